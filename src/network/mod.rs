//! The user's stored graph: its ids, edges, metrics, attributes, coordinates and turn rules.
//!
//! Each metric has an index on the *routing graph*. For most graphs that is the graph itself, and
//! no other copy of the edges exists. A graph with attributes, shapes or turn rules is kept in an
//! [edge table](table), from which its [routing graph](routing) is derived. This folder hides the
//! difference: it turns positions into endpoints, and paths of the routing graph back into edges.

mod advise;
pub(crate) mod along;
#[cfg(test)]
mod budget_tests;
mod build;
mod carry_over;
pub(crate) mod contents;
mod costs;
pub(crate) mod departure;
pub(crate) mod directory;
mod distances;
mod edge_ids;
pub(crate) mod edges;
pub(crate) mod matrix;
pub(crate) mod navigator;
pub(crate) mod near;
mod optional;
mod reach;
pub(crate) mod rebuild;
mod routing;
pub(crate) mod schedule;
mod search_graph;
pub(crate) mod second;
pub(crate) mod snap;
mod spatial;
mod state;
pub(crate) mod step;
mod stops;
mod table;
pub(crate) mod trail;
pub(crate) mod trip;
mod update;
mod vertex_ends;
pub(crate) mod view;
mod viewing;

pub(crate) use advise::advise;
pub(crate) use build::build;
pub(crate) use state::State;
pub(crate) use update::Applied;

//! The routing graph of an edge table, on which the indexes are built.
//!
//! Its vertices are junctions, each once for every [history] that can matter there. Its arcs are
//! the links that a route with that history may take, each weighing the turn and then the link. So
//! a shortest path in it is a shortest route under the turn rules, and no algorithm knows of them.

pub(super) mod derive;
pub(super) mod history;
mod records;

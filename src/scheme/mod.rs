//! The partitioned shortest-path scheme: cells and an overlay, each with any index, joined by a
//! boundary strategy. Everything here is written once, over [`Index`](crate::index::Index).

mod boundary_rows;
mod build;
mod directory;
mod edges;
mod kd_tree;
mod layer;
mod layout;
mod location;
mod locations;
mod numbering;
mod overlay;
mod partition;
pub(crate) mod recipe;
mod routes;
mod state;
mod strategy;
mod update;

pub(crate) use build::build;
pub(crate) use directory::{Directory, key};
pub(crate) use edges::StoredEdge;
pub(crate) use location::{CellRef, Location, StableId};
pub(crate) use overlay::Overlay;
pub(crate) use partition::Partition;
pub(crate) use recipe::{Recipe, Strategy};
pub(crate) use routes::{RouteKey, Steps};
pub(crate) use state::State;
pub(crate) use update::Applied;

//! The partitioned shortest-path scheme on one routing graph: cells and an overlay, each with any
//! index, joined by a boundary strategy. Everything here is written once, over
//! [`Index`](crate::index::Index), and knows nothing of the user's ids, metrics or turns.

mod access_nodes;
mod boundary_rows;
mod build;
mod busy_cells;
mod cell_edges;
mod crossing_cache;
mod edges;
mod hub_rows;
mod in_budget;
mod layer;
mod layout;
mod location;
mod locations;
mod numbering;
pub(crate) mod one_cell;
mod overlay;
mod parallel;
mod partition;
pub(crate) mod recipe;
mod searcher;
mod strategy;
mod update;
mod version;

pub(crate) use build::{Output, build};
pub(crate) use busy_cells::{Claim, Earned, Ports};
pub(crate) use crossing_cache::{CrossingKey, Steps};
pub(crate) use edges::{Owner, StoredEdge};
pub(crate) use in_budget::{build_in_budget, can_reindex, least_heap, reindex};
pub(crate) use layer::Layer;
pub(crate) use location::{CellRef, LocalId, Location, OverlayPosition, RoutingVertex, StableId};
pub(crate) use locations::Locations;
pub(crate) use partition::Partition;
pub(crate) use recipe::{Recipe, Strategy};
pub(crate) use update::{EdgeChange, Effect, Update, Which, too_heavy};
pub(crate) use version::{Chore, Scheme, reopen};

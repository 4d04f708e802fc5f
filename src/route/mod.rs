//! Shortest-path algorithms between [endpoints](Endpoint) of a routing graph, for any index and
//! strategy. Each is a method of [`Router`], in a file of its own.

mod batch;
mod direct;
mod distance;
mod endpoint;
mod labels;
mod matrix;
mod near;
mod one_to_all;
mod path;
mod potential;
mod router;
mod walk;

pub(crate) use batch::{Pair, in_tasks};
pub(crate) use endpoint::{Access, Endpoint};
pub(crate) use matrix::{RowScratch, TargetSet};
pub(crate) use near::{PlaceSet, Reached};
pub(crate) use one_to_all::DistanceTable;
pub(crate) use potential::{Hub, Potential};
pub(crate) use router::Router;

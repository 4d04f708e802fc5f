//! Distances from each of many sources to each of many targets.

mod buckets;
mod targets;

pub(crate) use targets::{RowScratch, TargetSet};

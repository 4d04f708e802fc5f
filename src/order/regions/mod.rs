//! The top of a nested dissection, for a graph that is too large to order in memory.
//!
//! A *part* of the graph lies in scratch files and is only ever read from end to end. Memory holds
//! two numbers for each of its vertices. Its vertices are gathered into clusters, the graph of those
//! is cut, and a maximum flow finds the real separator in a band around that cut, as in multilevel
//! partitioning with flow-based refinement (Sanders and Schulz, 2011). The sides become parts in
//! turn, until each is a *region* that fits. A level of cuts costs about ten passes over the edges.

mod band;
mod clusters;
mod coarse;
mod part;
mod split;

pub(crate) use part::Region;
pub(crate) use split::{BYTES_PER_VERTEX, Step, cut_into_regions};

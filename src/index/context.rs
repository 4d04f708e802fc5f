//! What builds and queries are given besides a subgraph.

use super::allowance::Allowance;
use crate::monitor::Monitor;

/// What a build or repair may use besides the subgraph.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    /// For the overlay, if the partitioner made a hierarchy: the depth of the node that each vertex
    /// cuts, from 0 at the root. Only a hint: any levels must give exact answers.
    pub levels: Option<&'a [u8]>,
    /// How many landmarks the user asked for.
    pub landmarks: Option<usize>,
    pub allowance: &'a Allowance,
    /// For cancellation; and for progress, which is silenced for cells.
    pub monitor: &'a Monitor,
}

/// A vertex, and a finite distance below 2^62 to start or end with.
pub(crate) type Seed = (u32, u64);

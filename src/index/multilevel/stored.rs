//! The stored index: a hierarchy, and a table for each of its nodes.

use super::hierarchy::{Front, Hierarchy};
use crate::index::lanes::ByDirection;

/// How a query uses the tables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Query {
    Search,
    Join,
}

impl Query {
    /// The vertices that a node's table covers.
    pub fn kept(self, front: Front<'_>) -> &[u32] {
        if self == Self::Join { front.all } else { front.boundary }
    }
}

#[derive(Clone)]
pub(super) struct Multilevel<L> {
    pub query: Query,
    pub tree: Hierarchy,
    /// One chunk for each node.
    pub tables: ByDirection<L>,
}

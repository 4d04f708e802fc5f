//! What a strategy has to catch up with.

use crate::scheme::layer::Touched;
use crate::subgraph::Change;

/// What has happened to a partition since it was last extended.
pub(in crate::scheme) struct Staleness<'a> {
    /// To the arcs of its own subgraph.
    pub changes: &'a [Change],
    /// To the overlay, by ascending position.
    pub overlay: &'a Touched,
}

impl Staleness<'_> {
    pub fn touches(&self, position: u32) -> bool {
        match self.overlay {
            Touched::All => true,
            Touched::Only(positions) => positions.binary_search(&position).is_ok(),
        }
    }
}

//! Fetches the rows that a query will read from a remote store, in few round trips.

use super::labels::{PADDING, Td};
use crate::error::Result;
use crate::simd::{BLOCK, Lane};
use crate::subgraph::Direction;
use crate::system::waiting::{both, each};

impl<L: Lane> Td<L> {
    /// Gets the forward rows of `ends[0]` and the backward rows of `ends[1]`, as far as their common
    /// ancestors go. Each list lies on one root path.
    pub fn fetch_rows(&self, ends: [&[u32]; 2]) -> Result<()> {
        let [Some(&a), Some(&b)] = ends.map(|own| own.iter().max()) else { return Ok(()) };
        let rows = |length: usize| {
            each(&Direction::BOTH, &|&direction| {
                let spans =
                    ends[direction as usize].iter().map(|&v| Ok(self.span(v)?.first(length)));
                self.rows(direction).fetch_together(spans.collect::<Result<Vec<_>>>()?.into_iter())
            })
        };
        let (prefix, heads) = both(
            || {
                self.prefixes
                    .fetch(self.shortcuts.tree.len(), a, b)
                    .and_then(|()| self.prefix(a, b))
            },
            || self.shape.fetch_rows(ends.concat().into_iter()).and_then(|()| rows(0)),
        );
        heads.and_then(|()| rows(prefix?.next_multiple_of(PADDING * BLOCK)))
    }
}

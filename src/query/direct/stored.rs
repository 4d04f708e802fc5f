//! The query of `full` once its data is warm: one join of two stored rows.
//!
//! Its time is the wait for those rows, so it requests them in as few instructions as it can, and
//! leaves every other case to [`Direct`](super::Direct).

use super::Blocks;
use crate::Snapshot;
use crate::scheme::{Directory, State, Strategy};
use crate::simd::{BLOCK, Kernel, Lane, Task, prefetch, prefetch_at};
use crate::subgraph::Direction;

/// The least sum over the first `prefix` lanes of two rows that are at least so long.
#[inline(always)]
pub(super) fn join<K: Kernel<u32>>(
    kernel: K,
    up: Blocks,
    down: Blocks,
    prefix: usize,
) -> Option<u32> {
    let last = prefix.checked_sub(1)? / BLOCK;
    let (up, down) = (up.get(..=last)?, down.get(..=last)?);
    let sums = kernel.add(kernel.load_whole(&up[last]), kernel.load_whole(&down[last]));
    let mut best = kernel.keep(sums, (prefix - 1) % BLOCK + 1);
    // The first block may be the last. It is joined regardless, since a branch would be a guess.
    let sums = kernel.add(kernel.load_whole(&up[0]), kernel.load_whole(&down[0]));
    best = kernel.min(best, kernel.keep(sums, prefix));
    for at in 1..last {
        best = kernel.relax(best, kernel.load_whole(&up[at]), kernel.load_whole(&down[at]));
    }
    Some(kernel.least(best))
}

/// Requests the two blocks of a row that most queries stay within.
#[inline(always)]
fn request(row: &[u32]) {
    prefetch(row);
    prefetch_at(row, BLOCK);
}

/// A query between two vertex numbers.
struct Stored<'a>(&'a State, &'a Directory, u32, u32);

impl Task<u32> for Stored<'_> {
    type Output = Option<u32>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Option<u32> {
        let Self(state, directory, source, target) = self;
        let ((from, s), (to, t)) = (directory.warm_cell(source)?, directory.warm_cell(target)?);
        let hubs = |partition| state.warm_partition(partition)?.hubs.as_ref();
        let (up, a) = hubs(from.partition)?.warm_row(from.cell, s, Direction::Forward)?;
        request(up);
        let (down, b) = hubs(to.partition)?.warm_row(to.cell, t, Direction::Backward)?;
        request(down);
        // Two ends in one cell are among those with one anchor.
        let prefix = state.warm_overlay()?.layer.td.as_ref()?.warm_prefix(a, b)?;
        join(kernel, up.as_chunks().0, down.as_chunks().0, prefix)
    }
}

impl Snapshot {
    /// The distance between two vertex numbers, if both have stored rows and all is warm.
    #[inline(always)]
    pub(in crate::query) fn stored(
        &self,
        directory: &Directory,
        source: u32,
        target: u32,
    ) -> Option<u64> {
        let state = Some(self.state()).filter(|state| state.recipe.strategy == Strategy::Full)?;
        u32::dispatch(Stored(state, directory, source, target)).map(Lane::widen)
    }
}

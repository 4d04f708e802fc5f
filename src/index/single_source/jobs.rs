//! Runs many single-source computations or repairs in parallel, within a bound on memory.

use super::distances::SingleSource;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::subgraph::{Change, Subgraph};
use crate::system::tasks;

/// About how many values are computed side by side before they are stored.
const BATCH_VALUES: usize = 1 << 21;

/// Cuts `jobs` into runs that keep every thread busy but whose distances take little memory together.
pub(in crate::index) fn batches<J>(
    jobs: &[J],
    source: impl Fn(&J) -> SingleSource,
) -> impl Iterator<Item = &[J]> {
    let (threads, mut rest) = (rayon::current_num_threads(), jobs);
    std::iter::from_fn(move || {
        let mut values = 0;
        let fitting = rest.iter().take_while(|job| {
            values += source(job).cell.len();
            values <= BATCH_VALUES
        });
        let batch;
        (batch, rest) = rest.split_at(fitting.count().max(threads).min(rest.len()));
        (!batch.is_empty()).then_some(batch)
    })
}

/// Runs `work` on each of `jobs` in parallel, unless cancelled.
pub(in crate::index) fn each_job<J: Sync, T: Send>(
    jobs: &[J],
    monitor: &Monitor,
    work: impl Fn(&J) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    tasks::try_map(jobs, |job| monitor.check().and_then(|()| work(job)))
}

/// The cells that hold `changes`, which are sorted by tail: each one's index and its own changes.
pub(in crate::index) fn by_cell<'a>(
    subgraph: &Subgraph,
    mut changes: &'a [Change],
) -> Result<Vec<(u32, &'a [Change])>> {
    let mut cells = Vec::new();
    while let Some(first) = changes.first() {
        let index = subgraph.cell_index(first.tail)?;
        let (end, own);
        end = subgraph.cell(index)?.end;
        (own, changes) = changes.split_at(changes.partition_point(|change| change.tail < end));
        cells.push((index, own));
    }
    Ok(cells)
}

/// Whether so many arcs changed that searching afresh from every root is cheaper than repair.
pub(in crate::index) fn too_many(subgraph: &Subgraph, changes: &[Change]) -> bool {
    changes.len() > 64 + subgraph.arc_count() / 8
}

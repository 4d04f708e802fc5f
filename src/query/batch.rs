//! Many distances at once: in parallel, and with the memory accesses of several pairs overlapped.

use rayon::prelude::*;

use super::direct::Direct;
use super::{AsVertex, Snapshot};
use crate::scheme::Location;
use crate::simd::Lane;
use crate::{Error, Result, Weight};

/// The pairs whose rows are on their way at once.
const WINDOW: usize = 16;
/// The pairs that one thread takes at a time.
const TASK: usize = 256;
/// Beyond this many vertices, sorting the pairs pays.
const SORT_FROM: u64 = 1 << 22;
/// Sorted pairs take their sources from this many partitions at a time, which stay resident while
/// the targets' partitions pass by in order.
const SOURCE_PARTITIONS: u32 = 16;

type Pair = (Location, Location);

/// Has `work` fill each part of `out`, given where it starts. Of several errors it gives the first.
fn in_tasks<T: Send>(
    out: &mut [T],
    work: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
) -> Result<()> {
    out.par_chunks_mut(TASK)
        .enumerate()
        .find_map_first(|(task, out)| work(task * TASK, out).err())
        .map_or(Ok(()), Err)
}

impl Snapshot {
    fn answer(&self, pairs: &[Pair], out: &mut [Option<Weight>]) -> Result<()> {
        let state = self.state();
        for (pairs, out) in pairs.chunks(WINDOW).zip(out.chunks_mut(WINDOW)) {
            let mut plans = [None; WINDOW];
            for (plan, &(source, target)) in plans.iter_mut().zip(pairs) {
                *plan = Direct::plan(state, source, target)?;
            }
            for ((plan, &(source, target)), out) in plans.into_iter().zip(pairs).zip(out) {
                *out = self
                    .weight(plan.map_or_else(|| state.distance(source, target), u32::dispatch)?);
            }
        }
        Ok(())
    }

    /// Looks up the pairs from row `first` on, until `out` is full.
    fn look_up(
        &self,
        pairs: &[(impl AsVertex, impl AsVertex)],
        first: usize,
        out: &mut [Pair],
    ) -> Result<()> {
        for (source, target) in &pairs[first..][..out.len()] {
            self.approach(source)?;
            self.approach(target)?;
        }
        for ((row, (source, target)), out) in (first..).zip(&pairs[first..]).zip(out) {
            let in_row = |error: Error| error.in_row(row);
            *out = (self.locate(source).map_err(in_row)?.1, self.locate(target).map_err(in_row)?.1);
        }
        Ok(())
    }

    /// Answers pairs in the order of their partitions, so that each is read as seldom as can be.
    fn answer_by_partition(&self, pairs: &[Pair], out: &mut [Option<Weight>]) -> Result<()> {
        let partition = |place: Location| place.cell().map_or(u32::MAX, |cell| cell.partition);
        let key = |(row, &(source, target)): (usize, &Pair)| {
            // Every other sweep runs backward, and so starts on the partitions that are resident.
            let sweep = partition(source) / SOURCE_PARTITIONS;
            (
                sweep,
                if sweep.is_multiple_of(2) { partition(target) } else { !partition(target) },
                row,
            )
        };
        let mut order: Vec<_> = pairs.iter().enumerate().map(key).collect();
        order.par_sort_unstable();
        let mut sorted = vec![None; pairs.len()];
        in_tasks(&mut sorted, |first, out| {
            self.answer(
                &order[first..][..out.len()]
                    .iter()
                    .map(|&(.., row)| pairs[row])
                    .collect::<Vec<_>>(),
                out,
            )
        })?;
        order.iter().zip(sorted).for_each(|(&(.., row), distance)| out[row] = distance);
        Ok(())
    }

    /// The [`distance`](Self::distance) of each pair, in order, on all threads of the current
    /// `rayon` pool. The first unknown vertex is an error, with its [row](crate::Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let distances = store.snapshot().distances(&[(1, 3), (3, 1)])?;
    /// assert_eq!(distances, [Some(7u32.into()), None]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn distances(
        &self,
        pairs: &[(impl AsVertex + Sync, impl AsVertex + Sync)],
    ) -> Result<Vec<Option<Weight>>> {
        const UNKNOWN: Pair = (Location::Nowhere, Location::Nowhere);
        let mut distances = Vec::new();
        distances.par_extend(rayon::iter::repeat_n(None, pairs.len()).with_min_len(1 << 16));
        if self.state().cache.has_budget() || self.state().facts.vertices > SORT_FROM {
            let mut places = vec![UNKNOWN; pairs.len()];
            in_tasks(&mut places, |first, out| self.look_up(pairs, first, out))?;
            self.answer_by_partition(&places, &mut distances)?;
        } else {
            in_tasks(&mut distances, |first, out| {
                let places = &mut [UNKNOWN; TASK][..out.len()];
                self.look_up(pairs, first, places)?;
                self.answer(places, out)
            })?;
        }
        Ok(distances)
    }
}

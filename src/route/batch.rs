//! Many distances at once: in parallel, and with the memory accesses of several pairs overlapped.

use rayon::prelude::*;

use super::router::Router;
use crate::error::Result;
use crate::scheme::Location;
use crate::subgraph::bucket_sort;
use crate::system::tasks;
use crate::system::workers::Workers;

/// The pairs that one thread takes at a time.
const TASK: usize = 256;
/// Beyond this many vertices, sorting the pairs pays.
const SORT_FROM: u64 = 1 << 22;
/// Sorted pairs take their sources from this many partitions at a time, which stay resident while
/// the targets' partitions pass by in order.
const SOURCE_PARTITIONS: u32 = 16;

/// In a smaller graph, one thread sorts at most this many pairs at a time, and takes their sources
/// from this many partitions. That pays with at least this many pairs for each two partitions.
const LARGEST_BLOCK: usize = 1 << 16;
const CACHED_PARTITIONS: u32 = 4;
const PAIRS_PER_BUCKET: usize = 2;

pub(crate) type Pair = (Location, Location);

const UNKNOWN: Pair = (Location::Nowhere, Location::Nowhere);

/// Has `work` fill each part of `out`, given where it starts. Of several errors it gives the first.
pub(crate) fn in_tasks<T: Send>(
    out: &mut [T],
    work: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
) -> Result<()> {
    tasks::try_map(out.chunks_mut(TASK).enumerate(), |(task, out)| work(task * TASK, out)).map(drop)
}

impl Router<'_> {
    /// At most a task's pairs.
    fn answer<T>(self, pairs: &[Pair], out: &mut [T], convert: impl Fn(u64) -> T) -> Result<()> {
        let distances = &mut [0; TASK][..pairs.len()];
        self.several(pairs, distances)?;
        out.iter_mut().zip(distances).for_each(|(out, distance)| *out = convert(*distance));
        Ok(())
    }

    /// Answers pairs in the order of their partitions, so that each is read as seldom as can be.
    fn answer_by_partition(self, pairs: &[Pair], mut put: impl FnMut(usize, u64)) -> Result<()> {
        let partition =
            |location: Location| location.cell().map_or(u32::MAX, |cell| cell.partition);
        let key = |(row, &(source, target)): (usize, &Pair)| {
            // Every other sweep runs backward, and so starts on the partitions that are resident.
            let (sweep, along) = (partition(source) / SOURCE_PARTITIONS, partition(target));
            let along = if sweep.is_multiple_of(2) { along } else { !along };
            (u64::from(sweep) << 32 | u64::from(along), row)
        };
        let mut order: Vec<_> = pairs.iter().enumerate().map(key).collect();
        order.par_sort_unstable();
        let mut sorted = vec![0; pairs.len()];
        in_tasks(&mut sorted, |first, out| {
            let own: Vec<_> = order[first..][..out.len()].iter().map(|key| pairs[key.1]).collect();
            self.answer(&own, out, |distance| distance)
        })?;
        order.iter().zip(sorted).for_each(|(key, distance)| put(key.1, distance));
        Ok(())
    }

    /// Answers pairs in an order in which the rows and tables of a few partitions stay in the
    /// processor's caches. There are few partitions, so that a counting sort finds it.
    fn answer_nearby_together(self, pairs: &[Pair], mut put: impl FnMut(usize, u64)) -> Result<()> {
        let count = self.partition_count() + 1;
        let partition = |location: Location| {
            location.cell().map_or(0, |cell| cell.partition + 1).min(count - 1)
        };
        let key = |&(source, target): &Pair| {
            partition(source) / CACHED_PARTITIONS * count + partition(target)
        };
        let keys: Vec<u32> = pairs.iter().map(key).collect();
        let buckets = (count.div_ceil(CACHED_PARTITIONS) * count) as usize;
        let (order, _) = bucket_sort(buckets, 0..pairs.len() as u32, |row| keys[row as usize]);
        let (mut own, mut distances) = ([UNKNOWN; TASK], [0; TASK]);
        for rows in order.chunks(TASK) {
            own.iter_mut().zip(rows).for_each(|(own, &row)| *own = pairs[row as usize]);
            self.several(&own[..rows.len()], &mut distances[..rows.len()])?;
            rows.iter().zip(distances).for_each(|(&row, distance)| put(row as usize, distance));
        }
        Ok(())
    }

    /// Sets `out` to the distance of each pair, on all threads. `look_up` fills a list with the
    /// pairs from some row on.
    pub fn distances<T: Send>(
        self,
        look_up: impl Fn(usize, &mut [Pair]) -> Result<()> + Sync,
        out: &mut [T],
        convert: impl Fn(u64) -> T + Sync,
    ) -> Result<()> {
        if self.cache.has_budget() || self.figures.vertices > SORT_FROM {
            let mut pairs = vec![UNKNOWN; out.len()];
            in_tasks(&mut pairs, look_up)?;
            return self.answer_by_partition(&pairs, |row, distance| out[row] = convert(distance));
        }
        let block = out.len().div_ceil(rayon::current_num_threads());
        let block = block.div_ceil(block.div_ceil(LARGEST_BLOCK).max(1));
        if block >= PAIRS_PER_BUCKET * (self.partition_count() as usize).pow(2).max(TASK)
            && self.has_direct_queries()?
        {
            let answer = |pairs: &mut Vec<Pair>, number: usize, out: &mut [T]| {
                pairs.resize(out.len(), UNKNOWN);
                for (first, pairs) in (number * block..).step_by(TASK).zip(pairs.chunks_mut(TASK)) {
                    look_up(first, pairs)?;
                }
                self.answer_nearby_together(pairs, |row, distance| out[row] = convert(distance))
            };
            let lists = Workers::default();
            let task = |(number, out)| lists.with(Vec::new, |pairs| answer(pairs, number, out));
            return tasks::try_map(out.chunks_mut(block).enumerate(), task).map(drop);
        }
        in_tasks(out, |first, out| {
            let pairs = &mut [UNKNOWN; TASK][..out.len()];
            look_up(first, pairs)?;
            self.answer(pairs, out, &convert)
        })
    }
}

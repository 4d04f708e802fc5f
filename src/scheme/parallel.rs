//! Spreads the partitions of a build or a repair over the threads.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::error::Result;
use crate::system::tasks;

/// Maps `items` in parallel and in order. A single item stays on the calling thread.
pub(super) fn each_in_parallel<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    tasks::try_map(items, work)
}

/// Maps the numbers below `count` in parallel and in order, with no more than `most` under way.
pub(super) fn few_in_parallel<T: Send>(
    count: u32,
    most: usize,
    work: impl Fn(u32) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    if most >= count as usize {
        return each_in_parallel(0..count, work);
    }
    let next = AtomicU32::new(0);
    let numbers =
        || std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&at| at < count);
    let step = |at| work(at).map(|done| (at, done)).inspect_err(|_| next.store(count, Relaxed));
    let shares =
        each_in_parallel(0..most.max(1), |_| numbers().map(step).collect::<Result<Vec<_>>>())?;
    let mut done: Vec<_> = shares.into_iter().flatten().collect();
    done.sort_unstable_by_key(|done| done.0);
    Ok(done.into_iter().map(|done| done.1).collect())
}

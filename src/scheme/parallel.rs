//! Spreads the partitions of a build or a repair over the threads.

use rayon::prelude::*;

use crate::error::Result;

/// Maps `items` in parallel and in order. A single item stays on the calling thread.
pub(super) fn each_in_parallel<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    let items: Vec<I> = items.into_iter().collect();
    if items.len() <= 1 {
        return items.into_iter().map(work).collect();
    }
    items.into_par_iter().with_max_len(1).map(work).collect()
}

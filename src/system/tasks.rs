//! Parallel loops on the current `rayon` pool.
//!
//! `rayon`'s own iterators compile their whole scheduler anew for each closure. These pass the work
//! through one function that is not generic, which costs a dynamic call and a lock for each task. So
//! a task should take at least some microseconds.

use std::convert::Infallible;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Work of any type, to be called once.
pub(super) type Job<'a> = &'a mut (dyn FnMut() + Send);

/// Hands `work` to `run` as a [`Job`]. Gives its result if it was called, and that of `run`.
#[inline]
pub(super) fn as_job<T: Send, R>(
    work: impl FnOnce() -> T + Send,
    run: impl FnOnce(Job) -> R,
) -> (Option<T>, R) {
    let (mut work, mut result) = (Some(work), None);
    let ran = run(&mut || result = work.take().map(|work| work()));
    (result, ran)
}

fn run_both(first: Job, second: Job) {
    rayon::join(first, second);
}

/// Runs both, at the same time if a thread is free.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (a, (b, ())) = as_job(first, |first| as_job(second, |second| run_both(first, second)));
    a.zip(b).expect("a join runs both jobs")
}

/// Runs the tasks below `count`. Once one has failed, none with a higher number is started.
fn run_all(count: usize, in_parallel: bool, succeeds: &(dyn Fn(usize) -> bool + Sync)) {
    match in_parallel && count > 1 {
        true => (0..count).into_par_iter().with_max_len(1).find_first(|&at| !succeeds(at)),
        false => (0..count).find(|&at| !succeeds(at)),
    };
}

/// As [`try_map`], but all on the calling thread unless `in_parallel`.
pub(crate) fn try_map_if<I: Send, T: Send, E: Send>(
    in_parallel: bool,
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run_all(slots.len(), in_parallel, &|at| {
        let (item, result) = &mut *slots[at].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&work);
        matches!(result, Some(Ok(_)))
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        let (_, result) = slot.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.push(result.expect("every task runs that comes before the first error")?);
    }
    Ok(results)
}

/// What `work` gives for each item, in order, or the error of the first that has one. Each item is a
/// task, and a single one stays on the calling thread.
pub(crate) fn try_map<I: Send, T: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    try_map_if(true, items, work)
}

/// As [`try_map`], for work that may also give up. Then so does the whole.
pub(crate) fn try_map_some<I: Send, T: Send, E: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<Option<T>, E> + Sync,
) -> Result<Option<Vec<T>>, E> {
    match try_map(items, |item| work(item).map_err(Some)?.ok_or(None)) {
        Ok(results) => Ok(Some(results)),
        Err(error) => error.map_or(Ok(None), Err),
    }
}

/// As [`try_map`], for work that cannot fail.
pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let Ok(results) = try_map(items, |item| Ok::<_, Infallible>(work(item)));
    results
}

/// What `work` gives for each item and its position, in order. A task has `task` items.
pub(crate) fn map_slice<'a, I: Sync, T: Send>(
    items: &'a [I],
    task: usize,
    work: impl Fn(usize, &'a I) -> T + Sync,
) -> Vec<T> {
    let part = |(number, part): (usize, &'a [I])| -> Vec<T> {
        part.iter().enumerate().map(|(at, item)| work(number * task + at, item)).collect()
    };
    if items.len() <= task {
        return part((0, items));
    }
    let mut results = Vec::with_capacity(items.len());
    map(items.chunks(task).enumerate(), part).iter_mut().for_each(|part| results.append(part));
    results
}

/// How many of `count` items make a task, so that each thread gets several.
pub(crate) fn task_size(count: usize) -> usize {
    count.div_ceil(8 * rayon::current_num_threads()).max(1)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn results_keep_their_order_and_the_first_error_wins() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        pool.install(|| {
            let (items, doubled) = (Vec::from_iter(0..1000), Vec::from_iter((0..2000).step_by(2)));
            assert_eq!(map(0..1000, |at| 2 * at), doubled);
            assert_eq!(map_slice(&items, 7, |at, item| at + item), doubled);
            for first in [0, 499, 500, 999] {
                let work = |at| if at < first { Ok(at) } else { Err(at) };
                assert_eq!(try_map(0..1000, work), Err(first));
            }
            assert_eq!(try_map_some(0..9, |at| Ok::<_, ()>((at != 5).then_some(at))), Ok(None));
            assert_eq!(
                try_map_some(0..9, |at| if at == 5 { Err(at) } else { Ok(Some(at)) }),
                Err(5)
            );
            assert_eq!(join(|| 1, || "two"), (1, "two"));
        });
    }

    #[test]
    fn no_task_starts_after_an_error() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        for in_parallel in [false, true] {
            let started = AtomicUsize::new(0);
            let work = |_| if started.fetch_add(1, Relaxed) < 3 { Ok(()) } else { Err(()) };
            assert_eq!(pool.install(|| try_map_if(in_parallel, 0..1000, work)), Err(()));
            assert_eq!(started.into_inner(), 4);
        }
    }
}

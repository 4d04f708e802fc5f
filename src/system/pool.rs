//! Which `rayon` pool takes parallel work.

use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::fork::Process;
use super::tasks::{Job, as_job};
use crate::error::{Error, ErrorKind, Result};

/// Whether this thread belongs to a pool. While such a thread waits for parallel work it runs
/// other jobs of its pool, so it must hold no lock that any of them could want.
#[inline]
pub(crate) fn is_pool_thread() -> bool {
    rayon::current_thread_index().is_some()
}

/// Runs `work`, which may use `rayon`, on the current pool. The global pool has no threads in a
/// forked child, so there a pool of the child's own takes its place.
///
/// Every public function that can reach `rayon` goes through this one.
#[inline]
pub(crate) fn parallel<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    match Process::current().child_number() {
        Some(number) if !is_pool_thread() => {
            as_job(work, |job| in_child(number, job)).0.expect("a pool runs its job")
        }
        _ => work(),
    }
}

#[cold]
fn in_child(number: usize, job: Job) {
    /// One for a child, one for its children, and so on. Later descendants keep none.
    static POOLS: [OnceLock<ThreadPool>; 16] = [const { OnceLock::new() }; 16];
    // The global pool panics likewise.
    let start = || ThreadPoolBuilder::new().build().expect("the system refuses to start a thread");
    match POOLS.get(number) {
        Some(pool) => pool.get_or_init(start).install(job),
        None => start().install(job),
    }
}

/// Runs `work` on a new pool of `threads`, while this thread does nothing else. No job of the
/// program's can come between, so both the caller and `work` may hold locks.
pub(crate) fn isolated<T: Send>(
    threads: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let (result, ran) = as_job(work, |job| on_new_pool(threads, job));
    ran.and_then(|()| result.expect("a pool runs its job"))
}

fn on_new_pool(threads: usize, job: Job) -> Result<()> {
    let run = move || {
        let builder = ThreadPoolBuilder::new().num_threads(threads.max(1));
        builder.thread_name(|_| "pspdb-worker".into()).build().map_err(no_thread)?.install(job);
        Ok(())
    };
    if !is_pool_thread() {
        return run();
    }
    // `install` would let this thread run its own pool's jobs while it waits; `join` does not.
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, run).map_err(no_thread)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot start a thread: {cause}"))
}

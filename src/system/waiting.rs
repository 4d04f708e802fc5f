//! Runs steps side by side that wait for a server, and so need threads but no processor.

use std::panic::resume_unwind;
use std::thread;

/// Runs both at once, or one after the other if no thread can be started.
pub(crate) fn both<A, B: Send>(first: impl FnOnce() -> A, second: impl Fn() -> B + Sync) -> (A, B) {
    thread::scope(|scope| match thread::Builder::new().spawn_scoped(scope, &second) {
        Ok(other) => (first(), other.join().unwrap_or_else(|panic| resume_unwind(panic))),
        Err(_) => (first(), second()),
    })
}

/// Does `work` for all `items` at once, each on a thread, and returns the first error.
pub(crate) fn each<T: Sync, E: Send>(
    items: &[T],
    work: &(impl Fn(&T) -> Result<(), E> + Sync),
) -> Result<(), E> {
    if items.len() <= 1 {
        return items.iter().try_for_each(work);
    }
    let (some, others) = items.split_at(items.len() / 2);
    let (some, others) = both(|| each(some, work), || each(others, work));
    some.and(others)
}

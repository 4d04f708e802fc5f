//! Keeps the program's handling of SIGTERM in force while METIS runs.
//!
//! METIS takes SIGTERM for its own errors. It installs a handler, twice in each call and with no way
//! to opt out, that jumps back into the call. A real SIGTERM then looks like a failed cut or, on any
//! other thread, crashes the process. So a second thread puts the program's action back as soon as
//! it sees another, which leaves gaps of about one [`POLL`] in place of the whole call.
#![allow(unsafe_code)]

#[cfg(unix)]
const POLL: std::time::Duration = std::time::Duration::from_micros(200);

/// Runs `work`, and undoes whatever it does to SIGTERM, meanwhile and afterwards. Calls take turns.
#[cfg(unix)]
pub(crate) fn keeping_sigterm<T>(work: impl FnOnce() -> T) -> T {
    use std::ptr::{null, null_mut};
    use std::sync::mpsc::{self, RecvTimeoutError::Timeout};

    let action_of = |signal| {
        // SAFETY: all zeros is a valid action, and this call only reads the signal's into it.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, null(), &raw mut action);
            action
        }
    };
    // METIS takes SIGABRT to report a lack of memory, and gives it back without its flags.
    let [terminate, abort] = [libc::SIGTERM, libc::SIGABRT].map(action_of);
    let restore = |signal, action: &libc::sigaction| {
        // SAFETY: it is the action that the program had installed.
        unsafe { libc::sigaction(signal, action, null_mut()) };
    };
    let result = std::thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        let guard = move || {
            while done.recv_timeout(POLL) == Err(Timeout) {
                restore(libc::SIGTERM, &terminate);
            }
        };
        // Without a thread, the action is still put back at the end.
        let _ = std::thread::Builder::new().spawn_scoped(scope, guard);
        work()
    });
    restore(libc::SIGTERM, &terminate);
    restore(libc::SIGABRT, &abort);
    result
}

/// Other systems send no SIGTERM.
#[cfg(not(unix))]
pub(crate) fn keeping_sigterm<T>(work: impl FnOnce() -> T) -> T {
    work()
}

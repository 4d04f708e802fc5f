//! Keeps a process and its forked children from harming each other.
//!
//! A child has a copy of its parent's memory and shares its open files, but has none of its other
//! threads. So a lock that one of them held stays held for ever, and a file lock belongs to both.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};

const UNWATCHED: u8 = 0;
const WATCHED: u8 = 1;

static STATE: AtomicU8 = AtomicU8::new(UNWATCHED);
/// The process had been forked already when the library was first used.
static FORKED_EARLIER: AtomicBool = AtomicBool::new(false);
/// The forks since then that led to this process.
static DEPTH: AtomicUsize = AtomicUsize::new(0);
/// The forks since then that this process or its ancestors made.
static FORKS: AtomicUsize = AtomicUsize::new(0);
/// The threads that are forking, and those that are inside [`uninterrupted`].
static FORKING: AtomicUsize = AtomicUsize::new(0);
static INSIDE: AtomicUsize = AtomicUsize::new(0);

#[inline]
fn watch() {
    if STATE.load(SeqCst) == UNWATCHED {
        start_watching();
    }
}

#[cold]
fn start_watching() {
    FORKED_EARLIER.store(was_forked(), SeqCst);
    if STATE.swap(WATCHED, SeqCst) == UNWATCHED {
        #[cfg(unix)]
        unix::register();
    }
}

/// Whether this process came from a fork with no `exec` after it, where the system tells.
fn was_forked() -> bool {
    /// Linux's `PF_FORKNOEXEC`, in the flags that are the seventh field after the name.
    const FORKED: u64 = 0x40;
    let flags = || {
        let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
        stat.rsplit_once(')')?.1.split_whitespace().nth(6)?.parse::<u64>().ok()
    };
    cfg!(target_os = "linux") && flags().is_some_and(|flags| flags & FORKED != 0)
}

/// Tells a process from every process that it forks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Process(usize);

impl Process {
    #[inline]
    pub fn current() -> Self {
        watch();
        Self(DEPTH.load(Relaxed))
    }

    #[inline]
    pub fn is_current(self) -> bool {
        self.0 == DEPTH.load(Relaxed)
    }

    /// If the process is a forked child, a small number that none of its ancestors has.
    #[inline]
    pub(super) fn child_number(self) -> Option<usize> {
        (self.0 > 0 || FORKED_EARLIER.load(Relaxed)).then_some(self.0)
    }
}

/// A number that every fork changes, in the parent and in the child.
pub(crate) fn count() -> usize {
    watch();
    FORKS.load(SeqCst)
}

/// Runs `work` while no other thread can fork, so that a child never finds it half done or its
/// locks held. `work` must be brief, and must not call this function.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    struct Leave;
    impl Drop for Leave {
        fn drop(&mut self) {
            INSIDE.fetch_sub(1, SeqCst);
        }
    }
    watch();
    loop {
        INSIDE.fetch_add(1, SeqCst);
        let leave = Leave;
        if FORKING.load(SeqCst) == 0 {
            return work();
        }
        drop(leave);
        while FORKING.load(SeqCst) != 0 {
            std::thread::yield_now();
        }
    }
}

/// An open file that a fork closes in the child, so that a lock on it ends with this process.
/// A child must not use it.
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) struct PrivateFile {
    file: ManuallyDrop<File>,
    owner: Process,
}

#[cfg_attr(not(unix), allow(dead_code))]
impl PrivateFile {
    pub fn open(open: impl FnOnce() -> io::Result<File>) -> io::Result<Self> {
        let owner = Process::current();
        uninterrupted(|| {
            let file = open()?;
            #[cfg(unix)]
            unix::close_in_children(&file, true);
            Ok(Self { file: ManuallyDrop::new(file), owner })
        })
    }

    pub fn is_open(&self) -> bool {
        self.owner.is_current()
    }
}

impl Deref for PrivateFile {
    type Target = File;

    fn deref(&self) -> &File {
        &self.file
    }
}

impl Drop for PrivateFile {
    fn drop(&mut self) {
        if self.is_open() {
            uninterrupted(|| {
                #[cfg(unix)]
                unix::close_in_children(&self.file, false);
                // SAFETY: nothing uses the file after this, and no fork has closed it.
                unsafe { ManuallyDrop::drop(&mut self.file) };
            });
        }
    }
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::os::fd::{AsRawFd, RawFd};
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::{Mutex, PoisonError};

    use super::{DEPTH, FORKING, FORKS, INSIDE};

    /// Locked only inside `uninterrupted`, so a child finds it free.
    static PRIVATE: Mutex<Vec<RawFd>> = Mutex::new(Vec::new());

    pub fn close_in_children(file: &File, close: bool) {
        let mut private = PRIVATE.lock().unwrap_or_else(PoisonError::into_inner);
        private.retain(|&descriptor| descriptor != file.as_raw_fd());
        private.extend(close.then(|| file.as_raw_fd()));
    }

    extern "C" fn before() {
        FORKS.fetch_add(1, SeqCst);
        FORKING.fetch_add(1, SeqCst);
        while INSIDE.load(SeqCst) != 0 {
            std::thread::yield_now();
        }
    }

    extern "C" fn in_parent() {
        FORKING.fetch_sub(1, SeqCst);
    }

    extern "C" fn in_child() {
        DEPTH.fetch_add(1, SeqCst);
        FORKING.store(0, SeqCst);
        INSIDE.store(0, SeqCst);
        for descriptor in PRIVATE.lock().unwrap_or_else(PoisonError::into_inner).drain(..) {
            // SAFETY: it belongs to a `PrivateFile`, which neither uses nor closes it in a child.
            unsafe { libc::close(descriptor) };
        }
    }

    pub fn register() {
        // SAFETY: the handlers live as long as the library, and the child's does not allocate.
        unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
    }
}

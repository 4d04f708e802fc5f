//! What the threads that write to one store share: those that commit, and the one that runs a
//! [checkpoint](super::checkpoint).
//!
//! A thread of a `rayon` pool runs other jobs of that pool while it waits for parallel work, and
//! one of those may be a commit. So [`Control`] is never locked across work on the program's
//! pools, and whatever a commit may wait for runs on an [isolated](crate::system::pool::isolated)
//! pool.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use pspdb_format::log::Entry;

use super::generation::Folder;
use super::journal::Journal;
use super::options::OpenOptions;
use super::wear::Wear;
use crate::error::{Error, Result};
use crate::query::Version;
use crate::storage::disk::Lock;

pub(super) struct Writing {
    pub current: Arc<ArcSwap<Version>>,
    pub path: PathBuf,
    pub options: OpenOptions,
    /// Threads outside any pool hold this throughout a commit, so that none of them works in vain.
    pub queue: Mutex<()>,
    /// The holder of `queue` is applying its batch.
    pub applying: AtomicBool,
    control: Mutex<Control>,
    /// Signalled when something that a thread may be waiting for has changed in `control`.
    changed: Condvar,
    _lock: Lock,
}

/// Which commits wait for a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hold {
    None,
    /// Those that are next in the queue, for the moment that the job needs to finish.
    Queued,
    All,
}

/// What commits know of the job that is running.
pub(super) struct Running {
    pub hold: Hold,
    /// The commits that the job has not seen yet; `None` once it needs no more.
    pub tail: Option<Vec<Entry>>,
    /// It makes a new index, which takes much longer than a checkpoint.
    pub is_rebuild: bool,
}

impl Running {
    pub fn new(hold: Hold, tail: Option<Vec<Entry>>) -> Self {
        Self { hold, tail, is_rebuild: false }
    }
}

pub(super) struct Control {
    pub journal: Journal,
    pub wear: Wear,
    pub next_generation: u32,
    /// At most one job at a time writes or removes segments.
    pub job: Option<Running>,
    /// Old generations that were still leased at the last sweep.
    pub leased: Vec<u32>,
    /// One of those has been let go.
    pub sweep_wanted: bool,
    /// The size of the pool of the last commit, which background work adopts.
    pub threads: usize,
    pub last_commit: Instant,
    /// When the last checkpoint ended, and how long it took.
    pub last_checkpoint: (Instant, Duration),
    pub background: Background,
}

#[derive(Default)]
pub(super) struct Background {
    pub thread: Option<JoinHandle<()>>,
    pub is_running: bool,
    pub must_stop: bool,
}

pub(super) type Guard<'a> = MutexGuard<'a, Control>;

impl Control {
    /// See [`Backlog::load`](super::backlog::Backlog::load). An empty log has none.
    pub fn load(&self, options: &OpenOptions) -> f64 {
        if self.journal.has_commits() { self.journal.backlog().load(0, options) } else { 0.0 }
    }

    /// Whether upkeep is left to a thread of its own. That of a small store is too quick for it.
    pub fn works_in_background(&self, options: &OpenOptions) -> bool {
        let bytes = self.journal.stored_bytes + self.journal.backlog().dirty_bytes;
        options.background
            && (bytes >= options.small_store || self.wear.end_of_interim(options).is_some())
    }
}

impl Writing {
    pub fn new(
        current: Arc<ArcSwap<Version>>,
        path: PathBuf,
        options: OpenOptions,
        journal: Journal,
        lock: Lock,
    ) -> Result<Arc<Self>> {
        let control = Control {
            wear: Wear::new(&current.load().state, journal.stored_bytes, None),
            journal,
            next_generation: Folder { disk: &*options.disk, path: &path }.next_generation()?,
            job: None,
            leased: Vec::new(),
            sweep_wanted: false,
            threads: 1,
            last_commit: Instant::now(),
            last_checkpoint: (Instant::now(), Duration::ZERO),
            background: Background::default(),
        };
        Ok(Arc::new(Self {
            current,
            path,
            options,
            queue: Mutex::new(()),
            applying: AtomicBool::new(false),
            control: Mutex::new(control),
            changed: Condvar::new(),
            _lock: lock,
        }))
    }

    pub fn folder(&self) -> Folder<'_> {
        Folder { disk: &*self.options.disk, path: &self.path }
    }

    /// Locks the control, whatever has happened to the store.
    pub fn lock(&self) -> Guard<'_> {
        self.control.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fails if an earlier write has failed, or has panicked with the control locked.
    pub fn check(&self, control: &Control) -> Result<()> {
        if self.control.is_poisoned() {
            Err(Error::poisoned(None))
        } else {
            control.journal.check()
        }
    }

    pub fn wait<'a>(&self, control: Guard<'a>) -> Guard<'a> {
        self.changed.wait(control).unwrap_or_else(PoisonError::into_inner)
    }

    pub fn wait_at_most<'a>(&self, control: Guard<'a>, time: Duration) -> Guard<'a> {
        self.changed.wait_timeout(control, time).unwrap_or_else(PoisonError::into_inner).0
    }

    pub fn notify(&self) {
        self.changed.notify_all();
    }

    /// Locks the control once no job is running, if the store can still be written.
    pub fn lock_between_jobs(&self) -> Result<Guard<'_>> {
        let mut control = self.lock();
        while control.job.is_some() {
            control = self.wait(control);
        }
        self.check(&control).map(|()| control)
    }

    /// Lets go of the background thread in a forked child, where it does not exist.
    pub fn forget_thread(&self) {
        // A thread that held the lock at the fork also holds `self`, which is then never dropped.
        if let Ok(mut control) = self.control.try_lock() {
            std::mem::forget(control.background.thread.take());
        }
    }
}

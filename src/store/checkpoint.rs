//! Puts a new generation in force while commits go on.
//!
//! A job pins the latest snapshot and *prepares* its segments, log and manifest with no lock held.
//! It then *catches up*: the commits since are applied to the written state and copied to its log.
//! To *install*, it locks out commits, catches up once more, and switches the manifest. Until that
//! switch the old generation holds every commit, and from it on the new one does.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::{Duration, Instant};

use pspdb_format::log::Entry;

use super::generation::after;
use super::journal::Journal;
use super::replay;
use super::wear::Wear;
use super::writing::{Guard, Hold, Running, Writing};
use crate::error::{Error, Result};
use crate::network::State;
use crate::query::Version;
use crate::storage::column::Writer;
use crate::system::pool::isolated;

/// A job catches up without the lock until at most this many changes are new, or this many times.
const SHORT_TAIL: usize = 4;
const MOST_ROUNDS: usize = 16;
/// How long a job waits to install for a commit that is being applied, which would otherwise have
/// to be applied again. That commit may need a pool whose threads are all waiting for the job.
const PATIENCE: Duration = Duration::from_secs(2);

/// The right to write and remove segments. Dropping it lets the next job begin.
pub(super) struct Job {
    writing: Arc<Writing>,
    /// Set while there may be files of a generation that is not in force.
    staged: Option<Writer>,
    /// The snapshot that the new generation starts from, until it is written.
    pinned: Option<Arc<Version>>,
}

/// A generation that is durable but not in force.
pub(super) struct Prepared {
    version: Version,
    journal: Journal,
    /// The time that making its state took.
    took: Duration,
}

impl Job {
    /// No job is running.
    fn claim(writing: &Arc<Writing>, mut control: Guard, running: Running) -> Self {
        control.job = Some(running);
        Self { writing: writing.clone(), staged: None, pinned: None }
    }

    /// Begins a new generation from the latest snapshot. No job is running.
    pub fn begin(writing: &Arc<Writing>, mut control: Guard, hold: Hold) -> Result<Self> {
        let (pinned, generation) = (writing.current.load_full(), control.next_generation);
        control.next_generation = after(generation)?;
        let mut job = Self::claim(writing, control, Running::new(hold, Some(Vec::new())));
        (job.staged, job.pinned) =
            (Some(Writer::new(&pinned.state.cache, generation)), Some(pinned));
        Ok(job)
    }

    /// Says that the job makes a new index, which undoes the store's wear.
    pub fn rebuilding(self) -> Self {
        self.writing.lock().job.iter_mut().for_each(|job| job.is_rebuild = true);
        self
    }

    /// Takes all the steps, on `threads` threads. `make` writes the state that takes the place of
    /// the pinned one.
    pub fn run(
        mut self,
        threads: usize,
        make: impl FnOnce(&State, &Writer) -> Result<State> + Send,
    ) -> Result<()> {
        isolated(threads, move || {
            let start = Instant::now();
            let mut prepared = self.prepare(make)?;
            for _ in 0..MOST_ROUNDS {
                if self.catch_up(&mut prepared)? <= SHORT_TAIL {
                    break;
                }
            }
            let is_rebuild = self.writing.lock().job.as_ref().is_some_and(|job| job.is_rebuild);
            self.install(prepared)?;
            let took = if is_rebuild { Duration::ZERO } else { start.elapsed() };
            self.writing.lock().last_checkpoint = (Instant::now(), took);
            // A file that cannot be removed now does no harm, and is tried again later.
            let _ = self.sweep();
            Ok(())
        })
    }

    pub fn prepare(
        &mut self,
        make: impl FnOnce(&State, &Writer) -> Result<State>,
    ) -> Result<Prepared> {
        let (Some(pinned), Some(writer)) = (self.pinned.take(), &self.staged) else {
            unreachable!("a job is prepared once, after it has begun")
        };
        let (folder, start) = (self.writing.folder(), Instant::now());
        let (state, took) = (make(&pinned.state, writer)?, start.elapsed());
        let journal = Journal::stage(folder, state.manifest(writer.generation))?;
        let vanished =
            || Error::damaged(format!("{} vanished", folder.log_path(writer.generation).display()));
        let lease = Arc::new(folder.lease(writer.generation)?.ok_or_else(vanished)?);
        Ok(Prepared { version: Version { state, lease }, journal, took })
    }

    /// Takes over the commits that are new, and says how many changes they had.
    pub fn catch_up(&self, prepared: &mut Prepared) -> Result<usize> {
        let tail = take_tail(&mut self.writing.lock());
        prepared.carry_over(tail)
    }

    pub fn install(&mut self, mut prepared: Prepared) -> Result<()> {
        let writing = &*self.writing;
        let (mut control, start) = (writing.lock(), Instant::now());
        if let Some(job) = control.job.as_mut().filter(|job| job.hold == Hold::None) {
            job.hold = Hold::Queued;
            while writing.applying.load(SeqCst) && start.elapsed() < PATIENCE {
                control = writing.wait_at_most(control, Duration::from_millis(5));
            }
        }
        writing.check(&control)?;
        prepared.carry_over(take_tail(&mut control))?;
        // A reader may take the new generation before it is durable, so the old one must be.
        control.journal.sync()?;
        // From here on either generation may be in force, so the files of both must stay.
        self.staged = None;
        writing.folder().switch().inspect_err(|error| control.journal.poison(error))?;

        let Prepared { version, journal, took } = prepared;
        if control.job.as_ref().is_some_and(|job| job.is_rebuild) {
            control.wear = Wear::new(&version.state, journal.stored_bytes, Some(took));
            // The commits that it has caught up with have worn the new index already.
            control.wear.add(
                &version.state,
                journal.stored_bytes,
                Duration::ZERO,
                &writing.options,
            );
        }
        version.state.cache.reserve(journal.backlog().dirty_bytes);
        version.state.cache.format_version.store(pspdb_format::VERSION, Relaxed);
        let old = (
            writing.current.swap(Arc::new(version)),
            std::mem::replace(&mut control.journal, journal),
        );
        control.job = Some(Running::new(Hold::None, None));
        drop(control);
        writing.notify();
        // Unmapping and freeing can take a while, which no commit should wait for.
        drop(old);
        Ok(())
    }

    /// Removes the files that nobody needs any more.
    pub fn sweep(&self) -> Result<()> {
        let manifest = self.writing.lock().journal.manifest.clone();
        let leased = self.writing.folder().sweep(&manifest);
        let mut control = self.writing.lock();
        (control.leased, control.sweep_wanted) = (leased.clone().unwrap_or_default(), false);
        leased.map(drop)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(writer) = &self.staged {
            self.writing.folder().abandon(writer);
        }
        self.writing.lock().job = None;
        self.writing.notify();
    }
}

fn take_tail(control: &mut Guard) -> Vec<Entry> {
    control.job.as_mut().and_then(|job| job.tail.as_mut()).map(std::mem::take).unwrap_or_default()
}

impl Prepared {
    fn carry_over(&mut self, entries: Vec<Entry>) -> Result<usize> {
        if entries.is_empty() {
            return Ok(0);
        }
        let changes = entries.iter().map(|entry| entry.changes.len()).sum();
        self.journal.carry_over(&entries)?;
        self.version.state =
            replay::apply(&self.version.state, entries, self.journal.backlog_mut())?;
        Ok(changes)
    }
}

/// Writes what the commits so far have changed, on `threads` threads. No job is running.
pub(super) fn checkpoint(writing: &Arc<Writing>, control: Guard, threads: usize) -> Result<()> {
    Job::begin(writing, control, Hold::None)?.run(threads, State::write)
}

/// Removes the files that nobody needs any more. No job is running, and no write has failed.
pub(super) fn sweep(writing: &Arc<Writing>, control: Guard) -> Result<()> {
    Job::claim(writing, control, Running::new(Hold::None, None)).sweep()
}

//! Progress reports and cancellation for long work.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::Spill;

type Listener = dyn Fn(Progress) + Send + Sync;

/// Follows long work, and can cancel it from any thread. Clones share one cancel switch.
///
/// ```
/// let monitor = pspdb::Monitor::new().on_progress(|p| eprintln!("{}: {}/{}", p.stage, p.done, p.total));
/// monitor.clone().cancel();
/// assert!(monitor.is_cancelled());
/// ```
#[derive(Clone, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    listener: Option<Arc<Listener>>,
    spill: Spill,
}

/// How far one stage of the work has come.
///
/// ```
/// pspdb::Monitor::new().on_progress(|p: pspdb::Progress| assert!(p.done <= p.total || p.total == 0));
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// A few words for people, such as "partitioning". The wording may change.
    pub stage: &'static str,
    /// Steps finished.
    pub done: u64,
    /// Steps in this stage, or 0 if their number is not known.
    pub total: u64,
}

impl Monitor {
    /// A monitor that reports nothing and is not cancelled.
    ///
    /// ```
    /// assert!(!pspdb::Monitor::new().is_cancelled());
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `listener` as the work advances, possibly from several threads at once.
    ///
    /// ```
    /// let monitor = pspdb::Monitor::new().on_progress(|p| eprintln!("{}", p.stage));
    /// ```
    #[must_use]
    pub fn on_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Makes the work stop soon with [`ErrorKind::Cancelled`], leaving the store as it was.
    ///
    /// ```
    /// let monitor = pspdb::Monitor::new();
    /// monitor.cancel();
    /// assert!(monitor.is_cancelled());
    /// ```
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called on this monitor or a clone.
    ///
    /// ```
    /// assert!(!pspdb::Monitor::new().is_cancelled());
    /// ```
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::new(ErrorKind::Cancelled, "cancelled"))
        } else {
            Ok(())
        }
    }

    /// The same cancel switch without the reports, for work nested inside a stage.
    pub(crate) fn quiet(&self) -> Self {
        Self { listener: None, ..self.clone() }
    }

    /// The same monitor, for work that takes its memory from `spill`.
    pub(crate) fn with_spill(&self, spill: Spill) -> Self {
        Self { spill, ..self.clone() }
    }

    /// The work's memory budget and scratch files.
    pub(crate) fn spill(&self) -> &Spill {
        &self.spill
    }

    /// Reports on work that keeps its own count.
    pub(crate) fn reached(&self, name: &'static str, done: u64, total: u64) {
        Stage { monitor: self, name, total, done: AtomicU64::new(done) }.report(done);
    }

    pub(crate) fn stage(&self, name: &'static str, total: u64) -> Stage<'_> {
        let stage = Stage { monitor: self, name, total, done: AtomicU64::new(0) };
        stage.report(0);
        stage
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}

/// One stage of the work, shared by the threads that do it.
pub(crate) struct Stage<'a> {
    monitor: &'a Monitor,
    name: &'static str,
    total: u64,
    done: AtomicU64,
}

impl Stage<'_> {
    /// Reports `steps` more steps, and fails if the work was cancelled.
    pub(crate) fn advance(&self, steps: u64) -> Result<()> {
        self.report(self.done.fetch_add(steps, Relaxed) + steps);
        self.monitor.check()
    }

    fn report(&self, done: u64) {
        if let Some(listener) = &self.monitor.listener {
            let done = if self.total == 0 { done } else { done.min(self.total) };
            listener(Progress { stage: self.name, done, total: self.total });
        }
    }
}

//! The budget of a build, and the place for its scratch files.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use super::file::ScratchFile;
use super::resident::{self, Pages, Watcher};
use crate::error::{Error, ErrorKind, Result};
use crate::system::memory;
use crate::system::tasks;

/// The eighths of a budget that one stage may take. The rest is for the pages of scratch files and
/// segments, small arrays and the allocator's slack.
const HEAP_EIGHTHS: u64 = 5;

/// An array moves to a file once it is larger than this share of the budget.
const SMALL_ONE_IN: u64 = 256;
/// Or than this share, where no budget was asked for.
const LARGE_ONE_IN: u64 = 16;

struct Budgeted {
    directory: PathBuf,
    budget: u64,
    /// The most bytes of an array on the heap.
    small: u64,
    watcher: Watcher,
}

/// Where working memory comes from. The default has no budget, and keeps everything on the heap.
#[derive(Clone, Default)]
pub(crate) struct Spill(Option<Arc<Budgeted>>);

impl Spill {
    /// Buffers and code take about this much, whatever the graph.
    pub const LEAST_BUDGET: u64 = 32 << 20;

    /// Keeps what the process takes from now on within `budget`, with files in `directory`.
    pub fn new(directory: &Path, budget: u64) -> Self {
        Self::default().followed_by(directory, budget)
    }

    /// As [`new`](Self::new), but what is left in memory of the work under `self` counts too.
    pub fn followed_by(&self, directory: &Path, budget: u64) -> Self {
        let watcher = Watcher::start(budget, self.0.as_ref().map(|own| &own.watcher));
        let (directory, small) = (directory.to_owned(), budget / SMALL_ONE_IN);
        Self(Some(Arc::new(Budgeted { directory, budget, small, watcher })))
    }

    /// The budget of work that was given none and does not fit in memory. There is none where the
    /// address space is limited, since maps count against that.
    pub fn default_budget() -> Option<u64> {
        (!memory::maps_are_limited()).then(|| memory::limit() / 4 * 3)
    }

    /// For work of unknown size: only arrays that take much of the memory move to files.
    pub fn if_memory_runs_short(directory: &Path) -> Self {
        Self(Self::default_budget().map(|budget| {
            let (directory, watcher) = (directory.to_owned(), Watcher::start(budget, None));
            Arc::new(Budgeted { directory, budget, small: budget / LARGE_ONE_IN, watcher })
        }))
    }

    /// Has the pages of other mapped files released along with those of scratch files.
    pub fn watch(&self, pages: Weak<dyn Pages>) {
        if let Some(own) = &self.0 {
            own.watcher.watch(pages);
        }
    }

    pub fn budget(&self) -> Option<u64> {
        self.0.as_ref().map(|own| own.budget)
    }

    /// The bytes that one stage may hold on the heap, or touch at random in arrays.
    pub fn heap(&self) -> usize {
        let share = self.budget().map(Self::heap_of);
        share.and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// The [`heap`](Self::heap) under `budget`.
    pub fn heap_of(budget: u64) -> u64 {
        budget / 8 * HEAP_EIGHTHS
    }

    /// The least budget, in whole mebibytes, whose [`heap`](Self::heap) is `bytes`.
    pub fn budget_for(bytes: u64) -> u64 {
        bytes.div_ceil(HEAP_EIGHTHS).saturating_mul(8).div_ceil(1 << 20).saturating_mul(1 << 20)
    }

    /// Refuses to go on if `what` needs more than the [`heap`](Self::heap).
    pub fn require(&self, bytes: u64, what: &str) -> Result<()> {
        let Some(budget) = self.budget().filter(|_| bytes > self.heap() as u64) else {
            return Ok(());
        };
        let (given, enough) = (budget as f64 / f64::from(1 << 20), Self::budget_for(bytes) >> 20);
        let decimals = usize::from(given.fract() > 0.0);
        let message = format!(
            "a memory budget of {given:.decimals$} MiB is too small for {what}; allow {enough} MiB or more"
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    /// Runs two stages side by side, or under a budget one after the other.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.0.is_none() {
            return tasks::join(first, second);
        }
        self.release();
        let first = first();
        self.release();
        (first, second())
    }

    /// Gives back the resident pages of all scratch files, and what the allocator keeps in reserve.
    pub fn release(&self) {
        if self.0.is_some() {
            resident::release();
        }
    }

    /// The most bytes of an array on the heap.
    pub(super) fn small(&self) -> usize {
        let share = self.0.as_ref().map(|own| own.small);
        share.and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// A file of `bytes` zeros, if an array of that size belongs in one.
    pub(super) fn file(&self, bytes: usize) -> Result<Option<ScratchFile>> {
        let own = self.0.as_ref().filter(|_| bytes > self.small());
        own.map(|own| ScratchFile::new(&own.directory, bytes)).transpose()
    }
}

impl fmt::Debug for Spill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Spill").field(&self.budget()).finish()
    }
}

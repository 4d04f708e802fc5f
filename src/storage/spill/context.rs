//! The budget of a build, and the place for its scratch files.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::ScratchFile;
use super::resident::{self, Watcher};
use crate::error::{Error, ErrorKind, Result};

/// The eighths of a budget that one stage may take. The rest is for the pages of scratch files and
/// segments, small arrays and the allocator's slack.
const HEAP_EIGHTHS: u64 = 5;

/// An array moves to a file once it is larger than this share of the budget.
const SMALL_ONE_IN: u64 = 256;

struct Budgeted {
    directory: PathBuf,
    budget: u64,
    _watcher: Watcher,
}

/// Where working memory comes from. The default has no budget, and keeps everything on the heap.
#[derive(Clone, Default)]
pub(crate) struct Spill(Option<Arc<Budgeted>>);

impl Spill {
    /// Keeps what the process takes from now on within `budget`, with files in `directory`.
    pub fn new(directory: &Path, budget: u64) -> Self {
        let _watcher = Watcher::start(budget);
        Self(Some(Arc::new(Budgeted { directory: directory.to_owned(), budget, _watcher })))
    }

    pub fn budget(&self) -> Option<u64> {
        self.0.as_ref().map(|own| own.budget)
    }

    /// The bytes that one stage may hold on the heap, or touch at random in arrays.
    pub fn heap(&self) -> usize {
        let share = self.budget().map(|budget| budget / 8 * HEAP_EIGHTHS);
        share.and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX)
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
        let (given, enough) = (budget >> 20, Self::budget_for(bytes) >> 20);
        let message = format!(
            "a memory budget of {given} MiB is too small for {what}; allow {enough} MiB or more"
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    /// Gives back the resident pages of all scratch files, and what the allocator keeps in reserve.
    pub fn release(&self) {
        if self.0.is_some() {
            resident::release();
        }
    }

    /// The most bytes of an array on the heap.
    pub(super) fn small(&self) -> usize {
        let share = self.budget().map(|budget| budget / SMALL_ONE_IN);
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

//! The limit on what a reader keeps in memory.

use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::Spill;
use crate::system::memory;

/// Counts the bytes kept of one file, so that an endless one is refused before memory runs out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget {
    kept: u64,
    /// 0 until it is needed.
    limit: u64,
    /// The most under a memory budget, where arrays are in scratch files and do not count.
    share: Option<u64>,
}

/// Any process has this much, so a small file never asks the system.
const ALWAYS: u64 = 16 << 20;

impl Budget {
    /// For a reader whose arrays come from `spill`.
    pub fn beside(spill: &Spill) -> Self {
        Self { share: spill.budget().map(|_| spill.heap() as u64 / 2), ..Self::default() }
    }

    /// Counts bytes in an array that moves to a scratch file if there is a memory budget.
    #[inline]
    pub fn keep_in_array(&mut self, bytes: usize) -> Result<()> {
        if self.share.is_some() { Ok(()) } else { self.keep(bytes) }
    }

    #[inline]
    pub fn keep(&mut self, bytes: usize) -> Result<()> {
        self.kept = self.kept.saturating_add(bytes as u64);
        if self.kept > self.limit.max(ALWAYS) { self.check() } else { Ok(()) }
    }

    #[cfg(feature = "osm")]
    pub fn kept(&self) -> usize {
        self.kept as usize
    }

    /// A growing vector reserves up to twice what it holds, hence a third.
    #[cold]
    fn check(&mut self) -> Result<()> {
        let third = memory::limit() / 3;
        self.limit = third.min(self.share.unwrap_or(u64::MAX));
        if self.kept <= self.limit {
            return Ok(());
        } else if self.limit < third {
            let message = format!(
                "the lines, texts or rules of this file stay in memory while it is read, and \
                 those so far need a memory budget of {} MiB; allow more, in proportion to the rest",
                Spill::budget_for(2 * self.kept) >> 20
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let message = format!(
            "reading this takes over {} MiB, and the limit is a third of the memory that this \
             process may use; give it more memory, or a smaller file",
            self.limit >> 20
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}

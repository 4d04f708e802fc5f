//! The limit on what a reader keeps in memory.

use crate::error::{Error, ErrorKind, Result};
use crate::system::memory;

/// Counts the bytes kept of one file, so that an endless one is refused before memory runs out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget {
    kept: u64,
    /// 0 until it is needed.
    limit: u64,
}

/// Any process has this much, so a small file never asks the system.
const ALWAYS: u64 = 16 << 20;

impl Budget {
    #[inline]
    pub fn keep(&mut self, bytes: usize) -> Result<()> {
        self.kept = self.kept.saturating_add(bytes as u64);
        if self.kept > self.limit.max(ALWAYS) { self.check() } else { Ok(()) }
    }

    /// Takes over what another budget has counted.
    #[cfg(feature = "osm")]
    pub fn absorb(&mut self, other: &Self) -> Result<()> {
        self.keep(other.kept as usize)
    }

    /// A growing vector reserves up to twice what it holds, hence a third.
    #[cold]
    fn check(&mut self) -> Result<()> {
        self.limit = memory::limit() / 3;
        if self.kept <= self.limit {
            return Ok(());
        }
        let message = format!(
            "reading this takes over {} MiB, and the limit is a third of the memory that this \
             process may use; give it more memory, or a smaller file",
            self.limit >> 20
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}

//! A file's bytes, in place.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::{Mmap, MmapMut};

/// Read-only bytes that start on a page boundary and never move.
pub(crate) struct Map {
    pages: Mmap,
    file_backed: bool,
}

impl Map {
    pub(super) fn of_file(file: &File) -> io::Result<Self> {
        if file.metadata()?.len() == 0 {
            return Self::of_bytes(&[]);
        }
        // SAFETY: segments are never written after they are published, and the docs tell users
        // that changing or truncating one under a running program is outside the contract.
        let pages = unsafe { Mmap::map(file)? };
        // The default read-ahead would turn each cold 4 KiB read into hundreds. It is only advice.
        #[cfg(unix)]
        let _ = pages.advise(memmap2::Advice::Random);
        Ok(Self { pages, file_backed: true })
    }

    pub fn of_bytes(bytes: &[u8]) -> io::Result<Self> {
        let mut pages = MmapMut::map_anon(bytes.len())?;
        pages.copy_from_slice(bytes);
        Ok(Self { pages: pages.make_read_only()?, file_backed: false })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.pages
    }

    /// Asks for `range` to be read ahead, before a scan.
    pub fn prefetch(&self, range: Range<usize>) {
        // One call reads no more than the device's read-ahead, which is often this.
        #[cfg(unix)]
        for start in range.clone().step_by(128 << 10) {
            let length = (range.end - start).min(128 << 10);
            let _ = self.pages.advise_range(memmap2::Advice::WillNeed, start, length);
        }
    }

    /// Gives the memory of `range` back. The bytes stay readable, from the file.
    pub fn release(&self, range: Range<usize>) {
        #[cfg(unix)]
        if self.file_backed && range.end <= self.pages.len() {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the map is shared and read-only, so a released page reads back unchanged.
            let _ = unsafe { self.pages.unchecked_advise_range(advice, range.start, range.len()) };
        }
    }
}

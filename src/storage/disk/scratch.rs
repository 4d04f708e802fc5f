//! Room for segments that cannot have a map of their own: regions of a few large temporary files.
//!
//! Each such *arena* is mapped once. Its pages belong to a file, so the system can drop them as it
//! does those of a segment. No region is used twice, since a forked child may still be reading it.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use memmap2::{MmapMut, MmapRaw};
use pspdb_format::segment::ALIGN;

use crate::system::fork::{self, Process, uninterrupted};

/// Each arena is twice as large as the one before, within these bounds.
const SMALLEST_ARENA: usize = 16 << 20;
const LARGEST_ARENA: usize = 1 << 30;

struct Arena {
    pages: MmapRaw,
    /// `None` where no temporary file can be made, and the pages are plain memory.
    file: Option<File>,
    /// A child shares the file, and so must take no room from it.
    owner: Process,
}

impl Arena {
    fn new(directory: &Path, length: usize) -> io::Result<Self> {
        let owner = Process::current();
        let Ok(file) = tempfile::tempfile_in(directory) else {
            return Ok(Self { pages: MmapMut::map_anon(length)?.into(), file: None, owner });
        };
        file.set_len(length as u64)?;
        let pages = MmapRaw::map_raw(&file)?;
        #[cfg(unix)]
        let _ = pages.advise(memmap2::Advice::Random);
        Ok(Self { pages, file: Some(file), owner })
    }
}

/// Hands out regions. An arena goes when the last of its regions does.
pub(crate) struct Scratch {
    directory: PathBuf,
    /// The newest arena, and how much of it is taken.
    newest: Mutex<(Weak<Arena>, usize)>,
    /// The bytes written to the regions that still exist.
    written: Arc<AtomicU64>,
}

impl Scratch {
    pub fn new(directory: PathBuf) -> Self {
        Self { directory, newest: Mutex::default(), written: Arc::default() }
    }

    /// About the bytes that the regions take on disk.
    #[cfg(any(test, feature = "remote"))]
    pub fn bytes(&self) -> u64 {
        self.written.load(Relaxed)
    }

    /// `length` zeros, aligned as a segment must be.
    pub fn region(&self, length: usize) -> io::Result<Region> {
        let padded = length.checked_next_multiple_of(ALIGN).ok_or(io::ErrorKind::OutOfMemory)?;
        let forks = fork::count();
        uninterrupted(|| {
            let mut newest = self.newest.lock().unwrap_or_else(PoisonError::into_inner);
            let (arena, start) = match newest.0.upgrade().filter(|arena| arena.owner.is_current()) {
                Some(arena) if padded <= arena.pages.len() - newest.1 => (arena, newest.1),
                full => {
                    let usual = full.map_or(0, |arena| arena.pages.len().saturating_mul(2));
                    let size = usual.clamp(SMALLEST_ARENA, LARGEST_ARENA).max(padded);
                    (Arc::new(Arena::new(&self.directory, size)?), 0)
                }
            };
            *newest = (Arc::downgrade(&arena), start + padded);
            let (written, total) = (AtomicU64::new(0), self.written.clone());
            Ok(Region { arena, start, length, forks, written, total })
        })
    }
}

/// Bytes that never move, and that are zero until they are written.
pub(crate) struct Region {
    arena: Arc<Arena>,
    start: usize,
    length: usize,
    /// While this is the process's count of forks, no other process knows the region.
    forks: usize,
    written: AtomicU64,
    total: Arc<AtomicU64>,
}

impl Region {
    /// A part that is still to be [written](Self::write) must not be read.
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the region lies in the arena's map, which lives as long as it does.
        unsafe {
            std::slice::from_raw_parts(self.arena.pages.as_ptr().add(self.start), self.length)
        }
    }

    /// Every write to one offset must bring the same bytes, since others may be reading them.
    pub fn write(&self, offset: usize, bytes: &[u8]) -> io::Result<()> {
        assert!(offset <= self.length && bytes.len() <= self.length - offset);
        let start = self.start + offset;
        match &self.arena.file {
            // The file is sparse, so a full disk would turn a write to its map into a bus error.
            #[cfg(unix)]
            Some(file) => std::os::unix::fs::FileExt::write_all_at(file, bytes, start as u64)?,
            // SAFETY: the bytes lie in this region, and any that someone reads do not change.
            _ => unsafe {
                let target = self.arena.pages.as_mut_ptr().add(start);
                target.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            },
        }
        for count in [&self.written, &self.total] {
            count.fetch_add(bytes.len() as u64, Relaxed);
        }
        Ok(())
    }

    /// Gives the memory of `range` back, if the bytes can be read from a file again.
    pub fn release(&self, range: Range<usize>) {
        let Some(part) = self.bytes().get(range).filter(|_| self.arena.file.is_some()) else {
            return;
        };
        #[cfg(unix)]
        {
            let start = part.as_ptr().addr() - self.arena.pages.as_ptr().addr();
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the map is shared with a file, so a released page reads back unchanged.
            let _ = unsafe { self.arena.pages.unchecked_advise_range(advice, start, part.len()) };
        }
        #[cfg(windows)]
        super::map::trim(part);
    }

    /// Frees the region's room on disk before the rest of its arena, where the system can.
    fn punch_hole(&self) {
        #[cfg(target_os = "linux")]
        if let (Some(file), Ok(start), Ok(length)) =
            (&self.arena.file, self.start.try_into(), self.length.try_into())
        {
            let mode = libc::FALLOC_FL_PUNCH_HOLE | libc::FALLOC_FL_KEEP_SIZE;
            // SAFETY: the file is open, and nobody reads these bytes any more.
            unsafe { libc::fallocate(std::os::fd::AsRawFd::as_raw_fd(file), mode, start, length) };
        }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        self.total.fetch_sub(*self.written.get_mut(), Relaxed);
        if self.forks == fork::count() && Arc::strong_count(&self.arena) > 1 {
            self.punch_hole();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regions_keep_their_bytes_while_their_neighbours_come_and_go() {
        let folder = tempfile::tempdir().unwrap();
        // The second has no room for a file, and so is plain memory.
        for directory in [folder.path().to_owned(), folder.path().join("missing")] {
            let (scratch, random) = (Scratch::new(directory), &mut fastrand::Rng::with_seed(1));
            let mut live = Vec::new();
            for round in 0..300 {
                let length = if round == 150 { SMALLEST_ARENA } else { random.usize(1..20_000) };
                let (region, bytes) = (scratch.region(length).unwrap(), vec![round as u8; length]);
                assert!(region.bytes().as_ptr().addr().is_multiple_of(ALIGN));
                region.write(0, &bytes).unwrap();
                region.release(0..length);
                live.push((region, bytes));
                if random.bool() {
                    live.swap_remove(random.usize(..live.len()));
                }
            }
            assert!(live.iter().all(|(region, bytes)| region.bytes() == bytes));
            assert_eq!(scratch.bytes(), live.iter().map(|live| live.1.len() as u64).sum::<u64>());
        }
    }
}

//! A file's bytes, in place.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use memmap2::{Mmap, MmapMut};

/// Read-only bytes that start on a page boundary and never move.
pub(crate) struct Map {
    pages: Mmap,
    /// `None` for a copy in memory.
    file: Option<system::Origin>,
}

impl Map {
    pub(super) fn of_file(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.len() == 0 {
            return Self::of_bytes(&[]);
        }
        // SAFETY: segments are never written after they are published, and the docs tell users
        // that changing or truncating one under a running program is outside the contract.
        let pages = unsafe { Mmap::map(&file)? };
        // The default read-ahead would turn each cold 4 KiB read into hundreds. It is only advice.
        #[cfg(unix)]
        let _ = pages.advise(memmap2::Advice::Random);
        Ok(Self { pages, file: Some(system::Origin::new(path, &metadata)) })
    }

    pub fn of_bytes(bytes: &[u8]) -> io::Result<Self> {
        let mut pages = MmapMut::map_anon(bytes.len())?;
        pages.copy_from_slice(bytes);
        Ok(Self { pages: pages.make_read_only()?, file: None })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.pages
    }

    /// Asks for `range` to be read ahead, before a scan.
    pub fn prefetch(&self, range: Range<usize>) {
        system::prefetch(&self.pages, range);
    }

    /// Gives the memory of `range`, which starts on a page, back. The bytes stay readable, from
    /// the file.
    pub fn release(&self, range: Range<usize>) {
        if let Some(origin) = self.file.as_ref().filter(|_| range.end <= self.pages.len()) {
            origin.release(&self.pages, range);
        }
    }
}

#[cfg(unix)]
mod system {
    use std::fs::{File, Metadata};
    use std::ops::Range;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    use std::path::{Path, PathBuf};

    use memmap2::{Advice, Mmap, UncheckedAdvice};

    pub fn prefetch(pages: &Mmap, range: Range<usize>) {
        // One call reads no more than the device's read-ahead, which is often this.
        for start in range.clone().step_by(128 << 10) {
            let _ = pages.advise_range(Advice::WillNeed, start, (range.end - start).min(128 << 10));
        }
    }

    /// The file of a map. It is not kept open, since a store has thousands.
    pub struct Origin {
        path: PathBuf,
        inode: (u64, u64),
    }

    impl Origin {
        pub fn new(path: &Path, metadata: &Metadata) -> Self {
            Self { path: path.to_owned(), inode: (metadata.dev(), metadata.ino()) }
        }

        /// Linux unmaps pages when told that they are not needed. macOS and the BSDs only lower
        /// their priority, so there they are mapped afresh.
        pub fn release(&self, pages: &Mmap, range: Range<usize>) {
            if cfg!(target_os = "linux") || !self.map_afresh(pages, range.clone()) {
                let advice = UncheckedAdvice::DontNeed;
                // SAFETY: the map is shared and read-only, so a released page reads back unchanged.
                let _ = unsafe { pages.unchecked_advise_range(advice, range.start, range.len()) };
            }
        }

        /// Says whether it did, which it cannot if the name has come to mean another file.
        pub fn map_afresh(&self, pages: &Mmap, range: Range<usize>) -> bool {
            let is_same =
                |file: &File| file.metadata().is_ok_and(|now| (now.dev(), now.ino()) == self.inode);
            let Some(file) = File::open(&self.path).ok().filter(is_same) else { return false };
            let Ok(offset) = libc::off_t::try_from(range.start) else { return false };
            let part = &pages[range.clone()];
            let (start, flags) =
                (part.as_ptr().cast_mut().cast(), libc::MAP_SHARED | libc::MAP_FIXED);
            // SAFETY: this replaces a part of our own map, in one step, by the same bytes of the
            // same file.
            let mapped = unsafe {
                libc::mmap(start, part.len(), libc::PROT_READ, flags, file.as_raw_fd(), offset)
            };
            let _ = pages.advise_range(Advice::Random, range.start, range.len());
            mapped != libc::MAP_FAILED
        }
    }
}

#[cfg(windows)]
mod system {
    use std::fs::Metadata;
    use std::ops::Range;
    use std::path::Path;

    use memmap2::Mmap;
    use windows_sys::Win32::System::Memory::{
        PrefetchVirtualMemory, VirtualUnlock, WIN32_MEMORY_RANGE_ENTRY,
    };
    use windows_sys::Win32::System::Threading::GetCurrentProcess;

    pub fn prefetch(pages: &Mmap, range: Range<usize>) {
        let Some(part) = pages.get(range).filter(|part| !part.is_empty()) else { return };
        let entry = WIN32_MEMORY_RANGE_ENTRY {
            VirtualAddress: part.as_ptr().cast_mut().cast(),
            NumberOfBytes: part.len(),
        };
        // SAFETY: there is one entry, it lies in our own map, and the call changes no byte.
        unsafe { PrefetchVirtualMemory(GetCurrentProcess(), 1, &raw const entry, 0) };
    }

    pub struct Origin;

    impl Origin {
        pub fn new(_: &Path, _: &Metadata) -> Self {
            Self
        }

        /// Unlocking pages that are not locked takes them out of the working set.
        pub fn release(&self, pages: &Mmap, range: Range<usize>) {
            let part = &pages[range];
            // SAFETY: the range lies in our own map, and the call changes no byte.
            unsafe { VirtualUnlock(part.as_ptr().cast(), part.len()) };
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn mapping_afresh_keeps_the_bytes_and_never_takes_another_file() {
        let folder = tempfile::tempdir().unwrap();
        let (path, other) = (folder.path().join("file"), folder.path().join("other"));
        let bytes: Vec<u8> = (0..200_000u32).map(|at| (at % 251) as u8).collect();
        std::fs::write(&path, &bytes).unwrap();
        let map = Map::of_file(&path).unwrap();
        let afresh = || map.file.as_ref().unwrap().map_afresh(&map.pages, 1 << 16..bytes.len());
        assert!(afresh() && map.bytes() == bytes);
        std::fs::write(&other, vec![0; bytes.len()]).unwrap();
        std::fs::rename(&other, &path).unwrap();
        assert!(!afresh() && map.bytes() == bytes);
    }
}

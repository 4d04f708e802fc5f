//! A segment's bytes, in place.
//!
//! A process may have only so many maps, 65,530 on Linux unless that is raised, and a segment stays
//! mapped while any snapshot needs it. So segments take half of them at most, and any further ones
//! are copied to [scratch](super::scratch) files, where thousands share one map.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use memmap2::{Mmap, MmapMut};

use super::scratch::{Region, Scratch};
use crate::system::fork::uninterrupted;

/// Files below this size are copied when three quarters of the maps for segments are taken, which
/// leaves the rest to those that would be dear to copy.
const SMALL_FILE: u64 = 256 << 10;

/// Brings the parts of a segment from elsewhere when they are first needed.
pub(crate) trait Supplier: Send + Sync {
    /// Writes the blocks that `range` touches, and their checksums, unless it has already.
    fn supply(&self, range: Range<usize>, region: &Region) -> io::Result<()>;

    /// As [`supply`](Self::supply) for each of `ranges`, at once and with nothing around them.
    fn supply_together(&self, ranges: &[Range<usize>], region: &Region) -> io::Result<()>;
}

/// Read-only bytes that are aligned for any column and never move.
pub(crate) enum Map {
    File { pages: Mmap, origin: system::Origin, _permit: Permit },
    Memory(Mmap),
    Scratch(Region, Option<Box<dyn Supplier>>),
}

/// The right to one of the process's maps.
pub(crate) struct Permit(());

static PERMITS: AtomicUsize = AtomicUsize::new(0);

impl Permit {
    fn take(bytes: u64) -> Option<Self> {
        /// No system allows so few that a process with these has to ask.
        const SURELY: usize = 512;
        static MOST: OnceLock<usize> = OnceLock::new();
        let ask = || {
            let text = std::fs::read_to_string("/proc/sys/vm/max_map_count").unwrap_or_default();
            text.trim().parse().unwrap_or(65_530) / 2
        };
        let most = || {
            let all = *MOST.get().unwrap_or_else(|| uninterrupted(|| MOST.get_or_init(ask)));
            if bytes < SMALL_FILE { all / 4 * 3 } else { all }
        };
        let (taken, permit) = (PERMITS.fetch_add(1, Relaxed), Self(()));
        (taken < SURELY || taken < most()).then_some(permit)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        PERMITS.fetch_sub(1, Relaxed);
    }
}

impl Map {
    pub(super) fn of_file(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.len() == 0 {
            return Self::of_bytes(&[]);
        }
        let Some(_permit) = Permit::take(metadata.len()) else {
            return Self::copy_of(file, metadata.len());
        };
        // SAFETY: segments are never written after they are published, and the docs tell users
        // that changing or truncating one under a running program is outside the contract.
        let pages = unsafe { Mmap::map(&file)? };
        // The default read-ahead would turn each cold 4 KiB read into hundreds. It is only advice.
        #[cfg(unix)]
        let _ = pages.advise(memmap2::Advice::Random);
        Ok(Self::File { pages, origin: system::Origin::new(path, &metadata), _permit })
    }

    fn copy_of(mut file: File, length: u64) -> io::Result<Self> {
        const STEP: usize = 1 << 20;
        static SCRATCH: OnceLock<Scratch> = OnceLock::new();
        let scratch = uninterrupted(|| SCRATCH.get_or_init(|| Scratch::new(std::env::temp_dir())));
        let length = usize::try_from(length).map_err(|_| io::ErrorKind::FileTooLarge)?;
        let (region, mut buffer) = (scratch.region(length)?, vec![0; length.min(STEP)]);
        for offset in (0..length).step_by(STEP) {
            let part = &mut buffer[..STEP.min(length - offset)];
            file.read_exact(part).and_then(|()| region.write(offset, part))?;
        }
        Ok(Self::Scratch(region, None))
    }

    pub fn of_bytes(bytes: &[u8]) -> io::Result<Self> {
        let mut pages = MmapMut::map_anon(bytes.len())?;
        pages.copy_from_slice(bytes);
        pages.make_read_only().map(Self::Memory)
    }

    /// Only the parts that were [fetched](Self::fetch) may be read.
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::File { pages, .. } | Self::Memory(pages) => pages,
            Self::Scratch(region, _) => region.bytes(),
        }
    }

    /// Makes the blocks that `range` touches readable, which those of a local file are already.
    pub fn fetch(&self, range: Range<usize>) -> io::Result<()> {
        match self {
            Self::Scratch(region, Some(supplier)) => supplier.supply(range, region),
            _ => Ok(()),
        }
    }

    /// As [`fetch`](Self::fetch) for each of `ranges`, in one round trip.
    pub fn fetch_together(&self, ranges: &[Range<usize>]) -> io::Result<()> {
        match self {
            Self::Scratch(region, Some(supplier)) => supplier.supply_together(ranges, region),
            _ => Ok(()),
        }
    }

    /// Asks for `range` to be read ahead, before a scan.
    pub fn prefetch(&self, range: Range<usize>) {
        if let Self::File { pages, .. } = self {
            system::prefetch(pages, range);
        }
    }

    /// Gives the memory of `range`, which starts on a page, back. The bytes stay readable, from
    /// the file.
    pub fn release(&self, range: Range<usize>) {
        match self {
            Self::File { pages, origin, .. } if range.end <= pages.len() => {
                origin.release(pages, range);
            }
            Self::Scratch(region, _) => region.release(range),
            _ => {}
        }
    }
}

/// Takes the pages of `part` out of the working set, as unlocking pages that are not locked does.
#[cfg(windows)]
pub(super) fn trim(part: &[u8]) {
    // SAFETY: the range is readable memory, and the call changes no byte.
    unsafe { windows_sys::Win32::System::Memory::VirtualUnlock(part.as_ptr().cast(), part.len()) };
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
    use windows_sys::Win32::System::Memory::{PrefetchVirtualMemory, WIN32_MEMORY_RANGE_ENTRY};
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

        pub fn release(&self, pages: &Mmap, range: Range<usize>) {
            super::trim(&pages[range]);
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
        let Map::File { pages, origin, .. } = &map else { panic!("the file was copied") };
        let afresh = || origin.map_afresh(pages, 1 << 16..bytes.len());
        assert!(afresh() && map.bytes() == bytes);
        std::fs::write(&other, vec![0; bytes.len()]).unwrap();
        std::fs::rename(&other, &path).unwrap();
        assert!(!afresh() && map.bytes() == bytes);
    }
}

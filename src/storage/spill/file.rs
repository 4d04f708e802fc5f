//! A nameless file that is mapped for writing.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memmap2::MmapRaw;

use super::resident;
use crate::error::{Error, ErrorKind, Result};

/// A file leaves this much of its disk free, so that a build fails before other programs do.
const LEFT_FREE: u64 = 16 << 20;

pub(super) struct ScratchFile {
    pages: Arc<MmapRaw>,
    file: File,
    directory: PathBuf,
}

impl ScratchFile {
    /// `bytes` zeros, of which there is at least one.
    pub fn new(directory: &Path, bytes: usize) -> Result<Self> {
        let file = tempfile::tempfile_in(directory)
            .map_err(|cause| Error::io("create a scratch file in", directory, &cause))?;
        let pages = extend(&file, directory, 0, bytes)?;
        Ok(Self { pages, file, directory: directory.to_owned() })
    }

    /// Aligned to a page. It changes with the length.
    #[inline(always)]
    pub fn start(&self) -> *mut u8 {
        self.pages.as_mut_ptr()
    }

    pub fn len(&self) -> usize {
        self.pages.len()
    }

    /// Adds zeros, up to a length of `bytes`.
    pub fn grow(&mut self, bytes: usize) -> Result<()> {
        self.pages = extend(&self.file, &self.directory, self.len(), bytes)?;
        Ok(())
    }

    /// Gives the disk back all but the first `bytes`, where the system allows that.
    pub fn shrink(&mut self, bytes: usize) {
        if cfg!(unix)
            && (1..self.len()).contains(&bytes)
            && let Ok(pages) = map(&self.file, bytes)
        {
            self.pages = pages;
            let _ = self.file.set_len(bytes as u64);
        }
    }
}

fn map(file: &File, bytes: usize) -> io::Result<Arc<MmapRaw>> {
    let pages = Arc::new(memmap2::MmapOptions::new().len(bytes).map_raw(file)?);
    resident::watch(&pages);
    Ok(pages)
}

/// Lengthens `file` and maps all of it. The blocks are taken at once, since on a full disk a write
/// to a hole in a map is a bus error.
fn extend(mut file: &File, directory: &Path, from: usize, to: usize) -> Result<Arc<MmapRaw>> {
    let more = (to - from) as u64;
    if let Ok(free) = fs4::available_space(directory)
        && free < more.saturating_add(LEFT_FREE)
    {
        let message = format!(
            "the disk of {} is full: scratch files need another {} MiB, and {} MiB are free",
            directory.display(),
            more.saturating_add(LEFT_FREE).div_ceil(1 << 20),
            free >> 20
        );
        return Err(Error::new(ErrorKind::Io, message).because(&io::ErrorKind::StorageFull.into()));
    }
    // Some file systems cannot reserve blocks. If the cause is another, writing meets it too.
    let reserved = fs4::FileExt::allocate(file, to as u64).or_else(|_| {
        file.seek(SeekFrom::Start(from as u64))?;
        io::copy(&mut io::repeat(0).take(more), &mut file).map(drop)
    });
    (reserved.and_then(|()| map(file, to)))
        .map_err(|cause| Error::io("extend a scratch file in", directory, &cause))
}

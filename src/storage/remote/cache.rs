//! A folder of fetched pieces, which any number of processes share and which stays within a size.
//!
//! A piece is a file that is renamed into place, and is checked whenever it is read. So nothing is
//! synced or locked, and anyone may remove any file at any time. The least recently used go first.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::SystemTime;

/// Files with any other ending are left alone.
const ENDING: &str = ".psppiece";
/// The folder is looked over each time that a process has added this share of the size, and is then
/// left with room for as much again.
const SHARE: u64 = 8;
/// About what a file system adds to each file.
const OVERHEAD: u64 = 4096;

pub(super) struct Cache {
    directory: PathBuf,
    size: u64,
    /// What may be added before the folder has to be looked over.
    room: AtomicI64,
}

impl Cache {
    pub fn new(directory: &Path, size: u64) -> io::Result<Self> {
        fs::create_dir_all(directory)?;
        Ok(Self { directory: std::path::absolute(directory)?, size, room: AtomicI64::new(0) })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.directory.join(format!("{name}{ENDING}"))
    }

    /// What is stored under `name`, up to `most` bytes. It may be damaged.
    pub fn get(&self, name: &str, most: usize) -> Option<Vec<u8>> {
        let path = self.path(name);
        // Windows sets the time only of a file that is open for writing.
        let writable = File::options().read(true).write(true).open(&path);
        let (file, mut bytes) = (writable.or_else(|_| File::open(&path)).ok()?, Vec::new());
        let _ = file.set_modified(SystemTime::now());
        bytes.reserve(most);
        file.take(most as u64).read_to_end(&mut bytes).ok().map(|_| bytes)
    }

    /// Stores `parts`, one after the other, if there is room. A failure only costs a later fetch.
    pub fn put(&self, name: &str, parts: [&[u8]; 2]) {
        let bytes = (parts[0].len() + parts[1].len()) as u64 + OVERHEAD;
        let step = (self.size / SHARE).max(bytes);
        let write = || {
            if self.room.fetch_sub(bytes as i64, SeqCst) < bytes as i64 {
                self.room.store((step - bytes) as i64, SeqCst);
                self.shrink_to(self.size - step)?;
            }
            let mut file = tempfile::Builder::new().suffix(ENDING).tempfile_in(&self.directory)?;
            parts.iter().try_for_each(|part| file.write_all(part))?;
            file.persist(self.path(name)).map(drop).map_err(io::Error::from)
        };
        if bytes <= self.size {
            let _ = write();
        }
    }

    fn shrink_to(&self, size: u64) -> io::Result<()> {
        let describe = |entry: fs::DirEntry| {
            entry.file_name().to_str().filter(|name| name.ends_with(ENDING))?;
            let metadata = entry.metadata().ok()?;
            Some((metadata.modified().ok()?, metadata.len() + OVERHEAD, entry.path()))
        };
        let mut files: Vec<_> =
            fs::read_dir(&self.directory)?.flatten().filter_map(describe).collect();
        files.sort_unstable();
        let mut total = 0;
        for (_, bytes, path) in files.iter().rev() {
            total += bytes;
            if total > size {
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }
}

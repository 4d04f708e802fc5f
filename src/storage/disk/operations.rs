//! The file operations that a store needs of a disk.

use std::any::Any;
use std::io;
use std::path::Path;

use pspdb_format::manifest::SegmentRef;

use super::map::Map;
use crate::error::{Error, Result};

/// A file open for appending.
pub(crate) trait Appender: Send {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()>;
    fn truncate(&mut self, length: u64) -> io::Result<()>;
    /// Makes the contents and length durable, but not the name.
    fn sync(&mut self) -> io::Result<()>;
}

/// An advisory lock on a file. It ends when dropped, or with the process.
pub(crate) type Lock = Box<dyn Any + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Shared,
    Exclusive,
}

pub(crate) trait Disk: Send + Sync {
    /// Creates a file, or empties the one that is there.
    fn create(&self, path: &Path) -> io::Result<Box<dyn Appender>>;
    /// Opens a file to append to it.
    fn reopen(&self, path: &Path) -> io::Result<Box<dyn Appender>>;
    /// The bytes from `offset` to the end.
    fn read(&self, path: &Path, offset: u64) -> io::Result<Vec<u8>>;
    fn length(&self, path: &Path) -> io::Result<u64>;
    /// The file at `path`, which is expected to be this `segment` of this `store`.
    fn map(&self, path: &Path, store: u64, segment: SegmentRef) -> io::Result<Map>;
    /// Makes durable what anyone wrote to a file, or the names in a directory.
    /// Does nothing on read-only media.
    fn sync(&self, path: &Path) -> io::Result<()>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    fn create_directory(&self, path: &Path) -> io::Result<()>;
    fn remove_directory(&self, path: &Path) -> io::Result<()>;
    fn list(&self, directory: &Path) -> io::Result<Vec<String>>;
    /// Locks an existing file without waiting; `None` if someone else's lock is in the way.
    fn try_lock(&self, path: &Path, access: Access) -> io::Result<Option<Lock>>;
    /// Locks a directory exclusively by a `file` in it, which is created if it is missing.
    /// Removing that file does not end the lock.
    fn try_lock_directory(&self, path: &Path, file: &Path) -> io::Result<Option<Lock>>;
    /// The bytes that can still be written, where the system tells.
    fn free_space(&self, directory: &Path) -> Option<u64>;
    /// Whether a read takes a round trip over a network.
    fn is_remote(&self) -> bool {
        false
    }
    /// Whether the segments that are open hold more room on a local disk than they should.
    fn is_crowded(&self) -> bool {
        false
    }
}

/// Creates a file with these contents and syncs it.
pub(crate) fn write_synced(
    disk: &dyn Disk,
    path: &Path,
    bytes: &[u8],
) -> Result<Box<dyn Appender>> {
    let write = || {
        let mut file = disk.create(path)?;
        file.append(bytes)?;
        file.sync()?;
        Ok(file)
    };
    write().map_err(|cause| Error::io("write", path, &cause))
}

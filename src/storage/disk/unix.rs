//! Syncs, renames and locks, as Unix does them.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;

use super::operations::{Access, Lock};
use crate::system::fork::{self, PrivateFile};

pub(super) fn sync(path: &Path) -> io::Result<()> {
    match File::open(path)?.sync_all() {
        Err(cause)
            if matches!(cause.kind(), ErrorKind::ReadOnlyFilesystem | ErrorKind::InvalidInput) =>
        {
            Ok(())
        }
        result => result,
    }
}

pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

pub(super) fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
}

// Closing a file ends its lock only if no other process shares the descriptor, as a program that
// is being started does for a moment. So both kinds of lock are ended explicitly where they can be.

/// A forked child needs it too, so after a fork it lasts until both have closed the file.
struct SharedLock {
    file: File,
    forks: usize,
}

impl Drop for SharedLock {
    fn drop(&mut self) {
        if self.forks == fork::count() {
            let _ = self.file.unlock();
        }
    }
}

/// A forked child has no part in it.
struct ExclusiveLock(PrivateFile);

impl Drop for ExclusiveLock {
    fn drop(&mut self) {
        if self.0.is_open() {
            let _ = self.0.unlock();
        }
    }
}

fn outcome(locked: Result<Lock, TryLockError>) -> io::Result<Option<Lock>> {
    match locked {
        Ok(lock) => Ok(Some(lock)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(cause)) => Err(cause),
    }
}

fn exclusive(file: PrivateFile) -> io::Result<Option<Lock>> {
    outcome(file.try_lock().map(|()| Box::new(ExclusiveLock(file)) as Lock))
}

pub(super) fn try_lock(path: &Path, access: Access) -> io::Result<Option<Lock>> {
    if access == Access::Exclusive {
        return exclusive(PrivateFile::open(|| File::options().read(true).write(true).open(path))?);
    }
    let (forks, file) = (fork::count(), File::open(path)?);
    outcome(file.try_lock_shared().map(|()| Box::new(SharedLock { file, forks }) as Lock))
}

/// Locks the directory as well as the `file` in it, which someone could remove.
pub(super) fn try_lock_directory(path: &Path, file: &Path) -> io::Result<Option<Lock>> {
    // NFS locks only what is open for writing, and so no directory. There the file has to do.
    let directory = match exclusive(PrivateFile::open(|| File::open(path))?) {
        Ok(None) => return Ok(None),
        locked => locked.ok(),
    };
    let create = || File::options().read(true).append(true).create(true).open(file);
    Ok(exclusive(PrivateFile::open(create)?)?.map(|file| Box::new((file, directory)) as Lock))
}

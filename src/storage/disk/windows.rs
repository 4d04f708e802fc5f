//! Syncs, renames and locks, as Windows does them.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::time::Duration;

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_INVALID_FUNCTION, ERROR_LOCK_VIOLATION, ERROR_SHARING_VIOLATION,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_READ, FILE_SHARE_WRITE, LOCKFILE_EXCLUSIVE_LOCK,
    LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, UnlockFile,
};
use windows_sys::Win32::System::IO::OVERLAPPED;

use super::operations::{Access, Lock};

/// A lock bars reading and writing the bytes that it covers. So it covers one byte that no file
/// reaches, and this is the high half of its offset.
const LOCKED_BYTE: u32 = 1 << 30;

fn is(cause: &io::Error, codes: &[u32]) -> bool {
    cause.raw_os_error().is_some_and(|code| codes.contains(&code.cast_unsigned()))
}

/// `FlushFileBuffers` needs a handle that may write, and a directory opens only with this flag.
pub(super) fn sync(path: &Path) -> io::Result<()> {
    let file = File::options().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path);
    match file.and_then(|file| file.sync_all()) {
        Err(cause)
            if cause.kind() == ErrorKind::ReadOnlyFilesystem
                || is(&cause, &[ERROR_ACCESS_DENIED, ERROR_INVALID_FUNCTION]) =>
        {
            Ok(())
        }
        result => result,
    }
}

/// Tries for a second, since a reader or a virus scanner may have either file open for a moment.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    for milliseconds in (0..10).map(|step| 1 << step) {
        match fs::rename(from, to) {
            Err(cause) if is(&cause, &[ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION]) => {
                std::thread::sleep(Duration::from_millis(milliseconds));
            }
            result => return result,
        }
    }
    fs::rename(from, to)
}

/// A file that is still mapped cannot be removed, which is reported as [`ErrorKind::ResourceBusy`].
pub(super) fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path).map_err(|cause| {
        match is(&cause, &[ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION]) {
            true => io::Error::new(ErrorKind::ResourceBusy, cause),
            false => cause,
        }
    })
}

struct Held(File);

impl Drop for Held {
    /// The system ends the locks of a closed file only when it gets round to it.
    fn drop(&mut self) {
        // SAFETY: the handle is open.
        unsafe { UnlockFile(self.0.as_raw_handle(), 0, LOCKED_BYTE, 1, 0) };
    }
}

fn lock(file: File, access: Access) -> io::Result<Option<Lock>> {
    let mut position = OVERLAPPED::default();
    position.Anonymous.Anonymous.OffsetHigh = LOCKED_BYTE;
    let kind = if access == Access::Exclusive { LOCKFILE_EXCLUSIVE_LOCK } else { 0 };
    let flags = kind | LOCKFILE_FAIL_IMMEDIATELY;
    // SAFETY: the handle is open and synchronous, so the call is done with `position` on return.
    if unsafe { LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, &raw mut position) } != 0 {
        return Ok(Some(Box::new(Held(file))));
    }
    match io::Error::last_os_error() {
        cause if is(&cause, &[ERROR_LOCK_VIOLATION]) => Ok(None),
        cause => Err(cause),
    }
}

pub(super) fn try_lock(path: &Path, access: Access) -> io::Result<Option<Lock>> {
    // On some file systems a removed file keeps its name, and refuses to open, until its last
    // handle is closed.
    let file = File::open(path).or_else(|cause| {
        if !is(&cause, &[ERROR_ACCESS_DENIED]) {
            return Err(cause);
        }
        std::thread::sleep(Duration::from_millis(20));
        File::open(path)
    });
    lock(file?, access)
}

/// Locks the `file` in a directory, and keeps anyone from removing or renaming it.
pub(super) fn try_lock_directory(_: &Path, file: &Path) -> io::Result<Option<Lock>> {
    let mut options = File::options();
    options.read(true).append(true).create(true).share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE);
    lock(options.open(file)?, Access::Exclusive)
}

//! How a call tells of failure.

use std::cell::RefCell;
use std::ffi::{CString, c_char};

use pspdb::ErrorKind;

use crate::failure::{Failure, Result, guarded};

/// The outcome of a call. Later versions may add values.
#[repr(C)]
pub enum Status {
    /// Success.
    Ok = 0,
    /// A null pointer, or a malformed file, id, weight or option.
    Input = 1,
    /// The operating system refused a file operation.
    Io = 2,
    /// The vertex is not in the graph.
    UnknownVertex = 3,
    /// No edge matches a change.
    UnknownEdge = 4,
    /// The path holds no store.
    NotAStore = 5,
    /// The destination already exists.
    Exists = 6,
    /// A file of the store is missing, cut short or fails its checksum.
    Damaged = 7,
    /// Another writer has the store open.
    Locked = 8,
    /// The store was opened for reading, or an earlier write failed.
    ReadOnly = 9,
    /// Any other failure.
    Other = 10,
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs the body of a call, and keeps the message of a failure.
pub fn call(body: impl FnOnce() -> Result<()>) -> Status {
    let Err(failure) = guarded(body) else { return Status::Ok };
    let message = CString::new(failure.message().replace('\0', " ")).unwrap_or_default();
    // A thread that is ending has nowhere to keep it.
    let _ = MESSAGE.try_with(|kept| kept.replace(message));
    match failure {
        Failure::Call(_) => Status::Input,
        Failure::Panic(_) => Status::Other,
        Failure::Library(error) => match error.kind() {
            ErrorKind::Input | ErrorKind::Options => Status::Input,
            ErrorKind::Io => Status::Io,
            ErrorKind::UnknownVertex => Status::UnknownVertex,
            ErrorKind::UnknownEdge => Status::UnknownEdge,
            ErrorKind::NotAStore => Status::NotAStore,
            ErrorKind::Exists => Status::Exists,
            ErrorKind::Damaged => Status::Damaged,
            ErrorKind::Locked => Status::Locked,
            ErrorKind::ReadOnly => Status::ReadOnly,
            _ => Status::Other,
        },
    }
}

/// The message of this thread's last failure, valid until its next. Empty if there was none.
#[unsafe(no_mangle)]
pub extern "C" fn pspdb_error() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

//! The SQLite extension. Every function names a store by its path, so none may be called from a
//! database's own views, triggers or constraints.

mod functions;
mod readers;
mod searches;
mod tables;
mod values;
mod writes;

use std::ffi::{c_char, c_int};
use std::sync::Arc;

use rusqlite::{Connection, ffi};

/// What `.load libpspdb` calls.
///
/// # Safety
///
/// The arguments must be those that SQLite gives to an extension's entry point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlite3_pspdb_init(
    connection: *mut ffi::sqlite3,
    message: *mut *mut c_char,
    routines: *mut ffi::sqlite3_api_routines,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe { Connection::extension_init2(connection, message, routines, register) }
}

fn register(connection: Connection) -> rusqlite::Result<bool> {
    let readers = Arc::default();
    functions::register(&connection, &readers)?;
    tables::register(&connection, &readers)?;
    // The library must stay loaded: its worker threads outlive the connection.
    Ok(true)
}

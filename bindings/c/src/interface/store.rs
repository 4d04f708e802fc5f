//! Opening and closing stores and snapshots.

use std::ffi::c_char;

use pspdb::{Builder, Graph, OpenOptions, Snapshot, Store};

use super::arguments::{hand_over, shared, take_back, text};
use super::status::{Status, call};

/// An open store.
pub struct StoreHandle(pub Store);

/// The graph after one commit. It never changes, and may outlive its store.
pub struct SnapshotHandle(pub Snapshot);

/// Builds a store at `path` from a graph file, and opens it as its writer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_build(
    graph_file: *const c_char,
    path: *const c_char,
    out: *mut *mut StoreHandle,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        hand_over(out, || {
            let (file, path) = (text(graph_file, "graph_file")?, text(path, "path")?);
            Builder::new().check(path)?;
            Ok(Some(StoreHandle(Builder::new().build(&Graph::read(file)?, path)?)))
        })
    })
}

/// Opens a store as its one writer, or as one of any number of readers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_open(
    path: *const c_char,
    write: bool,
    out: *mut *mut StoreHandle,
) -> Status {
    let options = OpenOptions::new().read_only(!write);
    // SAFETY: the caller's promise.
    call(|| unsafe { hand_over(out, || Ok(Some(StoreHandle(options.open(text(path, "path")?)?)))) })
}

/// Closes and frees a store, even if it fails. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_close(store: *mut StoreHandle) -> Status {
    // SAFETY: the caller's promise.
    call(|| Ok(unsafe { take_back(store) }.map_or(Ok(()), |store| store.0.close())?))
}

/// Takes a snapshot of the latest commit, by any process. A null `metric` is the default one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_latest(
    store: *const StoreHandle,
    metric: *const c_char,
    out: *mut *mut SnapshotHandle,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        hand_over(out, || {
            let latest = shared(store, "store")?.0.refresh()?;
            let chosen =
                if metric.is_null() { latest } else { latest.metric(text(metric, "metric")?)? };
            Ok(Some(SnapshotHandle(chosen)))
        })
    })
}

/// Frees a snapshot. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_snapshot_free(snapshot: *mut SnapshotHandle) {
    call(|| {
        // SAFETY: the caller's promise.
        drop(unsafe { take_back(snapshot) });
        Ok(())
    });
}

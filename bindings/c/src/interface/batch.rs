//! Changes, and committing them.

use std::ffi::{c_char, c_int};

use pspdb::Batch;

use super::arguments::{Id, exclusive, room, shared, take_back, text};
use super::status::{Status, call};
use super::store::StoreHandle;
use crate::failure::Failure;

/// Changes that are applied in order, and all together or not at all. One thread uses it at a time.
pub struct BatchHandle(Batch);

/// Gives edges a new weight.
pub const PSPDB_SET: c_int = 0;
/// Takes edges out of use.
pub const PSPDB_CLOSE: c_int = 1;
/// Puts closed edges back in use.
pub const PSPDB_OPEN: c_int = 2;
/// Adds an edge between two vertices that exist.
pub const PSPDB_INSERT: c_int = 3;
/// Removes edges for good.
pub const PSPDB_DELETE: c_int = 4;
/// Adds the vertex `source`.
pub const PSPDB_INSERT_VERTEX: c_int = 5;
/// Removes the vertex `source`, with its edges.
pub const PSPDB_DELETE_VERTEX: c_int = 6;

/// An empty batch.
#[unsafe(no_mangle)]
pub extern "C" fn pspdb_batch_new() -> *mut BatchHandle {
    Box::into_raw(Box::new(BatchHandle(Batch::new())))
}

/// Adds a change to all edges from `source` to `target`. `change` is one of the constants above, and
/// arguments that it has no use for are ignored. A bad weight or unknown id fails the commit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_batch_add(
    batch: *mut BatchHandle,
    change: c_int,
    source: Id,
    target: Id,
    weight: f64,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        let (batch, source) = (&mut exclusive(batch, "batch")?.0, source.read()?);
        match change {
            PSPDB_SET => batch.set(source, target.read()?, weight),
            PSPDB_CLOSE => batch.close(source, target.read()?),
            PSPDB_OPEN => batch.open(source, target.read()?),
            PSPDB_INSERT => batch.insert(source, target.read()?, weight),
            PSPDB_DELETE => batch.delete(source, target.read()?),
            PSPDB_INSERT_VERTEX => batch.insert_vertex(source),
            PSPDB_DELETE_VERTEX => batch.delete_vertex(source),
            _ => return Err(Failure::Call(format!("{change} is not a kind of change"))),
        };
        Ok(())
    })
}

/// Narrows the last change to the edge with this id, or gives an inserted edge this id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_batch_edge(batch: *mut BatchHandle, edge: u64) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe { exclusive(batch, "batch") }.map(|batch| _ = batch.0.edge(edge)))
}

/// Takes the weights that follow in this metric, or with null in the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_batch_metric(
    batch: *mut BatchHandle,
    metric: *const c_char,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        let name = (!metric.is_null()).then(|| text(metric, "metric")).transpose()?;
        exclusive(batch, "batch").map(|batch| _ = batch.0.metric(name))
    })
}

/// Frees a batch. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_batch_free(batch: *mut BatchHandle) {
    // SAFETY: the caller's promise.
    drop(unsafe { take_back(batch) });
}

/// Applies a batch and makes it durable. `sequence`, unless it is null, gets the commit's number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_commit(
    store: *const StoreHandle,
    batch: *const BatchHandle,
    sequence: *mut u64,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        let receipt = shared(store, "store")?.0.commit(shared(batch, "batch")?.0.clone())?;
        if let Ok([out]) = room(sequence, 1) {
            out.write(receipt.sequence);
        }
        Ok(())
    })
}

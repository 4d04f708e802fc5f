//! The scalar functions.

use std::sync::Arc;

use pspdb::{ErrorKind, SnapOptions, Snapshot};
use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{Value, ValueRef};

use super::readers::Readers;
use super::values::{number, of_number, of_vertex, of_weight, text, vertex};
use super::writes;
use crate::failure::{Failure, Result, guarded};

type Body = fn(&Context, &Readers) -> Result<Value>;

/// Each function with its number of arguments, where -1 is any.
const FUNCTIONS: &[(&str, i32, Body)] = &[
    ("psp_distance", 3, distance),
    ("psp_distance", 4, distance),
    ("psp_has_vertex", 2, has_vertex),
    ("psp_snap", 3, snap),
    ("psp_snap", 4, snap),
    ("psp_build", -1, build),
    ("psp_update", -1, update),
];

pub fn register(connection: &Connection, readers: &Arc<Readers>) -> rusqlite::Result<()> {
    // Some versions of SQLite keep a direct-only function out of a CHECK constraint only if it is
    // also deterministic. That means no more than that a statement may reuse a result.
    let flags = FunctionFlags::SQLITE_UTF8
        | FunctionFlags::SQLITE_DIRECTONLY
        | FunctionFlags::SQLITE_DETERMINISTIC;
    for &(name, arguments, body) in FUNCTIONS {
        let readers = Arc::clone(readers);
        let function = move |call: &Context| Ok(guarded(|| body(call, &readers))?);
        connection.create_scalar_function(name, arguments, flags, function)?;
    }
    Ok(())
}

/// The snapshot of the first argument. Where that is constant, it serves the whole statement.
fn snapshot(call: &Context, readers: &Readers) -> Result<Arc<Snapshot>> {
    match call.get_aux(0)? {
        Some(kept) => Ok(kept),
        None => Ok(call.set_aux(0, readers.latest(text(call.get_raw(0), "the store")?)?)?),
    }
}

fn optional<'c>(call: &'c Context, at: usize) -> Option<ValueRef<'c>> {
    (at < call.len()).then(|| call.get_raw(at)).filter(|value| *value != ValueRef::Null)
}

fn distance(call: &Context, readers: &Readers) -> Result<Value> {
    let snapshot = snapshot(call, readers)?;
    let (Some(source), Some(target)) = (optional(call, 1), optional(call, 2)) else {
        return Ok(Value::Null);
    };
    let (source, target) = (vertex(source)?, vertex(target)?);
    let distance = match optional(call, 3) {
        None => snapshot.distance(source, target)?,
        Some(name) => {
            // A constant name outlasts a path that is not constant, so it keeps the snapshot too.
            let kept = call.get_aux::<(Arc<Snapshot>, Snapshot)>(3)?;
            let both = match kept.filter(|both| Arc::ptr_eq(&both.0, &snapshot)) {
                Some(both) => both,
                None => call.set_aux(
                    3,
                    (Arc::clone(&snapshot), snapshot.metric(text(name, "the metric")?)?),
                )?,
            };
            both.1.distance(source, target)?
        }
    };
    Ok(distance.map_or(Value::Null, of_weight))
}

fn has_vertex(call: &Context, readers: &Readers) -> Result<Value> {
    let Some(id) = optional(call, 1) else { return Ok(Value::Null) };
    match snapshot(call, readers)?.handle(vertex(id)?) {
        Err(error) if error.kind() != ErrorKind::UnknownVertex => Err(error.into()),
        found => Ok(found.is_ok().into()),
    }
}

fn snap(call: &Context, readers: &Readers) -> Result<Value> {
    let (Some(lon), Some(lat)) = (optional(call, 1), optional(call, 2)) else {
        return Ok(Value::Null);
    };
    let limit = optional(call, 3).map_or(Ok(f64::INFINITY), |limit| number(limit, "the limit"))?;
    let (lon, lat) = (number(lon, "the longitude")?, number(lat, "the latitude")?);
    let options = SnapOptions::new().to_edges(false).limit(limit);
    match snapshot(call, readers)?.snap_with(lon, lat, &options) {
        Err(error) if error.kind() == ErrorKind::UnknownVertex => Ok(Value::Null),
        found => Ok(of_vertex(&found?.id)),
    }
}

/// Calls one of the functions that take a store, a query and options, all as text.
fn write(
    call: &Context,
    work: fn(&Connection, &str, &str, &[&str]) -> Result<u64>,
) -> Result<Value> {
    let arguments = (0..call.len()).map(|at| text(call.get_raw(at), "each argument"));
    let arguments = arguments.collect::<Result<Vec<_>>>()?;
    let [store, sql, options @ ..] = &arguments[..] else {
        return Err(Failure::Call("give a store and a query".into()));
    };
    // SAFETY: the connection is used on this thread only, and only during this call.
    let connection = unsafe { call.get_connection() }?;
    work(&connection, store, sql, options).map(of_number)
}

fn build(call: &Context, _: &Readers) -> Result<Value> {
    write(call, writes::build)
}

fn update(call: &Context, _: &Readers) -> Result<Value> {
    write(call, writes::update)
}

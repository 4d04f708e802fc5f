//! The stores that one connection has open for reading.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pspdb::{Snapshot, Store};

use crate::failure::Result;

#[derive(Default)]
pub struct Readers(Mutex<HashMap<PathBuf, Store>>);

impl Readers {
    /// The latest commit of the store at `path`.
    pub fn latest(&self, path: &str) -> Result<Snapshot> {
        let key = std::path::absolute(path).unwrap_or_else(|_| path.into());
        match self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key) {
            Entry::Vacant(entry) => Ok(entry.insert(Store::open_read_only(path)?).snapshot()),
            Entry::Occupied(entry) => {
                Ok(entry.get().refresh().inspect_err(|_| _ = entry.remove())?)
            }
        }
    }
}

/// The snapshot that measures by `metric`, or by the default if there is none.
pub fn measured(snapshot: &Snapshot, metric: Option<&str>) -> Result<Snapshot> {
    Ok(metric.map_or_else(|| Ok(snapshot.clone()), |name| snapshot.metric(name))?)
}

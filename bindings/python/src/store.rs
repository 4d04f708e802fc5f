//! An open store, which follows its writer and outlives a `fork`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pspdb::{Durability, ErrorKind, Monitor, OpenOptions, Publisher};
use pyo3::prelude::*;

use crate::batch::Batch;
use crate::error::{Failure, Result};
use crate::snapshot::{Origin, Snapshot, distance};
use crate::work::{FORKS, lock, run, run_in_turn};

/// How long single distances go without a look at the disk for another process's commits. The look
/// costs as much as dozens of them.
const FRESH: Duration = Duration::from_millis(1);

/// Counts the writes to any store from this process, which readers here never miss.
static WRITES: AtomicU64 = AtomicU64::new(0);

struct Open {
    store: pspdb::Store,
    writer: bool,
    forks: u64,
    turn: Mutex<()>,
    /// When the last refresh began, and [`WRITES`] then.
    refreshed: Mutex<(Instant, u64)>,
}

impl Open {
    fn new(store: pspdb::Store, writer: bool) -> Arc<Self> {
        let refreshed = Mutex::new((Instant::now(), u64::MAX));
        Arc::new(Self {
            store,
            writer,
            forks: FORKS.load(Relaxed),
            turn: Mutex::new(()),
            refreshed,
        })
    }

    fn latest(&self, py: Python<'_>) -> Result<pspdb::Snapshot> {
        if self.writer {
            return Ok(self.store.snapshot());
        }
        let began = (Instant::now(), WRITES.load(Relaxed));
        let latest = py.detach(|| self.store.refresh())?;
        *lock(&self.refreshed) = began;
        Ok(latest)
    }

    fn is_fresh(&self) -> bool {
        self.writer || {
            let (when, writes) = *lock(&self.refreshed);
            writes == WRITES.load(Relaxed) && when.elapsed() < FRESH
        }
    }
}

#[pyclass(frozen, module = "pspdb._native")]
pub struct Store {
    /// `None` once closed. It is locked only by a thread that has the GIL.
    open: Mutex<Option<Arc<Open>>>,
    path: PathBuf,
    options: OpenOptions,
    write: bool,
    origin: Origin,
}

impl Store {
    pub fn built(store: pspdb::Store, path: PathBuf) -> Self {
        WRITES.fetch_add(1, Relaxed);
        let open = Mutex::new(Some(Open::new(store, true)));
        Self { open, path, options: OpenOptions::new(), write: true, origin: Origin::Disk }
    }

    /// In a forked child, the store is opened again as a reader.
    fn open(&self, py: Python<'_>) -> Result<Arc<Open>> {
        let open = lock(&self.open).clone();
        match open {
            None => Err(Failure::new(ErrorKind::Input, "the store is closed")),
            Some(open) if open.forks == FORKS.load(Relaxed) => Ok(open),
            Some(_) => {
                let store =
                    run(py, |_| Ok(self.options.clone().read_only(true).open(&self.path)?))?;
                Ok(Arc::clone(lock(&self.open).insert(Open::new(store, false))))
            }
        }
    }

    fn write<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&pspdb::Store, &Monitor) -> pspdb::Result<T> + Send,
    ) -> Result<T> {
        let open = self.open(py)?;
        if !open.writer {
            let message = match self.write {
                true => "a forked process cannot write through its parent's store; open it again",
                false => "the store is read-only; open it with write=True",
            };
            return Err(Failure::new(ErrorKind::ReadOnly, message));
        }
        let outcome = run_in_turn(py, Some(&open.turn), |it| Ok(work(&open.store, &it.monitor)?));
        WRITES.fetch_add(1, Relaxed);
        outcome
    }
}

#[pymethods]
impl Store {
    /// `place` is the path and the cache, and `upkeep` is `background` and `auto_rebuild`.
    #[new]
    fn new(
        py: Python<'_>,
        place: (PathBuf, Option<PathBuf>),
        write: bool,
        sync: bool,
        memory_budget: Option<u64>,
        checkpoint_after: Option<u64>,
        upkeep: (bool, bool),
    ) -> Result<Self> {
        let ((path, cache), (background, auto_rebuild)) = (place, upkeep);
        let durability = if sync { Durability::Synced } else { Durability::Relaxed };
        let mut options =
            OpenOptions::new().read_only(!write).durability(durability).background(background);
        options = cache.into_iter().fold(options.auto_rebuild(auto_rebuild), OpenOptions::cache);
        options = memory_budget.into_iter().fold(options, OpenOptions::memory_budget);
        options = checkpoint_after.into_iter().fold(options, OpenOptions::checkpoint_after);
        let store = run(py, |_| Ok(options.open(&path)?))?;
        let origin =
            if path.to_string_lossy().contains("://") { Origin::Server } else { Origin::Disk };
        Ok(Self { open: Mutex::new(Some(Open::new(store, write))), path, options, write, origin })
    }

    fn latest(&self, py: Python<'_>) -> Result<Snapshot> {
        Ok(Snapshot(self.open(py)?.latest(py)?, self.origin))
    }

    fn distance(&self, source: &Bound<'_, PyAny>, target: &Bound<'_, PyAny>) -> Result<f64> {
        let open = self.open(source.py())?;
        let latest =
            if open.is_fresh() { open.store.snapshot() } else { open.latest(source.py())? };
        distance(&latest, self.origin, source, target)
    }

    /// The commit's number, the ids of the inserted edges, and the errors of the skipped changes.
    fn commit(&self, py: Python<'_>, batch: &mut Batch) -> Result<(u64, Vec<u64>, Vec<PyErr>)> {
        let batch = std::mem::take(&mut batch.0);
        let receipt = self.write(py, |store, _| store.commit(batch))?;
        let skipped = receipt.skipped.into_iter().map(|error| Failure::from(error).into());
        Ok((receipt.sequence, receipt.edge_ids, skipped.collect()))
    }

    fn sync(&self, py: Python<'_>) -> Result<()> {
        self.write(py, |store, _| store.sync())
    }

    fn checkpoint(&self, py: Python<'_>) -> Result<()> {
        self.write(py, |store, _| store.checkpoint())
    }

    fn compact(
        &self,
        py: Python<'_>,
        decimals: Option<u8>,
        memory_budget: Option<u64>,
    ) -> Result<()> {
        self.write(py, |store, monitor| match (memory_budget, decimals) {
            (Some(budget), decimals) => store.compact_within(budget, decimals, monitor),
            (None, Some(decimals)) => store.rescale(decimals, monitor),
            (None, None) => store.compact(monitor),
        })
    }

    fn backup(&self, py: Python<'_>, destination: PathBuf) -> Result<()> {
        let open = self.open(py)?;
        open.latest(py)?;
        run(py, |_| Ok(open.store.backup(destination)?))
    }

    fn publish(&self, py: Python<'_>, destination: PathBuf, keep: Option<u32>) -> Result<()> {
        let latest = self.open(py)?.latest(py)?;
        let publisher = keep.into_iter().fold(Publisher::new(), Publisher::keep);
        run(py, |it| {
            Ok(publisher.monitor(it.monitor.clone()).publish(&latest, destination).map(drop)?)
        })
    }

    /// If another thread is still using the store, it closes when that thread has done.
    fn close(&self, py: Python<'_>) -> Result<()> {
        let open = lock(&self.open).take();
        match open.and_then(Arc::into_inner) {
            Some(open) => run(py, |_| Ok(open.store.close()?)),
            None => Ok(()),
        }
    }
}

//! The handle of an open store.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use arc_swap::ArcSwap;
use pspdb_format::log::Entry;
use pspdb_format::manifest::Facts;

use super::batch::{Batch, Receipt};
use super::destination;
use super::generation::Folder;
use super::journal::Journal;
use super::options::OpenOptions;
use super::replay::{self, Cursor};
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::query::{Snapshot, Version};
use crate::scheme::State;
use crate::storage::column::{SegmentCache, Writer};
use crate::storage::disk::Lock;

enum Role {
    Reader(Cursor),
    Writer(Box<Journal>),
}

/// An open store. Share it between threads: snapshots never wait, and writes take turns.
///
/// Parallel work runs on the current `rayon` pool; call inside `ThreadPool::install` to use yours.
///
/// ```
#[doc = doc_store!()]
/// # drop(store);
/// let store = pspdb::Store::open(&path)?;
/// let mut batch = pspdb::Batch::new();
/// batch.set(1, 3, 2);
/// store.commit(batch)?;
/// assert_eq!(store.snapshot().distance(1, 4)?, Some(3u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
pub struct Store {
    current: ArcSwap<Version>,
    role: Mutex<Role>,
    path: PathBuf,
    options: OpenOptions,
}

impl OpenOptions {
    /// Opens the store in the directory `path`. This reads its manifest and replays its log.
    ///
    /// ```
    /// let error = pspdb::OpenOptions::new().open("no-such-store").unwrap_err();
    /// assert_eq!(error.kind(), pspdb::ErrorKind::NotAStore);
    /// ```
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        Store::open_with(destination::absolute(path.as_ref())?, self.clone(), None)
    }
}

impl Store {
    /// `lock` is the writer's lock, if the caller holds it already.
    pub(super) fn open_with(
        path: PathBuf,
        options: OpenOptions,
        lock: Option<Lock>,
    ) -> Result<Self> {
        let folder = Folder { disk: &*options.disk, path: &path };
        let lock = match lock {
            // The manifest comes first, so that no lock file is left in a directory that is no store.
            None if !options.read_only => {
                Some(folder.manifest().and_then(|_| destination::lock(folder))?)
            }
            lock => lock,
        };
        let (version, cursor, manifest) = replay::load(folder, &options, None)?;
        let role = match lock {
            Some(lock) => Role::Writer(Box::new(Journal::resume(
                folder,
                lock,
                &version.state,
                cursor,
                manifest,
            )?)),
            None => Role::Reader(cursor),
        };
        Ok(Self { current: ArcSwap::from_pointee(version), role: Mutex::new(role), path, options })
    }

    /// Opens a store as its one writer. [`OpenOptions`] has the other ways.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(pspdb::Store::open(&path).unwrap_err().kind(), pspdb::ErrorKind::Locked);
    /// drop(store);
    /// pspdb::Store::open(&path)?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Opens a store as a reader, which sees later commits after a [`refresh`](Self::refresh).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let reader = pspdb::Store::open_read_only(&path)?;
    /// assert_eq!(reader.snapshot().distance(1, 2)?, Some(4u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().read_only(true).open(path)
    }

    fn folder(&self) -> Folder<'_> {
        Folder { disk: &*self.options.disk, path: &self.path }
    }

    fn role(&self) -> Result<MutexGuard<'_, Role>> {
        self.role.lock().map_err(|_| {
            Error::new(ErrorKind::ReadOnly, "an earlier write panicked; open the store again")
        })
    }

    fn write<T>(&self, work: impl FnOnce(&mut Journal) -> Result<T>) -> Result<T> {
        match &mut *self.role()? {
            Role::Writer(journal) => journal.check().and_then(|()| work(journal)),
            Role::Reader(_) => {
                Err(Error::new(ErrorKind::ReadOnly, "the store was opened read-only"))
            }
        }
    }

    fn publish(
        &self,
        journal: &mut Journal,
        make: impl FnOnce(&State, &Writer) -> Result<State>,
    ) -> Result<()> {
        let current = self.snapshot();
        let version = journal
            .publish(self.folder(), current.state(), |writer| make(current.state(), writer))?;
        self.current.store(Arc::new(version));
        drop(current);
        journal.sweep(self.folder());
        Ok(())
    }

    fn checkpoint_if_due(&self, journal: &mut Journal) -> Result<()> {
        if journal.is_checkpoint_due(&self.options) {
            self.publish(journal, State::write)
        } else {
            Ok(())
        }
    }

    /// The latest state that this handle knows. It is cheap, and never waits.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// std::thread::spawn(move || snapshot.distance(1, 4)).join().unwrap()?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[inline]
    pub fn snapshot(&self) -> Snapshot {
        Snapshot(self.current.load_full())
    }

    /// Catches up with the writer, and returns the latest snapshot. The writer itself is always
    /// up to date.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let reader = pspdb::Store::open_read_only(&path)?;
    /// store.commit(pspdb::Batch::new())?;
    /// assert_eq!(reader.snapshot().sequence(), 0);
    /// assert_eq!(reader.refresh()?.sequence(), 1);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn refresh(&self) -> Result<Snapshot> {
        if self.options.read_only
            && let Role::Reader(cursor) = &mut *self.role()?
            && let Some(version) =
                replay::refresh(self.folder(), &self.options, &self.snapshot().0, cursor)?
        {
            self.current.store(Arc::new(version));
        }
        Ok(self.snapshot())
    }

    /// Applies a batch, whole or not at all, and makes it durable. A checkpoint that is due runs first.
    ///
    /// A bad change refuses the batch and leaves the store as it was. After an [`ErrorKind::Io`]
    /// error the batch may or may not be there when the store is opened again.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.close(2, 3).insert(2, 4, 1);
    /// let receipt = store.commit(batch)?;
    /// assert_eq!((receipt.sequence, receipt.edge_ids), (1, vec![4]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn commit(&self, batch: Batch) -> Result<Receipt> {
        self.write(|journal| {
            if journal.is_outdated() {
                self.publish(journal, State::write)?;
            }
            self.checkpoint_if_due(journal)?;
            let (current, start) = (self.snapshot(), Instant::now());
            let mut applied = batch.apply_to(current.state())?;
            let entry: Entry = batch.into_entry(&applied.skipped);
            let sequence = journal.commit(
                self.folder(),
                &entry,
                &applied,
                start.elapsed(),
                self.options.durability,
            )?;
            let facts = &mut applied.state.facts;
            (facts.sequence, facts.token) = (sequence, entry.token.or(facts.token.take()));
            self.current
                .store(Arc::new(Version { state: applied.state, lease: current.0.lease.clone() }));
            Ok(Receipt { sequence, edge_ids: applied.edge_ids, skipped: applied.skipped })
        })
    }

    /// Makes all commits durable. Only [relaxed](crate::Durability::Relaxed) ones are not already.
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.sync()?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn sync(&self) -> Result<()> {
        self.write(|journal| journal.sync(self.folder()))
    }

    /// Rewrites the segments that commits have changed and empties the log, so that the store
    /// opens at once. It also happens by itself when the log grows long.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.set(1, 2, 6);
    /// store.commit(batch)?;
    /// store.checkpoint()?;
    /// assert!(store.snapshot().stats().bytes_rewritten > 0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn checkpoint(&self) -> Result<()> {
        self.write(|journal| {
            if journal.has_commits() || journal.is_outdated() {
                return self.publish(journal, State::write);
            }
            journal.sweep(self.folder());
            Ok(())
        })
    }

    /// Partitions and indexes the current graph afresh, which undoes the wear of insertions and
    /// deletions. Readers go on meanwhile; commits wait. [Handles](crate::Handle) become stale.
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.compact(&pspdb::Monitor::new())?;
    /// assert_eq!(store.snapshot().info()?.structural_changes, 0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn compact(&self, monitor: &Monitor) -> Result<()> {
        self.rebuild(None, monitor)
    }

    /// As [`compact`](Self::compact), and keeps weights to `decimals` places from then on.
    /// It is refused if a weight would be rounded or a distance could overflow.
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.rescale(2, &pspdb::Monitor::new())?;
    /// let mut batch = pspdb::Batch::new();
    /// batch.set(1, 2, 4.25);
    /// store.commit(batch)?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn rescale(&self, decimals: u8, monitor: &Monitor) -> Result<()> {
        self.rebuild(Some(decimals), monitor)
    }

    fn rebuild(&self, decimals: Option<u8>, monitor: &Monitor) -> Result<()> {
        let make = |old: &State, writer: &Writer| {
            let mut graph = old.to_graph()?;
            graph.rescale(decimals.unwrap_or(old.facts.decimals))?;
            let choices = crate::plan::Choices::again(
                &old.recipe,
                graph.vertex_count(),
                old.partition_count() as usize,
            );
            let mut state = crate::plan::build(&graph, &choices, writer, monitor)?;
            let Facts { sequence, token, next_edge, .. } = old.facts.clone();
            state.facts = Facts { sequence, token, next_edge, ..state.facts };
            Ok(state)
        };
        self.write(|journal| self.publish(journal, make))
    }

    /// Copies the latest snapshot to a new store at `destination`, checking every checksum on the
    /// way. The writer, in this process or another, goes on meanwhile.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let copy = folder.path().join("copy.psp");
    /// store.backup(&copy)?;
    /// assert_eq!(pspdb::Store::open(copy)?.snapshot().distance(1, 2)?, Some(4u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn backup(&self, destination: impl AsRef<Path>) -> Result<()> {
        let (snapshot, disk) = (self.snapshot(), &self.options.disk);
        let state = snapshot.state();
        let copy = |directory: &Path, generation| {
            state.copy_to(&Writer::new(
                &SegmentCache::new(disk.clone(), directory, state.cache.store, None),
                generation,
            ))
        };
        destination::create(&**disk, &destination::absolute(destination.as_ref())?, false, copy)
            .map(drop)
    }
}

impl Drop for Store {
    /// Errors are dropped, as nothing that was promised depends on this. [`Store::sync`] reports them.
    fn drop(&mut self) {
        let _ = self.write(|journal| {
            let sealed = journal.seal(self.folder());
            sealed
                .and_then(|()| self.checkpoint_if_due(journal))
                .map(|()| journal.sweep(self.folder()))
        });
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store")
            .field("path", &self.path)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

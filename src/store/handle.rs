//! The handle of an open store.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_swap::ArcSwap;

use super::batch::{Batch, Receipt};
use super::checkpoint::{Job, checkpoint, sweep};
use super::follower::Follower;
use super::generation::Folder;
use super::journal::Journal;
use super::options::OpenOptions;
use super::rebuild::rebuild;
use super::writing::{Hold, Writing};
use super::{background, commit, destination, replay};
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::network::State;
use crate::query::{Snapshot, Version};
use crate::storage::address::{Address, RemoteOptions};
use crate::storage::column::{SegmentCache, Writer};
use crate::storage::disk::{Disk, Lock};
use crate::system::fork::Process;
use crate::system::pool::parallel;

/// An open store. Share it between threads: snapshots never wait, and writes take turns.
///
/// Commits and queries run their parallel work on the current `rayon` pool; call inside
/// `ThreadPool::install` to use yours. Checkpoints and compactions start as many threads of their own.
///
/// In a forked child, a handle can query and [refresh](Self::refresh) but not write, and nothing
/// that the child does with it affects the parent.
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
    current: Arc<ArcSwap<Version>>,
    /// `None` for a reader.
    writing: Option<Arc<Writing>>,
    follower: Follower,
    opener: Process,
    path: PathBuf,
    options: OpenOptions,
}

#[cfg(feature = "remote")]
fn remote_disk(address: Address, options: &RemoteOptions) -> Result<Arc<dyn Disk>> {
    Ok(Arc::new(crate::storage::remote::RemoteDisk::new(address, options)?))
}

#[cfg(not(feature = "remote"))]
fn remote_disk(address: Address, _: &RemoteOptions) -> Result<Arc<dyn Disk>> {
    Err(address.unsupported())
}

impl OpenOptions {
    /// Opens the store in the directory `path`. This reads its manifest and replays its log.
    ///
    /// With the feature `remote`, a reader may give the `s3://` or `http(s)://` address of a
    /// [published](crate::Publisher) store, of which it then fetches what its queries touch.
    ///
    /// ```
    /// let error = pspdb::OpenOptions::new().open("no-such-store").unwrap_err();
    /// assert_eq!(error.kind(), pspdb::ErrorKind::NotAStore);
    /// ```
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        let Some(address) = Address::of(path.as_ref()) else {
            return Store::open_with(destination::absolute(path.as_ref())?, self.clone(), None);
        };
        if !self.read_only {
            let why = "a remote store can only be read; change the original, and publish that";
            return Err(address.refusal(ErrorKind::ReadOnly, why));
        }
        let mut options = self.clone();
        options.disk = remote_disk(address, &self.remote)?;
        Store::open_with(address.shown(), options, None)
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
                folder.manifest()?;
                destination::refuse_published(folder)?;
                Some(destination::lock(folder)?)
            }
            lock => lock,
        };
        let (version, cursor, manifest) = replay::load(folder, &options, None)?;
        let sequence = version.state.facts.sequence;
        let current = Arc::new(ArcSwap::from_pointee(version));
        let start_writing = |lock| {
            let journal = Journal::resume(folder, manifest, cursor, sequence)?;
            let writing =
                Writing::new(current.clone(), path.clone(), options.clone(), journal, lock)?;
            // A file that cannot be removed now does no harm, and is tried again later.
            let _ = sweep(&writing, writing.lock());
            background::alert(&writing, &mut writing.lock());
            Ok::<_, Error>(writing)
        };
        let writing = lock.map(start_writing).transpose()?;
        let follower = Follower::new(writing.is_none().then_some(cursor));
        Ok(Self { current, writing, follower, opener: Process::current(), path, options })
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

    pub(super) fn writing(&self) -> Result<&Arc<Writing>> {
        let refused = |why| Err(Error::new(ErrorKind::ReadOnly, why));
        match &self.writing {
            Some(writing) if self.opener.is_current() => Ok(writing),
            Some(_) => refused(
                "the store was opened before this process was forked, so it can only be read here; \
                 write in the parent, or close it there and open it again in this process",
            ),
            None => refused("the store was opened read-only"),
        }
    }

    /// Puts in force the state that `make` writes in place of the latest, while commits wait.
    pub(super) fn rewrite(
        &self,
        make: impl FnOnce(&State, &Writer) -> Result<State> + Send,
    ) -> Result<()> {
        let writing = self.writing()?;
        Job::begin(writing, writing.lock_between_jobs()?, Hold::All)?
            .rebuilding()
            .run(rayon::current_num_threads(), make)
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
        if self.writing.is_none() || !self.opener.is_current() {
            self.follower.refresh(self.folder(), &self.options, &self.current)?;
        }
        Ok(self.snapshot())
    }

    /// Applies a batch, whole or not at all, and makes it durable. It waits for a checkpoint only if
    /// those in the [background](OpenOptions::background) do not keep up. A batch of very many
    /// insertions is [built](OpenOptions::auto_rebuild) in place of being repaired.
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
        commit::commit(self.writing()?, batch)
    }

    /// Makes all commits durable. Only [relaxed](crate::Durability::Relaxed) ones are not already.
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.sync()?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn sync(&self) -> Result<()> {
        let writing = self.writing()?;
        let mut control = writing.lock();
        writing.check(&control).and_then(|()| control.journal.sync())
    }

    /// Rewrites the segments that commits have changed and empties the log, so that the store
    /// opens at once. Commits from other threads go on meanwhile. It also happens by itself, when
    /// the log grows long or the writer is idle.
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
        let writing = self.writing()?;
        let control = writing.lock_between_jobs()?;
        if control.journal.has_commits() || control.journal.is_outdated() {
            return checkpoint(writing, control, rayon::current_num_threads());
        }
        let _ = sweep(writing, control);
        Ok(())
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
        self.rewrite(|old, writer| old.compacted(None, None, writer, monitor))
    }

    /// As [`compact`](Self::compact), and keeps the first metric's weights to `decimals` places from then on.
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
        self.rewrite(|old, writer| old.compacted(None, Some(decimals), writer, monitor))
    }

    /// As [`compact`](Self::compact), or with `decimals` as [`rescale`](Self::rescale), within a
    /// [memory budget](crate::Builder::memory_budget).
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.compact_within(256 << 20, None, &pspdb::Monitor::new())?;
    /// assert!(store.compact_within(1 << 20, None, &pspdb::Monitor::new()).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn compact_within(
        &self,
        memory_budget: u64,
        decimals: Option<u8>,
        monitor: &Monitor,
    ) -> Result<()> {
        self.rewrite(|old, writer| old.compacted(Some(memory_budget), decimals, writer, monitor))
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
        // The copy of a remote store is a local one.
        let disk = if disk.is_remote() { &OpenOptions::new().disk } else { disk };
        let copy = |directory: &Path, generation| {
            state.copy_to(&Writer::new(
                &SegmentCache::new(disk.clone(), directory, state.cache.store, None),
                generation,
            ))
        };
        let destination = destination::absolute(destination.as_ref())?;
        parallel(|| destination::create(&**disk, &destination, false, copy)).map(drop)
    }

    /// Closes the store as dropping it does, but reports a failure. A writer finishes its
    /// background work, syncs its commits, and runs a rebuild or a checkpoint if one is due.
    ///
    /// An error loses no commit that had been synced. Snapshots stay usable either way.
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.close()?;
    /// pspdb::Store::open(&path)?.close()?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn close(mut self) -> Result<()> {
        self.stop_writing()
    }

    fn stop_writing(&mut self) -> Result<()> {
        let Some(writing) = &self.writing.take() else { return Ok(()) };
        if !self.opener.is_current() {
            writing.forget_thread();
            return Ok(());
        }
        background::stop(writing);
        let mut control = writing.lock_between_jobs()?;
        control.journal.seal()?;
        if control.wear.level >= 1.0 || control.wear.end_of_interim(&self.options).is_some() {
            rebuild(writing, control, rayon::current_num_threads())?;
            control = writing.lock();
        }
        let journal = &control.journal;
        if !journal.is_outdated() && (journal.is_doubtful() || control.load(&self.options) >= 1.0) {
            checkpoint(writing, control, rayon::current_num_threads())?;
            control = writing.lock();
        }
        sweep(writing, control)
    }
}

impl Drop for Store {
    /// Errors are dropped. [`Store::close`] reports them.
    fn drop(&mut self) {
        let _ = self.stop_writing();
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

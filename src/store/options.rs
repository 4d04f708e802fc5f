//! How a store is opened.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::storage::address::RemoteOptions;
use crate::storage::disk::{Disk, Os};

/// The bytes of changed chunks that make a checkpoint due when there is no memory budget.
const DIRTY_BYTES: u64 = 512 << 20;

/// A store below this size is checkpointed in about the time of a few commits.
const SMALL_STORE: u64 = 1 << 20;

/// When a commit reaches the disk.
///
/// ```
#[doc = doc_store!()]
/// # drop(store);
/// let store = pspdb::OpenOptions::new().durability(pspdb::Durability::Relaxed).open(&path)?;
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durability {
    /// Before [`Store::commit`](crate::Store::commit) returns.
    #[default]
    Synced,
    /// At the next [`Store::sync`](crate::Store::sync) or checkpoint, or when the store is dropped. A power cut or a
    /// failed write may lose the commits since then, but only whole and from the last one back.
    Relaxed,
}

/// Options for opening a store.
///
/// ```
#[doc = doc_store!()]
/// let reader = pspdb::OpenOptions::new().read_only(true).memory_budget(256 << 20).open(&path)?;
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct OpenOptions {
    pub(super) read_only: bool,
    pub(super) durability: Durability,
    pub(super) checkpoint_after: u64,
    pub(super) background: bool,
    /// Below this size there is no background work. Only tests change it.
    pub(super) small_store: u64,
    pub(super) auto_rebuild: bool,
    /// Fewer insertions and deletions never cause a rebuild by their number. Only tests change it.
    pub(super) least_wear: u64,
    pub(super) memory_budget: Option<u64>,
    pub(super) remote: RemoteOptions,
    pub(super) disk: Arc<dyn Disk>,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            read_only: false,
            durability: Durability::default(),
            checkpoint_after: 4096,
            background: true,
            small_store: SMALL_STORE,
            auto_rebuild: true,
            least_wear: 1024,
            memory_budget: None,
            remote: RemoteOptions::default(),
            disk: Arc::new(Os),
        }
    }
}

impl OpenOptions {
    /// For reading and writing, with synced commits and no memory budget.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new();
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens as one of any number of readers, beside at most one writer. Works on read-only media.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().read_only(true);
    /// ```
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.read_only = read_only;
        self
    }

    /// When commits reach the disk.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().durability(pspdb::Durability::Relaxed);
    /// ```
    pub fn durability(mut self, durability: Durability) -> Self {
        self.durability = durability;
        self
    }

    /// Keeps the store's mapped and copied data within about this many bytes of resident memory.
    /// Queries get slower, and take a lock when they reach data that is not resident.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().memory_budget(256 << 20);
    /// ```
    pub fn memory_budget(mut self, bytes: u64) -> Self {
        self.memory_budget = Some(bytes);
        self
    }

    /// Makes a checkpoint due once the log holds this many changes; 4,096 unless told. More make
    /// checkpoints rarer and opening slower. An insertion counts as a hundred or two.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().checkpoint_after(100_000);
    /// ```
    pub fn checkpoint_after(mut self, changes: u64) -> Self {
        self.checkpoint_after = changes;
        self
    }

    /// Whether a writer may do its upkeep on a thread of its own, beside commits and while it is
    /// idle; it may unless told. If not, the commit that finds a checkpoint due waits for it, and
    /// nothing runs between calls.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().background(false);
    /// ```
    pub fn background(mut self, background: bool) -> Self {
        self.background = background;
        self
    }

    /// Whether a writer may choose, partition and index afresh by itself, when insertions have worn
    /// the index or a batch has too many to repair; it may unless told. [Handles](crate::Handle)
    /// stay valid across that. If not, only [`compact`](crate::Store::compact) does it.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().auto_rebuild(false);
    /// ```
    pub fn auto_rebuild(mut self, auto_rebuild: bool) -> Self {
        self.auto_rebuild = auto_rebuild;
        self
    }

    /// Keeps what is fetched from a remote store in this directory, for later runs and for other
    /// processes. Any number of stores can share it. A local store does not use it.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().read_only(true).cache("/var/cache/pspdb");
    /// ```
    pub fn cache(mut self, directory: impl Into<PathBuf>) -> Self {
        self.remote.cache = Some(directory.into());
        self
    }

    /// Limits the [cache](Self::cache) to this many bytes; 2 GiB unless told. What snapshots have
    /// read is in a temporary file besides, which a refresh starts afresh once it is as large.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().cache("/var/cache/pspdb").cache_size(10 << 30);
    /// ```
    pub fn cache_size(mut self, bytes: u64) -> Self {
        self.remote.cache_size = bytes;
        self
    }

    /// Sets an option of the `object_store` client that reaches a remote store, such as `endpoint`,
    /// `region`, `access_key_id` or `timeout`. For a bucket, the `AWS_` variables give the rest.
    ///
    /// ```
    /// let options = pspdb::OpenOptions::new().remote_option("region", "eu-central-1");
    /// ```
    pub fn remote_option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.remote.settings.push((name.into(), value.into()));
        self
    }

    /// Leaves room for the tables that say where mapped chunks are.
    pub(super) fn mapped_budget(&self) -> Option<u64> {
        self.memory_budget.map(|bytes| bytes - bytes / 4)
    }

    pub(super) fn dirty_budget(&self) -> u64 {
        self.memory_budget.map_or(DIRTY_BYTES, |bytes| bytes / 4)
    }
}

impl fmt::Debug for OpenOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpenOptions")
            .field("read_only", &self.read_only)
            .field("durability", &self.durability)
            .field("checkpoint_after", &self.checkpoint_after)
            .field("background", &self.background)
            .field("auto_rebuild", &self.auto_rebuild)
            .field("memory_budget", &self.memory_budget)
            .field("cache", &self.remote.cache)
            .finish_non_exhaustive()
    }
}

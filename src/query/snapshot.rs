//! The snapshot: one state of a store, held for reading.

use std::fmt;
use std::sync::Arc;

use crate::error::Result;
use crate::graph::Weight;
use crate::network::State;
use crate::storage::disk::Lock;

/// A state, and the lease that keeps its segments on disk.
pub(crate) struct Version {
    pub state: State,
    pub lease: Arc<Lock>,
}

/// The graph as it was after one commit. It never changes, is cheap to clone, and can be shared
/// between threads. While it lives, the files that it reads stay on disk.
///
/// ```
#[doc = doc_store!()]
/// let before = store.snapshot();
/// let mut batch = pspdb::Batch::new();
/// batch.close(2, 3);
/// store.commit(batch)?;
/// assert_eq!(before.distance(1, 4)?, Some(8u32.into()));
/// assert_eq!(store.snapshot().distance(1, 4)?, Some(10u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone)]
pub struct Snapshot(pub(crate) Arc<Version>);

impl Snapshot {
    #[inline(always)]
    pub(crate) fn state(&self) -> &State {
        &self.0.state
    }

    /// A distance in the input's units; `None` if it is infinite.
    #[inline(always)]
    pub(crate) fn weight(&self, units: u64) -> Option<Weight> {
        self.state().metric().weight(units)
    }

    /// Another state that reads the same segments.
    pub(crate) fn with_state(&self, state: State) -> Self {
        Self(Arc::new(Version { state, lease: self.0.lease.clone() }))
    }

    /// The same snapshot, whose queries minimise the metric `name` in place of the first. It is
    /// cheap, and maps nothing of the other metrics.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.add_metric("length", [900, 900, 1000, 50], None);
    /// store.commit(batch)?;
    /// assert_eq!(store.snapshot().metric("length")?.distance(1, 3)?, Some(1000u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn metric(&self, name: &str) -> Result<Self> {
        let (selected, mut state) = (self.state().metric_named(name)?, self.state().clone());
        state.selected = selected;
        Ok(self.with_state(state))
    }

    /// The names of the metrics. The first is the default.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().metrics(), ["weight"]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn metrics(&self) -> Vec<&str> {
        self.state().metrics.iter().map(|metric| &*metric.name).collect()
    }

    /// The name of the metric that queries minimise.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().metric_name(), "weight");
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn metric_name(&self) -> &str {
        &self.state().metric().name
    }

    /// The names of the edges' attributes.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(store.snapshot().attributes().is_empty());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn attributes(&self) -> Vec<&str> {
        self.state().facts.attributes.iter().map(String::as_str).collect()
    }

    /// The system of the coordinates, such as `EPSG:32633`, if the input named a projected one.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().crs(), None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn crs(&self) -> Option<&str> {
        self.state().facts.crs.as_deref()
    }

    /// The number of the last commit that this snapshot includes; 0 after a build.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().sequence(), 0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn sequence(&self) -> u64 {
        self.state().facts.sequence
    }

    /// A number that the build drew at random, and that only the store's backups share. It tells a
    /// store from another that has taken its path.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let reader = pspdb::Store::open_read_only(&path)?;
    /// assert_eq!(reader.snapshot().store_id(), store.snapshot().store_id());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn store_id(&self) -> u64 {
        self.state().cache.store
    }

    /// The latest [token](crate::Batch::token) among those commits.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().token(), None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn token(&self) -> Option<&[u8]> {
        self.state().facts.token.as_deref()
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("sequence", &self.sequence()).finish_non_exhaustive()
    }
}

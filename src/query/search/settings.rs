//! The settings that all searches share.

use crate::error::Result;
use crate::monitor::Monitor;
use crate::network::trip::{Hop, Trip};
use crate::query::handle::AsVertex;
use crate::query::path::Path;
use crate::query::snapshot::Snapshot;
use crate::search::effort::Effort;

/// Answers the path problems that need a search: departure times, limits, trade-offs, and more than
/// one path. Each answer is exact under the snapshot's metric and turn rules.
///
/// The edges that a search reads stay in memory with the snapshot, so later ones are faster.
///
/// ```
#[doc = doc_store!()]
/// let paths = store.snapshot().search().shortest_paths(1, 4, 5)?;
/// assert_eq!(paths[0].vertices, [1, 2, 3, 4]);
/// assert_eq!(paths[1].vertices, [1, 3, 4]);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Search {
    pub(super) snapshot: Snapshot,
    pub(super) monitor: Monitor,
    work_limit: u64,
    pub(super) overlap: f64,
}

impl Snapshot {
    /// A [`Search`] of this snapshot, with the default settings.
    pub fn search(&self) -> Search {
        Search {
            snapshot: self.clone(),
            monitor: Monitor::new(),
            work_limit: 20_000_000,
            overlap: 0.5,
        }
    }
}

impl Search {
    /// Lets `monitor` cancel the searches.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// The steps after which a search whose work can grow exponentially fails with
    /// [`TooLarge`](crate::ErrorKind::TooLarge). A step takes under 100 bytes. The default is 20
    /// million.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let error = store.snapshot().search().work_limit(2).shortest_paths(1, 4, 5).unwrap_err();
    /// assert_eq!(error.kind(), pspdb::ErrorKind::TooLarge);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn work_limit(self, steps: u64) -> Self {
        Self { work_limit: steps, ..self }
    }

    /// The most that an [alternative](Self::alternatives) may share with the other routes, as a
    /// fraction from 0 to 1 of the shortest distance. The default is a half.
    pub fn overlap(self, fraction: f64) -> Self {
        Self { overlap: fraction, ..self }
    }

    pub(super) fn effort(&self) -> Effort<'_> {
        Effort::new(&self.monitor, self.work_limit)
    }

    pub(super) fn trip(&self, source: &impl AsVertex, target: &impl AsVertex) -> Result<Trip<'_>> {
        let snapshot = &self.snapshot;
        self.monitor.check()?;
        snapshot.state().trip(snapshot.position(source)?, Some(snapshot.position(target)?))
    }

    pub(super) fn path(&self, trip: &Trip, (units, hops): (u64, Vec<Hop>)) -> Result<Path> {
        self.snapshot.path_of(units, trip.trail(&hops)?)
    }
}

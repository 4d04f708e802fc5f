//! Distances from one source to everything.

use std::fmt;

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::graph::{VertexId, Weight};
use crate::network::matrix::Reach;
use crate::network::step::{Position, VertexNumber};
use crate::system::pool::parallel;

/// The distances from one source to all vertices, in 8 bytes each. It holds on to its snapshot.
///
/// ```
#[doc = doc_store!()]
/// let distances: pspdb::Distances = store.snapshot().one_to_all(1)?;
/// assert_eq!(distances.get(4)?, Some(8u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone)]
pub struct Distances {
    snapshot: Snapshot,
    reach: Reach,
}

impl Distances {
    pub(super) fn at(&self, target: Position) -> Result<Option<Weight>> {
        Ok(self.snapshot.weight(self.reach.to(self.snapshot.state().navigator()?, target)?))
    }

    /// The distance to `target`, or `None` if there is no path. An unknown vertex is an error.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().one_to_all(2)?.get(1)?, None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn get(&self, target: impl AsVertex) -> Result<Option<Weight>> {
        self.at(self.snapshot.position(&target)?)
    }

    /// Each vertex that the source reaches, itself included, with its distance. They come in the
    /// order of their ids, followed by those inserted since the last build or compaction.
    /// The ids are read from the store on the way, which can fail.
    ///
    /// ```
    #[doc = doc_store!()]
    /// for reached in store.snapshot().one_to_all(2)?.iter() {
    ///     let (vertex, distance) = reached?;
    ///     println!("{vertex}: {distance}");
    /// }
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = Result<(VertexId, Weight)>> + '_ {
        let state = self.snapshot.state();
        let reached = move |v: VertexNumber| {
            let distance = if state.is_live(v)? { self.at(Position::Vertex(v))? } else { None };
            distance.map(|distance| Ok((state.directory()?.id(v)?.to_id(), distance))).transpose()
        };
        // The directory was loaded to find the source.
        let count = state.directory().map_or(1, |directory| directory.len());
        (0..count).filter_map(move |v| reached(VertexNumber(v)).transpose())
    }
}

impl fmt::Debug for Distances {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Distances").field("snapshot", &self.snapshot).finish_non_exhaustive()
    }
}

impl Snapshot {
    /// The distances from `source` to all vertices, on all threads of the current `rayon` pool.
    /// This reads every partition; [`within`](Self::within) reads only those nearby.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().one_to_all(2)?.iter().count(), 3);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn one_to_all(&self, source: impl AsVertex) -> Result<Distances> {
        let source = self.position(&source)?;
        let reach = parallel(|| Reach::new(self.state().navigator()?, source))?;
        Ok(Distances { snapshot: self.clone(), reach })
    }
}

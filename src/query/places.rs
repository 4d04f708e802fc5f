//! Sets of places, prepared for [`nearest`](Snapshot::nearest).

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::network::near::PreparedPlaces;
use crate::network::step::{EdgePoint, Position};
use crate::route::Reached;
use crate::system::pool::parallel;

/// A distinct place, and where the user's list has it.
#[derive(Clone)]
struct Place {
    position: Position,
    rows: SmallVec<[usize; 1]>,
}

/// Vertices prepared for [`nearest`](Snapshot::nearest). They belong to the snapshot that made
/// them, which they hold on to; [`carry`](Snapshot::carry) takes them to another.
///
/// ```
#[doc = doc_store!()]
/// let snapshot = store.snapshot();
/// let depots: pspdb::Places = snapshot.places(&[3, 4])?;
/// assert_eq!(snapshot.nearest(1, &depots, 1)?[0].0, 3);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone)]
pub struct Places {
    snapshot: Snapshot,
    places: Arc<[Place]>,
    prepared: PreparedPlaces,
}

impl Places {
    /// Prepares `places`, with what `old` has for the partitions that are the same.
    fn new(snapshot: &Snapshot, places: Vec<Place>, old: Option<&Self>) -> Result<Self> {
        let positions: Vec<_> = places.iter().map(|place| place.position).collect();
        let old = old
            .map(|old| Ok::<_, Error>((&old.prepared, old.snapshot.state().navigator()?)))
            .transpose()?;
        let prepared =
            parallel(|| PreparedPlaces::new(snapshot.state().navigator()?, &positions, old))?;
        Ok(Self { snapshot: snapshot.clone(), places: places.into(), prepared })
    }

    pub(super) fn position(&self, place: u32) -> Position {
        self.places[place as usize].position
    }

    pub(super) fn rows_of(&self, place: u32) -> &[usize] {
        &self.places[place as usize].rows
    }

    /// At least the `k` distinct places nearest to `source` in `asked`, and their ties.
    pub(super) fn nearest(
        &self,
        asked: &Snapshot,
        source: &impl AsVertex,
        k: usize,
    ) -> Result<Vec<Reached>> {
        // A checkpoint or a new partitioning gives another snapshot of the same graph.
        let (own, other) = (self.snapshot.state(), asked.state());
        if (own.stamp, own.metric().key) != (other.stamp, other.metric().key) {
            let message = "the places belong to another snapshot; `carry` them to this one";
            return Err(Error::new(ErrorKind::Stale, message));
        }
        match (asked.position(source)?, k.min(self.len())) {
            (_, 0) => Ok(Vec::new()),
            (source, k) => self.prepared.nearest(own.navigator()?, source, k),
        }
    }

    /// The number of distinct places.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().places(&[3, 4, 3])?.len(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether there are none.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(!store.snapshot().places(&[3])?.is_empty());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }
}

impl fmt::Debug for Places {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Places").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl Snapshot {
    /// Prepares vertices for [`nearest`](Self::nearest). One that is repeated counts once. The
    /// first unknown vertex is an error, with its [row](crate::Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().places(&[3, 99]).unwrap_err().row(), Some(1));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn places(&self, vertices: &[impl AsVertex]) -> Result<Places> {
        let (mut places, mut numbers) = (Vec::<Place>::new(), FxHashMap::default());
        for (row, position) in self.positions(vertices)?.into_iter().enumerate() {
            let number = *numbers.entry(position).or_insert_with(|| {
                places.push(Place { position, rows: SmallVec::new() });
                places.len() - 1
            });
            places[number].rows.push(row);
        }
        Places::new(self, places, None)
    }

    /// The places with the same ids in this snapshot, less those that it does not have. Only the
    /// places in partitions that differ between the two snapshots are prepared again.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let depots = store.snapshot().places(&[3, 4])?;
    /// let mut batch = pspdb::Batch::new();
    /// batch.delete_vertex(4);
    /// store.commit(batch)?;
    /// assert_eq!(store.snapshot().carry(&depots)?.len(), 1);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn carry(&self, places: &Places) -> Result<Places> {
        let are_vertices =
            places.places.iter().all(|place| matches!(place.position, Position::Vertex(_)));
        let (before, now) = (places.snapshot.state().navigator()?, self.state().navigator()?);
        if are_vertices && let Some(prepared) = places.prepared.reweighed(now, before)? {
            return Ok(Places { snapshot: self.clone(), places: places.places.clone(), prepared });
        }
        let (old, state) = (places.snapshot.state().directory()?, self.state());
        let here = |position| match position {
            Position::Vertex(v) => state.find(old.id(v)?).map(|v| Some(Position::Vertex(v))),
            Position::OnEdge(point) => {
                let (tail, head) =
                    (state.find(old.id(point.tail)?)?, state.find(old.id(point.head)?)?);
                let has_edge =
                    state.edges_between(tail, head)?.iter().any(|edge| edge.id == point.id);
                Ok(has_edge.then_some(Position::OnEdge(EdgePoint { tail, head, ..point })))
            }
        };
        let mut found = Vec::with_capacity(places.len());
        for Place { position, rows } in places.places.iter() {
            match here(*position) {
                Err(error) if error.kind() == ErrorKind::UnknownVertex => {}
                position => {
                    found.extend(position?.map(|position| Place { position, rows: rows.clone() }))
                }
            }
        }
        Places::new(self, found, Some(places))
    }
}

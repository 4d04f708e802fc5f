//! Shortest paths, with their vertices and edges. Under every strategy they are found as under `no`.

use super::distance::End;
use super::walk::{Stop, Walk, broken};
use super::{AsVertex, Snapshot};
use crate::index::Seed;
use crate::scheme::{Location, State};
use crate::subgraph::Direction;
use crate::{IntoWeight, Result, VertexId, Weight};

/// A shortest path. It never repeats a vertex.
///
/// ```
#[doc = doc_store!()]
/// let path: pspdb::Path = store.snapshot().path(1, 3)?.expect("3 is reachable");
/// assert_eq!(path.distance, 7u32.into());
/// assert_eq!(path.vertices, [1, 2, 3]);
/// assert_eq!(path.edges, [0, 1]);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path {
    /// Its length.
    pub distance: Weight,
    /// From the source to the target.
    pub vertices: Vec<VertexId>,
    /// The id of the edge from each vertex to the next.
    pub edges: Vec<u64>,
}

/// The exits of several ends, which remember where each came from.
struct Exits {
    seeds: Vec<Seed>,
    places: Vec<Location>,
}

impl Exits {
    fn new(state: &State, ends: &[End], direction: Direction) -> Result<Self> {
        let (mut exits, mut row) =
            (Self { seeds: Vec::with_capacity(32), places: Vec::new() }, Vec::new());
        for &end in ends {
            state.exits(end, direction, &mut row, &mut exits.seeds)?;
            exits.places.resize(exits.seeds.len(), end.0);
        }
        Ok(exits)
    }

    /// The end that is nearest to an overlay position.
    fn nearest(&self, position: Option<&u32>) -> Result<Location> {
        let ends =
            self.seeds.iter().zip(&self.places).filter(|(seed, _)| Some(&seed.0) == position);
        ends.min_by_key(|(seed, _)| seed.1).map(|(_, &place)| place).ok_or_else(broken)
    }
}

impl Snapshot {
    fn route(&self, sources: &[End], targets: &[End]) -> Result<Option<Path>> {
        let state = self.state();
        let (up, down) = (
            Exits::new(state, sources, Direction::Forward)?,
            Exits::new(state, targets, Direction::Backward)?,
        );
        let (overlay, mut positions) = (state.overlay()?, Vec::with_capacity(64));
        let mut best = overlay.layer.index.path(
            &overlay.layer.subgraph,
            &up.seeds,
            &down.seeds,
            &mut positions,
        )?;
        let mut inside = None;
        for (&source, &target) in
            sources.iter().flat_map(|source| targets.iter().map(move |target| (source, target)))
        {
            if let ((Location::Cell(cell, s), before), (Location::Cell(other, t), after)) =
                (source, target)
                && cell == other
            {
                let layer = &state.partition(cell.partition)?.layer;
                let distance =
                    layer.index.distance(&layer.subgraph, &[(s, before)], &[(t, after)], best)?;
                if distance < best {
                    (best, inside) = (distance, Some((cell, s, t)));
                }
            }
        }
        let Some(distance) = self.weight(best) else { return Ok(None) };

        let (source, parts) = match inside {
            Some((cell, s, t)) => (
                Location::Cell(cell, s),
                vec![state.crossing(cell, Stop::Local(s), Stop::Local(t))?],
            ),
            None => {
                let source = up.nearest(positions.first())?;
                (source, state.parts(source, &positions, down.nearest(positions.last())?)?)
            }
        };
        let (vertices, edges) = Walk::new(state, source, &parts)?.finish();
        Ok(Some(Path { distance, vertices: state.directory()?.ids(&vertices)?, edges }))
    }

    /// A shortest path, or `None` if there is no path. An unknown vertex is an error.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let path = store.snapshot().path(1, 4)?.expect("4 is reachable");
    /// assert_eq!(path.vertices, [1, 2, 3, 4]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn path(&self, source: impl AsVertex, target: impl AsVertex) -> Result<Option<Path>> {
        self.route(&[(self.locate(&source)?.1, 0)], &[(self.locate(&target)?.1, 0)])
    }

    /// The path of [`distance_between`](Self::distance_between), whose distance includes the
    /// weights of its two ends.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let path = store.snapshot().path_between(&[(1, 1), (2, 3)], &[(4, 0)])?.expect("reachable");
    /// assert_eq!(path.vertices, [2, 3, 4]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn path_between(
        &self,
        sources: &[(impl AsVertex, impl IntoWeight + Clone)],
        targets: &[(impl AsVertex, impl IntoWeight + Clone)],
    ) -> Result<Option<Path>> {
        self.route(&self.ends(sources)?, &self.ends(targets)?)
    }
}

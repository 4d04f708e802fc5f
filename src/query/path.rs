//! Shortest paths, with their vertices and edges.

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::SealedId;
use crate::graph::{IntoWeight, VertexId, Weight};
use crate::network::navigator::Terminal;
use crate::network::step::Position;
use crate::network::trail::{Extent, Trail};
use crate::subgraph::Direction;

/// A shortest path. It repeats a vertex only where turn rules make it, or where it starts or ends
/// inside an edge. It lists such an edge whole, and counts only the part that it uses.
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
    extent: Extent,
}

impl Snapshot {
    pub(crate) fn path_of(
        &self,
        units: u64,
        Trail { vertices, edges, extent }: Trail,
    ) -> Result<Path> {
        let distance = Weight::from_units(units, self.state().metric().decimals);
        Ok(Path { distance, vertices: self.state().directory()?.ids(&vertices)?, edges, extent })
    }

    pub(crate) fn trail_of(&self, path: &Path) -> Result<Trail> {
        if path.vertices.len() != path.edges.len() + 1 {
            return Err(Error::new(
                ErrorKind::Input,
                "a path has one vertex more than it has edges",
            ));
        }
        let vertices = path.vertices.iter().map(|id| self.state().find(id.id_ref()?));
        Ok(Trail {
            vertices: vertices.collect::<Result<_>>()?,
            edges: path.edges.clone(),
            extent: path.extent,
        })
    }

    fn route(&self, source: &Terminal, target: &Terminal) -> Result<Option<Path>> {
        let route = self.state().navigator()?.route(source, target)?;
        route.map(|(units, trail)| self.path_of(units, trail)).transpose()
    }

    pub(crate) fn route_between(&self, source: Position, target: Position) -> Result<Option<Path>> {
        let navigator = self.state().navigator()?;
        let source = navigator.terminal(source, Direction::Forward)?;
        self.route(&source, &navigator.terminal(target, Direction::Backward)?)
    }

    /// The path from each stop to the next, or `None` if there is no way through them all.
    ///
    /// Without `u_turns`, the route goes on from each stop the way that it came, unless the stop is
    /// a dead end, and the legs are the shortest in all that do so. The first unknown stop is an
    /// error, with its [row](crate::Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let legs = store.snapshot().legs(&[1, 3, 4], false)?.expect("there is a way");
    /// assert_eq!((legs[0].distance, legs[1].distance), (7u32.into(), 1u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn legs(&self, stops: &[impl AsVertex], u_turns: bool) -> Result<Option<Vec<Path>>> {
        let stops = self.positions(stops)?;
        if u_turns || stops.len() <= 2 {
            return stops.windows(2).map(|ends| self.route_between(ends[0], ends[1])).collect();
        }
        let legs = self.state().navigator()?.legs_without_u_turns(&stops)?;
        legs.map(|legs| legs.into_iter().map(|(units, trail)| self.path_of(units, trail)).collect())
            .transpose()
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
        self.route_between(self.position(&source)?, self.position(&target)?)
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
        let source = self.terminal(sources, Direction::Forward)?;
        self.route(&source, &self.terminal(targets, Direction::Backward)?)
    }
}

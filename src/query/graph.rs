//! Reads the graph itself back from a snapshot.

use super::{AsVertex, Snapshot};
use crate::scheme::StoredEdge;
use crate::subgraph::Direction;
use crate::{Edge, Graph, Result, Weight};

impl Snapshot {
    fn edges_where(
        &self,
        vertex: &impl AsVertex,
        direction: Direction,
        wanted: impl Fn(&StoredEdge) -> bool,
    ) -> Result<Vec<Edge>> {
        let (state, mut edges) = (self.state(), Vec::new());
        let directory = state.directory()?;
        state.edges_at(self.locate(vertex)?.1, direction, |edge| {
            if wanted(&edge) {
                let (source, target) =
                    (directory.id(edge.tail)?.to_id(), directory.id(edge.head)?.to_id());
                let weight = Weight::from_units(edge.weight, state.facts.decimals);
                edges.push(Edge { source, target, weight, id: edge.id, closed: edge.closed });
            }
            Ok(())
        })?;
        edges.sort_by_key(|edge| edge.id);
        Ok(edges)
    }

    /// The edges that leave a vertex, closed ones included, by id. An undirected edge leaves both
    /// its ends.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().edges_from(1)?.len(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edges_from(&self, source: impl AsVertex) -> Result<Vec<Edge>> {
        self.edges_where(&source, Direction::Forward, |_| true)
    }

    /// The edges that enter a vertex, closed ones included, by id.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().edges_to(4)?[0].source, 3);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edges_to(&self, target: impl AsVertex) -> Result<Vec<Edge>> {
        self.edges_where(&target, Direction::Backward, |_| true)
    }

    /// The edges from `source` to `target`, closed ones included, by id.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().edges_between(1, 3)?[0].weight, 9u32.into());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edges_between(&self, source: impl AsVertex, target: impl AsVertex) -> Result<Vec<Edge>> {
        let head = self.locate(&target)?.0;
        self.edges_where(&source, Direction::Forward, |edge| edge.head == head)
    }

    /// The longitude and latitude (or x and y) of a vertex, if it has them.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().coordinates(1)?, Some([8.01, 50.0]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn coordinates(&self, vertex: impl AsVertex) -> Result<Option<[f64; 2]>> {
        self.state().directory()?.coordinates(self.locate(&vertex)?.0)
    }

    /// Whether a vertex id may be a name. If not, all are numbers. It can stay true after the last
    /// vertex with a name is deleted.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(!store.snapshot().has_names()?);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn has_names(&self) -> Result<bool> {
        Ok(self.state().directory()?.has_names())
    }

    /// The whole current graph, in memory, with its edges in the order of their ids.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(store.snapshot().graph()?.edges().eq(graph.edges()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn graph(&self) -> Result<Graph> {
        self.state().to_graph()
    }
}

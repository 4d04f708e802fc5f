//! Reads the graph itself back from a snapshot.

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::graph::{Edge, Graph, Weight};
use crate::network::edges::NetworkEdge;
use crate::network::step::Step;
use crate::subgraph::Direction;
use crate::system::pool::parallel;

impl Snapshot {
    fn described(&self, edges: Vec<NetworkEdge>) -> Result<Vec<Edge>> {
        let (state, directory) = (self.state(), self.state().directory()?);
        let describe = |NetworkEdge { step, id, closed, weight }| {
            let (source, target) =
                (directory.id(step.tail)?.to_id(), directory.id(step.head)?.to_id());
            let weight = weight.map_or_else(|| state.weight(state.selected, step), Ok)?;
            let weight = Weight::from_units(weight, state.metric().decimals);
            Ok(Edge { source, target, weight, id, closed })
        };
        let mut edges: Vec<Edge> = edges.into_iter().map(describe).collect::<Result<_>>()?;
        edges.sort_by_key(|edge| edge.id);
        Ok(edges)
    }

    fn edges_where(
        &self,
        vertex: &impl AsVertex,
        direction: Direction,
        wanted: impl Fn(Step) -> bool,
    ) -> Result<Vec<Edge>> {
        let (state, mut edges) = (self.state(), Vec::new());
        state.edges_at(self.vertex(vertex)?, direction, |edge| {
            edges.extend((wanted(edge.step) && !state.is_loop_reversed(edge.step)).then_some(edge));
            Ok(())
        })?;
        self.described(edges)
    }

    /// The edges with this id, closed ones included, such as all the steps of an OSM way. An
    /// undirected edge comes once.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().edges_with_id(3)?[0].target, 4);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edges_with_id(&self, id: u64) -> Result<Vec<Edge>> {
        self.described(parallel(|| self.state().edges_with_id(id))?)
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
        let head = self.vertex(&target)?;
        self.edges_where(&source, Direction::Forward, |step| step.head == head)
    }

    /// The longitude and latitude (or x and y) of a vertex, if it has them.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().coordinates(1)?, Some([8.01, 50.0]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn coordinates(&self, vertex: impl AsVertex) -> Result<Option<[f64; 2]>> {
        self.state().directory()?.coordinates(self.vertex(&vertex)?)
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

    /// The whole current graph, in memory, with its edges in the order of their ids. It has
    /// all the metrics, attributes and turn rules, whichever metric is selected.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(store.snapshot().graph()?.edges().eq(graph.edges()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn graph(&self) -> Result<Graph> {
        parallel(|| self.state().to_graph())
    }
}

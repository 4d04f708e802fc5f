//! Graphs from the crate `petgraph`.

use petgraph::visit::{EdgeRef, GraphProp, IntoEdgeReferences, IntoNodeIdentifiers, NodeIndexable};

use crate::error::Result;
use crate::graph::{Graph, GraphBuilder, IntoWeight};

impl Graph {
    /// Converts any `petgraph` graph, keeping its direction. A vertex's id is its node index, and an
    /// edge's id is its position in `edge_references()`, which in a `petgraph::Graph` is its index.
    ///
    /// Needs the feature `petgraph`.
    ///
    /// ```
    /// let roads = petgraph::graph::UnGraph::<(), f64>::from_edges([(0, 1, 2.5), (1, 2, 4.0)]);
    /// let graph = pspdb::Graph::from_petgraph(&roads, |edge| *edge.weight())?;
    /// assert!(graph.is_undirected() && graph.edge_count() == 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn from_petgraph<G, W>(graph: G, mut weight: impl FnMut(G::EdgeRef) -> W) -> Result<Self>
    where
        G: IntoEdgeReferences + IntoNodeIdentifiers + NodeIndexable + GraphProp,
        W: IntoWeight,
    {
        let mut builder =
            if graph.is_directed() { GraphBuilder::directed() } else { GraphBuilder::undirected() };
        for node in graph.node_identifiers() {
            builder.vertex(graph.to_index(node))?;
        }
        for edge in graph.edge_references() {
            let (source, target) = (graph.to_index(edge.source()), graph.to_index(edge.target()));
            let added = builder.edge(source, target, weight(edge));
            added.map_err(|error| error.at(format_args!("the edge from {source} to {target}")))?;
        }
        builder.build()
    }
}

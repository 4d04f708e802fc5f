//! The graph that users bring, in memory.

pub(crate) mod adjacency;
pub(crate) mod area;
pub(crate) mod attribute;
mod builder;
pub(crate) mod codes;
pub(crate) mod components;
mod counted;
pub(crate) mod decimal;
mod draft;
mod id;
mod id_list;
mod into_weight;
pub(crate) mod metric;
pub(crate) mod report;
mod rescale;
pub(crate) mod rule_list;
mod scale;
pub(crate) mod schedule;
pub(crate) mod shapes;
mod survey;
pub(crate) mod texts;
mod topology;
pub(crate) mod turns;
mod weight;

pub use builder::GraphBuilder;
pub use id::{AsVertexId, VertexId};
pub use into_weight::IntoWeight;
pub use report::Report;
pub use turns::{Rule, Turn};
pub use weight::Weight;

pub(crate) use counted::counted;
pub(crate) use draft::Draft;
pub(crate) use id::SealedId;
pub(crate) use id::{IdRef, plain_number};
pub(crate) use id_list::Ids;
pub(crate) use topology::Topology;

use crate::storage::spill::{Array, Spill};

/// The sum of all weights, in fixed-point units, stays below this, so no distance overflows.
pub(crate) const MAX_TOTAL_WEIGHT: u64 = 1 << 60;

/// A graph in memory, ready to be built into a store. It comes from a file ([`Graph::read`],
/// [`ReadOptions`](crate::ReadOptions)) or from a [`GraphBuilder`].
///
/// ```
/// let mut builder = pspdb::GraphBuilder::directed();
/// builder.edge(1, 2, 5)?;
/// let graph: pspdb::Graph = builder.build()?;
/// assert_eq!((graph.vertex_count(), graph.edge_count()), (2, 1));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The id of each vertex. Vertices are numbered from 0, and there are fewer than 2^32 - 1.
    pub(crate) ids: Ids,
    /// One entry for each edge, of which there are fewer than 2^31.
    pub(crate) tails: Array<u32>,
    pub(crate) heads: Array<u32>,
    /// The first metric, in units of 10^-`decimals`.
    pub(crate) weights: Array<u64>,
    pub(crate) decimals: u8,
    /// The first metric's name. `None` stands for [`metric::DEFAULT_METRIC`].
    pub(crate) metric_name: Option<String>,
    pub(crate) more_metrics: Vec<metric::MetricColumn>,
    pub(crate) attributes: Vec<attribute::Attribute>,
    pub(crate) turns: turns::Turns,
    pub(crate) schedules: schedule::Schedules,
    pub(crate) shapes: shapes::Shapes,
    /// A place snaps to the nearest edge, and not the nearest vertex, unless a query says otherwise.
    pub(crate) snap_to_edges: bool,
    /// The system of projected coordinates, such as `EPSG:32633`.
    pub(crate) crs: Option<String>,
    /// `None` where each edge's id is its position. Several edges may share an id.
    pub(crate) edge_ids: Option<Array<u64>>,
    /// Positions of the closed edges, ascending.
    pub(crate) closed: Vec<u32>,
    /// Every edge runs both ways.
    pub(crate) undirected: bool,
    /// Longitude and latitude in degrees, or x and y, of each vertex; NaN where one has none.
    pub(crate) coordinates: Option<Array<[f64; 2]>>,
    pub(crate) origin: report::Provenance,
}

/// An edge of a graph or a store.
///
/// ```
/// let mut builder = pspdb::GraphBuilder::directed();
/// builder.edge("a", "b", 5)?;
/// for pspdb::Edge { source, target, weight, .. } in builder.build()?.edges() {
///     println!("{source} to {target}: {weight}");
/// }
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Edge {
    /// Where the edge starts.
    pub source: VertexId,
    /// Where it ends.
    pub target: VertexId,
    /// Its weight, which it keeps while it is closed.
    pub weight: Weight,
    /// The id that the input gave it, or else its position in the input. Edges may share an id.
    pub id: u64,
    /// No path may use it until it is opened.
    pub closed: bool,
}

impl Graph {
    /// The number of vertices.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(9, 4, 2.5)?;
    /// let graph = builder.build()?;
    /// assert_eq!(graph.vertex_count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn vertex_count(&self) -> usize {
        self.ids.len()
    }

    /// The number of edges. An undirected edge counts once.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(9, 4, 2.5)?;
    /// let graph = builder.build()?;
    /// assert_eq!(graph.edge_count(), 1);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edge_count(&self) -> usize {
        self.tails.len()
    }

    /// Whether every edge runs both ways.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(9, 4, 2.5)?;
    /// let graph = builder.build()?;
    /// assert!(!graph.is_undirected());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// Each vertex's id, with its longitude and latitude (or x and y) if it has them. A graph that
    /// was read or built lists numbers in ascending order, then names in byte order.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(9, 4, 2.5)?;
    /// let graph = builder.build()?;
    /// assert_eq!(graph.vertices().next(), Some((4u64.into(), None)));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = (VertexId, Option<[f64; 2]>)> + '_ {
        (0..self.vertex_count()).map(|v| {
            let point = self.coordinates.as_ref().map(|points| points[v]);
            (self.ids.get(v as u32).to_id(), point.filter(|point| !point[0].is_nan()))
        })
    }

    /// The edges, in the order in which they were given.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(9, 4, 2.5)?;
    /// let graph = builder.build()?;
    /// assert!(graph.edges().all(|edge| edge.source == 9 && edge.id == 0));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge> + '_ {
        (0..self.edge_count()).map(|at| Edge {
            source: self.ids.get(self.tails[at]).to_id(),
            target: self.ids.get(self.heads[at]).to_id(),
            weight: Weight::from_units(self.weights[at], self.decimals),
            id: self.edge_ids.as_ref().map_or(at as u64, |ids| ids[at]),
            closed: self.closed.binary_search(&(at as u32)).is_ok(),
        })
    }

    /// Whether a store of this graph snaps places to edges, and not to vertices, by default.
    ///
    /// ```
    /// assert!(!pspdb::GraphBuilder::directed().build()?.snaps_to_edges());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn snaps_to_edges(&self) -> bool {
        self.snap_to_edges
    }

    /// The coordinate system, such as `EPSG:32633`, if the input named a projected one.
    ///
    /// ```
    /// assert_eq!(pspdb::GraphBuilder::directed().build()?.crs(), None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn crs(&self) -> Option<&str> {
        self.crs.as_deref()
    }

    /// An account of the graph and of how it was read. Each call walks the whole graph.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(9, 4, 2.5)?;
    /// let graph = builder.build()?;
    /// assert!(graph.report().warnings.is_empty());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn report(&self) -> Report {
        Report::new(self)
    }

    /// Whether each edge has a greater id than the one before, and so one of its own.
    pub(crate) fn edge_ids_ascend(&self) -> bool {
        self.edge_ids.as_ref().is_none_or(|ids| ids.is_sorted_by(|a, b| a < b))
    }

    /// Whether it has more than weights, so that its store needs an edge table.
    pub(crate) fn needs_table(&self) -> bool {
        !(self.turns.is_empty() && self.attributes.is_empty() && self.shapes.points.is_empty())
    }

    /// Where its arrays are, and so the memory budget that it was read under.
    pub(crate) fn spill(&self) -> &Spill {
        self.tails.spill()
    }

    /// About the bytes of those parts that are on the heap under any budget.
    pub(crate) fn pinned_bytes(&self) -> u64 {
        const TEXT: usize = 48;
        const SCHEDULE: usize = 256;
        let texts = self.attributes.iter().flat_map(|attribute| &attribute.texts);
        let marks = self.closed.len() + self.turns.local.len() + self.turns.no_through.len();
        let schedules: usize = self.schedules.values().map(|own| own.len()).sum();
        (texts.map(|text| TEXT + text.len()).sum::<usize>() + 4 * marks + SCHEDULE * schedules)
            as u64
    }

    pub(crate) fn topology(&self) -> Topology {
        let links = self.tails.iter().copied().zip(self.heads.iter().copied());
        Topology::new(self.vertex_count(), links)
    }
}

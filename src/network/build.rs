//! Builds the network of a graph, with an index for each metric.
//!
//! The first metric's index is built from nothing. Each other is a copy of it under new weights, so
//! all share one partitioning, order and topology.

use std::sync::Arc;

use pspdb_format::manifest::{Facts, UTurns};
use rustc_hash::FxHashMap;

use super::costs::{Costs, Quantity};
use super::directory::Directory;
use super::edge_ids::{EdgeIdIndex, owner};
use super::optional::Optional;
use super::routing::derive::{add_routing_vertices, routing_arcs, under_costs};
use super::routing::history::Automaton;
use super::schedule::stored::Schedules;
use super::spatial::edge_boxes::EdgeBoxes;
use super::state::{Metric, State};
use super::step::VertexNumber;
use super::table::columns::EdgeTable;
use super::table::weights::Weights;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::turns::UTurn;
use crate::graph::{Graph, Ids, MAX_TOTAL_WEIGHT};
use crate::monitor::Monitor;
use crate::partition::FileVertices;
use crate::plan::{self, Choices};
use crate::scheme::{
    Chore, EdgeChange, Effect, Output, RoutingVertex, Scheme, Which, can_reindex, reindex,
    too_heavy,
};
use crate::storage::column::{Lazy, Writer, unique};
use crate::storage::spill::Array;

/// The junctions whose arcs are worked out together.
const JUNCTIONS_AT_ONCE: usize = 16 << 10;

/// About the most chunks, in bytes, that a change to what a reset goes back to copies.
const CHANGE_BYTES: usize = 128 << 10;

/// The index of edge ids is left out, and worked out when needed, if it would add more than this
/// share to the rest of the store.
const EDGE_IDS_ONE_IN: u64 = 14;

fn u_turns(graph: &Graph) -> Option<UTurns> {
    let turns = &graph.turns;
    let is_costly = (0..=graph.more_metrics.len()).any(|metric| turns.u_turn_cost(metric) > 0);
    (!turns.is_empty()).then_some(match turns.u_turn {
        Some(UTurn::No) => UTurns::Forbidden,
        _ if is_costly => UTurns::Costly,
        _ => UTurns::Free,
    })
}

/// An edge table with its routing vertices.
pub(super) struct Expansion {
    pub table: EdgeTable,
    u_turns: Option<UTurns>,
    junctions: Array<VertexNumber>,
    /// The junction of each routing vertex.
    routing_vertices: Array<VertexNumber>,
}

impl Expansion {
    pub fn new(graph: &Graph, monitor: &Monitor) -> Result<Self> {
        monitor.stage("deriving the routing graph", 0);
        let u_turns = u_turns(graph);
        let mut table = EdgeTable::new(graph, u_turns.is_some(), monitor.spill())?;
        let junctions = table.all_junctions(monitor.spill())?;
        let routing_vertices = add_routing_vertices(&mut table, u_turns, &junctions, monitor)?;
        Ok(Self { table, u_turns, junctions, routing_vertices })
    }

    fn automaton(&self) -> Automaton<'_> {
        Automaton { table: &self.table, u_turns: self.u_turns }
    }

    pub fn routing_graph(&self, graph: &Graph, costs: Costs, monitor: &Monitor) -> Result<Graph> {
        let spill = monitor.spill();
        let mut routing = Graph {
            ids: Ids::Dense { first: 0, count: self.routing_vertices.len() as u32 },
            tails: spill.array(),
            heads: spill.array(),
            weights: spill.array(),
            decimals: graph.decimals,
            ..Graph::default()
        };
        let (mut links, mut total) = (spill.array(), 0u64);
        for junctions in self.junctions.chunks(JUNCTIONS_AT_ONCE) {
            monitor.check()?;
            for arc in routing_arcs(self.automaton(), junctions, costs)? {
                total = total.saturating_add(arc.weight);
                routing.closed.extend(arc.closed.then_some(links.len() as u32));
                routing.tails.push(arc.tail.0)?;
                routing.heads.push(arc.head.0)?;
                routing.weights.push(arc.weight)?;
                links.push(arc.link.0.into())?;
            }
            if total >= MAX_TOTAL_WEIGHT {
                return Err(too_heavy("the sum of all weights and turn costs"));
            } else if links.len() > i32::MAX as usize {
                return Err(Error::new(ErrorKind::TooLarge, "the graph has 2^31 turns or more"));
            }
        }
        let at_junctions = |points: &Array<_>| {
            spill.collect(self.routing_vertices.iter().map(|v| points[v.0 as usize]))
        };
        let coordinates = graph.coordinates.as_ref().map(at_junctions).transpose()?;
        Ok(Graph { edge_ids: Some(links), coordinates, ..routing })
    }
}

pub(super) fn costs<'a>(graph: &Graph, metric: usize, weights: &'a Weights) -> Costs<'a> {
    let (row_shift, u_turn) = (graph.undirected.into(), graph.turns.u_turn_cost(metric));
    Costs::of(Quantity::Weights {
        weights: &weights.current,
        row_shift,
        key: metric as u16,
        u_turn,
    })
}

/// `scheme`, whose routing graph is `graph`, with these weights and those that a reset goes back to.
/// An edge for which both are as in `present` is left alone.
pub(super) fn reweighed(
    scheme: &Scheme,
    graph: &Graph,
    weights: &[u64],
    built: &[u64],
    present: Option<&[u64]>,
) -> Result<Scheme> {
    let (mut seen, mut changes) = (FxHashMap::<_, u32>::default(), Vec::new());
    let mut update = scheme.update();
    // Without ids of their own, the edges are in the order of the ids that they were given.
    if graph.edge_ids.is_none() && weights == built && update.set_all_weights(weights, true)? {
        return Ok(update.finish()?.0);
    }
    let has_twins = !graph.edge_ids_ascend();
    for (edge, (&weight, &built)) in weights.iter().zip(built).enumerate() {
        let tail = owner(graph, edge);
        let head = graph.tails[edge] ^ graph.heads[edge] ^ tail;
        let which = graph.edge_ids.as_ref().map_or(Which::Id(edge as u64), |ids| {
            if !has_twins {
                return Which::One { id: ids[edge], nth: 0 };
            }
            let count = seen.entry((ids[edge], [tail, head])).or_default();
            *count += 1;
            Which::One { id: ids[edge], nth: *count - 1 }
        });
        if present.is_none_or(|present| [weight, built] != [present[edge]; 2]) {
            let (tail, head) = (RoutingVertex(tail), RoutingVertex(head));
            changes.push(EdgeChange {
                tail,
                head,
                which,
                effect: Effect::Define { weight, built },
            });
        }
    }
    update.change_edges(&changes)?;
    Ok(update.finish()?.0)
}

/// What a build is given.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub graph: &'a Graph,
    /// For each metric, the weights that a reset goes back to. Empty if those are the present ones.
    pub built: &'a [Array<u64>],
    pub choices: &'a Choices,
    pub output: Output<'a>,
    pub monitor: &'a Monitor,
}

impl Request<'_> {
    fn metric_count(self) -> usize {
        self.graph.more_metrics.len() + 1
    }

    /// The index of the first metric, within that metric's share of any size budget. `junctions` has
    /// that of each routing vertex, if the routing graph is derived.
    fn first_scheme(self, routing: &Graph, junctions: Option<&[VertexNumber]>) -> Result<Scheme> {
        let mut choices = self.choices.clone();
        // A partition file cuts the user's graph, so a routing vertex takes its junction's part.
        if let Some(junctions) = junctions.filter(|_| choices.options.file.is_some()) {
            let (count, origins) =
                (self.graph.vertex_count(), junctions.iter().map(|v| v.0).collect());
            choices.options.file_vertices = Some(Arc::new(FileVertices { count, origins }));
        }
        let count = &mut choices.options.partitions;
        *count = count.map(|count| count.min(routing.vertex_count()).max(1));
        choices.size_budget = choices.size_budget.map(|bytes| bytes / self.metric_count() as u64);
        let mut scheme = plan::build(routing, &choices, self.output, self.monitor)?;
        let recipe = Arc::make_mut(&mut scheme.recipe);
        (recipe.size_budget, recipe.options.file_vertices) = (self.choices.size_budget, None);
        Ok(scheme)
    }

    fn metric(self, number: usize, scheme: Scheme, weights: Option<Weights>) -> Result<Metric> {
        self.monitor.check()?;
        let scheme = match self.output {
            Output::Segments(writer) => scheme.after(Chore::Write(writer))?,
            Output::Memory(_) => scheme,
        };
        let (units, decimals) = self.graph.metric_units(number);
        let schedules = Schedules::of_graph(self.graph, number)?;
        Ok(Metric {
            name: self.graph.name_of_metric(number).into(),
            key: number as u16,
            decimals,
            total_weight: units.iter().sum(),
            u_turn: self.graph.turns.u_turn_cost(number),
            weights: weights.map(|weights| self.output.keep(weights)).transpose()?,
            schedules: schedules.map(|own| self.output.keep(own)).transpose()?,
            scheme: Arc::new(scheme),
            vertex_ends: Arc::default(),
        })
    }

    /// Whether a copy of the first index with the weights of a metric would outgrow the memory budget.
    fn is_too_many_changes(self, metric: usize, built: &[u64]) -> bool {
        let spill = self.monitor.spill();
        let changed = || self.graph.weights.iter().zip(built).filter(|(now, built)| now != built);
        let is_few = || metric == 0 && changed().nth(spill.heap() / CHANGE_BYTES).is_none();
        spill.budget().is_some() && !(is_few() && self.graph.edge_ids_ascend())
    }

    fn plain_metrics(self) -> Result<Vec<Metric>> {
        let first = self.first_scheme(self.graph, None)?;
        let metric = |number: usize| {
            let weights = self.graph.metric_units(number).0;
            let built = self.built.get(number).map_or(weights, |built| built);
            let scheme = match number == 0 && weights == built {
                true => first.clone(),
                false if can_reindex(&first.recipe) && self.is_too_many_changes(number, built) => {
                    reindex(&first, self.graph, weights, built, self.output, self.monitor)?
                }
                false => reweighed(&first, self.graph, weights, built, Some(&self.graph.weights))?,
            };
            self.metric(number, scheme, None)
        };
        (0..self.metric_count()).map(metric).collect()
    }

    fn derived_metrics(self, expansion: &Expansion) -> Result<Vec<Metric>> {
        let mut metrics: Vec<Metric> = Vec::new();
        for number in 0..self.metric_count() {
            let built = self.built.get(number).map(|built| &**built);
            let weights =
                Weights::new(self.graph.metric_units(number).0, built, self.monitor.spill())?;
            let costs = costs(self.graph, number, &weights);
            let scheme = match metrics.first() {
                None => {
                    let routing = expansion.routing_graph(self.graph, costs, self.monitor)?;
                    self.first_scheme(&routing, Some(&expansion.routing_vertices))?
                }
                Some(first)
                    if self.monitor.spill().budget().is_some()
                        && can_reindex(&first.scheme.recipe) =>
                {
                    // Whether a turn is allowed does not depend on the metric, so the arcs are the same.
                    let routing = expansion.routing_graph(self.graph, costs, self.monitor)?;
                    let own = &routing.weights;
                    reindex(&first.scheme, &routing, own, own, self.output, self.monitor)?
                }
                Some(first) => {
                    self.monitor.stage("indexing another metric", 0);
                    under_costs(expansion.automaton(), &first.scheme, costs)?
                }
            };
            metrics.push(self.metric(number, scheme, Some(weights))?);
        }
        Ok(metrics)
    }

    /// The state of the graph, with this `directory` of its vertices or else a new one.
    ///
    /// What a store takes beside its indexes is known only once it is built. If that breaks the size
    /// budget, it is set aside and the index is chosen again.
    pub fn run(self, directory: Option<Arc<Lazy<Directory>>>) -> Result<State> {
        let (mut choices, metrics) = (self.choices.clone(), self.metric_count() as u64);
        loop {
            let state = Request { choices: &choices, ..self }.state(directory.clone())?;
            let bytes = stored_bytes(&state);
            let Some(budget) = choices.size_budget.filter(|&budget| bytes > budget) else {
                return Ok(state);
            };
            let first = state.metrics[0].scheme.stored_bytes();
            let room = first.saturating_sub((bytes - budget).div_ceil(metrics));
            // Growing by a quarter at least, the reserve soon leaves no room, which is an error.
            let least = choices.reserved_bytes + choices.reserved_bytes / 4 + 1;
            choices.reserved_bytes = (budget / metrics).saturating_sub(room).max(least);
            drop(state);
            if let Output::Segments(writer) = self.output {
                writer.discard();
            }
        }
    }

    fn state(self, directory: Option<Arc<Lazy<Directory>>>) -> Result<State> {
        let (Self { graph, output, .. }, spill) = (self, self.monitor.spill());
        let (metrics, table) = match graph.needs_table() {
            true => {
                let expansion = Expansion::new(graph, self.monitor)?;
                (self.derived_metrics(&expansion)?, Some(expansion.table))
            }
            false => (self.plain_metrics()?, None),
        };
        let others = metrics[0].scheme.stored_bytes() + metrics[0].scheme.dirty_bytes();
        let edge_ids = || -> Result<_> {
            let is_small = |bytes: u64| table.is_some() || bytes * EDGE_IDS_ONE_IN <= others;
            let index =
                is_small(EdgeIdIndex::least_bytes(graph)).then(|| EdgeIdIndex::new(graph, spill));
            let index = index.transpose()?.filter(|index| is_small(index.bytes()));
            index.map(|index| output.keep(index)).transpose()
        };
        let edge_boxes = || {
            graph
                .coordinates
                .as_ref()
                .map(|_| output.keep(EdgeBoxes::new(graph, spill)?))
                .transpose()
        };
        let directory = || directory.map_or_else(|| output.keep(Directory::new(graph, spill)?), Ok);
        let (directory, (edge_ids, edge_boxes)) =
            spill.join(directory, || spill.join(edge_ids, edge_boxes));
        let mut state = State {
            facts: facts(graph),
            cache: output.cache().clone(),
            metrics,
            selected: 0,
            stamp: unique(),
            directory: directory?,
            table: table.map(|table| output.keep(table)).transpose()?,
            edge_ids: edge_ids?.map_or_else(Optional::default, Optional::Stored),
            edge_boxes: edge_boxes?.map_or_else(Optional::default, Optional::Stored),
            paired: Arc::default(),
            search_graphs: Arc::default(),
            views: Arc::default(),
        };
        if state.table.is_none() {
            state.facts.dense_ids = state.directory()?.dense_ids();
        }
        if graph.coordinates.is_some() {
            state.facts.anchors = state.find_anchors()?;
        }
        Ok(state)
    }
}

fn stored_bytes(state: &State) -> u64 {
    let files: FxHashMap<u64, u64> =
        state.manifest(0).segments().map(|segment| (segment.id, segment.bytes)).collect();
    files.values().sum()
}

fn facts(graph: &Graph) -> Facts {
    let last_edge = graph
        .edge_ids
        .as_ref()
        .map_or((graph.tails.len() as u64).checked_sub(1), |ids| ids.iter().max().copied());
    Facts {
        numbering: unique(),
        undirected: graph.undirected,
        vertices: graph.vertex_count() as u64,
        edges: graph.edge_count() as u64,
        next_edge: last_edge.map_or(Some(0), |last| last.checked_add(1)),
        built_vertices: graph.vertex_count() as u64,
        u_turns: u_turns(graph),
        attributes: graph.attributes.iter().map(|attribute| attribute.name.clone()).collect(),
        next_metric: graph.more_metrics.len() as u16 + 1,
        interim_index: false,
        snap_to_edges: graph.snap_to_edges,
        crs: graph.crs.clone(),
        ..Facts::default()
    }
}

/// Writes the segments of `graph` under the index that `choices` ask for.
pub(crate) fn build(
    graph: &Graph,
    choices: &Choices,
    writer: &Writer,
    monitor: &Monitor,
) -> Result<State> {
    Request { graph, built: &[], choices, output: Output::Segments(writer), monitor }.run(None)
}

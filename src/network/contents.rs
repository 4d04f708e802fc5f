//! Reads the whole network back as a graph, and finds edges by id or by place.

use std::sync::Arc;

use pspdb_format::manifest::UTurns;

use super::edge_ids::EdgeIdIndex;
use super::edges::NetworkEdge;
use super::spatial::edge_boxes::EdgeBoxes;
use super::state::{Metric, State};
use super::step::{EdgeNumber, VertexNumber};
use super::table::columns::{EdgeTable, edge_flag, vertex_flag};
use super::table::rules::RuleKind;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::area::Area;
use crate::graph::attribute::Attribute;
use crate::graph::metric::MetricColumn;
use crate::graph::rule_list::RuleList;
use crate::graph::shapes::Shapes;
use crate::graph::turns::{RuleVertices, TurnKind, Turns, UTurn};
use crate::graph::{Graph, Ids};
use crate::monitor::Monitor;
use crate::scheme::{RoutingVertex, Scheme, StoredEdge};
use crate::storage::spill::{Array, Spill};
use crate::system::pool::parallel;

/// What a deleted vertex ranks as.
const GONE: u32 = u32::MAX;

/// The order of the ids, in which a [`Graph`] has the vertices.
pub(crate) struct VertexOrder {
    /// The live vertices.
    pub sorted: Array<VertexNumber>,
    /// By vertex number, where it is in `sorted`.
    pub ranks: Array<u32>,
}

/// How the vertices of [`Contents`] are numbered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbers {
    /// In the order of their ids, without the deleted ones.
    Afresh,
    /// As they are in the store, with those numbers for ids. A deleted one has no edges.
    Kept,
}

/// All that is needed to build the network again.
pub(crate) struct Contents {
    pub graph: Graph,
    /// For each metric, what each edge was built or inserted with.
    pub built: Vec<Array<u64>>,
}

/// A [`StoredEdge`] that sorts by its id and then by the ranks of its ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RankedEdge {
    id: u64,
    ranks: [u32; 2],
    nth: u32,
    closed: bool,
    weight: u64,
    built: u64,
}

impl RankedEdge {
    fn stored(self, order: &VertexOrder) -> Result<StoredEdge> {
        let Self { id, ranks, nth, closed, weight, built } = self;
        let vertex = |rank: u32| order.sorted.get(rank as usize).map(|v| RoutingVertex(v.0));
        let ends = vertex(ranks[0]).zip(vertex(ranks[1]));
        let (tail, head) =
            ends.ok_or_else(|| Error::damaged("an edge ends at a deleted vertex"))?;
        Ok(StoredEdge { tail, head, weight, built, closed, id, nth })
    }
}

/// The edges of a routing graph that is the user's graph, each once, by id and then by their ends.
fn sorted_edges(
    scheme: &Scheme,
    order: &VertexOrder,
    monitor: &Monitor,
) -> Result<impl ExactSizeIterator<Item = RankedEdge> + use<>> {
    let (spill, ranks) = (monitor.spill(), &*order.ranks);
    let mut edges =
        spill.sorter(spill.heap().saturating_sub(size_of_val(ranks)).max(spill.heap() / 4));
    for owner in scheme.owners() {
        monitor.check()?;
        scheme.edges_of(owner, |StoredEdge { tail, head, weight, built, closed, id, nth }| {
            let ranks = [tail, head].map(|v| ranks.get(v.0 as usize).copied().unwrap_or(GONE));
            match ranks.contains(&GONE) {
                true => Err(Error::damaged("an edge ends at a deleted vertex")),
                false if scheme.figures.undirected && !ranks.is_sorted() => Ok(()),
                false => edges.push(RankedEdge { id, ranks, nth, closed, weight, built }),
            }
        })?;
    }
    edges.finish()
}

/// The edges of a table that are not deleted, by id.
fn sorted_rows(table: &EdgeTable, spill: &Spill) -> Result<Array<EdgeNumber>> {
    let mut edges = spill.sorter(spill.heap());
    for edge in (0..table.rows()).map(|row| table.edge_of(row)) {
        if !table.edge_is(edge, edge_flag::DELETED)? {
            edges.push((table.id(edge)?, edge))?;
        }
    }
    spill.collect(edges.finish()?.map(|entry| entry.1))
}

fn network_edge(table: &EdgeTable, edge: EdgeNumber) -> Result<NetworkEdge> {
    let closed = table.edge_is(edge, edge_flag::CLOSED)?;
    Ok(NetworkEdge { step: table.step(edge)?, id: table.id(edge)?, closed, weight: None })
}

impl Contents {
    fn push_edge(&mut self, ends: [u32; 2], id: u64, closed: bool) -> Result<()> {
        let graph = &mut self.graph;
        graph.closed.extend(closed.then_some(graph.tails.len() as u32));
        graph.tails.push(ends[0])?;
        graph.heads.push(ends[1])?;
        graph.edge_ids.get_or_insert_default().push(id)
    }

    fn push_metric(&mut self, metric: &Metric, weights: Array<u64>, built: Array<u64>) {
        let (graph, name, decimals) = (&mut self.graph, metric.name.to_string(), metric.decimals);
        if self.built.is_empty() {
            (graph.metric_name, graph.weights, graph.decimals) = (Some(name), weights, decimals);
        } else {
            graph.more_metrics.push(MetricColumn { name, weights, decimals });
        }
        self.built.push(built);
    }
}

impl State {
    pub fn vertex_order(&self) -> Result<VertexOrder> {
        self.vertex_order_in(&Spill::default())
    }

    fn vertex_order_in(&self, spill: &Spill) -> Result<VertexOrder> {
        let (directory, mut sorted) = (self.directory()?, spill.array());
        let (mut last, mut is_sorted) = (None, true);
        for v in (0..directory.len()).map(VertexNumber) {
            if self.is_live(v)? {
                let id = Some(directory.id(v)?);
                is_sorted &= std::mem::replace(&mut last, id) < id;
                sorted.push(v)?;
            }
        }
        if !is_sorted {
            let mut by_id = spill.sorter(spill.heap() / 2);
            sorted.iter().try_for_each(|&v| by_id.push((directory.id(v)?, v)))?;
            sorted = spill.collect(by_id.finish()?.map(|entry| entry.1))?;
        }
        let mut ranks = spill.filled(directory.len() as usize, GONE)?;
        (0..).zip(&sorted).for_each(|(rank, v)| ranks[v.0 as usize] = rank);
        Ok(VertexOrder { sorted, ranks })
    }

    /// Each edge once, in the order of their ids: that of a [`Graph`] and of arrays of weights.
    pub fn edge_list(&self, order: &VertexOrder) -> Result<Vec<NetworkEdge>> {
        let Some(table) = self.table()? else {
            let edges = sorted_edges(&self.metric().scheme, order, &Monitor::new())?;
            return edges.map(|edge| edge.stored(order).map(Into::into)).collect();
        };
        sorted_rows(table, &Spill::default())?
            .iter()
            .map(|&edge| network_edge(table, edge))
            .collect()
    }

    /// Gives `contents` the edges and metrics of a store without an edge table.
    fn read_subgraphs(
        &self,
        order: &VertexOrder,
        numbers: Numbers,
        contents: &mut Contents,
        monitor: &Monitor,
    ) -> Result<()> {
        for metric in &self.metrics {
            let (mut weights, mut built) = (monitor.spill().array(), monitor.spill().array());
            for edge in sorted_edges(&metric.scheme, order, monitor)? {
                if contents.built.is_empty() {
                    let ends = match numbers {
                        Numbers::Afresh => edge.ranks,
                        Numbers::Kept => edge.ranks.map(|rank| order.sorted[rank as usize].0),
                    };
                    contents.push_edge(ends, edge.id, edge.closed)?;
                }
                weights.push(edge.weight)?;
                built.push(edge.built)?;
            }
            contents.push_metric(metric, weights, built);
        }
        Ok(())
    }

    /// Likewise from `table`, with all that describes the edges. `numbers` has that in the graph of
    /// each vertex.
    fn read_table(
        &self,
        table: &EdgeTable,
        numbers: &[u32],
        contents: &mut Contents,
        spill: &Spill,
    ) -> Result<()> {
        let (edges, mut shape) = (sorted_rows(table, spill)?, Vec::new());
        let rows = || edges.iter().map(|&edge| table.row(edge));
        for (at, &edge) in edges.iter().enumerate() {
            let NetworkEdge { step, id, closed, .. } = network_edge(table, edge)?;
            contents.push_edge(
                [step.tail, step.head].map(|v| numbers[v.0 as usize]),
                id,
                closed,
            )?;
            let graph = &mut contents.graph;
            graph.turns.local.extend(table.edge_is(edge, edge_flag::LOCAL)?.then_some(at as u32));
            if table.has_shapes() {
                table.shape(edge, &mut shape)?;
                graph.shapes.set_last(at, shape.drain(..))?;
            }
        }
        contents.graph.shapes.finish(edges.len())?;
        for metric in &self.metrics {
            let Some(own) = metric.weights.as_ref().map(|own| own.get(&())).transpose()? else {
                continue;
            };
            let weights = spill.try_collect(rows().map(|row| own.current.get(row)))?;
            contents.push_metric(
                metric,
                weights,
                spill.try_collect(rows().map(|row| own.built.get(row)))?,
            );
        }
        for (name, column) in self.facts.attributes.iter().zip(&table.attributes) {
            contents.graph.attributes.push(Attribute {
                name: name.clone(),
                texts: column.texts().map(|text| text.map(str::to_owned)).collect::<Result<_>>()?,
                values: spill.try_collect(rows().map(|row| column.code(row)))?,
            });
        }
        self.describe_turns(table, numbers, &mut contents.graph)
    }

    /// `numbers` has the number in `graph` of each vertex. A rule goes when one of its vertices does,
    /// but what it forbade among the others stays forbidden.
    fn describe_turns(&self, table: &EdgeTable, numbers: &[u32], graph: &mut Graph) -> Result<()> {
        graph.turns.u_turn = self.facts.u_turns.map(|u_turns| match u_turns {
            UTurns::Forbidden => UTurn::No,
            _ => UTurn::Cost(self.metrics[0].u_turn),
        });
        let costs = self.metrics.iter().map(|metric| metric.u_turn).enumerate();
        graph.turns.later_u_turns = costs.skip(1).filter(|cost| cost.1 > 0).collect();
        let number = |v: &VertexNumber| numbers.get(v.0 as usize).copied().filter(|&v| v != GONE);
        for v in (0..numbers.len() as u32).map(VertexNumber) {
            if table.vertex_is(v, vertex_flag::NO_THROUGH)? {
                graph.turns.no_through.extend(number(&v));
            }
            for rule in table.rules_at(v)?.filter(|rule| rule.vertices[1] == v) {
                let kind = match rule.kind {
                    RuleKind::No => Some(TurnKind::No),
                    RuleKind::Only => Some(TurnKind::Only),
                    RuleKind::Cost { metric, units } => {
                        let at = self.metrics.iter().position(|own| own.key == metric);
                        at.map(|at| TurnKind::Cost { metric: at as u8, units })
                    }
                };
                let vertices: Option<RuleVertices> = rule.vertices.iter().map(number).collect();
                if let Some((kind, vertices)) = kind.zip(vertices) {
                    graph.turns.rules.push(&vertices, kind)?;
                } else if rule.kind == RuleKind::Only {
                    for turn in table.left_forbidden_by(rule)? {
                        if let Some(turn) =
                            turn.iter().map(number).collect::<Option<RuleVertices>>()
                        {
                            graph.turns.rules.push(&turn, TurnKind::No)?;
                        }
                    }
                }
            }
        }
        graph.turns.no_through.sort_unstable();
        Ok(())
    }

    pub fn contents(&self, numbers: Numbers) -> Result<Contents> {
        self.contents_in(numbers, &Monitor::new())
    }

    /// As [`contents`](Self::contents), within the memory budget of `monitor`.
    pub fn contents_in(&self, numbers: Numbers, monitor: &Monitor) -> Result<Contents> {
        let (directory, spill) = (self.directory()?, monitor.spill());
        spill.watch(Arc::downgrade(&self.cache) as _);
        let order = self.vertex_order_in(spill)?;
        let kept = match numbers {
            Numbers::Afresh => None,
            Numbers::Kept => Some(spill.collect(0..directory.len())?),
        };
        let mut ids =
            Ids::Dense { first: 0, count: kept.as_ref().map_or(0, |all| all.len() as u32) };
        if kept.is_none() {
            let mut last = None;
            for &v in &order.sorted {
                let id = directory.id(v)?;
                if last.replace(id) == Some(id) {
                    return Err(Error::damaged("two vertices have the same id"));
                }
                ids.push(id, spill)?;
            }
        }
        let point = |at: usize| {
            let v = if kept.is_some() { VertexNumber(at as u32) } else { order.sorted[at] };
            Ok(directory.coordinates(v)?.unwrap_or([f64::NAN; 2]))
        };
        let points =
            directory.has_coordinates().then(|| spill.try_collect((0..ids.len()).map(point)));
        let graph = Graph {
            ids,
            coordinates: points.transpose()?,
            tails: spill.array(),
            heads: spill.array(),
            edge_ids: Some(spill.array()),
            turns: Turns { rules: RuleList::new(spill), ..Turns::default() },
            shapes: Shapes::new(spill),
            undirected: self.facts.undirected,
            snap_to_edges: self.facts.snap_to_edges,
            crs: self.facts.crs.clone(),
            ..Graph::default()
        };
        let mut contents = Contents { graph, built: Vec::new() };
        match self.table()? {
            Some(table) => {
                self.read_table(table, kept.as_ref().unwrap_or(&order.ranks), &mut contents, spill)?
            }
            None => self.read_subgraphs(&order, numbers, &mut contents, monitor)?,
        }
        let vertex =
            |v: u32| if kept.is_some() { VertexNumber(v) } else { order.sorted[v as usize] };
        self.describe_schedules(vertex, &mut contents.graph)?;
        Ok(contents)
    }

    /// The current graph, with its vertices in the order of their ids and its edges in that of theirs.
    pub fn to_graph(&self) -> Result<Graph> {
        Ok(self.contents(Numbers::Afresh)?.graph)
    }

    pub(super) fn edge_boxes(&self) -> Result<&EdgeBoxes> {
        self.edge_boxes.get(|| {
            parallel(|| EdgeBoxes::new(&self.contents(Numbers::Kept)?.graph, &Spill::default()))
        })
    }

    fn edges_among(
        &self,
        owners: Vec<VertexNumber>,
        mut is_wanted: impl FnMut(&NetworkEdge) -> Result<bool>,
    ) -> Result<Vec<NetworkEdge>> {
        let mut edges = Vec::new();
        for v in owners {
            self.edges_owned_by(v, |edge| {
                is_wanted(&edge).map(|is| edges.extend(is.then_some(edge)))
            })?;
        }
        Ok(edges)
    }

    /// The edges with this id, each once.
    pub fn edges_with_id(&self, id: u64) -> Result<Vec<NetworkEdge>> {
        let index = self
            .edge_ids
            .get(|| EdgeIdIndex::new(&self.contents(Numbers::Kept)?.graph, &Spill::default()))?;
        self.edges_among(index.owners(id)?, |edge| Ok(edge.id == id))
    }

    /// The edges that touch `area`, each once.
    pub fn edges_in_area(&self, area: &Area) -> Result<Vec<NetworkEdge>> {
        if !self.directory()?.has_coordinates() {
            let message =
                "the store has no coordinates, so no edge is in an area; build it with them";
            return Err(Error::new(ErrorKind::Options, message));
        }
        self.check_area(area.bounds())?;
        let mut line = Vec::new();
        self.edges_among(self.edge_boxes()?.owners_in(area.bounds())?, |edge| {
            self.line(edge.step, &mut line)
                .map(|()| line.windows(2).any(|ends| area.touches(ends[0], ends[1])))
        })
    }

    /// The edges whose attribute has this text, each once.
    pub fn edges_with_text(&self, attribute: &str, text: &str) -> Result<Vec<NetworkEdge>> {
        let (attribute, mut edges) = (self.attribute_named(attribute)?, Vec::new());
        let Some(table) = self.table()? else { return Ok(edges) };
        let column = table.attribute(attribute)?;
        let Some(code) = column.find(text)? else { return Ok(edges) };
        for edge in (0..table.rows()).map(|row| table.edge_of(row)) {
            if column.code(table.row(edge))? == code && !table.edge_is(edge, edge_flag::DELETED)? {
                edges.push(network_edge(table, edge)?);
            }
        }
        Ok(edges)
    }
}

//! Reads the whole network back as a graph in memory, and finds edges by id or by place.

use pspdb_format::manifest::UTurns;
use rayon::prelude::*;

use super::edge_ids::EdgeIdIndex;
use super::edges::NetworkEdge;
use super::spatial::edge_boxes::EdgeBoxes;
use super::state::State;
use super::step::{EdgeKey, EdgeNumber, VertexNumber};
use super::table::columns::{EdgeTable, edge_flag, vertex_flag};
use super::table::rules::RuleKind;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::area::Area;
use crate::graph::attribute::Attribute;
use crate::graph::metric::MetricColumn;
use crate::graph::turns::{TurnKind, TurnRule, UTurn};
use crate::graph::{Graph, IdRef, Ids};
use crate::scheme::{Scheme, StoredEdge};
use crate::system::pool::parallel;

/// What a deleted vertex ranks as.
const GONE: u32 = u32::MAX;

/// The order of the ids, in which a [`Graph`] has the vertices.
pub(crate) struct VertexOrder {
    /// The live vertices.
    pub sorted: Vec<VertexNumber>,
    /// By vertex number, where it is in `sorted`.
    pub ranks: Vec<u32>,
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
    pub built: Vec<Vec<u64>>,
}

/// The weights of some edges in one metric, and those that they were built with.
type NowAndBuilt = [Vec<u64>; 2];

fn ids_of(sorted: &[IdRef]) -> Ids {
    let number = |&id: &IdRef| if let IdRef::Number(number) = id { Some(number) } else { None };
    match sorted.iter().map(number).collect::<Option<Vec<u64>>>() {
        None => Ids::Mixed(sorted.iter().map(|id| id.to_id()).collect()),
        Some(numbers) => match (numbers.first(), numbers.last()) {
            (Some(&first), Some(&last)) if last - first == numbers.len() as u64 - 1 => {
                Ids::Dense { first, count: numbers.len() as u32 }
            }
            _ => Ids::Numbers(numbers.into()),
        },
    }
}

/// The edges of a routing graph that is the user's graph, each once, by id and then by their ends.
fn sorted_edges(scheme: &Scheme, order: &VertexOrder) -> Result<Vec<StoredEdge>> {
    let ends = |edge: &StoredEdge| [edge.tail, edge.head].map(|v| order.ranks[v.0 as usize]);
    let mut edges = Vec::with_capacity(scheme.figures.edges.min(1 << 31) as usize);
    for owner in scheme.owners() {
        scheme.edges_of(owner, |edge| {
            edges.extend((!scheme.figures.undirected || ends(&edge).is_sorted()).then_some(edge));
            Ok(())
        })?;
    }
    let by_ends = |a: &StoredEdge, b: &StoredEdge| (ends(a), a.nth).cmp(&(ends(b), b.nth));
    edges.par_sort_unstable_by(|a, b| a.id.cmp(&b.id).then_with(|| by_ends(a, b)));
    Ok(edges)
}

fn number_of(edge: &NetworkEdge) -> EdgeNumber {
    if let EdgeKey::Number(number) = edge.step.key { number } else { EdgeNumber(0) }
}

impl State {
    pub fn vertex_order(&self) -> Result<VertexOrder> {
        let (directory, mut live) = (self.directory()?, Vec::new());
        for v in (0..directory.len()).map(VertexNumber) {
            if self.is_live(v)? {
                live.push((directory.id(v)?, v));
            }
        }
        live.sort_unstable();
        let mut ranks = vec![GONE; directory.len() as usize];
        (0..).zip(&live).for_each(|(rank, (_, v))| ranks[v.0 as usize] = rank);
        Ok(VertexOrder { sorted: live.into_iter().map(|live| live.1).collect(), ranks })
    }

    /// Each edge once, in the order of their ids: that of a [`Graph`] and of arrays of weights.
    pub fn edge_list(&self, order: &VertexOrder) -> Result<Vec<NetworkEdge>> {
        let Some(table) = self.table()? else {
            return Ok(sorted_edges(&self.metric().scheme, order)?
                .into_iter()
                .map(Into::into)
                .collect());
        };
        let mut edges = Vec::with_capacity(table.rows() as usize);
        for edge in (0..table.rows()).map(|row| table.edge_of(row)) {
            if !table.edge_is(edge, edge_flag::DELETED)? {
                let closed = table.edge_is(edge, edge_flag::CLOSED)?;
                edges.push(NetworkEdge {
                    step: table.step(edge)?,
                    id: table.id(edge)?,
                    closed,
                    weight: None,
                });
            }
        }
        edges.par_sort_by_key(|edge| edge.id);
        Ok(edges)
    }

    /// The edges, and for each metric their weights and what they were built with.
    fn weighed_edges(&self, order: &VertexOrder) -> Result<(Vec<NetworkEdge>, Vec<NowAndBuilt>)> {
        let (mut edges, mut weights) = (Vec::new(), Vec::new());
        let Some(table) = self.table()? else {
            for metric in &self.metrics {
                let own = sorted_edges(&metric.scheme, order)?;
                weights.push(
                    own.iter().map(|edge| (edge.weight, edge.built)).collect::<(_, _)>().into(),
                );
                edges = own.into_iter().map(Into::into).collect();
            }
            return Ok((edges, weights));
        };
        edges = self.edge_list(order)?;
        for own in self.metrics.iter().filter_map(|metric| metric.weights.as_ref()) {
            let (own, rows) = (own.get(&())?, edges.iter().map(|edge| table.row(number_of(edge))));
            let both = rows.map(|row| Ok((own.current.get(row)?, own.built.get(row)?)));
            weights.push(both.collect::<Result<(_, _)>>()?.into());
        }
        Ok((edges, weights))
    }

    fn describe_edges(
        &self,
        table: &EdgeTable,
        edges: &[NetworkEdge],
        graph: &mut Graph,
    ) -> Result<()> {
        for (name, column) in self.facts.attributes.iter().zip(&table.attributes) {
            let values = edges.iter().map(|edge| column.code(table.row(number_of(edge))));
            graph.attributes.push(Attribute {
                name: name.clone(),
                texts: column.texts().map(|text| text.map(str::to_owned)).collect::<Result<_>>()?,
                values: values.collect::<Result<_>>()?,
            });
        }
        for (at, edge) in (0..).zip(edges) {
            graph
                .turns
                .local
                .extend(table.edge_is(number_of(edge), edge_flag::LOCAL)?.then_some(at));
            if table.has_shapes() {
                table.shape(number_of(edge), &mut graph.shapes.points)?;
                graph.shapes.ends.push(graph.shapes.points.len() as u32);
            }
        }
        graph.shapes.finish(edges.len());
        Ok(())
    }

    /// `numbers` has the number in `graph` of each vertex. A rule goes when one of its vertices does.
    fn describe_turns(&self, table: &EdgeTable, numbers: &[u32], graph: &mut Graph) -> Result<()> {
        graph.turns.u_turn = self.facts.u_turns.map(|u_turns| match u_turns {
            UTurns::Forbidden => UTurn::No,
            _ => UTurn::Cost(self.metrics[0].u_turn),
        });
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
                let vertices: Option<_> = rule.vertices.iter().map(number).collect();
                graph
                    .turns
                    .rules
                    .extend(kind.zip(vertices).map(|(kind, vertices)| TurnRule { vertices, kind }));
            }
        }
        graph.turns.no_through.sort_unstable();
        Ok(())
    }

    pub fn contents(&self, numbers: Numbers) -> Result<Contents> {
        let (directory, order) = (self.directory()?, self.vertex_order()?);
        let (edges, weights) = self.weighed_edges(&order)?;
        let (ids, vertices, numbers) = match numbers {
            Numbers::Afresh => {
                let ids =
                    order.sorted.iter().map(|&v| directory.id(v)).collect::<Result<Vec<_>>>()?;
                (ids_of(&ids), order.sorted, order.ranks)
            }
            Numbers::Kept => {
                let all = 0..directory.len();
                (
                    Ids::Dense { first: 0, count: all.end },
                    all.clone().map(VertexNumber).collect(),
                    all.collect(),
                )
            }
        };
        let point = |&v| Ok(directory.coordinates(v)?.unwrap_or([f64::NAN; 2]));
        let points =
            directory.has_coordinates().then(|| vertices.iter().map(point).collect::<Result<_>>());
        let mut graph = Graph {
            ids,
            coordinates: points.transpose()?,
            tails: edges.iter().map(|edge| numbers[edge.step.tail.0 as usize]).collect(),
            heads: edges.iter().map(|edge| numbers[edge.step.head.0 as usize]).collect(),
            edge_ids: Some(edges.iter().map(|edge| edge.id).collect()),
            closed: (0..).zip(&edges).filter(|(_, edge)| edge.closed).map(|(at, _)| at).collect(),
            undirected: self.facts.undirected,
            snap_to_edges: self.facts.snap_to_edges,
            crs: self.facts.crs.clone(),
            ..Graph::default()
        };
        let mut built = Vec::new();
        for (metric, [weights, own]) in self.metrics.iter().zip(weights) {
            let (name, decimals) = (metric.name.to_string(), metric.decimals);
            if built.is_empty() {
                (graph.metric_name, graph.weights, graph.decimals) =
                    (Some(name), weights.into(), decimals);
            } else {
                graph.more_metrics.push(MetricColumn { name, weights: weights.into(), decimals });
            }
            built.push(own);
        }
        if let Some(table) = self.table()? {
            self.describe_edges(table, &edges, &mut graph)?;
            self.describe_turns(table, &numbers, &mut graph)?;
        }
        self.describe_schedules(&edges, &mut graph)?;
        Ok(Contents { graph, built })
    }

    /// The current graph, with its vertices in the order of their ids and its edges in that of theirs.
    pub fn to_graph(&self) -> Result<Graph> {
        Ok(self.contents(Numbers::Afresh)?.graph)
    }

    pub(super) fn edge_boxes(&self) -> Result<&EdgeBoxes> {
        self.edge_boxes.get(|| parallel(|| EdgeBoxes::new(&self.contents(Numbers::Kept)?.graph)))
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
        let index = self.edge_ids.get(|| EdgeIdIndex::new(&self.contents(Numbers::Kept)?.graph))?;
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
                let closed = table.edge_is(edge, edge_flag::CLOSED)?;
                edges.push(NetworkEdge {
                    step: table.step(edge)?,
                    id: table.id(edge)?,
                    closed,
                    weight: None,
                });
            }
        }
        Ok(edges)
    }
}

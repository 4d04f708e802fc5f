//! Changes an edge table, and notes the junctions at which the routing graph must be derived anew.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::editor::{Edited, Editor, Resolved, Selection};
use crate::error::{Error, Result};
use crate::graph::MAX_TOTAL_WEIGHT;
use crate::monitor::Monitor;
use crate::network::routing::derive::{add_routing_vertices, bring_up_to_date, under_costs};
use crate::network::routing::history::Automaton;
use crate::network::state::State;
use crate::network::step::{EdgeKey, EdgeNumber, VertexNumber};
use crate::network::table::columns::{EdgeTable, edge_flag, vertex_flag};
use crate::network::table::rules::Rule;
use crate::network::table::weights::Weights;
use crate::scheme::{Effect, too_heavy};
use crate::storage::column::Lazy;
use crate::subgraph::Direction;

/// The edges of a vertex with more than this many are found through a hash table.
const MOST_SCANNED: usize = 64;
/// All arcs are weighed afresh once the reweighed junctions are more than a few, and more than one for
/// this many routing vertices.
const VERTICES_PER_JUNCTION: usize = 8;
const FEW_JUNCTIONS: usize = 8;

type EdgesById = FxHashMap<(VertexNumber, u64), SmallVec<[EdgeNumber; 2]>>;

struct MetricEdit<'a> {
    weights: Edited<'a, Weights>,
    total: i128,
    /// The junctions with a link whose weight changed.
    reweighed: Vec<VertexNumber>,
}

pub(super) struct TableEditor<'a> {
    table: Edited<'a, EdgeTable>,
    metrics: Vec<MetricEdit<'a>>,
    /// The junctions with a link that was closed or opened.
    toggled: Vec<VertexNumber>,
    /// The junctions whose links or turns may lead elsewhere than before.
    reshaped: Vec<VertexNumber>,
    /// For some vertices with many edges, those by head and id. Some may have been deleted since.
    hubs: FxHashMap<VertexNumber, EdgesById>,
    vertices: i64,
    edges: i64,
    structural_changes: u64,
}

impl<'a> TableEditor<'a> {
    pub fn new(state: &'a State, table: &'a Arc<Lazy<EdgeTable>>) -> Self {
        let metrics = state.metrics.iter().filter_map(|metric| {
            let weights = Edited::new(metric.weights.as_ref()?);
            Some(MetricEdit { weights, total: metric.total_weight.into(), reweighed: Vec::new() })
        });
        Self {
            table: Edited::new(table),
            metrics: metrics.collect(),
            toggled: Vec::new(),
            reshaped: Vec::new(),
            hubs: FxHashMap::default(),
            vertices: 0,
            edges: 0,
            structural_changes: 0,
        }
    }

    /// The junctions at which the links of an edge start.
    fn link_tails(&self, edge: EdgeNumber) -> Result<SmallVec<[VertexNumber; 2]>> {
        let table = self.table.get()?;
        table.both_ways(edge).map(|edge| Ok(table.record(table.record(edge)?.link)?.tail)).collect()
    }

    /// Prepares for a change of the edges or rules at `v`, which can alter the history that each
    /// link into it ends with.
    fn reshape(&mut self, v: VertexNumber) -> Result<()> {
        let table = self.table.get_mut()?;
        table.make_junction(v)?;
        self.reshaped.push(v);
        for &edge in table.edges_at(v, Direction::Backward)? {
            self.reshaped.push(table.record(table.record(edge)?.link)?.tail);
        }
        Ok(())
    }

    /// Runs `change`, which adds or removes an edge between these two.
    fn restructure<T>(
        &mut self,
        ends: [VertexNumber; 2],
        change: impl FnOnce(&mut EdgeTable) -> Result<T>,
    ) -> Result<T> {
        ends.into_iter().try_for_each(|v| self.reshape(v))?;
        let table = self.table.get_mut()?;
        let result = change(table)?;
        self.structural_changes += 1;
        ends.into_iter().try_for_each(|v| table.recount_neighbours(v)).map(|()| result)
    }

    fn matching(&mut self, change: &Resolved) -> Result<SmallVec<[EdgeNumber; 2]>> {
        let table = self.table.get()?;
        let (all, one) = (table.edges_at(change.tail, Direction::Forward)?, [EdgeNumber(0); 1]);
        let (mut one, mut found) = (one, SmallVec::<[EdgeNumber; 2]>::new());
        let candidates = match change.selection {
            Selection::One(EdgeKey::Number(edge)) => {
                one[0] = edge;
                &one[..]
            }
            Selection::Id(id) if all.len() > MOST_SCANNED => {
                let by_id = self.hubs.entry(change.tail).or_default();
                for &edge in if by_id.is_empty() { all } else { &[] } {
                    by_id
                        .entry((table.record(edge)?.head, table.id(edge)?))
                        .or_default()
                        .push(edge);
                }
                by_id.get(&(change.head, id)).map_or(&[][..], |edges| edges)
            }
            _ => all,
        };
        for &edge in candidates {
            if table.record(edge)?.head == change.head
                && !matches!(change.selection, Selection::Id(id) if id != table.id(edge)?)
                && !table.edge_is(edge, edge_flag::DELETED)?
                // An undirected loop is listed both ways round.
                && found.last().is_none_or(|&last| table.row(last) != table.row(edge))
            {
                found.push(edge);
            }
        }
        Ok(found)
    }

    fn delete_edge(&mut self, edge: EdgeNumber) -> Result<()> {
        let (step, row) = (self.table.get()?.step(edge)?, self.table.get()?.row(edge));
        for metric in &mut self.metrics {
            metric.total -= i128::from(metric.weights.get()?.current.get(row)?);
        }
        self.edges -= 1;
        self.restructure([step.tail, step.head], |table| table.delete_edge(edge))
    }

    fn change_edge(&mut self, edge: EdgeNumber, change: &Resolved) -> Result<()> {
        let (row, tails) = (self.table.get()?.row(edge), self.link_tails(edge)?);
        let set = match change.effect {
            Effect::Delete => return self.delete_edge(edge),
            Effect::Close | Effect::Open => {
                self.toggled.extend(tails);
                let closed = change.effect == Effect::Close;
                return self.table.get_mut()?.set_edge_flag(edge, edge_flag::CLOSED, closed);
            }
            Effect::Set(weight) | Effect::Define { weight, .. } => Some(weight),
            Effect::Reset => None,
        };
        for (_, metric) in self.metrics.iter_mut().enumerate().filter(|(at, _)| change.is_for(*at))
        {
            let weights = metric.weights.get()?;
            let (old, new) =
                (weights.current.get(row)?, set.map_or_else(|| weights.built.get(row), Ok)?);
            if old != new {
                metric.weights.get_mut()?.current.set(row, new)?;
                metric.total += i128::from(new) - i128::from(old);
                metric.reweighed.extend(tails.iter().copied());
            }
        }
        Ok(())
    }
}

/// Some junctions, and the vertices inside the links that start at them.
fn along_links(table: &EdgeTable, junctions: &[VertexNumber]) -> Result<Vec<VertexNumber>> {
    let mut vertices = Vec::new();
    for &junction in junctions {
        for &link in table.edges_at(junction, Direction::Forward)? {
            for edge in table.link_from(link) {
                vertices.push(edge?.1.tail);
            }
        }
    }
    Ok(vertices)
}

fn distinct(mut junctions: Vec<VertexNumber>) -> Vec<VertexNumber> {
    junctions.sort_unstable();
    junctions.dedup();
    junctions
}

impl Editor for TableEditor<'_> {
    fn is_live(&self, v: VertexNumber) -> Result<bool> {
        Ok(!self.table.get()?.vertex_is(v, vertex_flag::DELETED)?)
    }

    fn change_edges(&mut self, changes: &[Resolved]) -> Result<Vec<bool>> {
        let apply = |change| {
            let edges = self.matching(change)?;
            edges.iter().try_for_each(|&edge| self.change_edge(edge, change))?;
            Ok(!edges.is_empty())
        };
        changes.iter().map(apply).collect()
    }

    fn insert_edge(
        &mut self,
        tail: VertexNumber,
        head: VertexNumber,
        id: u64,
        weights: &[u64],
    ) -> Result<()> {
        let row = self.restructure([tail, head], |table| table.insert_edge(tail, head, id))?;
        for (metric, &weight) in self.metrics.iter_mut().zip(weights) {
            let Weights { current, built } = metric.weights.get_mut()?;
            current.set(row, weight)?;
            built.set(row, weight)?;
            metric.total += i128::from(weight);
        }
        self.hubs.retain(|&v, _| v != tail && v != head);
        self.edges += 1;
        Ok(())
    }

    fn insert_vertex(&mut self, v: VertexNumber) -> Result<()> {
        self.table.get_mut()?.insert_vertex(v)?;
        (self.vertices, self.structural_changes) = (self.vertices + 1, self.structural_changes + 1);
        self.reshape(v)
    }

    fn delete_vertex(&mut self, v: VertexNumber) -> Result<()> {
        for direction in Direction::BOTH {
            while let Some(&edge) = self.table.get()?.edges_at(v, direction)?.last() {
                if self.table.get()?.edge_is(edge, edge_flag::DELETED)? {
                    return Err(Error::damaged("a vertex lists an edge that was deleted"));
                }
                self.delete_edge(edge)?;
            }
        }
        (self.vertices, self.structural_changes) = (self.vertices - 1, self.structural_changes + 1);
        self.table.get_mut()?.set_vertex_flag(v, vertex_flag::DELETED, true)
    }

    fn set_rule(&mut self, rule: Rule) -> Result<()> {
        rule.vias().try_for_each(|via| self.reshape(via))?;
        self.table.get_mut()?.set_rule(rule)
    }

    fn finish(mut self, state: &mut State) -> Result<usize> {
        let (reshaped, u_turns) = (distinct(self.reshaped), state.facts.u_turns);
        let (mut changed, is_reshaped) = (self.toggled, !reshaped.is_empty());
        if is_reshaped {
            changed.extend(&add_routing_vertices(
                self.table.get_mut()?,
                u_turns,
                &reshaped,
                &Monitor::new(),
            )?);
            changed.extend(reshaped);
        }
        let (automaton, mut rebuilt) = (Automaton { table: self.table.get()?, u_turns }, 0);
        for (number, edit) in self.metrics.into_iter().enumerate() {
            let total = u64::try_from(edit.total).ok().filter(|&total| total < MAX_TOTAL_WEIGHT);
            let metric = &mut state.metrics[number];
            metric.total_weight = total.ok_or_else(|| too_heavy("the sum of all weights"))?;
            metric.weights = Some(edit.weights.finish());
            let junctions = distinct([&changed[..], &edit.reweighed].concat());
            if !junctions.is_empty() {
                metric.vertex_ends = match is_reshaped || metric.vertex_ends.is_empty() {
                    true => Arc::default(),
                    false => Arc::new(
                        metric.vertex_ends.without(&along_links(automaton.table, &junctions)?),
                    ),
                };
                let (scheme, costs) = (&state.metrics[number].scheme, state.costs(number)?);
                let few = FEW_JUNCTIONS + automaton.table.junctions.len() / VERTICES_PER_JUNCTION;
                let (scheme, own) = match changed.is_empty() && junctions.len() > few {
                    true => (under_costs(automaton, scheme, costs)?, 0),
                    false => bring_up_to_date(automaton, scheme, &junctions, costs)?,
                };
                (state.metrics[number].scheme, rebuilt) = (Arc::new(scheme), rebuilt + own);
            }
        }
        state.table = Some(self.table.finish());
        let facts = &mut state.facts;
        facts.vertices = facts.vertices.saturating_add_signed(self.vertices);
        facts.edges = facts.edges.saturating_add_signed(self.edges);
        facts.structural_changes += self.structural_changes;
        Ok(rebuilt)
    }
}

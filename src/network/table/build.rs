//! Makes the edge table of a graph, and folds its chains into links.

use super::attribute::{AttributeColumn, MOST_ATTRIBUTES};
use super::columns::{EdgeTable, LONGEST_LINK, NO_EDGE, Record, edge_flag, vertex_flag};
use super::lists::ListColumn;
use super::rules::{Rule, RuleKind};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Graph;
use crate::graph::adjacency::Adjacency;
use crate::graph::turns::TurnKind;
use crate::network::step::{EdgeNumber, VertexNumber};
use crate::storage::column::{Column, Packed};
use crate::storage::spill::{Array, Spill};

/// The table while it is plain arrays.
struct Draft {
    records: Array<Record>,
    out: Adjacency,
    into: Adjacency,
    edge_flags: Array<u8>,
    vertex_flags: Array<u8>,
    undirected: bool,
}

/// Whether these neighbours of `v`, which may repeat, are other than two.
pub(super) fn is_fork_or_dead_end(v: VertexNumber, neighbours: &mut Vec<VertexNumber>) -> bool {
    neighbours.retain(|&other| other != v);
    neighbours.sort_unstable();
    neighbours.dedup();
    neighbours.len() != 2
}

impl Draft {
    fn new(graph: &Graph, spill: &Spill) -> Result<Self> {
        let mut records = spill.array();
        records.reserve(graph.edge_count() << usize::from(graph.undirected))?;
        for (&tail, &head) in graph.tails.iter().zip(&graph.heads) {
            let both = [(tail, head), (head, tail)];
            for &(tail, head) in &both[..1 + usize::from(graph.undirected)] {
                let (tail, head) = (VertexNumber(tail), VertexNumber(head));
                let link = EdgeNumber(records.len() as u32);
                records.push(Record { tail, head, link, next: NO_EDGE })?;
            }
        }
        let count = graph.vertex_count();
        let (out, into) = spill.join(
            || Adjacency::new(spill, count, records.iter().map(|record| record.tail.0).zip(0..)),
            || Adjacency::new(spill, count, records.iter().map(|record| record.head.0).zip(0..)),
        );
        let (out, into) = (out?, into?);
        let (mut edge_flags, mut vertex_flags) =
            (spill.zeroed::<u8>(graph.edge_count())?, spill.zeroed::<u8>(count)?);
        graph.closed.iter().for_each(|&at| edge_flags[at as usize] |= edge_flag::CLOSED);
        graph.turns.local.iter().for_each(|&at| edge_flags[at as usize] |= edge_flag::LOCAL);
        for &v in &graph.turns.no_through {
            vertex_flags[v as usize] |= vertex_flag::NO_THROUGH | vertex_flag::JUNCTION;
        }
        for (vertices, _) in graph.turns.rules.iter() {
            for &v in &vertices[1..vertices.len() - 1] {
                vertex_flags[v as usize] |= vertex_flag::JUNCTION;
            }
        }
        Ok(Self { records, out, into, edge_flags, vertex_flags, undirected: graph.undirected })
    }

    /// Whether a vertex with two neighbours leaves a route no choice but to go on to the other.
    fn is_passed_straight(&self, v: u32) -> bool {
        let (out, into) = (self.out.of(v), self.into.of(v));
        let local = |&edge: &u32| {
            self.edge_flags[edge as usize >> usize::from(self.undirected)] & edge_flag::LOCAL
        };
        let head = |at: usize| self.records[out[at] as usize].head.0;
        let tail = |at: usize| self.records[into[at] as usize].tail.0;
        let is_chain = match (into.len(), out.len()) {
            (1, 1) => true,
            (2, 2) => {
                let ends = [head(0), head(1)];
                !ends.contains(&v) && (ends == [tail(0), tail(1)] || ends == [tail(1), tail(0)])
            }
            _ => false,
        };
        is_chain && out.iter().chain(into).all(|edge| local(edge) == local(&out[0]))
    }

    fn mark_junctions(&mut self, fold: bool) {
        let mut neighbours = Vec::new();
        for v in 0..self.vertex_flags.len() as u32 {
            neighbours.clear();
            neighbours.extend(self.out.of(v).iter().map(|&at| self.records[at as usize].head));
            neighbours.extend(self.into.of(v).iter().map(|&at| self.records[at as usize].tail));
            if is_fork_or_dead_end(VertexNumber(v), &mut neighbours) {
                self.vertex_flags[v as usize] |=
                    vertex_flag::FORK_OR_DEAD_END | vertex_flag::JUNCTION;
            } else if !fold || !self.is_passed_straight(v) {
                self.vertex_flags[v as usize] |= vertex_flag::JUNCTION;
            }
        }
    }

    fn is_junction(&self, v: VertexNumber) -> bool {
        self.vertex_flags[v.0 as usize] & vertex_flag::JUNCTION != 0
    }

    /// The edge after `edge`, unless that ends at a junction.
    fn following(&self, edge: u32) -> Option<u32> {
        let Record { tail, head, .. } = self.records[edge as usize];
        let mut onward = self.out.of(head.0).iter().copied();
        (!self.is_junction(head))
            .then(|| onward.find(|&next| self.records[next as usize].head != tail))?
    }

    /// Adds junctions to chains that are too long, and to cycles that have none.
    fn cut_chains(&mut self) {
        let mut seen = vec![false; self.vertex_flags.len()];
        for cycles in [false, true] {
            for start in 0..seen.len() {
                if seen[start] || !cycles && !self.is_junction(VertexNumber(start as u32)) {
                    continue;
                }
                self.vertex_flags[start] |= vertex_flag::JUNCTION;
                seen[start] = true;
                for at in 0..self.out.of(start as u32).len() {
                    let (mut edge, mut length) = (self.out.of(start as u32)[at], 1);
                    while let Some(next) = self.following(edge)
                        && let inner = self.records[edge as usize].head.0 as usize
                        && !std::mem::replace(&mut seen[inner], true)
                    {
                        if length % LONGEST_LINK == 0 {
                            self.vertex_flags[inner] |= vertex_flag::JUNCTION;
                        }
                        (edge, length) = (next, length + 1);
                    }
                }
            }
        }
    }

    fn join_links(&mut self) {
        for first in 0..self.records.len() as u32 {
            if !self.is_junction(self.records[first as usize].tail) {
                continue;
            }
            let mut edge = first;
            while let Some(next) = self.following(edge) {
                self.records[edge as usize].next = EdgeNumber(next);
                self.records[next as usize].link = EdgeNumber(first);
                edge = next;
            }
        }
    }
}

/// A metric's key is its number in the graph.
fn rule_lists(graph: &Graph, spill: &Spill) -> Result<ListColumn> {
    let rule = |at: u32| {
        let (vertices, kind) = graph.turns.rules.get(at as usize);
        let kind = match kind {
            TurnKind::No => RuleKind::No,
            TurnKind::Only => RuleKind::Only,
            TurnKind::Cost { metric, units } => RuleKind::Cost { metric: metric.into(), units },
        };
        Rule { kind, vertices: zerocopy::transmute_ref!(vertices) }
    };
    let mut listed = spill.array();
    for at in 0..graph.turns.rules.len() as u32 {
        rule(at).check_length()?;
        listed.extend(rule(at).vias().map(|via| (via.0, at)))?;
    }
    let vertices = if listed.is_empty() { 0 } else { graph.vertex_count() };
    let by_via = Adjacency::new(spill, vertices, listed.iter().copied())?;
    ListColumn::new_in(spill, vertices, |v, words| {
        by_via.of(v).iter().for_each(|&at| rule(at).encode(words));
    })
}

fn shape_lists(graph: &Graph, spill: &Spill) -> Result<ListColumn> {
    ListColumn::new_in(spill, graph.shapes.ends.len(), |row, words| {
        for &point in graph.shapes.of(row as usize) {
            let point: [u32; 4] = zerocopy::transmute!(point);
            words.extend(point);
        }
    })
}

impl EdgeTable {
    /// The table of `graph`, with no routing vertices yet. Without `fold`, each edge is a link.
    pub fn new(graph: &Graph, fold: bool, spill: &Spill) -> Result<Self> {
        if graph.attributes.len() > MOST_ATTRIBUTES {
            let message = format!("a store holds at most {MOST_ATTRIBUTES} attributes; keep fewer");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let mut draft = Draft::new(graph, spill)?;
        draft.mark_junctions(fold);
        draft.cut_chains();
        draft.join_links();
        let lists = |adjacency: &Adjacency| {
            ListColumn::new_in(spill, graph.vertex_count(), |v, words| {
                words.extend(adjacency.of(v))
            })
        };
        let attributes = graph.attributes.iter().map(|own| AttributeColumn::new(own, spill));
        Ok(Self {
            undirected: graph.undirected,
            records: Column::flat_in(spill, draft.records.iter().copied())?,
            ids: Packed::flat_in(spill, (0..graph.edge_count()).map(|edge| graph.edge_id(edge)))?,
            edge_flags: Column::flat_in(spill, draft.edge_flags.iter().copied())?,
            shapes: shape_lists(graph, spill)?,
            attributes: attributes.collect::<Result<_>>()?,
            vertex_flags: Column::flat_in(spill, draft.vertex_flags.iter().copied())?,
            adjacency: [lists(&draft.out)?, lists(&draft.into)?],
            rules: rule_lists(graph, spill)?,
            ..Self::default()
        })
    }
}

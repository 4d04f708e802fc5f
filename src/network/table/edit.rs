//! Changes the edge table. A vertex at which edges or rules come or go must be
//! [made a junction](EdgeTable::make_junction) first, and stays one until the store is compacted.

use super::build::is_fork_or_dead_end;
use super::columns::{EdgeTable, NO_EDGE, Record, edge_flag, vertex_flag};
use super::rules::{Rule, RuleKind};
use crate::error::{Error, ErrorKind, Result};
use crate::network::step::{EdgeNumber, VertexNumber};
use crate::subgraph::Direction;

fn with_flag(flags: u8, flag: u8, on: bool) -> u8 {
    if on { flags | flag } else { flags & !flag }
}

impl EdgeTable {
    pub fn set_edge_flag(&mut self, edge: EdgeNumber, flag: u8, on: bool) -> Result<()> {
        let row = self.row(edge);
        self.edge_flags.set(row, with_flag(self.edge_flags.get(row)?, flag, on))
    }

    pub fn set_vertex_flag(&mut self, v: VertexNumber, flag: u8, on: bool) -> Result<()> {
        self.vertex_flags.set(v.0, with_flag(self.vertex_flags.get(v.0)?, flag, on))
    }

    /// Adds a vertex with no edges, or brings back a deleted one.
    pub fn insert_vertex(&mut self, v: VertexNumber) -> Result<()> {
        self.vertex_flags.set(v.0, vertex_flag::JUNCTION | vertex_flag::FORK_OR_DEAD_END)
    }

    /// Splits the links that pass through `v`.
    pub fn make_junction(&mut self, v: VertexNumber) -> Result<()> {
        if self.vertex_is(v, vertex_flag::JUNCTION)? {
            return Ok(());
        }
        for edge in self.edges_at(v, Direction::Backward)?.to_vec() {
            self.records.set(edge.0, Record { next: NO_EDGE, ..self.record(edge)? })?;
        }
        for link in self.edges_at(v, Direction::Forward)?.to_vec() {
            for (edge, _) in self.link_from(link).collect::<Result<Vec<_>>>()? {
                self.records.set(edge.0, Record { link, ..self.record(edge)? })?;
            }
        }
        self.set_vertex_flag(v, vertex_flag::JUNCTION, true)
    }

    /// Counts the neighbours of `v` again, after edges came or went.
    pub fn recount_neighbours(&mut self, v: VertexNumber) -> Result<()> {
        let mut neighbours = Vec::new();
        for direction in Direction::BOTH {
            for &edge in self.edges_at(v, direction)? {
                let Record { tail, head, .. } = self.record(edge)?;
                neighbours.push(direction.orient(tail, head).1);
            }
        }
        let is_fork = is_fork_or_dead_end(v, &mut neighbours);
        self.set_vertex_flag(v, vertex_flag::FORK_OR_DEAD_END, is_fork)
    }

    fn edit_adjacency(&mut self, edge: EdgeNumber, change: impl Fn(&mut Vec<u32>)) -> Result<()> {
        let Record { tail, head, .. } = self.record(edge)?;
        for (lists, v) in self.adjacency.iter_mut().zip([tail, head]) {
            let mut edges = lists.get(v.0)?.to_vec();
            change(&mut edges);
            lists.set(v.0, edges)?;
        }
        Ok(())
    }

    /// Adds an edge between two junctions, and returns its row.
    pub fn insert_edge(&mut self, tail: VertexNumber, head: VertexNumber, id: u64) -> Result<u32> {
        let row = self.rows();
        if row >= i32::MAX as u32 {
            let message = "the store has used up its edge numbers; compact it";
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        self.ids.set(row, id)?;
        self.edge_flags.set(row, 0)?;
        let ends = [(tail, head), (head, tail)];
        for (link, (tail, head)) in self.both_ways(self.edge_of(row)).zip(ends) {
            self.records.set(link.0, Record { tail, head, link, next: NO_EDGE })?;
            self.edit_adjacency(link, |edges| edges.push(link.0))?;
        }
        Ok(row)
    }

    /// Removes an edge between two junctions.
    pub fn delete_edge(&mut self, edge: EdgeNumber) -> Result<()> {
        for edge in self.both_ways(edge) {
            self.edit_adjacency(edge, |edges| edges.retain(|&other| other != edge.0))?;
        }
        self.set_edge_flag(edge, edge_flag::DELETED, true)
    }

    /// Puts `rule` in place of any restriction of the same vertices and, if it is a cost, of any
    /// cost in the same metric. Its `via` vertices are junctions.
    pub fn set_rule(&mut self, rule: Rule) -> Result<()> {
        let is_replaced = |old: &Rule| {
            old.vertices == rule.vertices
                && match (old.kind, rule.kind) {
                    (RuleKind::Cost { metric, .. }, RuleKind::Cost { metric: new, .. }) => {
                        metric == new
                    }
                    (RuleKind::Cost { .. }, _) => false,
                    _ => true,
                }
        };
        for via in rule.vias() {
            let mut words = Vec::new();
            self.rules_at(via)?.filter(|old| !is_replaced(old)).for_each(|r| r.encode(&mut words));
            if !matches!(rule.kind, RuleKind::Cost { units: 0, .. }) {
                rule.encode(&mut words);
            }
            self.rules.set(via.0, words)?;
        }
        Ok(())
    }

    /// Gives the metric with the key `to` the turn costs of `from`, and says whether there are any.
    pub fn copy_costs(&mut self, from: u16, to: u16) -> Result<bool> {
        let mut lists = Vec::new();
        for v in (0..self.vertex_flags.len() as u32).map(VertexNumber) {
            let mut words = Vec::new();
            for rule in self.rules_at(v)? {
                if let RuleKind::Cost { metric, units } = rule.kind
                    && metric == from
                {
                    Rule { kind: RuleKind::Cost { metric: to, units }, ..rule }.encode(&mut words);
                }
            }
            if !words.is_empty() {
                lists.push((v.0, [self.rules.get(v.0)?, &words].concat()));
            }
        }
        self.rules.set_all(&lists).map(|()| !lists.is_empty())
    }
}

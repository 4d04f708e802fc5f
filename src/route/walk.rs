//! Turns a path through the overlay into the vertices and edges of the routing graph.
//!
//! Each arc through a cell is replaced by that cell's path between the two ports, and each
//! true-distance arc of `pre` by a search. Crossings that an earlier path took are only copied.
//! Each step runs over the whole path before the next, so that its cache misses overlap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::router::Router;
use crate::error::{Error, Result};
use crate::index::Td;
use crate::scheme::{
    CellRef, CrossingKey, LocalId, Location, OverlayPosition, Partition, RoutingVertex, Scheme,
    Steps,
};
use crate::simd::INFINITY;
use crate::subgraph::{Cell, Direction, Hop, Origin};

/// A part of a path within one cell, from one local number to another.
#[derive(Clone, Copy)]
pub(super) struct Crossing<'a> {
    partition: &'a Partition,
    cell: Cell,
    /// Of the version of the cell.
    stamp: u64,
    from: u32,
    to: u32,
}

impl Crossing<'_> {
    /// Only a crossing between two ports is likely to be wanted again, and only one in a subgraph with
    /// closed ports depends on nothing else.
    #[inline(always)]
    fn key(&self) -> Option<CrossingKey> {
        let subgraph = &self.partition.layer.subgraph;
        let between_ports = self.cell.port_vertices().contains(&self.from.max(self.to));
        (between_ports && subgraph.has_closed_ports()).then_some(CrossingKey {
            version: self.stamp,
            from: LocalId(self.from),
            to: LocalId(self.to),
        })
    }
}

pub(super) enum Part<'a> {
    /// An edge of the overlay, by its id, and the position that it leads to.
    Edge(u64, OverlayPosition),
    Crossing(Crossing<'a>),
}

impl<'a> Part<'a> {
    fn crossing(&self) -> Option<&Crossing<'a>> {
        if let Self::Crossing(crossing) = self { Some(crossing) } else { None }
    }
}

/// An end of a crossing.
#[derive(Clone, Copy)]
pub(super) enum Stop {
    Local(LocalId),
    /// The port at this position of the overlay.
    Port(OverlayPosition),
}

pub(super) fn broken() -> Error {
    Error::damaged("the index promises a path that it cannot show")
}

impl<'a> Router<'a> {
    pub(super) fn crossing(self, cell: CellRef, from: Stop, to: Stop) -> Result<Part<'a>> {
        let boundary = self.boundary_rows(cell)?;
        let local = |stop| match stop {
            Stop::Local(v) => Ok(v.0),
            Stop::Port(position) => boundary
                .cell
                .port_vertices()
                .zip(&boundary.positions)
                .find(|port| *port.1 == position)
                .map(|port| port.0)
                .ok_or_else(broken),
        };
        Ok(Part::Crossing(Crossing {
            partition: self.0.partition(cell.partition)?,
            cell: boundary.cell,
            stamp: self.cell_tables(cell)?.stamp,
            from: local(from)?,
            to: local(to)?,
        }))
    }

    /// The parts of the path from `source` along the overlay `positions` to `target`.
    pub(super) fn parts(
        self,
        source: Location,
        positions: &[OverlayPosition],
        target: Location,
    ) -> Result<Vec<Part<'a>>> {
        let (subgraph, mut parts) =
            (&self.overlay()?.layer.subgraph, Vec::with_capacity(positions.len() + 1));
        if let (Location::Cell(cell, v), Some(&first)) = (source, positions.first()) {
            parts.push(self.crossing(cell, Stop::Local(v), Stop::Port(first))?);
        }
        let mut hops = Vec::with_capacity(positions.len());
        for &position in positions {
            hops.push(subgraph.hop(position.0)?);
        }
        for (hop, arcs) in positions.windows(2).zip(&hops) {
            parts.push(match subgraph.lightest(arcs, hop[1].0)? {
                Origin::Edge(edge) => Part::Edge(edge, hop[1]),
                Origin::Derived(tag) => {
                    self.crossing(CellRef::from_tag(tag), Stop::Port(hop[0]), Stop::Port(hop[1]))?
                }
            });
        }
        if let (Location::Cell(cell, v), Some(&last)) = (target, positions.last()) {
            parts.push(self.crossing(cell, Stop::Port(last), Stop::Local(v))?);
        }
        Ok(parts)
    }
}

/// Appends the local numbers along each crossing, and returns how many each has.
fn cross(crossings: &[Crossing], locals: &mut Vec<u32>) -> Result<Vec<usize>> {
    let direct = crossings.iter().map(|&Crossing { partition, cell, from, to, .. }| {
        Some((
            partition
                .layer
                .td
                .as_deref()
                .filter(|_| partition.layer.subgraph.has_closed_ports())?,
            cell,
            from,
            to,
        ))
    });
    if let Some(direct) = direct.collect::<Option<Vec<_>>>() {
        return Td::paths(&direct, locals);
    }
    let one = |&Crossing { partition, from, to, .. }: &Crossing| {
        let (layer, start) = (&partition.layer, locals.len());
        layer
            .index
            .path(&layer.subgraph, &[(from, 0)], &[(to, 0)], locals)
            .map(|_| locals.len() - start)
    };
    crossings.iter().map(one).collect()
}

impl Partition {
    /// Appends the hops from `tails`, and requests all else that a walk over them reads.
    #[inline(never)]
    fn request<'a>(&'a self, tails: &[u32], hops: &mut Vec<Hop<'a>>) -> Result<()> {
        for &tail in tails {
            self.prefetch_vertex(LocalId(tail))?;
            hops.push(self.layer.subgraph.hop(tail)?);
        }
        Ok(())
    }
}

/// A walk from a routing vertex.
pub(super) struct Walk<'a> {
    scheme: &'a Scheme,
    source: RoutingVertex,
    steps: Steps,
}

impl<'a> Walk<'a> {
    pub fn new(scheme: &'a Scheme, source: Location, parts: &[Part]) -> Result<Self> {
        // What is remembered would not count against a memory budget.
        let key = |crossing: &Crossing| crossing.key().filter(|_| !scheme.cache.has_budget());
        let (known, ranges) =
            scheme.crossings.recall(parts.iter().map(|part| key(part.crossing()?)));
        let unknown = parts.iter().zip(&ranges).filter(|(_, range)| range.is_none());
        let crossings: Vec<Crossing> =
            unknown.filter_map(|(part, _)| part.crossing().copied()).collect();
        let mut locals = Vec::new();
        let lengths = cross(&crossings, &mut locals)?;
        let (overlay, mut rest) = (scheme.overlay()?, &locals[..]);
        let mut walks = Vec::with_capacity(crossings.len());
        for length in lengths {
            walks.push(rest.split_off(..length).and_then(<[u32]>::split_last).ok_or_else(broken)?);
        }
        let mut hops = Vec::with_capacity(locals.len());
        for (Crossing { partition, .. }, (_, tails)) in crossings.iter().zip(&walks) {
            partition.request(tails, &mut hops)?;
        }

        let steps = Steps::with_capacity(known.len() + hops.len() + parts.len());
        let mut walk = Self { scheme, source: scheme.vertex_at(source)?, steps };
        let (mut hops, mut walks, mut learnt) = (&hops[..], walks.into_iter(), Vec::new());
        for (part, range) in parts.iter().zip(ranges) {
            match (part, range) {
                (_, Some(range)) => _ = walk.steps.append(&known, range),
                (&Part::Edge(edge, position), None) => {
                    walk.steps.push(edge, overlay.vertex(overlay.stable_id(position)?)?);
                }
                (Part::Crossing(crossing), None) => {
                    let ((&last, tails), start) =
                        (walks.next().ok_or_else(broken)?, walk.steps.len());
                    let hops = hops.split_off(..tails.len()).ok_or_else(broken)?;
                    walk.follow(crossing, hops, tails, last)?;
                    learnt.extend(key(crossing).map(|key| (key, start..walk.steps.len())));
                }
            }
        }
        scheme.crossings.learn(&walk.steps, learnt);
        Ok(walk)
    }

    /// Goes on from each of `tails` to the next, and at last to `last`.
    #[inline(never)]
    fn follow(
        &mut self,
        crossing: &Crossing,
        hops: &[Hop],
        tails: &[u32],
        last: u32,
    ) -> Result<()> {
        let Crossing { partition, cell, .. } = crossing;
        for (at, hop) in hops.iter().enumerate() {
            let head = tails.get(at + 1).copied().unwrap_or(last);
            let v = match cell.port_vertices().contains(&head) {
                true => self.scheme.overlay()?.vertex(partition.stable_id(LocalId(head))?)?,
                false => partition.vertex(LocalId(head))?,
            };
            match partition.layer.subgraph.lightest(hop, head)? {
                Origin::Edge(edge) => self.steps.push(edge, v),
                Origin::Derived(_) => self.search(v)?,
            }
        }
        Ok(())
    }

    /// Goes on to `target` by Dijkstra's algorithm on the edges themselves.
    fn search(&mut self, target: RoutingVertex) -> Result<()> {
        let source = *self.steps.vertices.last().unwrap_or(&self.source);
        // Backward, so that following the labels from the source gives the edges in order.
        let mut labels = FxHashMap::from_iter([(target, (0, target, 0))]);
        let mut queue = BinaryHeap::from([Reverse((0, target))]);
        while let Reverse((distance, v)) = queue.pop().ok_or_else(broken)?
            && v != source
        {
            if distance == labels[&v].0 {
                self.scheme.edges_at(v, Direction::Backward, |edge| {
                    let label = labels.entry(edge.tail).or_insert((INFINITY, v, 0));
                    if !edge.closed && distance + edge.weight < label.0 {
                        *label = (distance + edge.weight, v, edge.id);
                        queue.push(Reverse((label.0, edge.tail)));
                    }
                    Ok(())
                })?;
            }
        }
        let mut v = source;
        while v != target {
            let (_, next, edge) = labels[&v];
            self.steps.push(edge, next);
            v = next;
        }
        Ok(())
    }

    /// The vertices from the source on, and the ids of the edges between them. None comes twice.
    pub fn finish(self) -> (Vec<RoutingVertex>, Vec<u64>) {
        let Steps { mut edges, mut vertices } = self.steps;
        vertices.insert(0, self.source);
        if self.scheme.figures.zero_weights {
            remove_loops(&mut vertices, &mut edges);
        }
        (vertices, edges)
    }
}

/// Cuts out the cycles, which in a shortest walk weigh nothing.
fn remove_loops(vertices: &mut Vec<RoutingVertex>, edges: &mut Vec<u64>) {
    let last: FxHashMap<RoutingVertex, usize> = vertices.iter().copied().zip(0..).collect();
    let (mut at, mut kept) = (0, 0);
    while at < vertices.len() {
        at = last[&vertices[at]];
        vertices[kept] = vertices[at];
        if let Some(&edge) = edges.get(at) {
            edges[kept] = edge;
        }
        (at, kept) = (at + 1, kept + 1);
    }
    vertices.truncate(kept);
    edges.truncate(kept - 1);
}

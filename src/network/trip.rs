//! The graph that a search between two positions runs on.
//!
//! It is the routing graph with two more vertices, the *start* and the *finish*. Its arcs are
//! [hops](Hop): the routing graph's own, and the stretches from the source to a junction, from a
//! junction to the target, and straight from one to the other. So a search knows nothing of turn
//! rules, links or points on edges.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::costs::Costs;
use super::navigator::{Ground, Mark, Navigator, OnStep};
use super::routing::history::arrivals;
use super::search_graph::{OpenArc, SearchGraph};
use super::state::State;
use super::step::{EdgeKey, EdgeNumber, Position, Share, Step, VertexNumber};
use super::trail::{Extent, Trail};
use crate::error::{Error, Result};
use crate::route::{Access, Endpoint, Potential, Router};
use crate::scheme::RoutingVertex;
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// An arc of a trip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hop {
    pub tail: u32,
    pub head: u32,
    /// Its place among the arcs out of its tail, or if it starts or finishes among those that do.
    pub index: u32,
    pub weight: u64,
}

/// What a hop travels: a turn, and then some of one link.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    /// Where the turn is made.
    pub turn: Option<RoutingVertex>,
    /// `None` if it travels nothing.
    pub from: Option<OnStep>,
    /// `None` for the end of the link.
    pub to: Option<OnStep>,
}

/// The part of one edge that a hop travels.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub step: Step,
    pub extent: Extent,
}

pub(crate) type Pieces = SmallVec<[Piece; 2]>;

/// A hop that starts or finishes.
struct EndHop {
    hop: Hop,
    leg: Leg,
    is_redundant: bool,
}

/// Tells the links of a route from all others, whatever the turns into them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LinkName {
    Link(EdgeNumber),
    Edge { tail: VertexNumber, head: VertexNumber, id: u64 },
}

pub(crate) struct Trip<'a> {
    pub(super) navigator: Navigator<'a>,
    pub(super) graph: Arc<SearchGraph>,
    pub start: u32,
    pub finish: u32,
    source: Position,
    target: Option<Position>,
    pub(super) source_marks: SmallVec<[Mark; 3]>,
    /// By tail.
    ends: Vec<EndHop>,
    /// The links that the source or the target lies on.
    marked: FxHashSet<LinkName>,
}

fn broken() -> Error {
    Error::damaged("the index promises a route that the edges do not have")
}

impl Navigator<'_> {
    /// The vertex at which a routing vertex is.
    #[inline]
    pub(super) fn junction(&self, v: u32) -> Result<VertexNumber> {
        match self.automaton.filter(|_| self.state.has_turns()) {
            Some(automaton) => Ok(VertexNumber(automaton.table.junctions.get(v)? as u32)),
            None => Ok(VertexNumber(v)),
        }
    }

    /// The leg of an arc out of `v`, or backward into it.
    pub(super) fn leg_of(&self, v: u32, direction: Direction, arc: &OpenArc) -> Result<Leg> {
        let (tail, head) = direction.orient(v, arc.end);
        let step = match self.automaton {
            Some(automaton) => automaton.table.step(EdgeNumber(arc.id as u32))?,
            None => {
                let key = EdgeKey::Parallel { id: arc.id, nth: arc.nth };
                Step { tail: VertexNumber(tail), head: VertexNumber(head), key }
            }
        };
        let from = Some(OnStep { step, share: Share::START });
        Ok(Leg { turn: Some(RoutingVertex(tail)), from, to: None })
    }

    /// The edges of a leg, up to the first that is closed.
    pub(super) fn pieces(&self, Leg { from, to, .. }: Leg) -> Result<Pieces> {
        let mut pieces = Pieces::new();
        let Some(from) = from else { return Ok(pieces) };
        self.walk(from, |step, from, _| {
            let end = to.filter(|to| to.step == step);
            let to = end.map_or(Share::END, |end| end.share);
            pieces.push(Piece { step, extent: Extent { from, to } });
            // Without an edge table a link is one edge, and stopping spares looking up its weight.
            Ok((end.is_some() || self.automaton.is_none()).then_some(()))
        })?;
        Ok(pieces)
    }

    /// What the turn into a leg costs.
    pub(super) fn turn_cost(&self, leg: Leg, costs: Costs) -> Result<u64> {
        let (Some(automaton), Some(v), Some(OnStep { step, .. }), true) =
            (self.automaton, leg.turn, leg.from, self.state.has_turns())
        else {
            return Ok(0);
        };
        let mut all = arrivals(automaton.table.states.get(step.tail.0)?);
        let earlier = all.find(|own| own.vertex == v).ok_or_else(broken)?.earlier;
        automaton.turns_at(step.tail)?.cost(earlier, step.head, costs)?.ok_or_else(broken)
    }

    pub(super) fn leg_cost(&self, leg: Leg, costs: Costs) -> Result<u64> {
        self.pieces(leg)?.iter().try_fold(self.turn_cost(leg, costs)?, |sum, piece| {
            Ok(sum.saturating_add(costs.part(piece.step, piece.extent.from, piece.extent.to)?))
        })
    }

    fn link_name(&self, step: Step) -> Result<LinkName> {
        Ok(match self.link_start(step)?.step {
            Step { key: EdgeKey::Number(link), .. } => LinkName::Link(link),
            Step { tail, head, key: EdgeKey::Parallel { id, .. } } => {
                LinkName::Edge { tail, head, id }
            }
        })
    }

    /// Whether a path would list the same vertices and edges for two legs.
    fn look_alike(&self, legs: [Leg; 2]) -> Result<bool> {
        let listed = |leg| -> Result<SmallVec<[_; 2]>> {
            let listed = |Piece { step, .. }| Ok((step.tail, step.head, self.state.id(step)?));
            self.pieces(leg)?.into_iter().map(listed).collect()
        };
        Ok(listed(legs[0])? == listed(legs[1])?)
    }
}

impl State {
    /// The trip between two positions under the selected metric. Without a target, nothing finishes.
    pub fn trip(&self, source: Position, target: Option<Position>) -> Result<Trip<'_>> {
        let (navigator, graph) = (
            self.navigator()?,
            self.search_graphs.of(self.stamp, self.metric().key, &self.metric().scheme)?,
        );
        let (start, finish) = (graph.vertices, graph.vertices + 1);
        let from = navigator.terminal(source, Direction::Forward)?;
        let to = target
            .map(|at| navigator.terminal(at, Direction::Backward))
            .transpose()?
            .unwrap_or_default();
        let end = |tail, head, weight, leg, is_redundant| EndHop {
            hop: Hop { tail, head, index: 0, weight },
            leg,
            is_redundant,
        };
        let (mut ends, mut marked) = (Vec::new(), FxHashSet::default());
        for (a, b) in from.marks.iter().flat_map(|a| to.marks.iter().map(move |b| (a, b))) {
            let (weight, leg) =
                (navigator.between_marks(a, b)?, Leg { turn: None, from: a.at, to: b.at });
            ends.extend((weight < INFINITY).then(|| end(start, finish, weight, leg, false)));
        }
        let straight: Vec<Leg> = ends.iter().map(|end| end.leg).collect();
        if Some(source) == target && !ends.is_empty() {
            ends.sort_by_key(|end| end.hop.weight);
            ends.truncate(1);
        } else {
            let on_step = |at: Option<OnStep>| at.map(|at| at.step);
            for own in &from.junctions {
                let passes = straight.iter().any(|leg| on_step(leg.from) == on_step(own.at));
                let leg = Leg { turn: None, from: own.at, to: None };
                ends.push(end(start, own.vertex.0, own.offset, leg, passes));
            }
            for own in &to.junctions {
                let passes = straight.iter().any(|leg| on_step(leg.to) == on_step(own.at));
                let from = own.at.map(|at| navigator.link_start(at.step)).transpose()?;
                let leg = Leg { turn: Some(own.vertex), from, to: own.at };
                ends.push(end(own.vertex.0, finish, own.offset, leg, passes));
            }
        }
        ends.sort_by_key(|end| end.hop);
        for at in 0..ends.len() {
            let (Hop { tail, head, .. }, leg) = (ends[at].hop, ends[at].leg);
            let mut has_twin = false;
            for other in
                ends[..at].iter().rev().take_while(|o| (o.hop.tail, o.hop.head) == (tail, head))
            {
                has_twin |= !other.is_redundant && navigator.look_alike([other.leg, leg])?;
            }
            ends[at].is_redundant |= has_twin;
            ends[at].hop.index = at as u32;
        }
        for mark in from.marks.iter().chain(&to.marks) {
            if let (Some(at), Ground::Link(_) | Ground::Edges(..)) = (mark.at, mark.ground) {
                marked.insert(navigator.link_name(at.step)?);
            }
        }
        Ok(Trip {
            navigator,
            graph,
            start,
            finish,
            source,
            target,
            source_marks: from.marks,
            ends,
            marked,
        })
    }
}

impl<'a> Trip<'a> {
    /// The number of its vertices.
    pub fn len(&self) -> usize {
        self.finish as usize + 1
    }

    #[inline(always)]
    pub(super) fn arcs(&self, v: u32, direction: Direction) -> Result<&[OpenArc]> {
        if v >= self.start {
            Ok(&[])
        } else {
            self.graph.arcs(self.navigator.router.0, v, direction)
        }
    }

    /// Starts to bring the arcs out of `v` into the cache.
    #[inline(always)]
    pub fn prefetch(&self, v: u32) {
        self.graph.arcs[Direction::Forward as usize].prefetch(v);
    }

    /// The hops out of `v` that start or finish.
    #[inline(always)]
    pub(super) fn end_hops(&self, v: u32) -> impl Iterator<Item = Hop> {
        let first = self.ends.partition_point(|end| end.hop.tail < v);
        self.ends[first..].iter().map(|end| end.hop).take_while(move |hop| hop.tail == v)
    }

    /// The hops that start, or backward those that finish, but for those that do both.
    pub(super) fn hops_at(&self, direction: Direction) -> impl Iterator<Item = Hop> {
        let is_start = direction == Direction::Forward;
        let hops = self.ends.iter().map(|end| end.hop);
        hops.filter(move |hop| {
            (hop.tail == self.start, hop.head != self.finish) == (is_start, is_start)
        })
    }

    /// The hops out of `v`.
    #[inline(always)]
    pub fn hops(&self, tail: u32) -> Result<impl Iterator<Item = Hop>> {
        let hop = move |(index, arc): (u32, &OpenArc)| Hop {
            tail,
            head: arc.end,
            index,
            weight: arc.weight,
        };
        Ok((0..).zip(self.arcs(tail, Direction::Forward)?).map(hop).chain(self.end_hops(tail)))
    }

    #[inline(always)]
    fn is_end(&self, tail: u32, head: u32) -> bool {
        tail == self.start || head == self.finish
    }

    /// The hop with these fields.
    pub fn hop(&self, tail: u32, head: u32, index: u32) -> Result<Hop> {
        Ok(match self.is_end(tail, head) {
            true => self.ends[index as usize].hop,
            false => {
                let weight = self.arcs(tail, Direction::Forward)?[index as usize].weight;
                Hop { tail, head, index, weight }
            }
        })
    }

    pub(super) fn leg(&self, Hop { tail, head, index, .. }: Hop) -> Result<Leg> {
        if self.is_end(tail, head) {
            return Ok(self.ends[index as usize].leg);
        }
        let arc = &self.arcs(tail, Direction::Forward)?[index as usize];
        self.navigator.leg_of(tail, Direction::Forward, arc)
    }

    pub fn pieces(&self, hop: Hop) -> Result<Pieces> {
        self.navigator.pieces(self.leg(hop)?)
    }

    /// `None` for a hop that travels nothing.
    pub fn link_name(&self, hop: Hop) -> Result<Option<LinkName>> {
        self.leg(hop)?.from.map(|from| self.navigator.link_name(from.step)).transpose()
    }

    /// Whether the hop passes the source or the target and goes on, or a path could not tell it from
    /// a lighter one. Some shortest route has no such hop.
    #[inline]
    pub fn is_redundant(&self, hop: Hop) -> Result<bool> {
        if self.is_end(hop.tail, hop.head) {
            return Ok(self.ends[hop.index as usize].is_redundant);
        } else if self.target == Some(Position::Vertex(self.navigator.junction(hop.tail)?))
            || !self.marked.is_empty()
                && self.link_name(hop)?.is_some_and(|name| self.marked.contains(&name))
        {
            return Ok(true);
        }
        let lighter = self.arcs(hop.tail, Direction::Forward)?[..hop.index as usize].iter().rev();
        for arc in lighter.take_while(|arc| arc.end == hop.head) {
            let other = self.navigator.leg_of(hop.tail, Direction::Forward, arc)?;
            if self.navigator.look_alike([other, self.leg(hop)?])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The vertices that a route comes to by this hop. The ends of an edge that it starts or ends
    /// inside count only if it gets there.
    #[inline]
    pub fn visits(&self, hop: Hop) -> Result<SmallVec<[VertexNumber; 4]>> {
        let mut visited = SmallVec::new();
        if !self.state().has_turns() && !self.is_end(hop.tail, hop.head) {
            visited.push(VertexNumber(hop.head));
            return Ok(visited);
        } else if let (Position::Vertex(v), true) = (self.source, hop.tail == self.start) {
            visited.push(v);
        }
        visited.extend(self.pieces(hop)?.iter().map(|piece| piece.step.head));
        if hop.head == self.finish && matches!(self.target, Some(Position::OnEdge(_))) {
            visited.pop();
        }
        Ok(visited)
    }

    pub fn state(&self) -> &'a State {
        self.navigator.state
    }

    /// The route that takes these hops from the start to the finish.
    pub fn trail(&self, hops: &[Hop]) -> Result<Trail> {
        let mut trail = Trail {
            vertices: Vec::with_capacity(hops.len()),
            edges: Vec::with_capacity(hops.len()),
            extent: Extent::WHOLE,
        };
        trail.vertices.push(self.source.nearest_vertex());
        for &hop in hops {
            for Piece { step, extent } in self.pieces(hop)? {
                if trail.edges.is_empty() {
                    (trail.vertices[0], trail.extent.from) = (step.tail, extent.from);
                }
                trail.extent.to = extent.to;
                trail.vertices.push(step.head);
                trail.edges.push(self.state().id(step)?);
            }
        }
        Ok(trail)
    }

    /// The junctions of the source, or backward of the target, where each hop costs `offset`.
    pub(super) fn endpoint(
        &self,
        router: Router,
        direction: Direction,
        offset: impl Fn(Hop) -> Result<u64>,
    ) -> Result<Endpoint> {
        let access = |hop: Hop| {
            let v = RoutingVertex(direction.orient(hop.tail, hop.head).1);
            Ok(Access { location: router.location(v)?, offset: offset(hop)? })
        };
        self.hops_at(direction).map(access).collect()
    }

    /// The distances from the start, or backward to the finish, on the index of `router`.
    pub(super) fn guide_on<'r>(
        &self,
        router: Router<'r>,
        direction: Direction,
        offset: impl Fn(Hop) -> Result<u64>,
    ) -> Result<Guide<'r>> {
        let potential =
            Potential::new(router, self.endpoint(router, direction, offset)?, direction)?;
        Ok(Guide { potential, vertices: self.start })
    }

    /// The distances from the start, or backward to the finish.
    pub fn guide(&self, direction: Direction) -> Result<Guide<'a>> {
        self.guide_on(self.navigator.router, direction, |hop| Ok(hop.weight))
    }

    /// The endpoint of any vertex, as a source or backward as a target.
    fn endpoint_at(&self, v: u32, direction: Direction) -> Result<Endpoint> {
        match v < self.start {
            true => self.navigator.router.location(RoutingVertex(v)).map(Endpoint::at),
            false => self.endpoint(self.navigator.router, direction, |hop| Ok(hop.weight)),
        }
    }

    /// The lightest hop from one vertex to another, if either is the start or the finish.
    fn end_hop(&self, tail: u32, head: u32) -> Option<Hop> {
        self.end_hops(tail).find(|hop| hop.head == head)
    }

    /// The distance between two vertices, by the index.
    pub fn distance(&self, from: u32, to: u32) -> Result<u64> {
        let router = self.navigator.router;
        if from == to {
            return Ok(0);
        } else if from == self.finish || to == self.start {
            return Ok(INFINITY);
        } else if !self.is_end(from, to) {
            return router.between_vertices(RoutingVertex(from), RoutingVertex(to));
        }
        let source = self.endpoint_at(from, Direction::Forward)?;
        let distance = router.distance(&source, &self.endpoint_at(to, Direction::Backward)?)?;
        Ok(self.end_hop(from, to).map_or(distance, |hop| hop.weight.min(distance)))
    }

    /// Appends a shortest route between two vertices, by the index. Says whether there is one.
    pub fn route(&self, from: u32, to: u32, hops: &mut Vec<Hop>) -> Result<bool> {
        if from == to {
            return Ok(true);
        }
        let source = self.endpoint_at(from, Direction::Forward)?;
        let path =
            self.navigator.router.path(&source, &self.endpoint_at(to, Direction::Backward)?)?;
        let distance = path.as_ref().map_or(INFINITY, |path| path.distance);
        if let Some(hop) = self.end_hop(from, to).filter(|hop| hop.weight <= distance) {
            hops.push(hop);
            return Ok(true);
        }
        let Some(path) = path else { return Ok(false) };
        path.vertices.iter().for_each(|v| self.prefetch(v.0));
        let (mut tail, mut ids) = (from, path.edges.iter());
        let heads = path.vertices.iter().map(|v| v.0).skip(usize::from(from != self.start));
        for head in heads.chain((to == self.finish).then_some(to)) {
            let hop = match self.is_end(tail, head) {
                true => self.end_hop(tail, head),
                false => {
                    let (id, arcs) = (ids.next(), self.arcs(tail, Direction::Forward)?);
                    let at = arcs.iter().position(|arc| (arc.end, Some(&arc.id)) == (head, id));
                    at.map(|at| Hop { tail, head, index: at as u32, weight: arcs[at].weight })
                }
            };
            hops.push(hop.ok_or_else(broken)?);
            tail = head;
        }
        Ok(true)
    }
}

/// A potential on the vertices of a trip. It takes the start and the finish to be at 0.
pub(crate) struct Guide<'a> {
    pub potential: Potential<'a>,
    vertices: u32,
}

impl Guide<'_> {
    #[inline(always)]
    pub fn at(&mut self, v: u32) -> Result<u64> {
        if v < self.vertices { self.potential.at(RoutingVertex(v)) } else { Ok(0) }
    }
}

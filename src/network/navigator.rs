//! Routes between positions of the network, under some costs.
//!
//! A position becomes a [`Terminal`]: the routing vertices at which a route joins or leaves the
//! routing graph, with the cost of the stretch between. A route that never reaches a routing vertex,
//! because both its ends lie on one link, is found by walking that link.

use smallvec::SmallVec;

use super::costs::Costs;
use super::routing::history::{Automaton, LinkEnds, arrivals};
use super::state::State;
use super::step::{EdgeKey, EdgeNumber, EdgePoint, Position, Share, Step, VertexNumber};
use super::table::columns::{edge_flag, vertex_flag};
use super::vertex_ends::VertexEnds;
use crate::error::{Error, ErrorKind, Result};
use crate::route::{Access, Endpoint, Router};
use crate::scheme::{CellRef, RoutingVertex, Scheme};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// What two ends must share for a route between them to stay off the routing graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ground {
    Vertex(VertexNumber),
    /// A link of the edge table, by its first edge.
    Link(EdgeNumber),
    /// The edges from a tail to a head, in a store without one.
    Edges(VertexNumber, VertexNumber),
}

/// A point of an open edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OnStep {
    pub step: Step,
    pub share: Share,
}

/// Where exactly a route may start or end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub ground: Ground,
    /// `None` on a vertex.
    pub at: Option<OnStep>,
    /// What starting or ending there adds.
    pub offset: u64,
}

/// A routing vertex at which a route may join or leave the routing graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Junction {
    pub vertex: RoutingVertex,
    pub offset: u64,
    /// The start or end of the route, unless that is the junction itself.
    pub at: Option<OnStep>,
}

/// One end of a route: a source or a target.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terminal {
    pub junctions: SmallVec<[Junction; 6]>,
    pub marks: SmallVec<[Mark; 3]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Navigator<'a> {
    pub state: &'a State,
    pub router: Router<'a>,
    pub(super) automaton: Option<Automaton<'a>>,
    pub(super) costs: Costs<'a>,
    /// Only with turn rules, under a metric's own costs, and with no memory budget.
    pub(super) vertex_ends: Option<&'a VertexEnds>,
}

impl State {
    /// Routes under the selected metric.
    #[inline]
    pub fn navigator(&self) -> Result<Navigator<'_>> {
        let (metric, remembers) = (self.metric(), self.has_turns() && !self.cache.has_budget());
        let navigator = self.navigator_on(&metric.scheme, self.costs(self.selected)?)?;
        Ok(Navigator { vertex_ends: remembers.then_some(&metric.vertex_ends), ..navigator })
    }

    /// Routes on `scheme`, whose weights are these `costs`.
    #[inline]
    pub(super) fn navigator_on<'a>(
        &'a self,
        scheme: &'a Scheme,
        costs: Costs<'a>,
    ) -> Result<Navigator<'a>> {
        Ok(Navigator {
            state: self,
            router: Router(scheme),
            automaton: self.automaton()?,
            costs,
            vertex_ends: None,
        })
    }

    /// The cell of `v`, or of a routing vertex close to it.
    pub fn cell_of(&self, v: VertexNumber) -> Result<Option<CellRef>> {
        let scheme = &self.metric().scheme;
        let Some(table) = self.table()? else { return Ok(scheme.location(v.unexpanded())?.cell()) };
        let mut near = vec![v];
        for &edge in table.edges_at(v, Direction::Backward)? {
            near.push(table.record(table.record(edge)?.link)?.tail);
        }
        for &edge in table.edges_at(v, Direction::Forward)? {
            near.push(table.link_from(edge).try_fold(v, |_, edge| edge.map(|edge| edge.1.head))?);
        }
        for junction in near {
            if let Some(arrival) = arrivals(table.states.get(junction.0)?).next() {
                return Ok(scheme.location(arrival.vertex)?.cell());
            }
        }
        Ok(None)
    }

    /// The point on each open edge that passes through it.
    pub(super) fn steps_through(&self, point: EdgePoint) -> Result<SmallVec<[OnStep; 2]>> {
        let (along, mut shape, mut own) =
            (self.edges_between(point.tail, point.head)?, Vec::new(), Vec::new());
        let witness = along.iter().find(|edge| edge.id == point.id).ok_or_else(|| {
            Error::new(
                ErrorKind::Stale,
                "the handle is stale: its edge was deleted; snap the point again",
            )
        })?;
        self.shape(witness.step, &mut shape)?;
        let against =
            if point.one_way { Vec::new() } else { self.edges_between(point.head, point.tail)? };
        let mut found = SmallVec::new();
        for (edges, share) in [(along, point.share), (against, point.share.mirrored())] {
            for edge in edges.into_iter().filter(|edge| !edge.closed) {
                own.clear();
                self.shape(edge.step, &mut own)?;
                found.extend((own == shape).then_some(OnStep { step: edge.step, share }));
            }
            shape.reverse();
        }
        Ok(found)
    }
}

impl Navigator<'_> {
    /// Calls `visit` with each edge from `from` to the end of its link, the share at which it is
    /// entered and the cost so far, for as long as they are open and `visit` gives `None`.
    #[inline]
    pub(super) fn walk<T>(
        &self,
        from: OnStep,
        mut visit: impl FnMut(Step, Share, u64) -> Result<Option<T>>,
    ) -> Result<Walked<T>> {
        let (mut share, mut cost, mut last) = (from.share, 0, from.step);
        let (Some(Automaton { table, .. }), EdgeKey::Number(first)) =
            (self.automaton, from.step.key)
        else {
            return Ok(match visit(last, share, 0)? {
                Some(found) => Walked::Stopped(found),
                None => Walked::ToTheEnd(last, self.costs.part(last, share, Share::END)?),
            });
        };
        for edge in table.link_from(first) {
            let (edge, step) = edge?;
            if table.edge_is(edge, edge_flag::CLOSED)? {
                return Ok(Walked::Blocked);
            } else if let Some(found) = visit(step, share, cost)? {
                return Ok(Walked::Stopped(found));
            }
            (cost, share, last) =
                (cost + self.costs.part(step, share, Share::END)?, Share::START, step);
        }
        Ok(Walked::ToTheEnd(last, cost))
    }

    /// The cost from one point to a later one of the same link; `None` if it is behind or blocked.
    pub(super) fn along_link(&self, from: OnStep, to: OnStep) -> Result<Option<u64>> {
        let walked =
            self.walk(from, |step, share, cost| match step == to.step && share <= to.share {
                true => Ok(Some(cost + self.costs.part(step, share, to.share)?)),
                false => Ok(None),
            })?;
        Ok(if let Walked::Stopped(cost) = walked { Some(cost) } else { None })
    }

    /// The first edge of the link that `step` lies on.
    pub(super) fn link_start(&self, step: Step) -> Result<OnStep> {
        let step = match (self.automaton, step.key) {
            (Some(Automaton { table, .. }), EdgeKey::Number(edge)) => {
                table.step(table.record(edge)?.link)?
            }
            _ => step,
        };
        Ok(OnStep { step, share: Share::START })
    }

    fn is_local(&self, step: Step) -> Result<bool> {
        match (self.automaton, step.key) {
            (Some(Automaton { table, .. }), EdgeKey::Number(edge)) => {
                table.edge_is(edge, edge_flag::LOCAL)
            }
            _ => Ok(false),
        }
    }

    /// Adds the routing vertex that a route from `at` comes to first.
    fn depart(&self, at: OnStep, offset: u64, terminal: &mut Terminal) -> Result<()> {
        let Walked::<()>::ToTheEnd(last, cost) = self.walk(at, |_, _, _| Ok(None))? else {
            return Ok(());
        };
        let vertex = match self.automaton {
            Some(automaton) => {
                let ends = LinkEnds { first: at.step, last, local: self.is_local(last)? };
                automaton.vertex(last.head, &automaton.starting(ends)?)?
            }
            None => last.head.unexpanded(),
        };
        terminal.junctions.push(Junction { vertex, offset: offset + cost, at: Some(at) });
        Ok(())
    }

    /// Adds the routing vertices that a route to `at` may come from last.
    fn arrive(
        &self,
        start: OnStep,
        at: OnStep,
        offset: u64,
        terminal: &mut Terminal,
    ) -> Result<()> {
        let Some(cost) = self.along_link(start, at)? else { return Ok(()) };
        let (Step { tail, head, .. }, offset, at) = (start.step, offset + cost, Some(at));
        let Some(automaton) = self.automaton else {
            terminal.junctions.push(Junction { vertex: tail.unexpanded(), offset, at });
            return Ok(());
        };
        let (turns, local) = (automaton.turns_at(tail)?, self.is_local(start.step)?);
        for from in arrivals(automaton.table.states.get(tail.0)?) {
            if from.phase.after(local).is_some()
                && let Some(turn) = turns.cost(from.earlier, head, self.costs)?
            {
                terminal.junctions.push(Junction {
                    vertex: from.vertex,
                    offset: offset + turn,
                    at,
                });
            }
        }
        Ok(())
    }

    fn add_point(
        &self,
        at: OnStep,
        direction: Direction,
        offset: u64,
        terminal: &mut Terminal,
    ) -> Result<()> {
        let start = self.link_start(at.step)?;
        let ground = match start.step.key {
            EdgeKey::Number(link) => Ground::Link(link),
            EdgeKey::Parallel { .. } => Ground::Edges(at.step.tail, at.step.head),
        };
        terminal.marks.push(Mark { ground, at: Some(at), offset });
        match direction {
            Direction::Forward => self.depart(at, offset, terminal),
            Direction::Backward => self.arrive(start, at, offset, terminal),
        }
    }

    /// Lets routes start at `position`, or backward end there, for `offset` more.
    pub fn add(
        &self,
        position: Position,
        direction: Direction,
        offset: u64,
        terminal: &mut Terminal,
    ) -> Result<()> {
        let v = match position {
            Position::Vertex(v) => v,
            Position::OnEdge(point) => {
                let mut points = self.state.steps_through(point)?.into_iter();
                return points.try_for_each(|at| self.add_point(at, direction, offset, terminal));
            }
        };
        let Some(Automaton { table, u_turns: Some(_) }) = self.automaton else {
            terminal.junctions.push(Junction { vertex: v.unexpanded(), offset, at: None });
            return Ok(());
        };
        terminal.marks.push(Mark { ground: Ground::Vertex(v), at: None, offset });
        if direction == Direction::Backward && table.vertex_is(v, vertex_flag::JUNCTION)? {
            let all = arrivals(table.states.get(v.0)?);
            terminal.junctions.extend(all.map(|own| Junction {
                vertex: own.vertex,
                offset,
                at: None,
            }));
            return Ok(());
        }
        let share = direction.orient(Share::START, Share::END).0;
        for &edge in table.edges_at(v, direction)? {
            if !table.edge_is(edge, edge_flag::CLOSED)? {
                self.add_point(
                    OnStep { step: table.step(edge)?, share },
                    direction,
                    offset,
                    terminal,
                )?;
            }
        }
        Ok(())
    }

    /// The start of routes at `position`, or backward their end.
    #[inline]
    pub fn terminal(&self, position: Position, direction: Direction) -> Result<Terminal> {
        let mut terminal = Terminal::default();
        self.add(position, direction, 0, &mut terminal).map(|()| terminal)
    }

    pub fn endpoint(&self, terminal: &Terminal) -> Result<Endpoint> {
        let access = |junction: &Junction| {
            Ok(Access { location: self.router.location(junction.vertex)?, offset: junction.offset })
        };
        terminal.junctions.iter().map(access).collect()
    }

    /// The cost between two marks without reaching a routing vertex, or infinity.
    pub fn between_marks(&self, from: &Mark, to: &Mark) -> Result<u64> {
        let between = match (from.at, to.at) {
            _ if from.ground != to.ground => None,
            (Some(from), Some(to)) => self.along_link(from, to)?,
            _ => Some(0),
        };
        Ok(between.map_or(INFINITY, |cost| from.offset + cost + to.offset))
    }

    /// The best route between two terminals that reaches no routing vertex, with its two marks.
    pub fn shortcut(
        &self,
        source: &Terminal,
        target: &Terminal,
    ) -> Result<Option<(u64, [Mark; 2])>> {
        let mut best: Option<(u64, [Mark; 2])> = None;
        for from in &source.marks {
            for to in target.marks.iter().filter(|to| to.ground == from.ground) {
                let cost = self.between_marks(from, to)?;
                if cost < best.map_or(INFINITY, |best| best.0) {
                    best = Some((cost, [*from, *to]));
                }
            }
        }
        Ok(best)
    }

    /// The distance, or infinity.
    pub fn between(&self, source: &Terminal, target: &Terminal) -> Result<u64> {
        let over_graph = self.router.distance(&self.endpoint(source)?, &self.endpoint(target)?)?;
        Ok(self.shortcut(source, target)?.map_or(over_graph, |best| best.0.min(over_graph)))
    }
}

/// How a [walk](Navigator::walk) along a link ended.
pub(super) enum Walked<T> {
    Stopped(T),
    /// At a closed edge.
    Blocked,
    /// With the last edge, and the cost.
    ToTheEnd(Step, u64),
}

//! Single arcs: their state, where they come from, and how to find them.

use std::ops::Range;

use super::Subgraph;
use crate::error::{Error, Result};
use crate::simd::INFINITY;
use crate::storage::column::{Ints, Span};

/// An arc's weight and whether it can be used, in one number that is small if the weight is:
/// 0 if gone, `2 * weight + 1` if open, `2 * weight + 2` if closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ArcState(pub(super) u64);

impl ArcState {
    /// A deleted edge, or a derived arc of infinite length.
    pub const GONE: Self = Self(0);

    /// The state of an edge.
    pub fn new(weight: u64, closed: bool) -> Self {
        Self(2 * weight + 1 + u64::from(closed))
    }

    /// The state of a derived arc.
    pub fn of_distance(distance: u64) -> Self {
        if distance >= INFINITY { Self::GONE } else { Self::new(distance, false) }
    }

    /// The weight, if the arc is open.
    #[inline(always)]
    pub fn usable(self) -> Option<u64> {
        (self.0 & 1 == 1).then_some(self.0 >> 1)
    }

    /// The weight and whether the arc is closed, unless it is gone.
    pub fn parts(self) -> Option<(u64, bool)> {
        self.0.checked_sub(1).map(|rest| (rest >> 1, rest & 1 == 1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    /// One of the user's edges, by its id.
    Edge(u64),
    /// A distance that the scheme maintains, with a tag of its choosing.
    Derived(u64),
}

impl Origin {
    #[inline(always)]
    fn new(number: u64, derived: bool) -> Self {
        if derived { Self::Derived(number) } else { Self::Edge(number) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SubgraphArc {
    pub tail: u32,
    pub head: u32,
    pub state: ArcState,
    /// The state that it was built or inserted with, whose weight a reset goes back to.
    pub built: ArcState,
    pub origin: Origin,
}

impl SubgraphArc {
    pub fn new(tail: u32, head: u32, state: ArcState, origin: Origin) -> Self {
        Self { tail, head, state, built: state, origin }
    }

    /// This arc, and its reverse too if the edge is `undirected` and no self-loop.
    pub fn both_ways_if(self, undirected: bool) -> impl Iterator<Item = Self> {
        let reverse = Self { tail: self.head, head: self.tail, ..self };
        [self, reverse].into_iter().take(1 + usize::from(undirected && self.tail != self.head))
    }
}

/// The arcs from one tail to one head, in the forward columns.
#[derive(Clone)]
pub(crate) struct Parallel {
    pub(super) span: Span,
    /// Positions among the arcs of the tail.
    pub positions: Range<usize>,
}

/// The arcs of one tail, on their way into the cache.
#[derive(Clone, Copy)]
pub(crate) struct Hop<'a> {
    span: Span,
    /// Those of later tails may follow.
    ends: Ints<'a>,
    numbers: Ints<'a>,
}

#[cold]
fn missing_arc() -> Error {
    Error::damaged("a path uses an arc that is not there")
}

impl Subgraph {
    #[inline]
    pub fn parallel(&self, tail: u32, head: u32) -> Result<Parallel> {
        let span = self.sides[0].shape.span(tail)?;
        Ok(Parallel {
            span,
            positions: self.sides[0].ends.slice(span)?.equal_range(u64::from(head)),
        })
    }

    #[inline]
    pub fn state(&self, arcs: &Parallel, position: usize) -> Result<ArcState> {
        self.sides[0].states.at(arcs.span.at(position)).map(ArcState)
    }

    #[inline]
    pub fn origin(&self, arcs: &Parallel, position: usize) -> Result<Origin> {
        self.origin_at(arcs.span.at(position))
    }

    #[inline]
    pub fn built(&self, arcs: &Parallel, position: usize) -> Result<ArcState> {
        self.built.at(arcs.span.at(position)).map(ArcState)
    }

    /// The first position among `arcs` whose origin is not `before`, which holds up to some point.
    pub fn partition_point(
        &self,
        arcs: &Parallel,
        before: impl Fn(Origin) -> bool,
    ) -> Result<usize> {
        let Range { start: mut low, end: mut high } = arcs.positions;
        while low < high {
            let middle = low + (high - low) / 2;
            if before(self.origin(arcs, middle)?) { low = middle + 1 } else { high = middle }
        }
        Ok(low)
    }

    /// The positions among `arcs` of the edges with this id, or of all edges.
    #[inline]
    pub fn edges_among(&self, arcs: &Parallel, id: Option<u64>) -> Result<Range<usize>> {
        Ok(match id.map(Origin::Edge) {
            None if self.derived.chunks() == 0 => arcs.positions.clone(),
            None => arcs.positions.start..self.partition_point(arcs, |o| o < Origin::Derived(0))?,
            Some(edge) => {
                self.partition_point(arcs, |origin| origin < edge)?
                    ..self.partition_point(arcs, |origin| origin <= edge)?
            }
        })
    }

    #[inline(always)]
    fn origin_at(&self, span: Span) -> Result<Origin> {
        self.origin_with(span, self.origins.at(span)?)
    }

    #[inline(always)]
    fn origin_with(&self, span: Span, number: u64) -> Result<Origin> {
        let derived = self.derived.chunks() > 0 && self.derived.slice(span)? != [0];
        Ok(Origin::new(number, derived))
    }

    /// The arcs of `tail`, which are requested for [`lightest`](Self::lightest). Finding all hops
    /// of a path first lets their cache misses overlap.
    #[inline(always)]
    pub fn hop(&self, tail: u32) -> Result<Hop<'_>> {
        let span = self.sides[0].shape.span(tail)?;
        let (ends, numbers) = (self.sides[0].ends.onward(span)?, self.origins.slice(span)?);
        ends.prefetch();
        numbers.prefetch();
        Ok(Hop { span, ends, numbers })
    }

    /// The origin of the hop's lightest arc to `head`, which must be usable. An edge wins a tie
    /// with a derived arc.
    #[inline(always)]
    pub fn lightest(&self, hop: &Hop, head: u32) -> Result<Origin> {
        let length = hop.span.len as usize;
        let mut at = hop.ends.position(head, length);
        if at >= length {
            return Err(missing_arc());
        }
        // No branch on whether the arc is the last: that would be a guess.
        let next = (at + 1).min(length - 1);
        if (hop.ends.get(next) == u64::from(head)) & (next > at) {
            at = self.lightest_parallel(hop, at)?;
        }
        self.origin_with(hop.span.at(at), hop.numbers.get(at))
    }

    /// The lightest of the arcs that run beside the one at `first`.
    #[inline(never)]
    fn lightest_parallel(&self, hop: &Hop, first: usize) -> Result<usize> {
        let (states, head) = (self.sides[0].states.slice(hop.span)?, hop.ends.get(first));
        let parallel = (first..states.len()).take_while(|&at| hop.ends.get(at) == head);
        let usable = parallel.filter_map(|at| Some((ArcState(states.get(at)).usable()?, at)));
        usable.min().map(|(_, at)| at).ok_or_else(missing_arc)
    }

    /// Calls `visit` with every arc that leaves `tail`, whatever its state.
    pub fn for_each_arc(
        &self,
        tail: u32,
        mut visit: impl FnMut(SubgraphArc) -> Result<()>,
    ) -> Result<()> {
        let side = &self.sides[0];
        let span = side.shape.span(tail)?;
        let (heads, states, numbers) =
            (side.ends.slice(span)?, side.states.slice(span)?, self.origins.slice(span)?);
        let built = self.built.slice(span)?;
        let derived = if self.derived.chunks() > 0 { self.derived.slice(span)? } else { &[] };
        for at in 0..heads.len() {
            let origin =
                Origin::new(numbers.get(at), derived.get(at).is_some_and(|&flag| flag != 0));
            visit(SubgraphArc {
                tail,
                head: heads.get(at) as u32,
                state: ArcState(states.get(at)),
                built: ArcState(built.get(at)),
                origin,
            })?;
        }
        Ok(())
    }
}

//! A query: the best walk through a landmark, from the labels, and then a search for a better one.

use std::cell::{Cell, RefCell};

use super::labels::Labels;
use crate::error::{Error, Result};
use crate::index::context::Seed;
use crate::index::search::meet::{SearchGraph, Step};
use crate::index::search::plain::route;
use crate::index::single_source::distances::{SingleSource, sum};
use crate::simd::INFINITY;
use crate::subgraph::{Direction, Subgraph};

/// Reading a vertex's label costs about as much as scanning this many arcs.
const LABEL_COST: usize = 8;

/// What queries read.
pub(super) struct Query<'a> {
    pub subgraph: &'a Subgraph,
    pub cell: u32,
    /// By direction.
    pub labels: [&'a Labels; 2],
    pub lightest: u64,
    /// The arcs that its searches have come to.
    pub work: Cell<usize>,
}

/// The graph without the vertices that the landmarks rule out, which include the landmarks.
struct Sparsified<'a> {
    query: &'a Query<'a>,
    /// From the sources to each landmark, and from each landmark to the targets.
    ends: [&'a [u64]; 2],
}

impl SearchGraph for Sparsified<'_> {
    #[inline(always)]
    fn lightest(&self) -> u64 {
        self.query.lightest
    }

    #[inline(always)]
    fn cost(&self, (v, key): Seed, direction: Direction, best: u64) -> Result<Option<usize>> {
        let Query { subgraph, labels, work, .. } = self.query;
        let (degree, back) = (subgraph.degree(v, direction)?, direction.reverse() as usize);
        // If a landmark is `near` behind `v` and `far` from the goal, `v` has `far - near` to go.
        let is_hopeless = |(rank, near): (usize, u64)| {
            let far = self.ends[back].get(rank).copied().unwrap_or(0);
            far == INFINITY || key + far.saturating_sub(near) >= best
        };
        let is_skipped = degree >= LABEL_COST && labels[back].of(v)?.any(is_hopeless);
        work.set(work.get() + LABEL_COST + if is_skipped { 0 } else { degree });
        Ok((!is_skipped).then_some(degree))
    }

    #[inline(always)]
    fn scan(&self, step: &mut Step) -> Result<()> {
        let (arcs, key) = (self.query.subgraph.arcs(step.vertex, step.direction)?, step.key);
        arcs.for_each_below(step.limit - key, |end, weight| step.offer(end, key + weight));
        Ok(())
    }
}

impl Query<'_> {
    /// The least of `bound` and the distance, and the rank of a landmark on the way if the search
    /// found nothing better. If it did, it appends that walk.
    pub fn route(
        &self,
        seeds: [&[Seed]; 2],
        bound: u64,
        walk: Option<&mut Vec<u32>>,
    ) -> Result<(u64, Option<usize>)> {
        thread_local!(static ENDS: RefCell<[Vec<u64>; 2]> = RefCell::default());
        ENDS.with_borrow_mut(|ends| {
            for ((row, labels), seeds) in ends.iter_mut().zip(self.labels).zip(seeds) {
                let highway = labels.highway(self.cell)?;
                row.clear();
                row.resize(highway.landmarks, INFINITY);
                for &(v, offset) in seeds {
                    highway.lower(labels.of(v)?, offset, row);
                }
            }
            let (mut bound, mut via) = (bound, None);
            for (rank, (&up, &down)) in ends[0].iter().zip(&ends[1]).enumerate() {
                if sum(up, down) < bound {
                    (bound, via) = (up + down, Some(rank));
                }
            }
            let space = Sparsified { query: self, ends: [&ends[0], &ends[1]] };
            let length = route(&space, self.subgraph, seeds, bound, walk)?;
            Ok((length, via.filter(|_| length == bound)))
        })
    }

    /// Appends a shortest walk between `seeds` through the landmark `root`, which has this `rank`.
    pub fn trace(
        &self,
        seeds: [&[Seed]; 2],
        (rank, root): (usize, u32),
        walk: &mut Vec<u32>,
    ) -> Result<()> {
        let (cell, start) = (self.subgraph.cell(self.cell)?, walk.len());
        for ((side, labels), seeds) in Direction::BOTH.into_iter().zip(self.labels).zip(seeds) {
            let highway = labels.highway(self.cell)?;
            let value = |v| Ok(highway.distance(labels.of(v)?, rank));
            let mut nearest = None;
            for &(v, offset) in seeds {
                nearest = nearest.into_iter().chain([(value(v)? + offset, v)]).min();
            }
            let (_, v) = nearest.ok_or_else(|| Error::damaged("a path has no end"))?;
            let source = SingleSource { cell, root, direction: side.reverse(), port_free: false };
            source.trace(self.subgraph, value, v, walk)?;
            if side == Direction::Forward {
                walk[start..].reverse();
                walk.pop();
            }
        }
        Ok(())
    }
}

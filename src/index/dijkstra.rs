//! Dijkstra's algorithm (1959), as a reusable search that the indexes drive step by step.

mod marks;

use std::cell::RefCell;

use marks::Marks;

use super::context::Seed;
use crate::error::Result;
pub(crate) use crate::queue::Queue;
use crate::simd::INFINITY;
use crate::subgraph::{Cell, Direction, Subgraph};

/// The parent of a seed.
pub(crate) const NO_PARENT: u32 = u32::MAX;

/// A search that has grown past this is freed rather than pooled.
const MOST_KEPT_BYTES: usize = 8 << 20;

/// The state of one search. Starting again costs as much as the last search touched, and on a huge
/// subgraph its memory is in proportion to that too.
#[derive(Default)]
pub(crate) struct Search {
    marks: Marks,
    queue: Queue,
}

impl Search {
    /// Starts a search from `seeds` among vertices below `vertices`.
    pub fn start(&mut self, vertices: usize, seeds: &[Seed]) {
        self.marks.reset(vertices);
        self.queue.clear();
        for &(v, distance) in seeds {
            self.reach(v, distance, NO_PARENT);
        }
    }

    #[inline(always)]
    pub fn distance(&self, v: u32) -> u64 {
        self.marks.distance(v)
    }

    /// Queues `v` if `distance` improves on what is known, and says whether it did.
    #[inline(always)]
    pub fn reach(&mut self, v: u32, distance: u64, parent: u32) -> bool {
        let improved = self.marks.improve(v, distance, parent);
        if improved {
            self.queue.push(v, distance);
        }
        improved
    }

    /// A lower bound on the distance of every vertex that is still to be settled.
    #[inline]
    pub fn radius(&self) -> u64 {
        self.queue.least()
    }

    /// The nearest vertex that is not yet settled. The caller relaxes its arcs.
    #[inline]
    pub fn settle(&mut self) -> Option<Seed> {
        while let Some((v, distance)) = self.queue.pop() {
            if distance == self.distance(v) {
                return Some((v, distance));
            }
        }
        None
    }

    #[inline]
    pub fn relax(
        &mut self,
        subgraph: &Subgraph,
        (v, distance): Seed,
        direction: Direction,
    ) -> Result<()> {
        subgraph.arcs(v, direction)?.for_each(|end, weight| {
            self.reach(end, distance + weight, v);
        });
        Ok(())
    }

    /// The vertices from the reached vertex `v` back to its seed.
    pub fn trail(&self, v: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(v), |&v| {
            Some(self.marks.parent(v)).filter(|&parent| parent != NO_PARENT)
        })
    }

    /// Settles vertices until all of `targets` are, and sets `out` to their distances.
    pub fn run_to(
        &mut self,
        targets: &[u32],
        out: &mut [u64],
        mut relax: impl FnMut(&mut Self, Seed) -> Result<()>,
    ) -> Result<()> {
        for (&target, out) in targets.iter().zip(out) {
            while self.radius() < self.distance(target)
                && let Some(nearest) = self.settle()
            {
                relax(self, nearest)?;
            }
            *out = self.distance(target);
        }
        Ok(())
    }
}

/// Lends `work` a search from this thread's pool. Calls may nest.
pub(crate) fn with_search<T>(work: impl FnOnce(&mut Search) -> T) -> T {
    thread_local!(static POOL: RefCell<Vec<Search>> = const { RefCell::new(Vec::new()) });
    let mut search = POOL.with_borrow_mut(Vec::pop).unwrap_or_default();
    let result = work(&mut search);
    if search.marks.bytes() + search.queue.bytes() <= MOST_KEPT_BYTES {
        POOL.with_borrow_mut(|pool| pool.push(search));
    }
    result
}

/// [`Index::one_to_all`](super::Index::one_to_all) by a search of the whole cell.
pub(crate) fn one_to_all(
    subgraph: &Subgraph,
    cell: Cell,
    seeds: &[Seed],
    direction: Direction,
    out: &mut [u64],
) -> Result<()> {
    flood(subgraph, cell, seeds, direction, |_| true, out)
}

/// As [`one_to_all`], over the walks that leave only vertices which `relays` accepts.
pub(crate) fn flood(
    subgraph: &Subgraph,
    cell: Cell,
    seeds: &[Seed],
    direction: Direction,
    relays: impl Fn(u32) -> bool,
    out: &mut [u64],
) -> Result<()> {
    out.fill(INFINITY);
    with_search(|Search { queue, .. }| {
        let reach = |queue: &mut Queue, out: &mut [u64], v: u32, distance: u64| {
            let known = &mut out[(v - cell.start) as usize];
            if distance < *known {
                *known = distance;
                queue.push(v, distance);
            }
        };
        queue.clear();
        seeds.iter().for_each(|&(v, distance)| reach(queue, out, v, distance));
        while let Some((v, distance)) = queue.pop() {
            if distance == out[(v - cell.start) as usize] && relays(v) {
                let arcs = subgraph.arcs(v, direction)?;
                arcs.for_each(|end, weight| reach(queue, out, end, distance + weight));
            }
        }
        Ok(())
    })
}

/// [`Index::each`](super::Index::each) by a search that stops at the last of `others`.
pub(crate) fn each(
    subgraph: &Subgraph,
    v: u32,
    others: &[u32],
    direction: Direction,
    out: &mut [u64],
) -> Result<()> {
    with_search(|search| {
        search.start(subgraph.len(), &[(v, 0)]);
        search.run_to(others, out, |search, nearest| search.relax(subgraph, nearest, direction))
    })
}

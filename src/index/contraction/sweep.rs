//! Distances to a whole cell: climb from the seeds, then sweep down the tree (PHAST; Delling,
//! Goldberg, Nowatzyk and Werneck, 2013).
//!
//! In preorder a vertex needs only the distances of its root path, which stay in the first-level
//! cache. Vertices have few arcs, and unpredictably many, so a loop over each one's arcs would
//! spend its time on mispredicted branches. The arcs of many vertices go through one loop instead,
//! with a mark on each vertex's last arc that says where its distance goes.

use std::cell::RefCell;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::climb::Climb;
use super::shortcuts::Shortcuts;
use crate::error::Result;
use crate::index::context::Seed;
use crate::simd::{INFINITY, Kernel, Lane, Task};
use crate::storage::column::with_ints;
use crate::subgraph::{Cell, Direction, Subgraph};

/// The most vertices in one loop, which keeps its lists in the first-level cache.
const RUN: u32 = 128;
/// Distances from this on are infinite. The bits below are free for a depth.
const MARK: u64 = INFINITY & !0xffff;

struct Scratch {
    /// The distance of the ancestor at each depth, from index 1. Index 0 is a dummy, written
    /// after every arc but a vertex's last, so that the loop needs no branch.
    above: Box<[u64]>,
    /// For each arc: its weight, and then the best distance of its vertex so far.
    values: Vec<u64>,
    /// For each arc: [`MARK`] and its vertex's index in `above` if it is the last, or else 0.
    marks: Vec<u64>,
}

const LEVELS: usize = (1 << 16) + 1;

thread_local! {
    static SCRATCH: RefCell<Scratch> =
        RefCell::new(Scratch { above: vec![0; LEVELS].into(), values: Vec::new(), marks: Vec::new() });
}

/// Stays out of line so that its few values keep their registers.
#[inline(never)]
fn relax(above: &mut [u64], heads: &[u16], marks: &[u64], values: &mut [u64]) {
    let (above, mut best) = (&mut above[..LEVELS], INFINITY);
    for ((&head, &mark), value) in heads.iter().zip(marks).zip(values) {
        let distance = above[usize::from(head) + 1] + *value;
        best = select_unpredictable(distance < best, distance, best);
        (above[usize::from(mark as u16)], *value) = (best, best);
        // After a vertex's last arc, this starts the next at infinity.
        best |= mark;
    }
}

struct Descent<'a, L> {
    shortcuts: &'a Shortcuts<L>,
    direction: Direction,
    vertices: Range<u32>,
    /// The vertices that were reached by climbing, ascending.
    hubs: &'a [Seed],
    scratch: &'a mut Scratch,
    out: &'a mut [u64],
}

impl<L: Lane> Descent<'_, L> {
    /// Finds the distances of some vertices from `start` up to `end`, and returns how many. It stops
    /// at a root, which has no upward arc to carry a mark.
    #[inline(always)]
    fn run_of(&mut self, start: u32, end: u32) -> Result<usize> {
        let (tree, Scratch { above, values, marks }) = (&self.shortcuts.tree, &mut *self.scratch);
        let (span, ends) = tree.up.run(start..end.min(start + RUN))?;
        let weights = self.shortcuts.weights[self.direction.reverse() as usize].slice(span)?;
        let (heads, depths) = (tree.heads.slice(span)?, tree.depths.run(start, ends.len())?);
        let out = &mut self.out[(start - self.vertices.start) as usize..];
        values.clear();
        values.extend(weights.iter().map(|weight| weight.widen()));
        marks.clear();
        marks.resize(heads.len(), 0);
        with_ints!(ends, |ends| {
            let (first, mut done, mut count) = (span.start as usize, 0, 0);
            for (&end, &depth) in ends.iter().zip(depths) {
                let end = end as usize - first;
                if end == done {
                    break;
                }
                marks[end - 1] = MARK | (u64::from(depth) + 1);
                (done, count) = (end, count + 1);
            }
            relax(above, &heads[..done], marks, values);
            for (out, &end) in out.iter_mut().zip(&ends[..count]) {
                let distance = values[end as usize - first - 1];
                *out = select_unpredictable(distance < MARK, distance, INFINITY);
            }
            Ok(count)
        })
    }
}

impl<L: Lane> Task<L> for Descent<'_, L> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<K: Kernel<L>>(mut self, _: K) -> Result<()> {
        let Range { start: mut v, end } = self.vertices;
        while v < end {
            let (hub, climbed) = self.hubs.first().copied().unwrap_or((end, INFINITY));
            let count = if v < hub { self.run_of(v, hub)? } else { 0 };
            if count == 0 {
                let above = &mut self.scratch.above[1..];
                let mut distance = self.shortcuts.descend(v, self.direction, above)?;
                if v == hub {
                    (distance, self.hubs) = (distance.min(climbed), &self.hubs[1..]);
                }
                above[self.shortcuts.tree.depth(v)?] = distance;
                self.out[(v - self.vertices.start) as usize] =
                    if distance < MARK { distance } else { INFINITY };
            }
            v += count.max(1) as u32;
        }
        Ok(())
    }
}

/// [`Index::one_to_all`](crate::index::Index::one_to_all).
pub(super) fn sweep<L: Lane>(
    index: &impl Climb<L>,
    subgraph: &Subgraph,
    cell: Cell,
    seeds: &[Seed],
    direction: Direction,
    out: &mut [u64],
) -> Result<()> {
    // No path needs to pass through a closed port, so from one there is nothing to climb.
    let closed = if subgraph.has_closed_ports() { cell.ports } else { 0 };
    let (first, (ports, out)) = (cell.start + closed, out.split_at_mut(closed as usize));
    let (inner, mut hubs): (Vec<Seed>, _) =
        (seeds.iter().copied().filter(|seed| seed.0 >= first).collect(), Vec::new());
    index.hubs(&inner, direction, &mut hubs)?;
    ports.fill(INFINITY);
    for &(v, distance) in seeds.iter().chain(&hubs).filter(|seed| seed.0 < first) {
        let port = &mut ports[(v - cell.start) as usize];
        *port = distance.min(*port);
    }
    let hubs = &hubs[hubs.partition_point(|hub| hub.0 < first)..];
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.above[1..][..ports.len()].copy_from_slice(ports);
        let (shortcuts, vertices) = (index.shortcuts(), first..cell.end);
        L::dispatch(Descent { shortcuts, direction, vertices, hubs, scratch, out })
    })
}

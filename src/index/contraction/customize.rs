//! Customization: works out the weights of the upward arcs (Dibbelt, Strasser and Wagner, 2016).
//!
//! A *lower triangle* of the arc between `v` and its ancestor `a` is a descendant `m` of `v` that has
//! upward arcs to both. The invariant: the arc weighs the least of the subgraph's own arcs from `v` to
//! `a` and of `v → m → a` over all lower triangles, and its *middle* is the `m` that gave that weight.
//! Ties go to an arc of the subgraph, and then to the `m` of highest number, which keeps unpacked paths
//! free of zero-weight loops.
//!
//! Vertices are taken from the highest number down, so the arcs of every `m` are final before they are
//! read. A build relaxes every triangle once, [by a table](super::all_arcs) if the tree is not too
//! tall. A repair starts at the changed arcs, and relaxes only the triangles in which a weight changed.
//! If that leaves an arc of `v` heavier than it was, its next best triangle is unknown, so all triangles
//! of `v` are relaxed again.

use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use super::shortcuts::{Changed, Shortcuts, directions};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::simd::Lane;
use crate::storage::column::{Ints, with_ints};
use crate::subgraph::{Change, Direction, Subgraph};

/// What one pass keeps from vertex to vertex.
struct Pass<'a, L: Lane> {
    subgraph: &'a Subgraph,
    /// For the arc to the ancestor at each depth: the best weight so far and the negated gap to its
    /// middle, packed so that the lesser number is the better choice, ties included.
    best: Vec<L::Pair>,
    /// The stored weight and middle of each upward arc of the current vertex, packed alike.
    old: Vec<L::Pair>,
    /// For each direction, the positions of the arcs of that vertex whose weight changed.
    moved: [Vec<usize>; 2],
    /// Scratch: the set of gaps from the current vertex to its changed descendants, as bits.
    marks: Vec<u64>,
    changed: Changed,
    overflow: bool,
}

/// Why a vertex must be weighed again. From the top bits down: the vertex, the gap to the descendant
/// whose arcs changed (0 if an arc of the subgraph did), and a bit for each direction that this
/// affects. So the greatest cause is that of the deepest vertex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cause(u64);

impl Cause {
    fn new(v: u32, gap: u32, sides: [bool; 2]) -> Self {
        Self(
            u64::from(v) << 34
                | u64::from(gap) << 2
                | u64::from(sides[1]) << 1
                | u64::from(sides[0]),
        )
    }

    fn vertex(self) -> u32 {
        (self.0 >> 34) as u32
    }

    fn gap(self, side: usize) -> Option<u32> {
        (self.0 >> side & 1 == 1).then_some((self.0 >> 2) as u32)
    }
}

#[inline(always)]
fn lowering<P: Copy + Ord>(best: &mut [P]) -> impl FnMut(usize, P) {
    |depth, pair| best[depth] = best[depth].min(pair)
}

impl<L: Lane> Shortcuts<L> {
    /// Weighs the arcs that `changes` affect, or else all. `None` if a weight overflows the lanes.
    pub fn update(
        &mut self,
        subgraph: &Subgraph,
        changes: Option<&[Change]>,
        monitor: &Monitor,
    ) -> Result<Option<Changed>> {
        let mut pass = Pass {
            subgraph,
            best: Default::default(),
            old: Vec::new(),
            moved: Default::default(),
            marks: Vec::new(),
            changed: Default::default(),
            overflow: false,
        };
        let table = if changes.is_none() { self.table_size()? } else { None };
        match (changes, table) {
            (Some(changes), _) => self.follow_changes(changes, &mut pass)?,
            (None, Some(size)) => {
                pass.overflow = match subgraph.is_symmetric() {
                    true => self.weigh_all::<1>(subgraph, size, &mut pass.changed, monitor)?,
                    false => self.weigh_all::<2>(subgraph, size, &mut pass.changed, monitor)?,
                };
            }
            (None, None) => {
                for v in (0..self.tree.len()).rev() {
                    monitor.check()?;
                    for &direction in directions(subgraph) {
                        self.weigh_arcs(v, direction, None, &mut pass)?;
                    }
                }
            }
        }
        if subgraph.is_symmetric() {
            (self.weights[1], self.middles[1]) = (self.weights[0].clone(), self.middles[0].clone());
        }
        pass.changed.iter_mut().for_each(|vertices| vertices.reverse());
        Ok((!pass.overflow).then_some(pass.changed))
    }

    /// Weighs the lower end of each changed arc, and then each ancestor that has a changed triangle.
    fn follow_changes(&mut self, changes: &[Change], pass: &mut Pass<L>) -> Result<()> {
        let subgraph = pass.subgraph;
        let edge = |&Change { tail, head, .. }: &Change| {
            Cause::new(tail.max(head), 0, [tail > head, tail < head])
        };
        let mut queue: BinaryHeap<Cause> = changes.iter().map(edge).collect();
        let (mut causes, mut gaps, mut path) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(v) = queue.peek().map(|cause| cause.vertex()) {
            causes.clear();
            while queue.peek().is_some_and(|cause| cause.vertex() == v) {
                causes.extend(queue.pop());
            }
            for &direction in directions(subgraph) {
                gaps.clear();
                gaps.extend(causes.iter().filter_map(|cause| cause.gap(direction as usize)));
                pass.moved[direction as usize].clear();
                if !gaps.is_empty() {
                    self.weigh_arcs(v, direction, Some(&gaps), pass)?;
                }
            }
            let [up, down] = &pass.moved;
            let mut moved = [&up[..], if subgraph.is_symmetric() { up } else { down }];
            let firsts = moved.map(|moved| moved.first().copied().unwrap_or(usize::MAX));
            if firsts == [usize::MAX; 2]
                || subgraph.has_closed_ports() && subgraph.cell_of(v)?.port_vertices().contains(&v)
            {
                continue;
            }
            self.tree.follow(v, &mut path)?;
            for (at, &head) in
                self.tree.upward(v)?.1.iter().enumerate().skip(firsts[0].min(firsts[1]))
            {
                let here = moved
                    .each_mut()
                    .map(|moved| moved.first() == Some(&at) && moved.split_off_first().is_some());
                // `v` is the middle of the triangles from this neighbour up to the earlier, higher
                // ones. Each uses this arc in one direction and an earlier arc in the other, so the
                // neighbour is affected if either of those changed.
                let sides = [0, 1].map(|side| firsts[side] < at || at > 0 && here[1 - side]);
                if sides != [false; 2] {
                    queue.push(Cause::new(path[head as usize], v - path[head as usize], sides));
                }
            }
        }
        Ok(())
    }

    /// Weighs the upward arcs of `v` in one direction, from all its triangles, or from those whose
    /// middles lie at the descending `gaps`. Notes in `pass` which weights changed.
    fn weigh_arcs(
        &mut self,
        v: u32,
        direction: Direction,
        gaps: Option<&[u32]>,
        pass: &mut Pass<L>,
    ) -> Result<()> {
        let Pass { subgraph, best, old, moved, marks, changed, overflow } = pass;
        let (side, (span, heads)) = (direction as usize, self.tree.upward(v)?);
        let Some(depth) = heads.last().map(|&parent| usize::from(parent) + 1) else {
            return Ok(());
        };
        let none = L::pair(L::INFINITY, 0);
        best.resize(depth.max(best.len()), none);
        let best = &mut best[..];
        let weights = self.weights[side].slice(span)?;
        old.clear();
        with_ints!(self.middles[side].slice(span)?, |middles| old.extend(
            weights
                .iter()
                .zip(middles)
                .map(|(&weight, &gap)| L::pair(weight, (gap as u32).wrapping_neg()))
        ));
        let gap_of = |pair| L::unpair(pair).1.wrapping_neg();

        let mut whole = true;
        if let Some(gaps @ [farthest, ..]) = gaps {
            // Keep the old best of each arc, unless it came by way of a changed middle.
            marks.resize(marks.len().max(*farthest as usize / 64 + 1), 0);
            gaps.iter().for_each(|&gap| marks[gap as usize / 64] |= 1 << (gap % 64));
            for (&head, &pair) in heads.iter().zip(&*old) {
                let gap = gap_of(pair);
                let stale = marks[gap.min(*farthest) as usize / 64] >> (gap % 64) & 1 == 1;
                best[head as usize] = select_unpredictable(stale & (gap <= *farthest), none, pair);
            }
            gaps.iter().for_each(|&gap| marks[gap as usize / 64] = 0);
            if gaps.last() == Some(&0) {
                *overflow |= self.relax_edges(subgraph, v, direction, lowering(best))?;
            }
            let below = gaps.iter().filter(|&&gap| gap > 0).map(|&gap| u64::from(gap));
            self.relax_triangles(subgraph, (v, depth), direction, below, best)?;
            whole = heads.iter().zip(&*old).any(|(&head, &pair)| best[head as usize] > pair);
        } else {
            heads.iter().for_each(|&head| best[head as usize] = none);
        }
        if whole {
            *overflow |= self.relax_edges(subgraph, v, direction, lowering(best))?;
            let below = self.tree.tail_gaps.slice(self.tree.down.span(v)?)?;
            self.relax_triangles(subgraph, (v, depth), direction, below.iter(), best)?;
        }

        // Write back only what differs, since a write copies a shared chunk.
        let (moved, mut count, mut middles_moved) = (&mut moved[side], 0, false);
        moved.resize(heads.len(), 0);
        for (at, (&head, pair)) in heads.iter().zip(old.iter_mut()).enumerate() {
            let (before, after) = (L::unpair(*pair), L::unpair(best[head as usize]));
            (moved[count], *pair) = (at, best[head as usize]);
            count += usize::from(before.0 != after.0);
            middles_moved |= before.1 != after.1;
        }
        moved.truncate(count);
        if middles_moved {
            self.middles[side].write(span, old.iter().map(|&pair| gap_of(pair).into()))?;
        }
        if count > 0 {
            let weights = self.weights[side].slice_mut(span)?;
            for &at in &*moved {
                weights[at] = L::unpair(old[at]).0;
                *overflow |= weights[at].overflows();
            }
            changed[side].push(v);
        }
        Ok(())
    }

    /// Calls `lower` with the subgraph's own upward arcs, each by the depth of its other end. Returns
    /// whether one is too heavy for the lanes.
    #[inline]
    pub(super) fn relax_edges(
        &self,
        subgraph: &Subgraph,
        v: u32,
        direction: Direction,
        mut lower: impl FnMut(usize, L::Pair),
    ) -> Result<bool> {
        let mut overflow = Ok(false);
        subgraph.arcs(v, direction)?.for_each(|end, weight| {
            if end < v {
                match (self.tree.depth(end), L::narrow(weight)) {
                    (Ok(depth), Some(weight)) => lower(depth, L::pair(weight, 0)),
                    (Ok(_), None) if overflow.is_ok() => overflow = Ok(true),
                    (Ok(_), None) => {}
                    (Err(error), _) => overflow = Err(error),
                }
            }
        });
        overflow
    }

    /// Lowers `best` by the triangles whose middles lie at `gaps` from `v`, which is at `depth`.
    #[inline]
    fn relax_triangles(
        &self,
        subgraph: &Subgraph,
        (v, depth): (u32, usize),
        direction: Direction,
        gaps: impl Iterator<Item = u64>,
        best: &mut [L::Pair],
    ) -> Result<()> {
        let onward = &self.weights[direction as usize];
        let toward = if subgraph.is_symmetric() {
            None
        } else {
            Some(&self.weights[direction.reverse() as usize])
        };
        for gap in gaps {
            let span = self.tree.up.span(v + gap as u32)?;
            let heads = self.tree.heads.onward(span)?;
            let at = Ints::U16(heads).position(depth as u32, span.len as usize);
            let weights = onward.slice(span)?;
            let first = toward.map_or(Ok(weights), |column| column.slice(span))?[at];
            let tie = (gap as u32).wrapping_neg();
            for (&head, &second) in heads[..at].iter().zip(weights) {
                let best = &mut best[head as usize];
                *best = (*best).min(L::pair(first + second, tie));
            }
        }
        Ok(())
    }
}

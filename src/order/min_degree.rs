//! Minimum-degree elimination (Markowitz, 1957), for graphs without small separators.
//!
//! The fill is kept in hash sets, so a vertex costs the square of its degree whatever the degrees of
//! its neighbours. Height counts against a vertex too: a chain goes in independent rounds, not from
//! one end, and its tree stays shallow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::Topology;
use crate::monitor::Monitor;

/// This many levels of height weigh as much as one neighbour.
const LEVELS_PER_NEIGHBOUR: u32 = 4;

/// [`Elimination::finish`] spends this many insertions on each edge end, and `SPARE_WORK` more.
const WORK_PER_END: u64 = 2;
const SPARE_WORK: u64 = 10_000_000;

pub(crate) struct Elimination {
    /// A neighbour beyond the last vertex is an outsider, which is never eliminated.
    neighbours: Vec<FxHashSet<u32>>,
    heights: Vec<u32>,
    gone: Vec<bool>,
    /// The eliminated vertices, the first to go first.
    eliminated: Vec<u32>,
    /// Insertions so far.
    work: u64,
}

impl Elimination {
    pub fn new(graph: &Topology) -> Self {
        Self::of((0..graph.len() as u32).map(|v| graph.neighbours(v).iter().copied().collect()))
    }

    /// Eliminates only `vertices`, and numbers them by their positions.
    pub(super) fn within(graph: &Topology, vertices: &[u32]) -> Self {
        let positions: FxHashMap<u32, u32> = vertices.iter().copied().zip(0..).collect();
        let rename =
            |u: &u32| positions.get(u).copied().unwrap_or(u.saturating_add(vertices.len() as u32));
        Self::of(vertices.iter().map(|&v| graph.neighbours(v).iter().map(rename).collect()))
    }

    fn of(neighbours: impl Iterator<Item = FxHashSet<u32>>) -> Self {
        let neighbours: Vec<_> = neighbours.collect();
        let len = neighbours.len();
        Self {
            neighbours,
            heights: vec![0; len],
            gone: vec![false; len],
            eliminated: Vec::new(),
            work: 0,
        }
    }

    /// Eliminates vertices of at most `bandwidth` neighbours, until none is left, the insertions so
    /// far pass `budget`, or the work is cancelled.
    pub fn run(&mut self, bandwidth: usize, budget: u64, monitor: &Monitor) {
        let entry = |this: &Self, v: u32| {
            let degree = this.degree(v);
            let key = (degree.max(2) as u32).saturating_mul(LEVELS_PER_NEIGHBOUR);
            (degree <= bandwidth)
                .then(|| Reverse((key.saturating_add(this.heights[v as usize]), v)))
        };
        let mut heap: BinaryHeap<_> = self.remaining().filter_map(|v| entry(self, v)).collect();
        let mut clique = Vec::new();
        while let Some(popped @ Reverse((_, v))) = heap.pop() {
            if self.gone[v as usize] {
                continue;
            }
            // A key that rose is corrected only when it comes up, which keeps the heap small.
            let current = entry(self, v);
            if current != Some(popped) {
                heap.extend(current.filter(|&current| current < popped));
                continue;
            }
            if self.work > budget || monitor.is_cancelled() {
                return;
            }
            clique.clear();
            clique.extend(std::mem::take(&mut self.neighbours[v as usize]));
            self.gone[v as usize] = true;
            self.eliminated.push(v);
            for &u in &clique {
                if u as usize >= self.gone.len() {
                    continue;
                }
                let before = entry(self, u);
                let set = &mut self.neighbours[u as usize];
                set.remove(&v);
                clique.iter().filter(|&&w| w != u).for_each(|&w| _ = set.insert(w));
                self.work += clique.len() as u64;
                self.heights[u as usize] =
                    self.heights[u as usize].max(self.heights[v as usize] + 1);
                heap.extend(entry(self, u).filter(|&after| Some(after) > before));
            }
        }
    }

    /// The whole order. Once the rest is too dense to be worth eliminating, it goes by degree.
    pub(super) fn finish(mut self, monitor: &Monitor) -> Vec<u32> {
        let ends: u64 = self.neighbours.iter().map(|set| set.len() as u64).sum();
        self.run(usize::MAX, (WORK_PER_END * ends + SPARE_WORK).min(ends * 1_000), monitor);
        self.order(|v| self.degree(v))
    }

    /// The remaining vertices by falling `importance`, then the eliminated ones, the last to go first.
    pub fn order(&self, importance: impl Fn(u32) -> usize) -> Vec<u32> {
        let mut order: Vec<u32> = self.remaining().collect();
        order.sort_by_cached_key(|&v| Reverse(importance(v)));
        order.extend(self.eliminated.iter().rev());
        order
    }

    pub fn remaining(&self) -> impl Iterator<Item = u32> {
        (0..self.gone.len() as u32).filter(|&v| !self.gone[v as usize])
    }

    /// The number of neighbours, fill included.
    pub fn degree(&self, v: u32) -> usize {
        self.neighbours[v as usize].len()
    }
}

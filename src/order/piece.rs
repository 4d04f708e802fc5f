//! A connected part of the stripped graph, renumbered so that searches stay in cache.
//!
//! Small pieces are numbered breadth first. In a large one the front of a search would cross
//! thousands of those levels, each on a page of its own, so it is numbered a patch at a time.

use std::collections::VecDeque;

use super::permutation::NONE;
use super::strip::Core;
use crate::graph::Topology;

/// From this size on, a new piece takes the buffers that it was built in rather than a copy.
const LARGE: usize = 1 << 16;

/// The vertices in a patch, and the least in a graph whose pieces are numbered by patches.
const PATCH: usize = 1 << 10;
const PATCHED: usize = 1 << 15;

#[derive(Clone, Default)]
pub(super) struct Piece {
    first: Vec<u32>,
    neighbours: Vec<u32>,
    /// Each vertex's number in the [`Core`].
    pub ids: Vec<u32>,
    pub weights: Vec<u32>,
    /// The sum of `weights`.
    pub weight: u32,
}

impl Piece {
    /// The components of `core` without its pinned vertices.
    pub fn roots(core: &Core, pinned: usize) -> Vec<Self> {
        let graph = &*core.topology;
        let describe = |v: u32| (v, core.weights[v as usize], graph.neighbours(v));
        components(graph.len(), 0..pinned as u32, describe)
    }

    /// All of `graph` as it is numbered. It need not be connected, which only a flow allows.
    pub fn whole(graph: Topology, weights: Vec<u32>) -> Self {
        let (ids, weight) = ((0..graph.len() as u32).collect(), weights.iter().sum());
        Self { first: graph.first, neighbours: graph.neighbours, ids, weights, weight }
    }

    /// The components that are left without `separator`.
    pub fn split(&self, separator: &[u32]) -> Vec<Self> {
        let describe =
            |v: u32| (self.ids[v as usize], self.weights[v as usize], self.neighbours(v));
        components(self.len(), separator.iter().copied(), describe)
    }

    fn columns(&mut self) -> [&mut Vec<u32>; 4] {
        [&mut self.first, &mut self.neighbours, &mut self.ids, &mut self.weights]
    }

    fn trimmed(mut self) -> Self {
        self.columns().into_iter().for_each(Vec::shrink_to_fit);
        self
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub fn neighbours(&self, v: u32) -> &[u32] {
        &self.neighbours[self.first[v as usize] as usize..self.first[v as usize + 1] as usize]
    }

    /// The fewest edges that join a start of `line` to the rest, where each has the `share` at least.
    pub fn thinnest(&self, line: &[u32], share: f64) -> i64 {
        let mut ranks = vec![0; line.len()];
        (0u32..).zip(line).for_each(|(rank, &v)| ranks[v as usize] = rank);
        // What each vertex adds to the cut as it joins the start.
        let mut gains = vec![0i32; line.len()];
        for (v, &rank) in (0..).zip(&ranks) {
            let sign = |&u: &u32| if ranks[u as usize] > rank { 1 } else { -1 };
            gains[rank as usize] = self.neighbours(v).iter().map(sign).sum();
        }
        let cuts = gains.iter().scan(0, |cut, &gain| {
            *cut += i64::from(gain);
            Some(*cut)
        });
        let margin = (share * line.len() as f64) as usize;
        cuts.take(line.len() - margin).skip(margin).min().unwrap_or(0)
    }

    /// The number of edges from `source` to each vertex.
    pub fn hops(&self, source: u32) -> Vec<u32> {
        let mut hops = vec![NONE; self.len()];
        let mut queue = vec![source; self.len() + 1];
        hops[source as usize] = 0;
        let mut end = 1;
        for at in 0..self.len() {
            let v = queue[at];
            let next = hops[v as usize] + 1;
            for &u in self.neighbours(v) {
                // No branch: whether a neighbour is new cannot be predicted.
                let old = hops[u as usize];
                queue[end] = u;
                end += usize::from(old == NONE);
                hops[u as usize] = old.min(next);
            }
        }
        hops
    }
}

/// `describe` gives a vertex's id, weight and neighbours.
fn components<'a>(
    len: usize,
    removed: impl Iterator<Item = u32>,
    describe: impl Fn(u32) -> (u32, u32, &'a [u32]),
) -> Vec<Piece> {
    const REMOVED: u32 = NONE - 1;
    let mut renamed = vec![NONE; len];
    removed.for_each(|v| renamed[v as usize] = REMOVED);
    let mut queue = vec![0; len + 1];
    let mut pieces = Vec::new();
    let mut piece = Piece::default();
    let (patch, mut beyond) = (if len < PATCHED { len } else { PATCH }, VecDeque::new());
    for seed in 0..len {
        if renamed[seed] != NONE {
            continue;
        }
        piece.columns().into_iter().for_each(Vec::clear);
        piece.first.push(0);
        let mut end = 0;
        beyond.push_back(seed as u32);
        while let Some(seed) = beyond.pop_front() {
            if renamed[seed as usize] != NONE {
                continue;
            }
            (renamed[seed as usize], queue[end]) = (end as u32, seed);
            let full = end + patch;
            end += 1;
            while piece.len() < end {
                let (id, weight, neighbours) = describe(queue[piece.len()]);
                for &u in neighbours {
                    let old = renamed[u as usize];
                    if old == REMOVED {
                        continue;
                    }
                    piece.neighbours.push(u);
                    if end < full {
                        queue[end] = u;
                        renamed[u as usize] = old.min(end as u32);
                        end += usize::from(old == NONE);
                    } else if old == NONE {
                        beyond.push_back(u);
                    }
                }
                piece.first.push(piece.neighbours.len() as u32);
                piece.ids.push(id);
                piece.weights.push(weight);
            }
        }
        piece.neighbours.iter_mut().for_each(|u| *u = renamed[*u as usize]);
        piece.weight = piece.weights.iter().sum();
        pieces.push(if piece.len() < LARGE {
            piece.clone()
        } else {
            std::mem::take(&mut piece).trimmed()
        });
    }
    pieces
}

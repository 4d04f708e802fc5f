//! The pruned search that finds the vertices of one hub during a build.

use std::collections::VecDeque;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::index::context::Seed;
use crate::queue::Queue;
use crate::simd::join::{self, read_distance};
use crate::simd::{INFINITY, Kernel, Lane, Task};
use crate::subgraph::{Cell, Csr};

const LINE: usize = 64;
const MOST_LINES: usize = 32;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, align(64))]
struct Line([u8; LINE]);

/// The labels of one direction of one cell as they grow, with distances that fit `W` bytes.
pub(super) struct GrowingLabels<L, const W: usize> {
    /// The distances of the first hubs, as in the dense part of a row. They prune most vertices.
    lines: Vec<Line>,
    /// The lines of each vertex.
    stride: usize,
    rest: Vec<Vec<(u32, L)>>,
}

/// The labels of the vertices from `start`, for one thread to add to.
pub(super) struct Part<'a, L, const W: usize> {
    start: usize,
    lines: &'a mut [Line],
    stride: usize,
    rest: &'a mut [Vec<(u32, L)>],
}

impl<L: Lane, const W: usize> GrowingLabels<L, W> {
    pub fn new(cell: Cell) -> Self {
        // Ports lie at the rim and cover little of each other, so most labels have them all.
        let stride = (cell.ports as usize * W).div_ceil(LINE).clamp(1, MOST_LINES);
        let lines = vec![Line([0xff; LINE]); cell.len() * stride];
        Self { lines, stride, rest: vec![Vec::new(); cell.len()] }
    }

    #[inline(always)]
    fn dense(&self, v: u32, lines: usize) -> &[u8] {
        self.lines[v as usize * self.stride..][..lines].as_bytes()
    }

    pub fn entries(&self, v: u32) -> impl Iterator<Item = Seed> {
        let dense = self.dense(v, self.stride).as_chunks::<W>().0.iter().map(read_distance);
        let rest = self.rest[v as usize].iter().map(|&(hub, distance)| (hub, distance.into()));
        (0..).zip(dense).filter(|entry| entry.1 < INFINITY).chain(rest)
    }

    /// The vertices from `first`, in about `count` parts.
    pub fn parts(&mut self, first: usize, count: usize) -> impl Iterator<Item = Part<'_, L, W>> {
        let (size, stride) = ((self.rest.len() - first).div_ceil(count).max(1), self.stride);
        let lines = self.lines[first * stride..].chunks_mut(size * stride);
        let parts = (first..).step_by(size).zip(lines.zip(self.rest[first..].chunks_mut(size)));
        parts.map(move |(start, (lines, rest))| Part { start, lines, stride, rest })
    }
}

impl<L: Lane, const W: usize> Part<'_, L, W> {
    /// Gives `hub`, the last so far, to those of `cluster` that lie in this part.
    pub fn add(&mut self, hub: u32, cluster: &[Seed]) {
        for &(v, distance) in cluster {
            let at = (v as usize).wrapping_sub(self.start);
            let Some(rest) = self.rest.get_mut(at) else { continue };
            let dense = self.lines[at * self.stride..][..self.stride].as_mut_bytes();
            match dense.as_chunks_mut::<W>().0.get_mut(hub as usize) {
                Some(slot) => slot.copy_from_slice(&distance.to_le_bytes()[..W]),
                None => rest.push((hub, L::clamp_from(distance))),
            }
        }
    }
}

/// The arcs that lead away from hubs, and the cell whose vertices count from `start`.
#[derive(Clone, Copy)]
pub(super) struct CellArcs<'a> {
    pub arcs: &'a Csr,
    pub start: u32,
    /// All arcs weigh the same, so a search needs no heap.
    pub uniform: bool,
}

/// The scratch space of one thread.
pub(super) struct Searcher<L> {
    /// The hub's own label, by hub.
    root: Vec<L>,
    /// What a distance must beat to matter. Infinite until a search first comes by.
    bounds: Vec<u64>,
    seen: Vec<u32>,
    heap: Queue,
    fifo: VecDeque<Seed>,
}

impl<L: Lane> Searcher<L> {
    pub fn new(vertices: usize) -> Self {
        Self {
            root: vec![L::INFINITY; vertices],
            bounds: vec![INFINITY; vertices],
            seen: Vec::new(),
            heap: Queue::default(),
            fifo: VecDeque::new(),
        }
    }

    /// The *cluster* of `hub`: the vertices, nearest first, that it reaches through higher numbers
    /// alone and sooner than its label in `near` and theirs in `far` say.
    pub fn cluster<const W: usize>(
        &mut self,
        cell_arcs: CellArcs,
        hub: u32,
        near: &GrowingLabels<L, W>,
        far: &GrowingLabels<L, W>,
    ) -> Vec<Seed> {
        let own = &near.rest[hub as usize];
        own.iter().for_each(|&(hub, distance)| self.root[hub as usize] = distance);
        let dense = near.dense(hub, (hub as usize * W).div_ceil(LINE).min(near.stride));
        let cluster = u32::dispatch(Search { searcher: self, cell_arcs, hub, dense, far });
        own.iter().for_each(|&(hub, _)| self.root[hub as usize] = L::INFINITY);
        self.seen.drain(..).for_each(|v| self.bounds[v as usize] = INFINITY);
        cluster
    }

    /// `cluster` without the vertices that a rival reaches as soon. A rival is the cluster of
    /// another hub, and the distance to that hub.
    pub fn thin<'a>(
        &mut self,
        cluster: &[Seed],
        rivals: impl Iterator<Item = (&'a [Seed], u64)>,
    ) -> Vec<Seed> {
        // The hub itself comes first, and stays.
        cluster[1..].iter().for_each(|&(v, distance)| self.bounds[v as usize] = distance);
        let farthest = cluster[cluster.len() - 1].1;
        for (rival, offset) in rivals {
            for &(v, distance) in rival.iter().take_while(|entry| entry.1 + offset <= farthest) {
                let own = &mut self.bounds[v as usize];
                *own = if offset + distance <= *own { INFINITY } else { *own };
            }
        }
        let mut stays =
            |v: u32| std::mem::replace(&mut self.bounds[v as usize], INFINITY) < INFINITY;
        let rest = cluster[1..].iter().filter(|entry| stays(entry.0));
        cluster[..1].iter().chain(rest).copied().collect()
    }
}

struct Search<'a, L, const W: usize> {
    searcher: &'a mut Searcher<L>,
    cell_arcs: CellArcs<'a>,
    hub: u32,
    /// The part of the hub's own label that lies in lines.
    dense: &'a [u8],
    far: &'a GrowingLabels<L, W>,
}

impl<L: Lane, const W: usize> Task<u32> for Search<'_, L, W> {
    type Output = Vec<Seed>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, _: K) -> Vec<Seed> {
        let Self { searcher, cell_arcs: CellArcs { arcs, start, uniform }, hub, dense, far } = self;
        let Searcher { root, bounds, seen, heap, fifo } = searcher;
        let (root, bounds) = (&root[..], &mut bounds[..]);
        let (mut cluster, mut next) = (Vec::new(), Some((hub, 0)));
        while let Some((v, distance)) = next {
            let limit = L::clamp_from(distance).min(L::clamp_from(L::INFINITY.into() - 1));
            let covers = |&(hub, rest): &(u32, L)| root[hub as usize] + rest <= limit;
            if v == hub
                || distance == bounds[v as usize] && !far.rest[v as usize].iter().any(covers)
            {
                cluster.push((v, distance));
                for &(end, weight) in arcs.arcs(start + v).iter().rev() {
                    let (end, reach) = (end - start, distance + weight);
                    if end <= hub {
                        break;
                    }
                    let bound = &mut bounds[end as usize];
                    if *bound == INFINITY {
                        seen.push(end);
                        let known = join::dense::<W>(dense, far.dense(end, dense.len() / LINE));
                        *bound = known.min(INFINITY - 1);
                    }
                    if reach < *bound {
                        *bound = reach;
                        crate::simd::prefetch(&far.rest[end as usize]);
                        match uniform {
                            true => fifo.push_back((end, reach)),
                            false => heap.push(end, reach),
                        }
                    }
                }
            }
            next = match uniform {
                true => fifo.pop_front(),
                false => heap.pop(),
            };
        }
        cluster
    }
}

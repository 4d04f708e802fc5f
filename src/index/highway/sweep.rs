//! The distances from several roots at once, by sweeps over the arcs in their stored order.
//!
//! A sweep relaxes the arcs of each vertex that came nearer to any root since it was last scanned
//! (Bellman, 1958). Only the distances are touched at random, so the arcs can be on a disk. A small
//! world settles in a few sweeps. Where paths have many hops, Dijkstra's algorithm takes over.

use super::block::Block;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::queue::Queue;
use crate::simd::{INFINITY, prefetch_at};
use crate::subgraph::{Cell, Direction, READ_AHEAD, Subgraph};

/// What a sweep keeps for each vertex: a block, and room in a queue that doubles.
pub(super) const BYTES_PER_VERTEX: u64 = 64;

/// Sweeps end when they have cost this many passes over all arcs.
const MOST_PASSES: usize = 16;

/// Arcs are relaxed this many at a time, with the blocks of the next few on their way.
const BATCH: usize = 1024;
const LOOK_AHEAD: usize = 24;

/// What is the same for all roots.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub subgraph: &'a Subgraph,
    pub cell: Cell,
    /// The way from the roots to the vertices.
    pub direction: Direction,
    /// No usable arc is heavier.
    pub heaviest: u64,
    pub monitor: &'a Monitor,
}

/// Vertices count from the start of the cell.
struct Sweep<'a, B> {
    ground: Ground<'a>,
    blocks: Vec<B>,
    /// A bit for each vertex whose arcs are to be relaxed.
    waiting: Vec<u64>,
    /// Arcs that await relaxing.
    batch: Vec<(u32, u32, u64)>,
    work: usize,
    overflowed: bool,
}

/// For each vertex of the cell, its distance from each of `roots`, unless the lanes are too narrow.
pub(super) fn distances<B: Block>(ground: Ground, roots: &[u32]) -> Result<Option<Vec<B>>> {
    let Ground { subgraph, cell, .. } = ground;
    let mut sweep = Sweep {
        ground,
        blocks: vec![B::EMPTY; cell.len()],
        waiting: vec![0; cell.len().div_ceil(64)],
        batch: Vec::with_capacity(BATCH),
        work: 0,
        overflowed: false,
    };
    for (lane, root) in roots.iter().enumerate() {
        let at = (root - cell.start) as usize;
        sweep.blocks[at].set(lane, 0);
        sweep.waiting[at / 64] |= 1 << (at % 64);
    }
    let pass = cell.len() * (1 + subgraph.arc_count().div_ceil(subgraph.len().max(1)));
    while !sweep.overflowed && sweep.waiting.iter().any(|&bits| bits != 0) {
        if sweep.work > MOST_PASSES * pass {
            (0..roots.len()).try_for_each(|lane| sweep.search(lane))?;
            break;
        }
        sweep.sweep()?;
    }
    Ok((!sweep.overflowed).then_some(sweep.blocks))
}

impl<B: Block> Sweep<'_, B> {
    fn sweep(&mut self) -> Result<()> {
        const WORDS: usize = READ_AHEAD as usize / 64;
        let Ground { subgraph, cell, direction, heaviest, monitor } = self.ground;
        let vertex = |word: usize| cell.end.min(cell.start + 64 * word as u32);
        self.work += self.waiting.len();
        for word in 0..self.waiting.len() {
            if word % WORDS == 0 {
                monitor.check()?;
                let next = self.waiting.iter().skip(word + WORDS).take(WORDS);
                if next.map(|bits| bits.count_ones()).sum::<u32>() >= READ_AHEAD / 256 {
                    subgraph
                        .read_ahead(vertex(word + WORDS)..vertex(word + 2 * WORDS), direction)?;
                }
            }
            let (bits, base) = (std::mem::take(&mut self.waiting[word]), vertex(word));
            if bits == 0 {
                continue;
            }
            let run = base + bits.trailing_zeros()..base + 64 - bits.leading_zeros();
            subgraph.scan(run, direction, |v, arcs| {
                if bits >> (v - base) & 1 == 1 {
                    let from = v - cell.start;
                    self.overflowed |=
                        self.blocks[from as usize].farthest() + heaviest >= B::UNREACHED;
                    self.work += 1 + arcs.len();
                    arcs.for_each(|end, weight| {
                        self.batch.push((from, end - cell.start, weight));
                        if self.batch.len() == BATCH {
                            self.relax();
                        }
                    });
                }
                Ok(())
            })?;
            self.relax();
        }
        Ok(())
    }

    #[inline(never)]
    fn relax(&mut self) {
        let Self { blocks, waiting, batch, .. } = self;
        batch.iter().take(LOOK_AHEAD).for_each(|arc| prefetch_at(blocks, arc.1 as usize));
        for (at, &(from, to, weight)) in batch.iter().enumerate() {
            if let Some(later) = batch.get(at + LOOK_AHEAD) {
                prefetch_at(blocks, later.1 as usize);
            }
            let to = to as usize;
            let relaxed = blocks[to].relaxed(&blocks[from as usize], weight);
            if relaxed != blocks[to] {
                blocks[to] = relaxed;
                waiting[to / 64] |= 1 << (to % 64);
            }
        }
        batch.clear();
    }

    /// Finishes one lane by Dijkstra's algorithm from the waiting vertices.
    fn search(&mut self, lane: usize) -> Result<()> {
        let Self { ground, blocks, waiting, overflowed, .. } = self;
        let Ground { subgraph, cell, direction, monitor, .. } = *ground;
        let mut queue = Queue::default();
        for at in (0..blocks.len()).filter(|at| waiting[at / 64] >> (at % 64) & 1 == 1) {
            if blocks[at].get(lane) < INFINITY {
                queue.push(at as u32, blocks[at].get(lane));
            }
        }
        while !*overflowed && let Some((at, distance)) = queue.pop() {
            monitor.check()?;
            if distance == blocks[at as usize].get(lane) {
                subgraph.arcs(cell.start + at, direction)?.for_each(|end, weight| {
                    let (block, far) =
                        (&mut blocks[(end - cell.start) as usize], distance + weight);
                    if far < block.get(lane) {
                        *overflowed |= far >= B::UNREACHED;
                        block.set(lane, far);
                        queue.push(end - cell.start, far);
                    }
                });
            }
        }
        Ok(())
    }
}

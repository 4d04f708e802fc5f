//! The backward labels of many targets, turned around: for each hub, its distances to the targets.
//!
//! A source's row is then the minimum over the buckets of its own hubs (Knopp, Sanders, Schultes,
//! Schulz and Wagner, 2007). Targets that are close share their hubs, so a bucket holds whole blocks
//! of sixteen consecutive targets, and a row costs one vector step for each block of each hub.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::index::Seed;
use crate::route::endpoint::Endpoint;
use crate::route::labels::Labeller;
use crate::route::router::Router;
use crate::simd::{BLOCK, Kernel, Lane, Task};
use crate::subgraph::Direction;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line<L>([L; BLOCK]);

/// The hubs of one block of targets, and the distances from each.
type Block<L> = (Vec<u32>, Vec<Line<L>>);

pub(super) struct Buckets<L> {
    /// Where each hub's lines are.
    hubs: FxHashMap<u32, Range<usize>>,
    lines: Vec<Line<L>>,
    /// The block of targets that each line is for.
    blocks: Vec<u32>,
}

impl<L: Lane> Buckets<L> {
    /// `None` if a distance is too large for the lanes.
    pub fn new(router: Router, targets: &[Endpoint]) -> Result<Option<Self>> {
        type Scratch = (Labeller, FxHashMap<u32, usize>);
        let label_block = |(labeller, known): &mut Scratch, targets: &[Endpoint]| {
            let (mut hubs, mut lines): Block<L> = Default::default();
            known.clear();
            for (lane, target) in targets.iter().enumerate() {
                for &(hub, distance) in labeller.label(router, target, Direction::Backward)? {
                    // Three stored values and one more add up to less than infinity.
                    if distance / 3 >= L::LIMIT.into() {
                        return Ok(None);
                    }
                    let line = *known.entry(hub).or_insert_with(|| {
                        hubs.push(hub);
                        lines.push(Line([L::INFINITY; BLOCK]));
                        lines.len() - 1
                    });
                    lines[line].0[lane] = L::clamp_from(distance);
                }
            }
            Ok(Some((hubs, lines)))
        };
        let blocks = targets.par_chunks(BLOCK).map_init(Scratch::default, label_block);
        Ok(blocks.collect::<Result<Option<Vec<_>>>>()?.map(Self::gather))
    }

    /// Sorts the lines of all blocks by hub.
    fn gather(labelled: Vec<Block<L>>) -> Self {
        let (mut hubs, mut total) = (FxHashMap::<u32, Range<usize>>::default(), 0);
        for &hub in labelled.iter().flat_map(|block| &block.0) {
            hubs.entry(hub).or_default().end += 1;
        }
        for range in hubs.values_mut() {
            (*range, total) = (total..total, total + range.end);
        }
        let (mut lines, mut blocks) = (vec![Line([L::INFINITY; BLOCK]); total], vec![0; total]);
        for (block, (own_hubs, own_lines)) in (0..).zip(labelled) {
            for (hub, line) in own_hubs.into_iter().zip(own_lines) {
                let range = hubs.entry(hub).or_default();
                (lines[range.end], blocks[range.end]) = (line, block);
                range.end += 1;
            }
        }
        Self { hubs, lines, blocks }
    }

    #[inline(always)]
    fn bucket(&self, hub: u32) -> impl Iterator<Item = (&u32, &Line<L>)> {
        let range = self.hubs.get(&hub).cloned().unwrap_or_default();
        self.blocks[range.clone()].iter().zip(&self.lines[range])
    }

    /// Sets `out` to the distance to each target through the hubs of a forward label.
    pub fn scan(&self, label: &[Seed], out: &mut [u64]) {
        L::dispatch(Scan(self, label, out));
    }
}

struct Scan<'a, L>(&'a Buckets<L>, &'a [Seed], &'a mut [u64]);

impl<L: Lane> Task<L> for Scan<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) {
        let Self(buckets, label, out) = self;
        let fits = |hub: &&Seed| hub.1 < L::LIMIT.into();
        let mut row = vec![kernel.splat(L::INFINITY); out.len().div_ceil(BLOCK)];
        for &(hub, distance) in label.iter().filter(fits) {
            let offset = kernel.splat(L::clamp_from(distance));
            for (&block, line) in buckets.bucket(hub) {
                let best = &mut row[block as usize];
                *best = kernel.relax(*best, kernel.load_whole(&line.0), offset);
            }
        }
        for (out, block) in out.chunks_mut(BLOCK).zip(row) {
            for (out, lane) in out.iter_mut().zip(kernel.to_array(block)) {
                *out = lane.widen();
            }
        }
        for &(hub, distance) in label.iter().filter(|hub| !fits(hub)) {
            for (&block, line) in buckets.bucket(hub) {
                for (out, lane) in out[block as usize * BLOCK..].iter_mut().zip(line.0) {
                    *out = (*out).min(distance + lane.widen());
                }
            }
        }
    }
}

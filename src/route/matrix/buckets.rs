//! The backward labels of many targets, turned around: for each hub, its distances to the targets.
//!
//! A source's row is then the minimum over the buckets of its own hubs (Knopp, Sanders, Schultes,
//! Schulz and Wagner, 2007). Targets that are close share their hubs, so a bucket holds whole blocks
//! of sixteen consecutive targets, and a row costs one vector step for each block of each hub. The
//! hubs of one separator reach the same blocks. They form a *group*, which is stored block by block,
//! so that a block's minimum over the group stays in a register.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::index::Seed;
use crate::route::endpoint::Endpoint;
use crate::route::labels::Labeller;
use crate::route::router::Router;
use crate::simd::{BLOCK, Kernel, Lane, Task};
use crate::subgraph::Direction;
use crate::system::tasks;
use crate::system::workers::Workers;

/// A scan passes over this many hubs in a row that its label lacks, rather than start afresh.
const MOST_SKIPPED: usize = 2;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line<L>([L; BLOCK]);

/// The hubs of one block of targets, and the distances from each.
type Block<L> = (Vec<u32>, Vec<Line<L>>);

/// Consecutive hubs that reach the same blocks of targets.
struct Group {
    /// Their places among all hubs.
    hubs: Range<usize>,
    blocks: Range<usize>,
    /// Its lines start here, and go by block and then by hub.
    first_line: usize,
}

/// Hubs in the order in which they came, and the place of each.
#[derive(Default)]
struct Hubs {
    list: Vec<u32>,
    places: FxHashMap<u32, usize>,
}

impl Hubs {
    /// Labels are much alike, so a hub mostly is at `guess`, after the one before it.
    #[inline(always)]
    fn find(&self, hub: u32, guess: usize) -> Option<usize> {
        match self.list.get(guess) == Some(&hub) {
            true => Some(guess),
            false => self.places.get(&hub).copied(),
        }
    }

    fn push(&mut self, hub: u32) -> usize {
        self.places.insert(hub, self.list.len());
        self.list.push(hub);
        self.list.len() - 1
    }
}

pub(super) struct Buckets<L> {
    /// Ascending.
    hubs: Hubs,
    /// The group of each.
    group_of: Vec<u32>,
    groups: Vec<Group>,
    blocks: Vec<u32>,
    lines: Vec<Line<L>>,
}

impl<L: Lane> Buckets<L> {
    /// `None` if a distance is too large for the lanes.
    pub fn new(router: Router, targets: &[Endpoint]) -> Result<Option<Self>> {
        let label_block = |(labeller, hubs): &mut (Labeller, Hubs), targets: &[Endpoint]| {
            let mut lines = Vec::with_capacity(hubs.places.len());
            hubs.list.clear();
            hubs.places.clear();
            for (lane, target) in targets.iter().enumerate() {
                let mut next = 0;
                for &(hub, distance) in labeller.label(router, target, Direction::Backward)? {
                    // Three stored values and one more add up to less than infinity.
                    if distance / 3 >= L::LIMIT.into() {
                        return Ok(None);
                    }
                    let line = hubs.find(hub, next).unwrap_or_else(|| {
                        lines.push(Line([L::INFINITY; BLOCK]));
                        hubs.push(hub)
                    });
                    (lines[line].0[lane], next) = (L::clamp_from(distance), line + 1);
                }
            }
            Ok(Some((hubs.list.clone(), lines)))
        };
        let labellers = Workers::default();
        let task = |targets| labellers.with(Default::default, |own| label_block(own, targets));
        let blocks: Result<_> = tasks::try_map_some(targets.chunks(BLOCK), task);
        Ok(blocks?.map(|blocks| Self::gather(&blocks)))
    }

    /// Sorts the lines of all blocks into groups.
    fn gather(labelled: &[Block<L>]) -> Self {
        // Each hub of each block, with the block and its line there.
        let mut all = Vec::with_capacity(labelled.iter().map(|block| block.0.len()).sum());
        for (block, (hubs, _)) in (0u32..).zip(labelled) {
            all.extend(hubs.iter().zip(0u32..).map(|(&hub, line)| (hub, block, line)));
        }
        all.sort_by_key(|entry| entry.0);
        let buckets: Vec<_> = all.chunk_by(|a, b| a.0 == b.0).collect();
        let (mut hubs, mut group_of, mut groups) = (Hubs::default(), Vec::new(), Vec::new());
        let (mut blocks, mut lines) = (Vec::new(), Vec::with_capacity(all.len()));
        hubs.places.reserve(buckets.len());
        for group in buckets.chunk_by(|a, b| a.iter().map(|a| a.1).eq(b.iter().map(|b| b.1))) {
            let first = (hubs.list.len(), blocks.len(), lines.len());
            group.iter().for_each(|bucket| _ = hubs.push(bucket[0].0));
            group_of.resize(hubs.list.len(), groups.len() as u32);
            for (at, &(_, block, _)) in group[0].iter().enumerate() {
                let own = &labelled[block as usize].1;
                blocks.push(block);
                lines.extend(group.iter().map(|bucket| own[bucket[at].2 as usize]));
            }
            let (hubs, blocks) = (first.0..hubs.list.len(), first.1..blocks.len());
            groups.push(Group { hubs, blocks, first_line: first.2 });
        }
        Self { hubs, group_of, groups, blocks, lines }
    }

    /// The blocks that the hub at `place` reaches, each with the lines of `count` hubs from there on,
    /// which are in one group.
    #[inline(always)]
    fn lines(&self, place: usize, count: usize) -> impl Iterator<Item = (usize, &[Line<L>])> {
        let Group { hubs, blocks, first_line } = &self.groups[self.group_of[place] as usize];
        let (first, width) = (first_line + place - hubs.start, hubs.len());
        let blocks = self.blocks[blocks.clone()].iter().enumerate();
        blocks.map(move |(at, &block)| (block as usize, &self.lines[first + at * width..][..count]))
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
        let (mut rest, mut offsets) = (label, Vec::with_capacity(label.len()));
        while let Some(first) = rest.first() {
            let Some(place) = buckets.hubs.places.get(&first.0).copied().filter(|_| fits(&first))
            else {
                rest = &rest[1..];
                continue;
            };
            // The label's next hubs, for as long as they are in this group and hardly skip any of it.
            let end = buckets.groups[buckets.group_of[place] as usize].hubs.end;
            offsets.clear();
            let mut used = 0;
            for &hub in &buckets.hubs.list[place..end] {
                match rest.first().filter(fits) {
                    Some(&(own, distance)) if own == hub => {
                        offsets.push(L::clamp_from(distance));
                        (rest, used) = (&rest[1..], offsets.len());
                    }
                    Some(_) if offsets.len() < used + MOST_SKIPPED => offsets.push(L::INFINITY),
                    _ => break,
                }
            }
            for (block, lines) in buckets.lines(place, used) {
                let mut best = row[block];
                for (line, &offset) in lines.iter().zip(&offsets) {
                    best = kernel.relax(best, kernel.load_whole(&line.0), kernel.splat(offset));
                }
                row[block] = best;
            }
        }
        let (whole, last) = out.as_chunks_mut::<BLOCK>();
        for (out, &block) in whole.iter_mut().zip(&row) {
            for (out, lane) in out.iter_mut().zip(kernel.to_array(block)) {
                *out = lane.widen();
            }
        }
        if let Some(&block) = row.get(whole.len()) {
            last.iter_mut().zip(kernel.to_array(block)).for_each(|(out, lane)| *out = lane.widen());
        }
        for &(hub, distance) in label.iter().filter(|hub| !fits(hub)) {
            let Some(&place) = buckets.hubs.places.get(&hub) else { continue };
            for (block, lines) in buckets.lines(place, 1) {
                for (out, lane) in out[block * BLOCK..].iter_mut().zip(lines[0].0) {
                    *out = (*out).min(distance + lane.widen());
                }
            }
        }
    }
}

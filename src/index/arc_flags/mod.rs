//! `arc-flags`: bidirectional Dijkstra that follows only the arcs which lead towards the other end
//! (Lauther, 2004; Hilger, Köhler, Möhring and Schilling, 2009).
//!
//! The vertices fall into up to 64 [regions](regions), and an arc has one flag for each region and
//! direction. The invariant: every arc of every shortest path has its forward flag set for the region
//! of the path's target, and its backward flag for that of its source. Ties are all flagged, so the
//! two searches see the same shortest paths.
//!
//! A build takes one shortest-path tree for each entry of a region. A repair computes afresh the
//! flags of the regions whose trees a changed arc was in or would join, so flags never go stale: any
//! run of repairs ends with the flags of a build.

mod flags;
mod regions;
#[cfg(test)]
mod tests;
mod trees;

use self::flags::Flags;
use self::regions::Regions;
use super::algorithm::{Algorithm, Numbering, Traits};
use super::context::{Context, Seed};
use super::interface::{Index, Repair};
use super::search::meet::{SearchGraph, Step};
use super::search::plain::route;
use super::single_source::jobs::each_job;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::storage::column::Sink;
use crate::subgraph::{Cell, Change, Direction, Subgraph};

pub(super) const ARC_FLAGS: Algorithm = Algorithm {
    name: "arc-flags",
    numbering: Numbering::Any,
    traits: Traits { indexes_cells: false, ..Traits::SEARCH },
    // The flags of one arc for each vertex.
    least_bytes: |vertices, _| 8 * vertices,
    build: |subgraph, context| Ok(Box::new(ArcFlags::build(subgraph, context)?)),
    load: |source| {
        Ok(Box::new(ArcFlags { regions: Regions::load(source)?, flags: Flags::load(source)? }))
    },
};

/// Beyond this many changes nearly every region is affected, so it is not worth finding out which.
const MOST_EXAMINED: usize = 16;

#[derive(Clone)]
struct ArcFlags {
    regions: Regions,
    flags: Flags,
}

impl ArcFlags {
    fn build(subgraph: &Subgraph, context: &Context) -> Result<Self> {
        let mut flags = Flags::cleared(subgraph, context.allowance)?;
        let regions = Regions::new(subgraph, context.monitor)?;
        flags.refresh(subgraph, &regions, [u64::MAX; 2], context)?;
        Ok(Self { regions, flags })
    }

    /// The regions whose flags in `direction` the `changes` to `old` may alter. If no changed arc
    /// was or becomes as short as the old distances to an entry, those distances and their arcs stay.
    fn affected(
        &self,
        old: &Subgraph,
        changes: &[Change],
        direction: Direction,
        monitor: &Monitor,
    ) -> Result<u64> {
        if changes.len() > MOST_EXAMINED {
            return Ok(u64::MAX);
        }
        let (entries, masks) = (self.regions.entries.to_vec()?, self.regions.entered.to_vec()?);
        let of_change = |change: &Change| {
            let distances = |v| {
                let mut out = vec![0; entries.len()];
                super::dijkstra::each(old, v, &entries, direction, &mut out).map(|()| out)
            };
            let (from, to) = direction.orient(change.tail, change.head);
            let (direct, onward) = (distances(from)?, distances(to)?);
            let matters = |&at: &usize| {
                onward[at] < INFINITY && change.old.min(change.new) + onward[at] <= direct[at]
            };
            Ok((0..entries.len()).filter(matters).fold(0, |mask, at| mask | masks[at]))
        };
        Ok(each_job(changes, monitor, of_change)?.into_iter().fold(0, |all, mask| all | mask))
    }

    fn search(
        &self,
        subgraph: &Subgraph,
        seeds: [&[Seed]; 2],
        bound: u64,
        walk: Option<&mut Vec<u32>>,
    ) -> Result<u64> {
        let mask = |seeds: &[Seed]| {
            seeds.iter().try_fold(0, |mask, seed| self.regions.bit(seed.0).map(|bit| mask | bit))
        };
        let flagged =
            Flagged { subgraph, flags: &self.flags, goals: [mask(seeds[1])?, mask(seeds[0])?] };
        route(&flagged, subgraph, seeds, bound, walk)
    }
}

/// The arcs that one query may follow.
struct Flagged<'a> {
    subgraph: &'a Subgraph,
    flags: &'a Flags,
    /// For each direction, the regions of the seeds that it heads for.
    goals: [u64; 2],
}

impl SearchGraph for Flagged<'_> {
    #[inline(always)]
    fn cost(&self, _: Seed, _: Direction, _: u64) -> Result<Option<usize>> {
        Ok(Some(0))
    }

    #[inline(always)]
    fn scan(&self, step: &mut Step) -> Result<()> {
        let (v, key, direction) = (step.vertex, step.key, step.direction);
        let (arcs, goal) = (self.subgraph.arcs(v, direction)?, self.goals[direction as usize]);
        for (at, flags) in self.flags.of(v, direction)?.iter().enumerate() {
            if flags & goal != 0
                && let Some((end, weight)) = arcs.usable(at)
            {
                step.offer(end, key + weight);
            }
        }
        Ok(())
    }
}

impl Index for ArcFlags {
    fn save(&self, sink: &mut Sink) {
        self.regions.save(sink);
        self.flags.save(sink);
    }

    fn fork(&self) -> Box<dyn Index> {
        Box::new(self.clone())
    }

    fn repair(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        let affected = |direction| self.affected(old, changes, direction, context.monitor);
        let forward = affected(Direction::Forward)?;
        let backward = if new.is_symmetric() { forward } else { affected(Direction::Backward)? };
        self.flags.refresh(new, &self.regions, [forward, backward], context)?;
        Ok(Repair::Done)
    }

    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        self.search(subgraph, [sources, targets], bound, None)
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        self.search(subgraph, [sources, targets], INFINITY, Some(walk))
    }

    /// An overlay has no ports.
    fn boundary(&self, _: &Subgraph, _: Cell, _: u32, _: Direction, _: &mut [u64]) -> Result<()> {
        Ok(())
    }
}

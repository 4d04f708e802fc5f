//! The flags of each arc, and how they follow from shortest-path trees.
//!
//! An arc is flagged for the region that it leads into, and for the regions of each entry to which it
//! starts a shortest path. Parallel arcs share the flags of the lightest, since an index is told only
//! of changes to that.

use super::regions::Regions;
use super::trees::Trees;
use crate::error::{Error, Result};
use crate::index::allowance::Allowance;
use crate::index::context::Context;
use crate::index::single_source::jobs::each_job;
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::storage::column::{Column, ColumnId, RowLayout, Sink, Source};
use crate::subgraph::{Direction, Subgraph};

const LAYOUTS: [ColumnId; 2] = [ColumnId::topology(3), ColumnId::topology(4)];
const FLAGS: [ColumnId; 2] = [ColumnId::metric(0), ColumnId::metric(1)];

/// For each direction, a row for each vertex that matches its arcs in the subgraph.
#[derive(Clone)]
pub(super) struct Flags {
    layouts: [RowLayout; 2],
    bits: [Column<u64>; 2],
}

/// An arc as a search in one direction follows it, between two [positions](Trees::position).
struct Hop {
    from: u32,
    to: u32,
    weight: u64,
}

/// For each arc in `direction`, the regions of those `entries` to which it starts a shortest path.
fn on_trees(
    subgraph: &Subgraph,
    trees: &Trees,
    entries: &[(u32, u64)],
    direction: Direction,
    monitor: &Monitor,
) -> Result<Vec<u64>> {
    let mut hops = Vec::with_capacity(subgraph.arc_count());
    for v in 0..subgraph.len() as u32 {
        let (arcs, from) = (subgraph.arcs(v, direction)?, trees.position(v));
        hops.extend(arcs.ends().map(|end| Hop {
            from,
            to: trees.position(end),
            weight: arcs.weight(end),
        }));
    }
    let stage = monitor.stage("flagging arcs", entries.len() as u64);
    let share = entries.len().div_ceil(rayon::current_num_threads()).max(1);
    let shares = each_job(&entries.chunks(share).collect::<Vec<_>>(), monitor, |entries| {
        let (mut flags, mut distances) = (vec![0; hops.len()], vec![0; subgraph.len()]);
        for &(entry, regions) in *entries {
            trees.grow(entry, direction.reverse(), &mut distances)?;
            for (flags, &Hop { from, to, weight }) in flags.iter_mut().zip(&hops) {
                let distance = distances[from as usize];
                let is_shortest =
                    (distance < INFINITY) & (weight + distances[to as usize] == distance);
                *flags |= regions * u64::from(is_shortest);
            }
            stage.advance(1)?;
        }
        Ok(flags)
    })?;
    Ok((0..hops.len()).map(|at| shares.iter().fold(0, |all, share| all | share[at])).collect())
}

/// The `forward` flags in the order of the backward arcs, for a symmetric subgraph. An arc with no
/// twin is unusable, and gets none.
fn mirrored(subgraph: &Subgraph, forward: &[u64]) -> Result<Vec<u64>> {
    let (mut backward, mut first, mut heads) = (Vec::with_capacity(forward.len()), 0, Vec::new());
    for v in 0..subgraph.len() as u32 {
        heads.clear();
        heads.extend(subgraph.arcs(v, Direction::Forward)?.ends());
        let twin = |end| heads.binary_search(&end).map_or(0, |at| forward[first + at]);
        backward.extend(subgraph.arcs(v, Direction::Backward)?.ends().map(twin));
        first += heads.len();
    }
    Ok(backward)
}

impl Flags {
    pub fn cleared(subgraph: &Subgraph, allowance: &Allowance) -> Result<Self> {
        allowance
            .check("the arc flags", size_of::<[u64; 2]>() as u64 * subgraph.arc_count() as u64)?;
        let layout = |direction| {
            let degrees = (0..subgraph.len() as u32).map(|v| subgraph.degree(v, direction));
            RowLayout::new(degrees.collect::<Result<Vec<_>>>()?.into_iter())
        };
        let layouts = [layout(Direction::Forward)?, layout(Direction::Backward)?];
        Ok(Self { bits: [layouts[0].column(|_| 0)?, layouts[1].column(|_| 0)?], layouts })
    }

    #[inline(always)]
    pub fn of(&self, v: u32, direction: Direction) -> Result<&[u64]> {
        self.bits[direction as usize].slice(self.layouts[direction as usize].span(v)?)
    }

    /// Computes afresh, for each direction, the flags of the `stale` regions.
    pub fn refresh(
        &mut self,
        subgraph: &Subgraph,
        regions: &Regions,
        stale: [u64; 2],
        context: &Context,
    ) -> Result<()> {
        if stale == [0; 2] {
            return Ok(());
        }
        let all: Vec<_> =
            regions.entries.to_vec()?.into_iter().zip(regions.entered.to_vec()?).collect();
        if all.iter().any(|entry| entry.0 as usize >= subgraph.len()) {
            return Err(Error::damaged("an entry of the arc flags is no vertex"));
        }
        let entries = stale
            .map(|stale| Vec::from_iter(all.iter().copied().filter(|entry| entry.1 & stale != 0)));
        let count = entries[0].len() + if subgraph.is_symmetric() { 0 } else { entries[1].len() };
        let trees = Trees::new(subgraph, count, regions.have_small_borders(), context)?;
        let find = |direction| {
            on_trees(subgraph, &trees, &entries[direction as usize], direction, context.monitor)
        };
        let forward = find(Direction::Forward)?;
        self.write(subgraph, regions, Direction::Forward, stale[0], &forward)?;
        let backward = match subgraph.is_symmetric() {
            true => mirrored(subgraph, &forward)?,
            false => find(Direction::Backward)?,
        };
        self.write(subgraph, regions, Direction::Backward, stale[1], &backward)
    }

    /// Replaces the `stale` flags by those that were `found` on trees, and that of each arc's own region.
    fn write(
        &mut self,
        subgraph: &Subgraph,
        regions: &Regions,
        direction: Direction,
        stale: u64,
        found: &[u64],
    ) -> Result<()> {
        let (side, mut found, mut row) = (direction as usize, found.iter(), Vec::new());
        for v in 0..subgraph.len() as u32 {
            let old = self.of(v, direction)?;
            row.clear();
            for ((end, old), found) in subgraph.arcs(v, direction)?.ends().zip(old).zip(&mut found)
            {
                row.push(old & !stale | (found | regions.bit(end)?) & stale);
            }
            // A write copies the chunk, so compare first.
            if row != old {
                let span = self.layouts[side].span(v)?.first(row.len());
                self.bits[side].slice_mut(span)?.copy_from_slice(&row);
            }
        }
        Ok(())
    }

    pub fn save(&self, sink: &mut Sink) {
        for side in 0..2 {
            self.layouts[side].save(sink, LAYOUTS[side]);
            self.bits[side].save(sink, FLAGS[side]);
        }
    }

    pub fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            layouts: [RowLayout::load(source, LAYOUTS[0])?, RowLayout::load(source, LAYOUTS[1])?],
            bits: [Column::load(source, FLAGS[0])?, Column::load(source, FLAGS[1])?],
        })
    }
}

//! The distance between every two vertices of a cell, as transit-node routing keeps for its overlay
//! (Bast, Funke, Sanders and Schultes, 2007).
//!
//! A vertex's row holds its distances to all others, so one matrix serves both directions. It takes
//! quadratic space and one search for each row to build; repair touches only what changes.

mod join;
mod touched;

use join::Join;
use touched::Touched;

use super::algorithm::{Algorithm, Numbering, Traits};
use super::allowance::search_seconds;
use super::context::{Context, Seed};
use super::interface::{Index, Repair};
use super::lanes::{in_narrowest_lanes, load_lanes, save_lanes};
use super::single_source::distances::{SingleSource, sum};
use super::single_source::jobs::{batches, by_cell, each_job, too_many};
use crate::error::Result;
use crate::simd::{INFINITY, Lane};
use crate::storage::column::{Column, ColumnId, RowLayout, Sink, Source};
use crate::subgraph::{Cell, Change, Direction, Subgraph};

const SHAPE: ColumnId = ColumnId::topology(0);
const VALUES: ColumnId = ColumnId::metric(1);

pub(super) const TABLE: Algorithm = Algorithm {
    name: "table",
    numbering: Numbering::Any,
    traits: Traits { looks_up_distances: true, ..Traits::SEARCH },
    least_bytes: |vertices, _| vertices.saturating_mul(4 * vertices),
    build: |subgraph, context| {
        in_narrowest_lanes(
            || Table::<u32>::build(subgraph, context),
            || Table::<u64>::build(subgraph, context),
        )
    },
    load: |source| load_lanes(source, || Table::<u32>::load(source), || Table::<u64>::load(source)),
};

#[derive(Clone)]
struct Table<L> {
    shape: RowLayout,
    values: Column<L>,
}

fn from_root(cell: Cell, root: u32) -> SingleSource {
    SingleSource { cell, root, direction: Direction::Forward, port_free: false }
}

fn all_roots(cell: Cell) -> impl Iterator<Item = SingleSource> {
    cell.vertices().map(move |root| from_root(cell, root))
}

impl<L: Lane> Table<L> {
    /// A table for `subgraph` in which nothing is reachable.
    fn blank(subgraph: &Subgraph, context: &Context) -> Result<Self> {
        let cells = subgraph.cells()?;
        let values: u64 = cells.iter().map(|cell| (cell.len() as u64).pow(2)).sum();
        context
            .allowance
            .check("a table of all pairs", values.saturating_mul(size_of::<L>() as u64))?;
        let widths: Vec<usize> =
            cells.iter().flat_map(|cell| cell.vertices().map(|_| cell.len())).collect();
        let shape = RowLayout::new(widths.into_iter())?;
        Ok(Self { values: shape.column(|_| L::INFINITY)?, shape })
    }

    /// `None` if a distance is too large for the lanes.
    fn build(subgraph: &Subgraph, context: &Context) -> Result<Option<Self>> {
        let cells = subgraph.cell_count().max(1) as usize;
        let search = search_seconds(subgraph.len() / cells, subgraph.arc_count() / cells);
        context.allowance.check_work("a table of all pairs", subgraph.len() as f64 * search)?;
        let mut table = Self::blank(subgraph, context)?;
        let jobs: Vec<SingleSource> = subgraph.cells()?.into_iter().flat_map(all_roots).collect();
        let stage = context.monitor.stage("filling the table", jobs.len() as u64);
        for batch in batches(&jobs, |&source| source) {
            let rows = each_job(batch, context.monitor, |source| source.compute::<L>(subgraph))?;
            for (source, row) in batch.iter().zip(rows) {
                let Some(row) = row else { return Ok(None) };
                table.row_mut(source.root)?.copy_from_slice(&row);
            }
            stage.advance(batch.len() as u64)?;
        }
        Ok(Some(table))
    }

    fn load(source: &Source) -> Result<Self> {
        Ok(Self { shape: RowLayout::load(source, SHAPE)?, values: Column::load(source, VALUES)? })
    }

    #[inline(always)]
    fn row(&self, v: u32) -> Result<&[L]> {
        self.values.slice(self.shape.span(v)?)
    }

    fn row_mut(&mut self, v: u32) -> Result<&mut [L]> {
        self.values.slice_mut(self.shape.span(v)?)
    }

    /// Reads the one entry alone, so that a cold table is not checked a row at a time.
    #[inline(always)]
    fn between(&self, cell: Cell, (from, to): (u32, u32)) -> Result<u64> {
        Ok(self.values.slice(self.shape.span(from)?.at((to - cell.start) as usize))?[0].widen())
    }

    fn look_up(
        &self,
        cell: Cell,
        v: u32,
        others: impl Iterator<Item = u32>,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        for (other, out) in others.zip(out) {
            *out = self.between(cell, direction.orient(v, other))?;
        }
        Ok(())
    }
}

/// The direction to read in for `direction`: along rows, wherever that gives the same.
fn cheapest(subgraph: &Subgraph, direction: Direction) -> Direction {
    if subgraph.is_symmetric() { Direction::Forward } else { direction }
}

impl<L: Lane> Index for Table<L> {
    fn save(&self, sink: &mut Sink) {
        save_lanes::<L>(sink);
        self.shape.save(sink, SHAPE);
        self.values.save(sink, VALUES);
    }

    fn fork(&self) -> Box<dyn Index> {
        Box::new(self.clone())
    }

    fn repair(
        &mut self,
        _: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        if too_many(new, changes) {
            return Ok(Repair::Rebuild);
        }
        let (mut jobs, mut touched) = (Vec::new(), Touched::default());
        for (cell, changes) in by_cell(new, changes)? {
            jobs.extend(all_roots(new.cell(cell)?).map(|source| (source, changes)));
        }
        for batch in batches(&jobs, |job| job.0) {
            let edits = each_job(batch, context.monitor, |&(source, changes)| {
                let row = self.row(source.root)?;
                source.repair(new, changes, |v| Ok(row[(v - source.cell.start) as usize].widen()))
            })?;
            for ((source, _), edits) in batch.iter().zip(edits).filter(|job| !job.1.is_empty()) {
                touched.add(source.root, &edits);
                let row = self.row_mut(source.root)?;
                for (v, distance) in edits {
                    let Some(value) = L::narrow(distance) else { return Ok(Repair::Rebuild) };
                    row[(v - source.cell.start) as usize] = value;
                }
            }
        }
        Ok(Repair::Touched(touched.cover(new.len())))
    }

    fn restructure(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        if new.len() > old.len() {
            let mut grown = Self::blank(new, context)?;
            for v in 0..new.len() {
                let row = grown.row_mut(v as u32)?;
                row[v] = L::default();
                if v < old.len() {
                    row[..old.len()].copy_from_slice(self.row(v as u32)?);
                }
            }
            *self = grown;
        }
        self.repair(old, new, changes, context)
    }

    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        let Some(&(source, offset)) = sources.first() else { return Ok(bound) };
        let cell = subgraph.cell_of(source)?;
        Ok(bound.min(match (sources, targets) {
            ([_], &[(target, rest)]) => sum(self.between(cell, (source, target))?, offset + rest),
            _ => L::dispatch(Join { row: |v| self.row(v), start: cell.start, sources, targets })?,
        }))
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        let Some(&(first, _)) = sources.first() else { return Ok(INFINITY) };
        let (cell, mut best) = (subgraph.cell_of(first)?, (INFINITY, 0, 0));
        for &(source, offset) in sources {
            for &(target, rest) in targets {
                best = best.min((
                    sum(self.between(cell, (source, target))?, offset + rest),
                    source,
                    target,
                ));
            }
        }
        let (length, source, target) = best;
        if length < INFINITY {
            let row = self.row(source)?;
            let value = |v: u32| Ok(row[(v - cell.start) as usize].widen());
            from_root(cell, source).trace(subgraph, value, target, walk)?;
        }
        Ok(length)
    }

    fn boundary(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        v: u32,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        self.look_up(cell, v, cell.port_vertices(), cheapest(subgraph, direction), out)
    }

    fn one_to_all(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        out.fill(INFINITY);
        if cheapest(subgraph, direction) == Direction::Forward {
            for &(v, offset) in seeds {
                let row = out.iter_mut().zip(self.row(v)?);
                row.for_each(|(out, value)| *out = (*out).min(offset + value.widen()));
            }
            return Ok(());
        }
        for (v, out) in cell.vertices().zip(out) {
            for &(target, offset) in seeds {
                *out = (*out).min(offset + self.between(cell, (v, target))?);
            }
        }
        Ok(())
    }

    fn each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        self.look_up(
            subgraph.cell_of(v)?,
            v,
            others.iter().copied(),
            cheapest(subgraph, direction),
            out,
        )
    }
}

//! Each vertex's distances to and from a few roots of its cell, one contiguous row a direction.

use crate::error::Result;
use crate::index::context::Context;
use crate::index::lanes::ByDirection;
use crate::index::single_source::distances::SingleSource;
use crate::index::single_source::jobs::{batches, by_cell, each_job};
use crate::simd::Lane;
use crate::storage::column::{ColumnId, Packed, RowLayout, Sink, Source};
use crate::subgraph::{Change, Direction, Subgraph};

const SHAPE: ColumnId = ColumnId::topology(0);
const ROOT_SHAPE: ColumnId = ColumnId::topology(1);
const ROOTS: ColumnId = ColumnId::topology(2);
const PORT_FREE: ColumnId = ColumnId::topology(3);

#[derive(Clone)]
pub(super) struct Rows<L> {
    shape: RowLayout,
    /// Forward, lane `i` of a row is the distance from its vertex to root `i`.
    values: ByDirection<L>,
    /// One row for each cell.
    root_shape: RowLayout,
    roots: Packed,
    port_free: bool,
}

/// One lane of one cell's rows, and the changes in that cell.
struct Job<'a> {
    source: SingleSource,
    lane: usize,
    changes: &'a [Change],
}

impl Job<'_> {
    /// The rows that hold these distances. A row looks towards the root, and a search away from it.
    fn side(&self) -> Direction {
        self.source.direction.reverse()
    }
}

impl<L: Lane> Rows<L> {
    /// The rows for each cell's `roots`, unless a distance is too large for the lanes.
    pub fn build(
        subgraph: &Subgraph,
        roots: &[Vec<u32>],
        port_free: bool,
        context: &Context,
    ) -> Result<Option<Self>> {
        let cells = subgraph.cells()?;
        let values: u64 = cells
            .iter()
            .zip(roots)
            .map(|(cell, roots)| cell.len() as u64 * roots.len() as u64)
            .sum();
        let lane_bytes = size_of::<L>() as u64 * if subgraph.is_symmetric() { 1 } else { 2 };
        context.allowance.check(
            "the distances to landmarks and boundaries",
            values.saturating_mul(lane_bytes),
        )?;

        let mut widths = Vec::with_capacity(subgraph.len());
        for (cell, roots) in cells.iter().zip(roots) {
            widths.resize(cell.end as usize, roots.len() as u32);
        }
        let shape = RowLayout::new(widths.into_iter().map(|width| width as usize))?;
        let (root_shape, all) = (RowLayout::new(roots.iter().map(Vec::len))?, roots.concat());
        let mut rows = Self {
            values: ByDirection::shared(shape.column(|_| L::INFINITY)?),
            roots: root_shape.packed(|at| all[at].into())?,
            shape,
            root_shape,
            port_free,
        };
        let jobs = rows.jobs(subgraph, (0..subgraph.cell_count()).map(|cell| (cell, &[][..])))?;
        let stage = context.monitor.stage("measuring from landmarks", jobs.len() as u64);
        for batch in batches(&jobs, |job| job.source) {
            let distances =
                each_job(batch, context.monitor, |job| job.source.compute::<L>(subgraph))?;
            let Some(distances) = distances.into_iter().collect::<Option<Vec<_>>>() else {
                return Ok(None);
            };
            let mut distances = &distances[..];
            for run in batch.chunk_by(|a, b| a.lane + 1 == b.lane) {
                rows.store(&run[0], &distances[..run.len()])?;
                distances = &distances[run.len()..];
            }
            stage.advance(batch.len() as u64)?;
        }
        Ok(Some(rows))
    }

    /// Writes `distances` to consecutive lanes, from that of `first`.
    fn store(&mut self, first: &Job, distances: &[Vec<L>]) -> Result<()> {
        let column = self.values.get_mut(first.side());
        for (at, v) in first.source.cell.vertices().enumerate() {
            let lanes = &mut column.slice_mut(self.shape.span(v)?)?[first.lane..];
            lanes.iter_mut().zip(distances).for_each(|(lane, values)| *lane = values[at]);
        }
        Ok(())
    }

    /// A job for each root and stored direction of `cells`, after giving each direction its own rows if `subgraph` needs that.
    fn jobs<'a>(
        &mut self,
        subgraph: &Subgraph,
        cells: impl IntoIterator<Item = (u32, &'a [Change])>,
    ) -> Result<Vec<Job<'a>>> {
        if !subgraph.is_symmetric() {
            self.values.split();
        }
        let mut jobs = Vec::new();
        for (index, changes) in cells {
            let (cell, roots) =
                (subgraph.cell(index)?, self.roots.slice(self.root_shape.span(index)?)?);
            for side in self.values.directions() {
                let (direction, port_free) = (side.reverse(), self.port_free);
                jobs.extend(roots.iter().enumerate().map(|(lane, root)| Job {
                    source: SingleSource { cell, root: root as u32, direction, port_free },
                    lane,
                    changes,
                }));
            }
        }
        Ok(jobs)
    }

    /// Says whether the new distances fit the lanes.
    pub fn repair(
        &mut self,
        subgraph: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<bool> {
        let jobs = self.jobs(subgraph, by_cell(subgraph, changes)?)?;
        for batch in batches(&jobs, |job| job.source) {
            let edits = each_job(batch, context.monitor, |job| {
                job.source.repair(subgraph, job.changes, |v| self.value(v, job.side(), job.lane))
            })?;
            for (job, edits) in batch.iter().zip(edits) {
                for (v, distance) in edits {
                    let Some(value) = L::narrow(distance) else { return Ok(false) };
                    let span = self.shape.span(v)?.at(job.lane);
                    self.values.get_mut(job.side()).slice_mut(span)?[0] = value;
                }
            }
        }
        Ok(true)
    }

    /// The distances from `v` to its cell's roots, or backward from them to `v`.
    #[inline(always)]
    pub fn row(&self, v: u32, direction: Direction) -> Result<&[L]> {
        self.values.get(direction).slice(self.shape.span(v)?)
    }

    /// The forward and backward rows of `v`.
    #[inline(always)]
    pub fn both(&self, v: u32) -> Result<[&[L]; 2]> {
        let span = self.shape.span(v)?;
        let row = |direction| self.values.get(direction).slice(span);
        Ok([row(Direction::Forward)?, row(Direction::Backward)?])
    }

    #[inline(always)]
    pub fn value(&self, v: u32, direction: Direction, lane: usize) -> Result<u64> {
        Ok(self.values.get(direction).slice(self.shape.span(v)?.at(lane))?[0].widen())
    }

    /// Whether the distances are those of walks that pass through no port.
    pub fn is_port_free(&self) -> bool {
        self.port_free
    }

    pub fn save(&self, sink: &mut Sink) {
        self.shape.save(sink, SHAPE);
        self.values.save(sink);
        self.root_shape.save(sink, ROOT_SHAPE);
        self.roots.save(sink, ROOTS);
        sink.number(PORT_FREE, self.port_free.into());
    }

    pub fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            shape: RowLayout::load(source, SHAPE)?,
            values: ByDirection::load(source)?,
            root_shape: RowLayout::load(source, ROOT_SHAPE)?,
            roots: Packed::load(source, ROOTS)?,
            port_free: source.number(PORT_FREE)? != 0,
        })
    }
}

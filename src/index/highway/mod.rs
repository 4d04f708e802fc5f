//! Highway-cover labels (Farhan, Wang, Lin and McKay, 2019), repaired as in BatchHL (Farhan, Wang and
//! Koehler, 2022), here for directed arcs of any weight.
//!
//! A cell's *landmarks* are its ports and its vertices of highest degree, and its *highway* is the
//! table of distances between them. A vertex's *label* has its distance to a landmark only if no
//! shortest walk there passes another. So a few entries and the highway give the exact distance to
//! every landmark, and two labels give the shortest walk through any. A bidirectional search under
//! that bound, which need pass no landmark, finds the rest.
//!
//! A build takes a few sweeps over the arcs of a small world, and at worst a search for each landmark.

mod block;
mod build;
mod label;
mod labels;
mod query;
mod repair;
mod survey;
mod sweep;

#[cfg(test)]
mod tests;

use labels::Labels;
use query::Query;
use repair::Batch;
use survey::Survey;

use super::algorithm::{Algorithm, Traits};
use super::context::{Context, Seed};
use super::dijkstra;
use super::interface::{Index, Repair};
use super::search::PLAIN;
use super::single_source::jobs::{by_cell, too_many};
use crate::error::{Error, Result};
use crate::partition::LANDMARKS;
use crate::simd::INFINITY;
use crate::storage::column::{Column, ColumnId, Sink, Source};
use crate::subgraph::{Cell, Change, Direction, Subgraph};

pub(super) const HIGHWAY: Algorithm = Algorithm {
    name: "highway",
    traits: Traits { builds_by_sweeps: true, ..PLAIN.traits },
    least_bytes: |vertices, ports| 2 * vertices + ports.saturating_mul(8 * ports),
    build: |subgraph, context| Ok(Box::new(HighwayCover::build(subgraph, context)?)),
    load: |source| Ok(Box::new(HighwayCover::load(source)?)),
    ..PLAIN
};

/// The heap that a build under a memory budget needs for each vertex.
pub(crate) const HEAP_PER_VERTEX: u64 = sweep::BYTES_PER_VERTEX;

// All are metric columns, so that adding this index to a stored subgraph keeps its topology's segments.
const LANDMARK_LISTS: ColumnId = ColumnId::metric(0);
const SHARED: ColumnId = ColumnId::metric(1);
const LIGHTEST: ColumnId = ColumnId::metric(2);
const CHOSEN_AMONG: ColumnId = ColumnId::metric(3);
const SIDES: [u8; 2] = [1, 2];

#[derive(Clone)]
struct HighwayCover {
    /// A chunk for each cell, by rank.
    landmarks: Column<u32>,
    forward: Labels,
    /// `None` while the forward labels serve both directions.
    backward: Option<Labels>,
    /// No usable arc between two vertices is lighter.
    lightest: u64,
    /// The number of vertices when the landmarks were chosen.
    chosen_among: u64,
}

impl HighwayCover {
    fn build(subgraph: &Subgraph, context: &Context) -> Result<Self> {
        let (monitor, sides) = (context.monitor, 2 - usize::from(subgraph.is_symmetric()));
        let survey = Survey::new(subgraph, context.landmarks.unwrap_or(LANDMARKS), monitor)?;
        let steps = sides * survey.landmarks.iter().map(Vec::len).sum::<usize>();
        let stage = monitor.stage("measuring from landmarks", steps as u64);
        let labels = |side| build::build(subgraph, &survey, side, context, &stage);
        Ok(Self {
            landmarks: Column::from_chunks(&survey.landmarks)?,
            forward: labels(Direction::Forward)?,
            backward: (sides == 2).then(|| labels(Direction::Backward)).transpose()?,
            lightest: survey.lightest,
            chosen_among: subgraph.len() as u64,
        })
    }

    fn load(source: &Source) -> Result<Self> {
        let labels = |side: usize| Labels::load(&source.scope(SIDES[side]));
        Ok(Self {
            landmarks: Column::load(source, LANDMARK_LISTS)?,
            forward: labels(0)?,
            backward: (source.number(SHARED)? == 0).then(|| labels(1)).transpose()?,
            lightest: source.number(LIGHTEST)?,
            chosen_among: source.number(CHOSEN_AMONG)?,
        })
    }

    fn labels(&self) -> [&Labels; 2] {
        [&self.forward, self.backward.as_ref().unwrap_or(&self.forward)]
    }

    fn labels_mut(&mut self) -> impl Iterator<Item = &mut Labels> {
        [&mut self.forward].into_iter().chain(&mut self.backward)
    }

    /// For the cell that holds `v`.
    fn query<'a>(&'a self, subgraph: &'a Subgraph, v: u32) -> Result<Query<'a>> {
        let (cell, labels) = (subgraph.cell_index(v)?, self.labels());
        Ok(Query { subgraph, cell, labels, lightest: self.lightest, work: 0.into() })
    }
}

impl Index for HighwayCover {
    fn save(&self, sink: &mut Sink) {
        self.landmarks.save(sink, LANDMARK_LISTS);
        sink.number(SHARED, self.backward.is_none().into());
        sink.number(LIGHTEST, self.lightest);
        sink.number(CHOSEN_AMONG, self.chosen_among);
        for (labels, scope) in [&self.forward].into_iter().chain(&self.backward).zip(SIDES) {
            sink.scope(scope, |sink| labels.save(sink));
        }
    }

    fn fork(&self) -> Box<dyn Index> {
        Box::new(self.clone())
    }

    fn repair(
        &mut self,
        _: &Subgraph,
        subgraph: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        if too_many(subgraph, changes) {
            return Ok(Repair::Rebuild);
        }
        if !subgraph.is_symmetric() {
            self.backward.get_or_insert_with(|| self.forward.clone());
        }
        self.lightest = changes.iter().map(|change| change.new).fold(self.lightest, u64::min);
        for (cell, changes) in by_cell(subgraph, changes)? {
            let (landmarks, monitor) = (&self.landmarks.chunk(cell)?.to_vec(), context.monitor);
            let batch = Batch { subgraph, cell, landmarks, changes, monitor };
            for (labels, side) in self.labels_mut().zip(Direction::BOTH) {
                if !batch.repair(labels, side)? {
                    return Ok(Repair::Rebuild);
                }
            }
        }
        Ok(Repair::Done)
    }

    fn restructure(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        // A graph that has doubled has other hubs.
        if new.len() as u64 / 2 >= self.chosen_among {
            return Ok(Repair::Rebuild);
        }
        self.labels_mut().try_for_each(|labels| labels.extend_to(new.len()))?;
        self.repair(old, new, changes, context)
    }

    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        let Some(&(v, _)) = sources.first() else { return Ok(bound) };
        Ok(self.query(subgraph, v)?.route([sources, targets], bound, None)?.0)
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        let Some(&(v, _)) = sources.first() else { return Ok(INFINITY) };
        let (query, seeds) = (self.query(subgraph, v)?, [sources, targets]);
        let (length, via) = query.route(seeds, INFINITY, Some(walk))?;
        if let Some(rank) = via {
            let root = self.landmarks.chunk(query.cell)?.get(rank);
            let root = root.ok_or_else(|| Error::damaged("a landmark is missing"))?;
            query.trace(seeds, (rank, *root), walk)?;
        }
        Ok(length)
    }

    fn boundary(
        &self,
        subgraph: &Subgraph,
        _: Cell,
        v: u32,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        if !out.is_empty() {
            let labels = self.labels()[direction as usize];
            out.fill(INFINITY);
            labels.highway(subgraph.cell_index(v)?)?.lower(labels.of(v)?, 0, out);
        }
        Ok(())
    }

    /// A query for each pair, until it seems that one search for the rest would be less work.
    fn each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        let query = self.query(subgraph, v)?;
        let arcs_each = 1 + subgraph.arc_count() / subgraph.len().max(1);
        let flood = subgraph.cell(query.cell)?.len().saturating_mul(arcs_each);
        for (done, &other) in others.iter().enumerate() {
            // One dear pair says little of the rest, so the first few count as more.
            if (query.work.get() / done.max(8)).saturating_mul(others.len() - done) > flood {
                return dijkstra::each(subgraph, v, &others[done..], direction, &mut out[done..]);
            }
            let (source, target) = direction.orient([(v, 0)], [(other, 0)]);
            out[done] = query.route([&source, &target], INFINITY, None)?.0;
        }
        Ok(())
    }
}

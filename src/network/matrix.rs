//! Distances from one position to many: to prepared targets, or to all.

use rustc_hash::FxHashMap;

use super::navigator::{Ground, Mark, Navigator, Terminal};
use super::step::Position;
use crate::error::Result;
use crate::route::{DistanceTable, Endpoint, RowScratch, TargetSet};
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::tasks;
use crate::system::workers::Workers;

/// The positions that one thread turns into terminals at a time.
const TASK: usize = 128;

/// The marks of many targets, for the routes that reach no routing vertex.
#[derive(Clone, Default)]
pub(crate) struct TargetMarks(FxHashMap<Ground, Vec<(u32, Mark)>>);

impl TargetMarks {
    /// The endpoints of `targets`, and their marks.
    pub fn new(navigator: Navigator, targets: &[Position]) -> Result<(Vec<Endpoint>, Self)> {
        let plain = |position: &Position| match position {
            Position::Vertex(v) if !navigator.state.has_turns() => Some(v.unexpanded()),
            _ => None,
        };
        if let Some(vertices) = targets.iter().map(plain).collect::<Option<Vec<_>>>() {
            let mut endpoints = Vec::with_capacity(vertices.len());
            for v in vertices {
                endpoints.push(Endpoint::at(navigator.router.location(v)?));
            }
            return Ok((endpoints, Self::default()));
        }
        let prepare = |&position: &Position| {
            let terminal = navigator.terminal(position, Direction::Backward)?;
            Ok((navigator.endpoint(&terminal)?, terminal.marks.into_vec()))
        };
        let all = tasks::map_slice(targets, TASK, |_, target| prepare(target));
        let (endpoints, own): (Vec<_>, Vec<_>) = all.into_iter().collect::<Result<_>>()?;
        let mut marks = Self::default();
        for (target, own) in (0..).zip(own) {
            own.into_iter()
                .for_each(|mark| marks.0.entry(mark.ground).or_default().push((target, mark)));
        }
        Ok((endpoints, marks))
    }

    /// Calls `visit` with the targets that `source` reaches in that way, and the cost.
    pub fn reached(
        &self,
        navigator: Navigator,
        source: &Terminal,
        mut visit: impl FnMut(u32, u64),
    ) -> Result<()> {
        for from in &source.marks {
            for (target, to) in self.0.get(&from.ground).into_iter().flatten() {
                let cost = navigator.between_marks(from, to)?;
                if cost < INFINITY {
                    visit(*target, cost);
                }
            }
        }
        Ok(())
    }
}

/// The columns of a matrix. They serve only the navigator that prepared them.
pub(crate) struct Columns {
    set: TargetSet,
    marks: TargetMarks,
}

impl Columns {
    /// Prepares for about this many `sources`.
    pub fn new(navigator: Navigator, targets: &[Position], sources: usize) -> Result<Self> {
        let (endpoints, marks) = TargetMarks::new(navigator, targets)?;
        Ok(Self { set: TargetSet::new(navigator.router, endpoints, sources)?, marks })
    }

    pub fn len(&self) -> usize {
        self.set.len()
    }

    /// Fills `out` with a row for each source, on all threads.
    pub fn fill(&self, navigator: Navigator, sources: &[Position], out: &mut [u64]) -> Result<()> {
        let row = |scratch: &mut RowScratch, source: Position, out: &mut [u64]| {
            let source = navigator.terminal(source, Direction::Forward)?;
            self.set.row(navigator.router, &navigator.endpoint(&source)?, scratch, out)?;
            self.marks.reached(navigator, &source, |at, cost| {
                out[at as usize] = cost.min(out[at as usize])
            })
        };
        // Close sources read the same tables and buckets, so in this order those stay in the cache.
        let mut rows = Vec::with_capacity(sources.len());
        for (&source, out) in sources.iter().zip(out.chunks_mut(self.len().max(1))) {
            rows.push((navigator.state.cell_of(source.nearest_vertex())?, source, out));
        }
        rows.sort_unstable_by_key(|row| row.0);
        let scratches = Workers::default();
        let some_rows = |rows: &mut [(_, Position, &mut [u64])]| {
            scratches.with(RowScratch::default, |scratch| {
                rows.iter_mut().try_for_each(|(_, source, out)| row(scratch, *source, out))
            })
        };
        let task = tasks::task_size(rows.len());
        tasks::try_map(rows.chunks_mut(task), some_rows).map(drop)
    }
}

/// The distances from one source to everything. They serve only the navigator that found them.
#[derive(Clone)]
pub(crate) struct Reach {
    source: Terminal,
    table: DistanceTable,
}

impl Reach {
    pub fn new(navigator: Navigator, source: Position) -> Result<Self> {
        let source = navigator.terminal(source, Direction::Forward)?;
        Ok(Self { table: navigator.router.one_to_all(&navigator.endpoint(&source)?)?, source })
    }

    /// The distance, or infinity.
    #[inline]
    pub fn to(&self, navigator: Navigator, target: Position) -> Result<u64> {
        let at = |vertex| self.table.at(navigator.router, navigator.router.location(vertex)?);
        if let (Position::Vertex(v), false) = (target, navigator.state.has_turns()) {
            return at(v.unexpanded());
        }
        let target = navigator.terminal(target, Direction::Backward)?;
        let direct = navigator.shortcut(&self.source, &target)?.map_or(INFINITY, |best| best.0);
        target
            .junctions
            .iter()
            .try_fold(direct, |best, last| Ok(best.min(at(last.vertex)? + last.offset)))
    }
}

//! Targets sorted by cell, and the ways to work out one source's row.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::buckets::{Buckets, Labeller};
use crate::scheme::{CellRef, Location, State};
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::{Error, Result};

/// A label costs about as much as this many single queries of the default index.
const QUERIES_PER_LABEL: usize = 8;
/// A single query costs about as much as spreading over this many overlay vertices.
const SPREAD_PER_QUERY: usize = 8;
/// Buckets take some hundred bytes a target. Beyond this many, sweeping is preferred if it is no
/// more than a few times slower.
const MOST_BUCKETED: usize = 1 << 17;

enum Method {
    /// Joins the source's label with those of all targets.
    Narrow(Buckets<u32>),
    Wide(Buckets<u64>),
    /// Spreads over the overlay, and then enters only the cells that have targets.
    Sweep,
    /// Too few sources or targets for either to pay.
    Pairs,
}

pub(super) struct PreparedTargets {
    /// The distinct targets, sorted so that those of one cell, and of close cells, are together.
    targets: Vec<Location>,
    /// The local number of each, or its position in the overlay.
    numbers: Vec<u32>,
    cells: FxHashMap<CellRef, Range<usize>>,
    /// Which of them each column is.
    pub columns: Vec<u32>,
    method: Method,
}

/// What one thread reuses from row to row.
#[derive(Default)]
pub(super) struct Scratch {
    labeller: Labeller,
    sorted: Vec<u64>,
}

impl PreparedTargets {
    /// Prepares for about this many `sources`.
    pub fn new(state: &State, places: &[Location], sources: usize) -> Result<Self> {
        let overlay = state.overlay()?;
        // A subtree is a range of positions, so in this order a hub's targets are consecutive.
        let has_tree = state.recipe.overlay.traits.subtrees_are_ranges;
        let mut keys = Vec::with_capacity(places.len());
        for (column, &place) in places.iter().enumerate() {
            let (anchor, number) = match place {
                Location::Cell(cell, v) => {
                    (state.boundary_rows(cell)?.anchor.filter(|_| has_tree), v)
                }
                Location::Overlay(id) => overlay.position(id).map(|at| (Some(at), at))?,
                Location::Nowhere => return Err(Error::damaged("a vertex has no place")),
            };
            keys.push(((anchor, place.cell(), number), column));
        }
        keys.sort_unstable();
        let (mut targets, mut numbers, mut cells) = (Vec::new(), Vec::new(), FxHashMap::default());
        let mut columns = vec![0; places.len()];
        for same in keys.chunk_by(|a, b| a.0 == b.0) {
            let (((_, cell, number), first), at) = (same[0], targets.len());
            same.iter().for_each(|&(_, column)| columns[column] = at as u32);
            targets.push(places[first]);
            numbers.push(number);
            if let Some(cell) = cell {
                cells.entry(cell).or_insert(at..at).end = at + 1;
            }
        }
        let method = Self::choose(state, &targets, sources)?;
        Ok(Self { targets, numbers, cells, columns, method })
    }

    fn choose(state: &State, targets: &[Location], sources: usize) -> Result<Method> {
        let (overlay, count) = (state.overlay()?, targets.len());
        let few_sources = sources < QUERIES_PER_LABEL;
        let too_many = count > MOST_BUCKETED && count as u64 * 32 > state.facts.vertices;
        if too_many || few_sources && count * SPREAD_PER_QUERY > overlay.len() as usize {
            return Ok(Method::Sweep);
        }
        let quick = overlay.layer.td.is_some() && state.recipe.cells.traits.ancestor_rows;
        if count <= 1 || quick && (few_sources || count < QUERIES_PER_LABEL) {
            return Ok(Method::Pairs);
        }
        Ok(match Buckets::new(state, targets)? {
            Some(narrow) => Method::Narrow(narrow),
            None => Buckets::new(state, targets)?.map_or(Method::Sweep, Method::Wide),
        })
    }

    /// Sets `out` to the distance from `source` to each column.
    pub fn row(
        &self,
        state: &State,
        source: Location,
        scratch: &mut Scratch,
        out: &mut [u64],
    ) -> Result<()> {
        let Scratch { labeller, sorted } = scratch;
        sorted.resize(self.targets.len(), INFINITY);
        match &self.method {
            Method::Narrow(buckets) => {
                buckets.scan(labeller.label(state, source, Direction::Forward)?, sorted);
                self.stay_inside(state, source, sorted)?;
            }
            Method::Wide(buckets) => {
                buckets.scan(labeller.label(state, source, Direction::Forward)?, sorted);
                self.stay_inside(state, source, sorted)?;
            }
            Method::Sweep => self.sweep(state, source, sorted)?,
            Method::Pairs => {
                for (out, &target) in sorted.iter_mut().zip(&self.targets) {
                    *out = state.distance(source, target)?;
                }
            }
        }
        out.iter_mut().zip(&self.columns).for_each(|(out, &at)| *out = sorted[at as usize]);
        Ok(())
    }

    /// Lowers `sorted` by the paths that never leave the source's cell.
    fn stay_inside(&self, state: &State, source: Location, sorted: &mut [u64]) -> Result<()> {
        if let Location::Cell(cell, v) = source
            && let Some(range) = self.cells.get(&cell)
        {
            let inside = state.in_cell(cell, v, &self.numbers[range.clone()])?;
            sorted[range.clone()].iter_mut().zip(inside).for_each(|(a, b)| *a = b.min(*a));
        }
        Ok(())
    }

    fn sweep(&self, state: &State, source: Location, sorted: &mut [u64]) -> Result<()> {
        let (top, mut row, mut at) = (state.spread_overlay(source)?, Vec::new(), 0);
        for group in self.targets.chunk_by(|a, b| a.cell() == b.cell()) {
            let (numbers, out) =
                (&self.numbers[at..][..group.len()], &mut sorted[at..][..group.len()]);
            at += group.len();
            let Some(cell) = group[0].cell() else {
                out.iter_mut()
                    .zip(numbers)
                    .for_each(|(out, &position)| *out = top[position as usize]);
                continue;
            };
            if source.cell() == Some(cell) || state.is_crowded(cell, group.len())? {
                let seeds = state.entries(cell, source, |position| top[position as usize])?;
                out.copy_from_slice(&state.spread_to(cell, &seeds, numbers)?);
                continue;
            }
            let (layer, boundary) =
                (&state.partition(cell.partition)?.layer, state.boundary_rows(cell)?);
            row.resize(boundary.positions.len(), 0);
            for (out, &v) in out.iter_mut().zip(numbers) {
                layer.index.boundary(
                    &layer.subgraph,
                    boundary.cell,
                    v,
                    Direction::Backward,
                    &mut row,
                )?;
                let ways = boundary.positions.iter().zip(&row);
                *out = ways
                    .map(|(&position, rest)| top[position as usize] + rest)
                    .fold(INFINITY, u64::min);
            }
        }
        Ok(())
    }
}

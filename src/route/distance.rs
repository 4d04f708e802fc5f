//! Distances, for any index and strategy.
//!
//! A shortest path either stays inside one cell, or leaves its source's cell by a port, crosses the
//! overlay graph and enters its target's cell by a port. The answer is the better of the two.

use std::cell::RefCell;

use super::endpoint::Endpoint;
use super::router::Router;
use crate::error::Result;
use crate::index::Seed;
use crate::scheme::{CellRef, RoutingVertex, Strategy};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

#[derive(Default)]
struct Scratch {
    seeds: [Vec<Seed>; 2],
    row: Vec<u64>,
}

/// The cells that both endpoints have accesses in.
pub(super) fn shared_cells(ends: [&Endpoint; 2]) -> impl Iterator<Item = CellRef> {
    ends[0].cells().filter(move |&cell| ends[1].cells().any(|other| other == cell))
}

impl Router<'_> {
    /// The least of `bound` and the distances that the shared cells' own indexes know. Those are
    /// true distances under `pre` and `post`.
    fn inside(self, ends: [&Endpoint; 2], seeds: &mut [Vec<Seed>; 2], bound: u64) -> Result<u64> {
        shared_cells(ends).try_fold(bound, |bound, cell| {
            for (seeds, end) in seeds.iter_mut().zip(ends) {
                seeds.clear();
                seeds.extend(end.seeds_in(cell));
            }
            let partition = self.partition(cell.partition)?;
            let layer = partition.copy.as_ref().unwrap_or(&partition.layer);
            layer.index.distance(&layer.subgraph, &seeds[0], &seeds[1], bound)
        })
    }

    /// The least of `bound` and the distances over the overlay.
    fn across(self, ends: [&Endpoint; 2], scratch: &mut Scratch, bound: u64) -> Result<u64> {
        let Scratch { seeds, row } = scratch;
        for ((end, seeds), direction) in ends.into_iter().zip(&mut *seeds).zip(Direction::BOTH) {
            seeds.clear();
            self.exits(end, direction, row, seeds)?;
        }
        // Between close ends, most ways out of their cell are too long to be worth trying.
        for side in (0..2).filter(|_| bound < INFINITY) {
            let rest = seeds[1 - side].iter().map(|seed| seed.1).min().unwrap_or(INFINITY);
            seeds[side].retain(|seed| seed.1 + rest < bound);
        }
        let overlay = &self.overlay()?.layer;
        overlay.index.distance(&overlay.subgraph, &seeds[0], &seeds[1], bound)
    }

    /// The distance by the way that suits every index.
    pub(super) fn general_distance(self, source: &Endpoint, target: &Endpoint) -> Result<u64> {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        if let ([from], [to]) = (source.accesses(), target.accesses())
            && from.location == to.location
        {
            return Ok(from.offset + to.offset);
        }
        let ends = [source, target];
        SCRATCH.with_borrow_mut(|scratch| {
            let knows_true_distances =
                matches!(self.recipe.strategy, Strategy::Pre | Strategy::Post);
            if knows_true_distances
                && ends.iter().all(|end| end.by_cell().count() == 1)
                && shared_cells(ends).next().is_some()
            {
                self.inside(ends, &mut scratch.seeds, INFINITY)
            } else if self.recipe.cells.traits.gains_from_bound {
                // Dijkstra prunes with an upper bound and a CH query cannot, so run the overlay
                // first only for searched cells.
                let bound = self.across(ends, scratch, INFINITY)?;
                self.inside(ends, &mut scratch.seeds, bound)
            } else {
                let bound = self.inside(ends, &mut scratch.seeds, INFINITY)?;
                self.across(ends, scratch, bound)
            }
        })
    }

    /// The distance between two routing vertices, or infinity.
    pub fn between_vertices(self, source: RoutingVertex, target: RoutingVertex) -> Result<u64> {
        if let Some(distance) = self.quick_distance(source, target)? {
            return Ok(distance);
        }
        self.slow_distance(self.location(source)?, self.location(target)?)
    }

    /// The distance, or infinity.
    pub fn distance(self, source: &Endpoint, target: &Endpoint) -> Result<u64> {
        if let Some(distance) = self.by_tables(source, target)? {
            return Ok(distance);
        }
        self.by_stored_rows(source, target)?
            .map_or_else(|| self.general_distance(source, target), Ok)
    }
}

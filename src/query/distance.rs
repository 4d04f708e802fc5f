//! Distances, for any index and strategy.
//!
//! A shortest path either stays inside one cell, or leaves its source's cell by a port, crosses the
//! overlay graph and enters its target's cell by a port. The answer is the better of the two.

use std::cell::RefCell;

use super::{AsVertex, Snapshot};
use crate::index::Seed;
use crate::scheme::{Location, State, Strategy};
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::{IntoWeight, Result, Weight};

/// A place, and a distance to start or end with.
pub(super) type End = (Location, u64);

#[derive(Default)]
struct Scratch {
    seeds: [Vec<Seed>; 2],
    row: Vec<u64>,
}

impl State {
    /// Appends the overlay positions by which paths leave `end`, or backward enter it.
    #[inline]
    pub(super) fn exits(
        &self,
        (place, offset): End,
        direction: Direction,
        row: &mut Vec<u64>,
        seeds: &mut Vec<Seed>,
    ) -> Result<()> {
        match place {
            Location::Cell(cell, v) => {
                let (layer, boundary) =
                    (&self.partition(cell.partition)?.layer, self.boundary_rows(cell)?);
                row.resize(boundary.positions.len(), 0);
                layer.index.boundary(&layer.subgraph, boundary.cell, v, direction, row)?;
                let reached = boundary
                    .positions
                    .iter()
                    .zip(&*row)
                    .filter(|&(_, &distance)| distance < INFINITY);
                seeds.extend(reached.map(|(&position, distance)| (position, distance + offset)));
            }
            Location::Overlay(id) => seeds.push((self.overlay()?.position(id)?, offset)),
            Location::Nowhere => {}
        }
        Ok(())
    }

    /// The least of `bound` and the distance between two ends of one cell that its own index knows.
    /// That is the true distance under `pre` and `post`.
    pub(super) fn inside(&self, source: End, target: End, bound: u64) -> Result<u64> {
        let ((Location::Cell(cell, s), before), (Location::Cell(other, t), after)) =
            (source, target)
        else {
            return Ok(bound);
        };
        if cell != other {
            return Ok(bound);
        }
        let partition = self.partition(cell.partition)?;
        let layer = partition.copy.as_ref().unwrap_or(&partition.layer);
        layer.index.distance(&layer.subgraph, &[(s, before)], &[(t, after)], bound)
    }

    fn between(&self, sources: &[End], targets: &[End]) -> Result<u64> {
        if let (&[source], &[target], Strategy::Pre | Strategy::Post) =
            (sources, targets, self.recipe.strategy)
            && source.0.cell().is_some_and(|cell| Some(cell) == target.0.cell())
        {
            return self.inside(source, target, INFINITY);
        }
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        let inside = |bound| {
            let mut pairs = sources.iter().flat_map(|&s| targets.iter().map(move |&t| (s, t)));
            pairs.try_fold(bound, |best, (source, target)| self.inside(source, target, best))
        };
        // Dijkstra prunes with an upper bound and a CH query cannot, so run the overlay first only
        // for searched cells.
        let climbs = !self.recipe.cells.traits.gains_from_bound;
        let best = if climbs { inside(INFINITY)? } else { INFINITY };
        let best = SCRATCH.with_borrow_mut(|Scratch { seeds, row }| {
            for ((ends, seeds), direction) in
                [sources, targets].into_iter().zip(&mut *seeds).zip(Direction::BOTH)
            {
                seeds.clear();
                ends.iter().try_for_each(|&end| self.exits(end, direction, row, seeds))?;
            }
            // Between close ends, most ways out of their cell are too long to be worth trying.
            for side in (0..2).filter(|_| best < INFINITY) {
                let rest = seeds[1 - side].iter().map(|seed| seed.1).min().unwrap_or(INFINITY);
                seeds[side].retain(|seed| seed.1 + rest < best);
            }
            let overlay = &self.overlay()?.layer;
            overlay.index.distance(&overlay.subgraph, &seeds[0], &seeds[1], best)
        })?;
        if climbs { Ok(best) } else { inside(best) }
    }

    /// The distance in the store's units, or infinity, by the way that suits every index.
    pub(crate) fn distance(&self, source: Location, target: Location) -> Result<u64> {
        if source == target { Ok(0) } else { self.between(&[(source, 0)], &[(target, 0)]) }
    }
}

impl Snapshot {
    pub(super) fn ends<V: AsVertex, W: IntoWeight + Clone>(
        &self,
        ends: &[(V, W)],
    ) -> Result<Vec<End>> {
        let end = |(vertex, offset): &(V, W)| {
            Ok((self.locate(vertex)?.1, self.state().units(offset.clone().into_weight()?)?))
        };
        ends.iter().map(end).collect()
    }

    /// The length of a shortest path, or `None` if there is no path. An unknown vertex is an error.
    ///
    /// Once the data that it touches is warm, this takes no lock and allocates nothing.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// assert_eq!(snapshot.distance(1, 4)?, Some(8u32.into()));
    /// assert_eq!(snapshot.distance(4, 1)?, None);
    /// assert!(snapshot.distance(1, 99).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[inline]
    pub fn distance(&self, source: impl AsVertex, target: impl AsVertex) -> Result<Option<Weight>> {
        let directory = self.state().directory()?;
        let (from, to) = (self.number(directory, &source)?, self.number(directory, &target)?);
        if let Some(units) = self.stored(directory, from, to) {
            return Ok(self.weight(units));
        }
        if let Some(units) = self.state().direct(from, to)? {
            return Ok(self.weight(units));
        }
        let (source, target) = (self.locate(&source)?.1, self.locate(&target)?.1);
        Ok(self.weight(self.state().distance(source, target)?))
    }

    /// The least distance from any source to any target, each of which adds its own weight.
    ///
    /// To start in the middle of a road, give both its ends with the cost of reaching each.
    /// The weights must be no finer than the store's decimals.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let distance = store.snapshot().distance_between(&[(1, 1), (2, 3)], &[(4, 0)])?;
    /// assert_eq!(distance, Some(7u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn distance_between(
        &self,
        sources: &[(impl AsVertex, impl IntoWeight + Clone)],
        targets: &[(impl AsVertex, impl IntoWeight + Clone)],
    ) -> Result<Option<Weight>> {
        Ok(self.weight(self.state().between(&self.ends(sources)?, &self.ends(targets)?)?))
    }
}

//! Steers both sides of a search by landmarks and the triangle inequality (Goldberg and Harrelson,
//! 2005).
//!
//! A key is a distance plus half the difference between the lower bounds ahead and behind. That
//! potential is consistent, and its two signs cancel where the sides meet.

use super::meet::{SearchGraph, Step};
use super::plain::Interior;
use super::rows::Rows;
use crate::error::Result;
use crate::index::context::Seed;
use crate::index::single_source::distances::sum;
use crate::simd::{INFINITY, Lane};
use crate::subgraph::Direction;

/// How many landmarks one query consults: those that bound its own distance best.
const ACTIVE: usize = 4;

/// What the active landmarks know of one list of seeds.
#[derive(Default)]
struct Goal {
    least_offset: u64,
    /// The most, over the seeds, of the distance on to the landmark less the offset. `None` if one
    /// of them does not reach it.
    beyond: [Option<i64>; ACTIVE],
    /// The distance from the landmark to the seeds.
    before: [u64; ACTIVE],
}

pub(super) struct Guide<'a, L> {
    interior: Interior<'a>,
    rows: &'a Rows<L>,
    lanes: [usize; ACTIVE],
    /// The goal of each direction: the targets, then the sources.
    goals: [Goal; 2],
}

impl<'a, L: Lane> Guide<'a, L> {
    /// `None` if there is no source, no target or no landmark.
    pub fn new(
        interior: Interior<'a>,
        rows: &'a Rows<L>,
        seeds: [&[Seed]; 2],
    ) -> Result<Option<Self>> {
        let [[source, ..], [target, ..]] = seeds else { return Ok(None) };
        let (source, target) = (rows.both(source.0)?, rows.both(target.0)?);
        if source[0].is_empty() {
            return Ok(None);
        }
        let mut best = [(0, 0); ACTIVE];
        for lane in 0..source[0].len() {
            let gap = |far: &[L], near: &[L]| far[lane].widen().saturating_sub(near[lane].widen());
            let bound = gap(source[0], target[0]).max(gap(target[1], source[1]));
            if bound >= best[0].0 {
                best[0] = (bound, lane);
                best.sort_unstable();
            }
        }
        let mut guide =
            Self { interior, rows, lanes: best.map(|best| best.1), goals: Default::default() };
        for direction in Direction::BOTH {
            guide.goals[direction as usize] =
                guide.goal(seeds[direction.reverse() as usize], direction)?;
        }
        Ok(Some(guide))
    }

    fn goal(&self, seeds: &[Seed], direction: Direction) -> Result<Goal> {
        let mut goal = Goal {
            least_offset: INFINITY,
            beyond: [Some(i64::MIN); ACTIVE],
            before: [INFINITY; ACTIVE],
        };
        for &(v, offset) in seeds {
            let (onward, back) =
                (self.rows.row(v, direction)?, self.rows.row(v, direction.reverse())?);
            goal.least_offset = goal.least_offset.min(offset);
            for (at, &lane) in self.lanes.iter().enumerate() {
                let beyond = goal.beyond[at].filter(|_| onward[lane] < L::INFINITY);
                goal.beyond[at] =
                    beyond.map(|most| most.max(onward[lane].widen() as i64 - offset as i64));
                goal.before[at] = goal.before[at].min(sum(back[lane].widen(), offset));
            }
        }
        Ok(goal)
    }

    /// Lower bounds on the distance from `v` to the targets, and from the sources to `v`.
    #[inline(always)]
    fn bounds(&self, v: u32) -> Result<[u64; 2]> {
        let rows = self.rows.both(v)?;
        let mut bounds = [self.goals[0].least_offset, self.goals[1].least_offset];
        for (at, &lane) in self.lanes.iter().enumerate() {
            let values = [rows[0][lane].widen(), rows[1][lane].widen()];
            for (side, (bound, goal)) in bounds.iter_mut().zip(&self.goals).enumerate() {
                let (onward, back) = (values[side], values[1 - side]);
                let ahead = match goal.beyond[at] {
                    Some(_) if onward == INFINITY => INFINITY,
                    Some(beyond) => (onward as i64 - beyond).max(0) as u64,
                    None => 0,
                };
                let behind = match goal.before[at] {
                    INFINITY if back < INFINITY => INFINITY,
                    before => before.saturating_sub(back),
                };
                *bound = (*bound).max(ahead).max(behind);
            }
        }
        Ok(bounds)
    }

    /// The key of `v` at `distance`, or infinity if no walk through it can be shorter than `best`.
    #[inline(always)]
    fn key_below(&self, (v, distance): Seed, direction: Direction, best: u64) -> Result<u64> {
        let bounds = self.bounds(v)?;
        let hopeful = distance + bounds[direction as usize] < best;
        Ok(if hopeful {
            distance.wrapping_add_signed(potential(bounds, direction))
        } else {
            INFINITY
        })
    }
}

#[inline(always)]
fn potential(bounds: [u64; 2], direction: Direction) -> i64 {
    let forward = (bounds[0] as i64 - bounds[1] as i64) >> 1;
    if direction == Direction::Forward { forward } else { -forward }
}

impl<L: Lane> SearchGraph for Guide<'_, L> {
    fn key(&self, seed: Seed, direction: Direction) -> Result<u64> {
        self.key_below(seed, direction, INFINITY)
    }

    #[inline(always)]
    fn cost(&self, settled: Seed, direction: Direction, best: u64) -> Result<Option<usize>> {
        self.interior.cost(settled, direction, best)
    }

    #[inline(always)]
    fn scan(&self, step: &mut Step) -> Result<()> {
        let direction = step.direction;
        let distance =
            step.key.wrapping_add_signed(-potential(self.bounds(step.vertex)?, direction));
        self.interior.subgraph.arcs(step.vertex, direction)?.try_for_each(|end, weight| {
            // Keys never fall along an arc, so a vertex with one this low needs no look at its row.
            if step.own.distance(end) > step.key && self.interior.admits(end, step) {
                step.offer(end, self.key_below((end, distance + weight), direction, step.best)?);
            }
            Ok(())
        })
    }
}

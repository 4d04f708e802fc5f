//! Keeps a search between two vertices from scanning hubs that the stored rows rule out.

use super::meet::{SearchGraph, Step};
use super::plain::Interior;
use super::rows::Rows;
use crate::error::Result;
use crate::index::context::Seed;
use crate::simd::Lane;
use crate::subgraph::Direction;

/// Reading a vertex's rows costs about as much as scanning this many arcs.
const HUB_DEGREE: usize = 16;

pub(super) struct Pruned<'a, L> {
    interior: Interior<'a>,
    rows: &'a Rows<L>,
    /// The rows and the offset of the source and of the target.
    ends: [([&'a [L]; 2], u64); 2],
}

impl<'a, L: Lane> Pruned<'a, L> {
    pub fn new(
        interior: Interior<'a>,
        rows: &'a Rows<L>,
        source: Seed,
        target: Seed,
    ) -> Result<Self> {
        let ends = [(rows.both(source.0)?, source.1), (rows.both(target.0)?, target.1)];
        Ok(Self { interior, rows, ends })
    }
}

/// The most by which a lane of `far` exceeds that of `near`.
#[inline(always)]
fn widest_gap<L: Lane>(far: &[L], near: &[L]) -> u64 {
    far.iter()
        .zip(near)
        .map(|(far, near)| far.widen().saturating_sub(near.widen()))
        .max()
        .unwrap_or(0)
}

impl<L: Lane> SearchGraph for Pruned<'_, L> {
    #[inline(always)]
    fn cost(&self, (v, distance): Seed, direction: Direction, best: u64) -> Result<Option<usize>> {
        let degree = self.interior.subgraph.degree(v, direction)?;
        if degree < HUB_DEGREE {
            return Ok(Some(degree));
        }
        let (onward, back) = (direction as usize, direction.reverse() as usize);
        let (rows, (goal, offset)) = (self.rows.both(v)?, self.ends[back]);
        let rest = widest_gap(rows[onward], goal[onward]).max(widest_gap(goal[back], rows[back]));
        Ok(((distance + offset).saturating_add(rest) < best).then_some(degree))
    }

    #[inline(always)]
    fn scan(&self, step: &mut Step) -> Result<()> {
        self.interior.scan(step)
    }
}

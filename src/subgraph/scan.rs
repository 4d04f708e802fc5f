//! Reads the arcs of many consecutive vertices, for passes over a subgraph that is on a disk.

use std::ops::Range;

use super::{Arcs, Direction, Subgraph};
use crate::error::{Error, Result};

/// How many vertices a pass asks for at a time.
pub(crate) const READ_AHEAD: u32 = 1 << 14;

impl Subgraph {
    /// Calls `visit` with the arcs of each of `vertices`. Each chunk is looked up once.
    #[inline]
    pub fn scan(
        &self,
        mut vertices: Range<u32>,
        direction: Direction,
        mut visit: impl FnMut(u32, Arcs) -> Result<()>,
    ) -> Result<()> {
        let side = &self.sides[direction as usize];
        while !vertices.is_empty() {
            let (span, row_ends) = side.shape.run(vertices.clone())?;
            let (ends, states, mut start) = (side.ends.slice(span)?, side.states.slice(span)?, 0);
            for (end, v) in row_ends.iter().zip(&mut vertices) {
                let end = (end as usize).wrapping_sub(span.start as usize);
                let row = ends.part(start..end).zip(states.part(start..end));
                let (ends, states) = row.ok_or_else(|| Error::damaged("a row is out of place"))?;
                visit(v, Arcs { ends, states })?;
                start = end;
            }
        }
        Ok(())
    }

    /// Starts to read the arcs of `vertices` from the disk, if that is where they are.
    pub fn read_ahead(&self, vertices: Range<u32>, direction: Direction) -> Result<()> {
        let side = &self.sides[direction as usize];
        let Some(last) = vertices.clone().next_back() else { return Ok(()) };
        (side.shape.chunk_of(vertices.start)..=side.shape.chunk_of(last)).try_for_each(|chunk| {
            side.ends.read_ahead(chunk).and_then(|()| side.states.read_ahead(chunk))
        })
    }
}

//! Adds vertices and arcs to a subgraph, copying only the chunks that gain some.

use super::{Cell, Direction, Origin, Subgraph, SubgraphArc};
use crate::error::{Error, ErrorKind, Result};

/// A new arc, and how many of the old arcs beside it come first.
type Placed = (SubgraphArc, usize);

impl Subgraph {
    /// Adds `count` vertices without arcs to the last cell.
    pub fn add_vertices(&mut self, count: u32) -> Result<()> {
        let last = self.cell_count().saturating_sub(1);
        let cell = self.cell(last)?;
        self.cells.set(last, Cell { end: cell.end + count, ..cell })?;
        for side in &mut self.sides {
            side.shape.extend_to((cell.end + count) as usize)?;
            side.ends.add_empty_chunks(side.shape.chunk_count())?;
            side.states.add_empty_chunks(side.shape.chunk_count())?;
        }
        let chunks = self.sides[0].shape.chunk_count();
        if self.derived.chunks() > 0 {
            self.derived.add_empty_chunks(chunks)?;
        }
        self.built.add_empty_chunks(chunks)?;
        self.origins.add_empty_chunks(chunks)
    }

    /// Adds arcs of edges, each within a cell and after any old ones with its ends and origin.
    /// Call [`changes_since`](Self::changes_since) before an index sees the result.
    pub fn insert(&mut self, arcs: &[SubgraphArc]) -> Result<()> {
        if u32::try_from(self.arc_count() + arcs.len()).is_err() {
            return Err(Error::new(ErrorKind::TooLarge, "one index would have over 2^32 arcs"));
        }
        let place = |&arc: &SubgraphArc| {
            let beside = self.parallel(arc.tail, arc.head)?;
            let at = self.partition_point(&beside, |origin| origin <= arc.origin)?;
            Ok((arc, at - beside.positions.start))
        };
        let mut placed: Vec<Placed> = arcs.iter().map(place).collect::<Result<_>>()?;
        for direction in Direction::BOTH {
            let ends = |(arc, _): &Placed| direction.orient(arc.tail, arc.head);
            placed.sort_by_key(|placed| (ends(placed), placed.0.origin));
            let shape = self.sides[direction as usize].shape.clone();
            for run in placed.chunk_by(|a, b| shape.share_a_chunk(ends(a).0, ends(b).0)) {
                self.insert_in_chunk(run, direction)?;
            }
        }
        Ok(())
    }

    fn insert_in_chunk(&mut self, placed: &[Placed], direction: Direction) -> Result<()> {
        let side = &mut self.sides[direction as usize];
        let ends = |arc: &SubgraphArc| direction.orient(arc.tail, arc.head);
        let (mut chunk, mut positions, mut growth) = (0, Vec::new(), Vec::new());
        for (arc, before) in placed {
            let (span, (row, end)) = (side.shape.span(ends(arc).0)?, ends(arc));
            let first = side.ends.slice(span)?.equal_range(end.into()).start;
            positions.push(span.start as usize + first + before);
            growth.push((row, 1));
            chunk = span.chunk;
        }
        let values = |value: &dyn Fn(&SubgraphArc) -> u64| -> Vec<(usize, u64)> {
            positions.iter().zip(placed).map(|(&at, (arc, _))| (at, value(arc))).collect()
        };
        side.ends.insert(chunk, &values(&|arc| ends(arc).1.into()))?;
        side.states.insert(chunk, &values(&|arc| arc.state.0))?;
        side.shape.resize(&growth)?;
        if direction == Direction::Forward {
            let number = |arc: &SubgraphArc| match arc.origin {
                Origin::Edge(number) | Origin::Derived(number) => number,
            };
            self.built.insert(chunk, &values(&|arc| arc.built.0))?;
            self.origins.insert(chunk, &values(&number))?;
            if self.derived.chunks() > 0 {
                self.derived.splice(chunk, positions.iter().map(|&at| (at..at, &[0][..])))?;
            }
        }
        Ok(())
    }
}

//! The part of a cell's rows that is not stored: the distances to the ancestors below its ports.
//!
//! With it, the distance between two inner vertices over the walks that avoid the ports is one join,
//! where a [search](crate::index::contraction::local) would wait for memory at every step of two root
//! paths. Working it out costs one short vector loop for each upward arc of the cell.

use std::sync::Arc;

use super::labels::Td;
use super::lines::Lines;
use crate::error::{Error, Result};
use crate::simd::{BLOCK, Kernel, Lane, Task, prefetch_ends};
use crate::subgraph::{Cell, Direction};

#[derive(Clone)]
pub(crate) struct InnerLabels {
    /// The local number of the first inner vertex.
    first: u32,
    /// For each inner vertex, how many of its ancestors are inner ones.
    depths: Arc<[u16]>,
    /// Where its row starts, which has one more entry than that.
    starts: Arc<[u32]>,
    lines: Lines,
    /// Where the backward rows start; 0 if they are the forward ones.
    backward: u32,
}

/// The lengths of a cell's labels, before those are worked out.
pub(crate) struct InnerShape {
    cell: Cell,
    depths: Vec<u16>,
    starts: Vec<u32>,
    /// The entries of one direction, and a block to spare, so that whole blocks can be read.
    entries: usize,
    symmetric: bool,
}

impl InnerShape {
    /// `cell` has rows that stop after its ports, and so is small.
    pub fn new<L: Lane>(td: &Td<L>, cell: Cell, symmetric: bool) -> Result<Self> {
        let mut shape =
            Self { cell, depths: Vec::new(), starts: Vec::new(), entries: 0, symmetric };
        for v in cell.inner_vertices() {
            let depth = td.shortcuts.tree.depth(v)?.saturating_sub(cell.ports as usize);
            shape.depths.push(depth as u16);
            shape.starts.push(shape.entries as u32);
            shape.entries += depth + 1;
        }
        shape.entries += BLOCK;
        Ok(shape)
    }

    pub fn bytes<L>(&self) -> usize {
        ((self.entries * size_of::<L>()) << usize::from(!self.symmetric)) + 6 * self.depths.len()
    }

    /// `None` if a distance overflows the lanes.
    pub fn labels<L: Lane>(self, td: &Td<L>) -> Result<Option<InnerLabels>> {
        let fill = |lanes: &mut [L]| {
            let halves = lanes.chunks_exact_mut(self.entries).take(2 - usize::from(self.symmetric));
            for (rows, direction) in halves.zip(Direction::BOTH) {
                L::dispatch(Fill { shape: &self, td, direction, rows })?;
            }
            Ok::<_, Error>(!lanes.iter().fold(false, |any, lane| any | lane.overflows()))
        };
        let (lines, fits) = Lines::new(self.entries << usize::from(!self.symmetric), fill);
        Ok(fits?.then(|| InnerLabels {
            first: self.cell.inner_vertices().start,
            depths: self.depths.into(),
            starts: self.starts.into(),
            lines,
            backward: if self.symmetric { 0 } else { self.entries as u32 },
        }))
    }
}

struct Fill<'a, L> {
    shape: &'a InnerShape,
    td: &'a Td<L>,
    direction: Direction,
    rows: &'a mut [L],
}

impl<L: Lane> Task<L> for Fill<'_, L> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<()> {
        let Self { shape, td, direction, rows } = self;
        let (ports, mut path) = (shape.cell.ports as usize, Vec::new());
        for ((v, &depth), &start) in
            shape.cell.inner_vertices().zip(&shape.depths).zip(&shape.starts)
        {
            let (depth, start) = (usize::from(depth), start as usize);
            path.resize(depth, 0);
            let (span, heads) = td.shortcuts.tree.upward(v)?;
            let weights = td.shortcuts.weights[direction as usize].slice(span)?;
            for from in (0..depth).step_by(BLOCK) {
                let mut best = kernel.splat(L::INFINITY);
                for (&head, &weight) in heads.iter().zip(weights).rev() {
                    let Some(lanes) = usize::from(head).checked_sub(ports + from) else { break };
                    let above = path
                        .get(lanes + from)
                        .ok_or_else(|| Error::damaged("an upward arc leads down"))?;
                    let above = kernel.keep(kernel.load_ahead(&rows[above + from..]), lanes + 1);
                    best = kernel.relax(best, above, kernel.splat(weight));
                }
                // What this writes beyond the row is infinite, as it was.
                rows[start + from..][..BLOCK].copy_from_slice(&kernel.to_array(best));
            }
            rows[start + depth] = L::default();
            path.push(start);
        }
        Ok(())
    }
}

impl InnerLabels {
    /// The rows of two inner vertices with what follows them, and their number of common ancestors.
    /// `L` is the cell's width.
    #[inline(always)]
    pub fn rows<L: Lane>(&self, source: u32, target: u32) -> Option<([&[L]; 2], usize)> {
        let [s, t] = [source, target].map(|v| v.wrapping_sub(self.first) as usize);
        let lanes = self.lines.lanes::<L>();
        let up = lanes.get(*self.starts.get(s)? as usize..)?;
        let down = lanes.get((self.backward + self.starts.get(t)?) as usize..)?;
        // In preorder, the common ancestors are the least depth after the first up to the second.
        let mut common = self.depths.get(s.min(t))? + 1;
        for &depth in self.depths.get(s.min(t) + 1..s.max(t) + 1)? {
            common = common.min(depth);
        }
        for row in [up, down] {
            prefetch_ends(row.get(..common.into())?);
        }
        Some(([up, down], common.into()))
    }
}

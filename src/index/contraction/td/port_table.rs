//! The overlay rows of one cell's ports, copied side by side.
//!
//! In the overlay's columns those rows lie far apart, and finding each takes longer than folding
//! it. Here the hubs are cut into *strips*, and a strip of all ports is one run of memory. Before
//! the strips come their *floors*, the least distance over all ports for each hub, which tell a
//! query the strips that cannot hold its best hub.

use super::labels::{PADDING, Td};
use super::lines::Lines;
use crate::error::Result;
use crate::simd::{BLOCK, Lane};
use crate::storage::column::Span;
use crate::subgraph::Direction;

/// The hubs of a strip.
pub(crate) const STRIP_LANES: usize = PADDING * BLOCK;

/// One port's distances to the hubs of one strip.
pub(crate) type Strip<L> = [[L; BLOCK]; PADDING];

/// The rows of some ports in one direction.
#[derive(Clone, Copy)]
pub(crate) struct PortRows<'a, L> {
    /// By strip.
    pub floors: &'a [Strip<L>],
    /// By strip, and then by port.
    pub strips: &'a [Strip<L>],
}

impl<'a, L> PortRows<'a, L> {
    /// A padded row of the overlay, as the table of one port.
    #[inline(always)]
    pub fn of_row(row: &'a [L]) -> Self {
        let strips = row.as_chunks().0.as_chunks().0;
        Self { floors: strips, strips }
    }
}

#[derive(Clone)]
pub(crate) struct PortTable {
    lines: Lines,
    strips: u32,
    /// Where the backward rows start, in strips; 0 if they are the forward ones.
    backward: u32,
}

impl PortTable {
    fn strips_of(rows: &[Span]) -> usize {
        rows.iter().map(|row| row.len as usize / STRIP_LANES).max().unwrap_or(0)
    }

    /// The size of the table of the ports with these `rows`.
    pub fn bytes<L>(rows: &[Span], symmetric: bool) -> usize {
        (Self::strips_of(rows) * (rows.len() + 1) * size_of::<Strip<L>>())
            << usize::from(!symmetric)
    }

    pub fn new<L: Lane>(top: &Td<L>, rows: &[Span], symmetric: bool) -> Result<Self> {
        let (strips, ports) = (Self::strips_of(rows), rows.len());
        let one_way = strips * (ports + 1);
        let fill = |lanes: &mut [L]| {
            let halves = lanes.as_chunks_mut::<STRIP_LANES>().0.chunks_exact_mut(one_way.max(1));
            for (half, direction) in halves.zip(Direction::BOTH) {
                let (floors, table) = half.split_at_mut(strips);
                for (port, &row) in rows.iter().enumerate() {
                    let own = top.rows(direction).slice(row)?.as_chunks::<STRIP_LANES>().0;
                    for (strip, (own, floor)) in own.iter().zip(&mut *floors).enumerate() {
                        table[strip * ports + port] = *own;
                        floor
                            .iter_mut()
                            .zip(own)
                            .for_each(|(floor, own)| *floor = (*floor).min(*own));
                    }
                }
            }
            Ok(())
        };
        let (lines, filled) = Lines::new(Self::bytes::<L>(rows, symmetric) / size_of::<L>(), fill);
        let backward = if symmetric { 0 } else { one_way as u32 };
        filled.map(|()| Self { lines, strips: strips as u32, backward })
    }

    /// `L` is the overlay's width.
    #[inline(always)]
    pub fn rows<L: Lane>(&self, direction: Direction) -> PortRows<'_, L> {
        let all = PortRows::of_row(self.lines.lanes()).strips;
        let own = &all[self.backward as usize * direction as usize..];
        let (floors, strips) = own.split_at(self.strips as usize);
        PortRows { floors, strips }
    }
}

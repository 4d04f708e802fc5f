//! Where each cell meets the overlay, worked out on first use.
//!
//! Partitions name their ports by stable id, which a query would have to translate each time.
//! Gates hold the result in memory. They outlast changes of weight, but not of structure. So
//! snapshots with narrow and with wide lanes share them, and one must serve whichever opened it.

use std::sync::{Arc, OnceLock};

use super::{CellRef, State};
use crate::column::Span;
use crate::net::Cell;
use crate::{Error, Result};

pub(crate) struct Gate {
    pub cell: Cell,
    /// The last of the positions. In an elimination tree the others are its ancestors.
    pub anchor: Option<u32>,
    /// Which port that is.
    pub anchor_port: usize,
    /// The overlay position of each port.
    pub positions: Box<[u32]>,
    /// Where each port's row is, if the overlay's index is `td`.
    pub rows: Box<[Span]>,
    /// Where the cell's own first row is, if its rows are known to have one length.
    pub own: Option<Span>,
}

type PartitionGates = OnceLock<Box<[OnceLock<Gate>]>>;

#[derive(Clone)]
pub(super) struct Gates(Arc<[PartitionGates]>);

impl Gates {
    pub fn new(partitions: usize) -> Self {
        Self((0..partitions).map(|_| OnceLock::new()).collect())
    }
}

impl State {
    #[inline(always)]
    pub fn gate(&self, cell: CellRef) -> Result<&Gate> {
        loop {
            if let Some(gates) = self.gates.0.get(cell.partition as usize)
                && let Some(gates) = gates.get()
                && let Some(gate) = gates.get(cell.cell as usize)
                && let Some(gate) = gate.get()
            {
                return Ok(gate);
            }
            self.open_gate(cell)?;
        }
    }

    #[cold]
    #[inline(never)]
    fn open_gate(&self, reference: CellRef) -> Result<()> {
        let (partition, overlay) = (self.partition(reference.partition)?, self.overlay()?);
        let net = &partition.layer.net;
        let cell = net.cell(reference.cell)?;
        let positions: Box<[u32]> = partition.positions(cell, overlay)?.into();
        let rows = positions.iter().filter_map(|&at| overlay.layer.index.row_span(at).transpose());
        let gate = Gate {
            cell,
            anchor: positions.iter().max().copied(),
            anchor_port: (0..positions.len()).max_by_key(|&at| positions[at]).unwrap_or(0),
            rows: rows.collect::<Result<_>>()?,
            own: partition.layer.td.as_ref().map_or(Ok(None), |td| td.first_short_row(cell))?,
            positions,
        };
        let gates = self.gates.0[reference.partition as usize]
            .get_or_init(|| (0..net.cell_count()).map(|_| OnceLock::new()).collect());
        gates
            .get(reference.cell as usize)
            .ok_or_else(|| Error::damaged("a cell is missing"))?
            .get_or_init(|| gate);
        Ok(())
    }
}

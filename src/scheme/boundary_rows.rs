//! Where each cell meets the overlay, worked out on first use.
//!
//! Partitions name their ports by stable id, which a query would have to translate each time.
//! BoundaryRowCache hold the result in memory. They outlast changes of weight, but not of structure. So
//! snapshots with narrow and with wide lanes share them, and one must serve whichever opened it.

use std::sync::{Arc, OnceLock};

use super::{CellRef, State};
use crate::storage::column::Span;
use crate::subgraph::Cell;
use crate::{Error, Result};

pub(crate) struct BoundaryRows {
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

type PartitionRows = OnceLock<Box<[OnceLock<BoundaryRows>]>>;

#[derive(Clone)]
pub(super) struct BoundaryRowCache(Arc<[PartitionRows]>);

impl BoundaryRowCache {
    pub fn new(partitions: usize) -> Self {
        Self((0..partitions).map(|_| OnceLock::new()).collect())
    }
}

impl State {
    #[inline(always)]
    pub fn boundary_rows(&self, cell: CellRef) -> Result<&BoundaryRows> {
        loop {
            if let Some(boundaries) = self.boundaries.0.get(cell.partition as usize)
                && let Some(boundaries) = boundaries.get()
                && let Some(boundary) = boundaries.get(cell.cell as usize)
                && let Some(boundary) = boundary.get()
            {
                return Ok(boundary);
            }
            self.find_boundary_rows(cell)?;
        }
    }

    #[cold]
    #[inline(never)]
    fn find_boundary_rows(&self, reference: CellRef) -> Result<()> {
        let (partition, overlay) = (self.partition(reference.partition)?, self.overlay()?);
        let subgraph = &partition.layer.subgraph;
        let cell = subgraph.cell(reference.cell)?;
        let positions: Box<[u32]> = partition.positions(cell, overlay)?.into();
        let rows = positions
            .iter()
            .filter_map(|&at| crate::index::row_span(&*overlay.layer.index, at).transpose());
        let boundary = BoundaryRows {
            cell,
            anchor: positions.iter().max().copied(),
            anchor_port: (0..positions.len()).max_by_key(|&at| positions[at]).unwrap_or(0),
            rows: rows.collect::<Result<_>>()?,
            own: partition.layer.td.as_ref().map_or(Ok(None), |td| td.first_short_row(cell))?,
            positions,
        };
        let boundaries = self.boundaries.0[reference.partition as usize]
            .get_or_init(|| (0..subgraph.cell_count()).map(|_| OnceLock::new()).collect());
        boundaries
            .get(reference.cell as usize)
            .ok_or_else(|| Error::damaged("a cell is missing"))?
            .get_or_init(|| boundary);
        Ok(())
    }
}

//! Where each cell meets the overlay, worked out on first use.
//!
//! A partition names its ports by stable id, and a query needs their positions in the overlay and
//! the places of their rows. This cache keeps both for each cell. Only a change of structure makes
//! a new one. A change of weights does not, even one that widens the lanes from 32 to 64 bits, so
//! nothing here may depend on the width of a lane.

use std::sync::{Arc, OnceLock};

use super::location::{CellRef, OverlayPosition};
use super::overlay::Overlay;
use super::partition::Partition;
use crate::error::{Error, Result};
use crate::index::row_span;
use crate::storage::column::Span;
use crate::subgraph::Cell;
use crate::system::fork::uninterrupted;

pub(crate) struct BoundaryRows {
    pub cell: Cell,
    /// The last of the positions. In an elimination tree the others are its ancestors.
    pub anchor: Option<OverlayPosition>,
    /// Which port that is.
    pub anchor_port: usize,
    /// The overlay position of each port.
    pub positions: Box<[OverlayPosition]>,
    /// Where each port's row is, if the overlay's index keeps rows of distances to ancestors.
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

    #[inline(always)]
    pub fn get(&self, cell: CellRef) -> Option<&BoundaryRows> {
        self.0.get(cell.partition as usize)?.get()?.get(cell.cell as usize)?.get()
    }

    /// Works out the entry of a cell of `partition`.
    pub fn fill(&self, reference: CellRef, partition: &Partition, overlay: &Overlay) -> Result<()> {
        let subgraph = &partition.layer.subgraph;
        let cell = subgraph.cell(reference.cell)?;
        let positions: Box<[OverlayPosition]> = partition.positions(cell, overlay)?.into();
        let rows =
            positions.iter().filter_map(|at| row_span(&*overlay.layer.index, at.0).transpose());
        let rows = BoundaryRows {
            cell,
            anchor: positions.iter().max().copied(),
            anchor_port: (0..positions.len()).max_by_key(|&at| positions[at]).unwrap_or(0),
            rows: rows.collect::<Result<_>>()?,
            own: partition.layer.td.as_ref().map_or(Ok(None), |td| td.first_short_row(cell))?,
            positions,
        };
        let empty = || (0..subgraph.cell_count()).map(|_| OnceLock::new()).collect();
        let cells = uninterrupted(|| self.0[reference.partition as usize].get_or_init(empty));
        let entry = cells.get(reference.cell as usize);
        let entry = entry.ok_or_else(|| Error::damaged("a cell is missing"))?;
        uninterrupted(|| entry.get_or_init(|| rows));
        Ok(())
    }
}

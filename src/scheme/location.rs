//! Where a vertex lives.
//!
//! A vertex has three numbers. Its *vertex number* indexes the directory and lasts until the graph
//! is partitioned afresh. In a cell, its *local number* is its number in the partition's subgraph. In
//! the overlay, its *stable id* is what partitions call it, and outlasts its *position* in the
//! overlay's subgraph.

use crate::{Error, ErrorKind, Result};

const PART_BITS: u32 = 18;
const LOCAL_BITS: u32 = 28;
const PART_MASK: u32 = (1 << PART_BITS) - 1;

/// One cell of one partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CellRef {
    pub partition: u32,
    pub cell: u32,
}

impl CellRef {
    /// The cell as one number, as the overlay stores it.
    pub fn tag(self) -> u64 {
        u64::from(self.partition) << PART_BITS | u64::from(self.cell)
    }

    #[inline(always)]
    pub fn from_tag(tag: u64) -> Self {
        Self { partition: (tag >> PART_BITS) as u32, cell: tag as u32 & PART_MASK }
    }
}

/// The stable id of an overlay vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StableId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    /// In this cell, with this local number.
    Cell(CellRef, u32),
    Overlay(StableId),
    /// Deleted, or inserted by the batch being applied and not yet placed.
    Nowhere,
}

impl Location {
    /// The cell, unless the vertex is in none.
    #[inline(always)]
    pub fn cell(self) -> Option<CellRef> {
        if let Self::Cell(cell, _) = self { Some(cell) } else { None }
    }

    /// Fails if a subgraph of this many vertices cannot be addressed.
    pub(super) fn check_room(vertices: usize) -> Result<()> {
        if vertices >> LOCAL_BITS == 0 {
            return Ok(());
        }
        let message = format!(
            "one partition or the overlay would have {vertices} vertices, over the limit of 2^{LOCAL_BITS}"
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}

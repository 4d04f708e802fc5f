//! Where a vertex of the routing graph lives, and the numbers that it goes by there.

use crate::error::{Error, ErrorKind, Result};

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

/// A vertex of the routing graph. Its number outlasts a new partitioning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RoutingVertex(pub u32);

/// A vertex's number in its partition's subgraph. It lasts until that partition is rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LocalId(pub u32);

/// What partitions call an overlay vertex. It lasts until the graph is partitioned afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StableId(pub u32);

/// An overlay vertex's number in the overlay's subgraph. It lasts until the overlay is rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct OverlayPosition(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Location {
    Cell(CellRef, LocalId),
    Overlay(StableId),
    /// Deleted, or inserted by the update being applied and not yet placed.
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

//! The rows that the strategy `full` keeps in a partition.

use std::sync::Arc;

use super::location::LocalId;
use crate::error::{Error, Result};
use crate::storage::column::{Column, ColumnId, Sink, Source, Span};
use crate::subgraph::Direction;

/// A chunk has this many rows of one cell, or its last ones.
pub(super) const CHUNK_ROWS: u32 = 128;

/// Where the rows of one cell are.
#[derive(
    Clone,
    Copy,
    zerocopy::FromBytes,
    zerocopy::IntoBytes,
    zerocopy::Immutable,
    zerocopy::KnownLayout,
)]
#[repr(C)]
pub(super) struct Placement {
    /// The local number of its first inner vertex.
    pub first: u32,
    pub chunk: u32,
    /// The length of each row, in whole blocks; 0 if the cell has no port.
    pub lanes: u32,
    /// The last of its ports' overlay positions.
    pub anchor: u32,
}

impl Placement {
    #[inline(always)]
    pub fn span(self, v: u32) -> Span {
        let row = v.wrapping_sub(self.first);
        Span {
            chunk: self.chunk + row / CHUNK_ROWS,
            start: row % CHUNK_ROWS * self.lanes,
            len: self.lanes,
        }
    }
}

/// For each inner vertex, its distance to each overlay ancestor of its cell, by depth.
/// An entry is the sum of two stored distances, so two of them still add up without wrapping.
#[derive(Clone)]
pub(crate) struct HubRows {
    /// By cell. Queries read the copy in memory.
    pub(super) placements: (Column<Placement>, Arc<[Placement]>),
    pub(super) rows: [Column<u32>; 2],
}

const PLACEMENTS: ColumnId = ColumnId::topology(0);
const ROWS: [ColumnId; 2] = [ColumnId::metric(0), ColumnId::metric(1)];

impl HubRows {
    pub(super) fn new(placements: Column<Placement>, rows: [Column<u32>; 2]) -> Result<Self> {
        let copy = placements.to_vec()?.into();
        Ok(Self { placements: (placements, copy), rows })
    }

    /// The row of `v`, in a cell that has ports.
    #[inline(always)]
    pub fn row(&self, cell: u32, v: LocalId, direction: Direction) -> Result<&[u32]> {
        let placement = self.placements.1.get(cell as usize);
        let placement = placement.ok_or_else(|| Error::damaged("a cell has no rows"))?;
        self.rows[direction as usize].slice(placement.span(v.0))
    }

    /// The row of `v` if it is warm, and the overlay position whose ancestors are its hubs.
    #[inline(always)]
    pub fn warm_row(&self, cell: u32, v: LocalId, direction: Direction) -> Option<(&[u32], u32)> {
        let placement = self.placements.1.get(cell as usize)?;
        Some((self.rows[direction as usize].warm_slice(placement.span(v.0))?, placement.anchor))
    }

    pub(super) fn save(&self, sink: &mut Sink) {
        self.placements.0.save(sink, PLACEMENTS);
        self.rows.iter().zip(ROWS).for_each(|(rows, id)| rows.save(sink, id));
    }

    pub(super) fn load(source: &Source) -> Result<Self> {
        let rows = [Column::load(source, ROWS[0])?, Column::load(source, ROWS[1])?];
        Self::new(Column::load(source, PLACEMENTS)?, rows)
    }
}

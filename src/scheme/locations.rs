//! The location of each vertex, in as few bits as the store needs, since every query starts here.
//!
//! An entry is 0 for a deleted vertex and 1 for one that awaits its location. Any other has, from the
//! top, the partition plus 2 (1 for the overlay), the cell, and the local number or stable id.

use super::location::{CellRef, LocalId, Location, RoutingVertex, StableId};
use crate::error::{Error, Result};
use crate::storage::column::{ColumnId, Packed, Persistent, Sink, Source};
use crate::storage::spill::{Array, Spill};

const DELETED: u64 = 0;
const UNPLACED: u64 = 1;

/// Format version 1 keeps these columns beside the directory's, and so they have a scope.
const SCOPE: u8 = 2;
const ENTRIES: ColumnId = ColumnId::topology(0);
const CELL_BITS: ColumnId = ColumnId::topology(1);
const LOCAL_BITS: ColumnId = ColumnId::topology(2);

/// How many bits the cell and the local number take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Widths {
    cell: u32,
    local: u32,
}

impl Widths {
    /// With these, any location fits.
    pub const WIDEST: Self = Self { cell: 18, local: 28 };
    const NARROWEST: Self = Self { cell: 0, local: 1 };

    /// The least widths that are at least these and fit `location`.
    fn fitting(self, location: Option<Location>) -> Self {
        let bits = |value: u32| u32::BITS - value.leading_zeros();
        match location {
            Some(Location::Cell(cell, local)) => {
                Self { cell: self.cell.max(bits(cell.cell)), local: self.local.max(bits(local.0)) }
            }
            Some(Location::Overlay(id)) => {
                Self { local: self.local.max(bits(id.0).saturating_sub(self.cell)), ..self }
            }
            _ => self,
        }
    }

    /// `None` is a deleted vertex.
    pub fn pack(self, location: Option<Location>) -> u64 {
        match location {
            Some(Location::Cell(CellRef { partition, cell }, local)) => {
                ((u64::from(partition) + 2) << self.cell | u64::from(cell)) << self.local
                    | u64::from(local.0)
            }
            Some(Location::Overlay(id)) => 1 << (self.cell + self.local) | u64::from(id.0),
            Some(Location::Nowhere) => UNPLACED,
            None => DELETED,
        }
    }

    #[inline(always)]
    pub fn unpack(self, entry: u64) -> Option<Location> {
        let low = |value: u64, bits: u32| (value & !u64::MAX.wrapping_shl(bits)) as u32;
        let upper = entry.wrapping_shr(self.local);
        match upper.wrapping_shr(self.cell) as u32 {
            0 => (entry == UNPLACED).then_some(Location::Nowhere),
            1 => Some(Location::Overlay(StableId(low(entry, self.cell + self.local)))),
            owner => Some(Location::Cell(
                CellRef { partition: owner - 2, cell: low(upper, self.cell) },
                LocalId(low(entry, self.local)),
            )),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Locations {
    entries: Packed,
    widths: Widths,
}

impl Locations {
    /// From entries that were packed with [`Widths::WIDEST`].
    pub(super) fn new(mut entries: Array<u64>, spill: &Spill) -> Result<Self> {
        let widths = entries
            .iter()
            .fold(Widths::NARROWEST, |widths, &entry| widths.fitting(Widths::WIDEST.unpack(entry)));
        entries.iter_mut().for_each(|entry| *entry = widths.pack(Widths::WIDEST.unpack(*entry)));
        Ok(Self { entries: Packed::flat_in(spill, entries.iter().copied())?, widths })
    }

    /// Those of `count` vertices that have their own numbers in the first cell.
    pub(super) fn of_one_cell(count: u32, spill: &Spill) -> Result<Self> {
        let place = |v| Some(Location::Cell(CellRef { partition: 0, cell: 0 }, LocalId(v)));
        let widths = Widths::NARROWEST.fitting(place(count.saturating_sub(1)));
        let entries = Packed::flat_in(spill, (0..count).map(|v| widths.pack(place(v))))?;
        Ok(Self { entries, widths })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// `None` if the vertex was deleted.
    #[inline(always)]
    pub fn get(&self, v: RoutingVertex) -> Result<Option<Location>> {
        Ok(self.widths.unpack(self.entries.get(v.0)?))
    }

    /// The cell and local number of `v`, if it has those and its entry is warm.
    #[inline(always)]
    pub fn warm_cell(&self, v: RoutingVertex) -> Option<(CellRef, LocalId)> {
        match self.widths.unpack(self.entries.warm(v.0)?)? {
            Location::Cell(cell, local) => Some((cell, local)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, v: RoutingVertex) -> Result<()> {
        self.entries.prefetch(v.0)
    }

    /// Sets a location, or adds one at the end. One that needs more bits rewrites them all.
    pub(super) fn set(&mut self, v: RoutingVertex, location: Option<Location>) -> Result<()> {
        let widths = self.widths.fitting(location);
        if widths != self.widths {
            let entries =
                (0..self.len() as u32).map(|v| Ok(widths.pack(self.get(RoutingVertex(v))?)));
            *self = Self { entries: Packed::flat(&entries.collect::<Result<Vec<_>>>()?)?, widths };
        }
        self.entries.set(v.0, widths.pack(location))
    }
}

impl Persistent for Locations {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        sink.scope(SCOPE, |sink| {
            self.entries.save(sink, ENTRIES);
            sink.number(CELL_BITS, self.widths.cell.into());
            sink.number(LOCAL_BITS, self.widths.local.into());
        });
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        let source = &source.scope(SCOPE);
        let (cell, local) = (source.number(CELL_BITS)?, source.number(LOCAL_BITS)?);
        if cell > Widths::WIDEST.cell.into() || local > Widths::WIDEST.local.into() {
            return Err(Error::damaged("the locations are wider than any store's"));
        }
        Ok(Self {
            entries: Packed::load(source, ENTRIES)?,
            widths: Widths { cell: cell as u32, local: local as u32 },
        })
    }
}

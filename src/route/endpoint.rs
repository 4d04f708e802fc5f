//! Where a route starts or ends in the routing graph.

use smallvec::SmallVec;

use crate::scheme::{CellRef, LocalId, Location};

/// A routing vertex by which a route may leave or enter an endpoint, and what that adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Access {
    pub location: Location,
    /// Below 2^62.
    pub offset: u64,
}

impl Access {
    /// Its cell, and its number there.
    #[inline(always)]
    pub fn in_cell(self) -> Option<(CellRef, LocalId)> {
        if let Location::Cell(cell, v) = self.location { Some((cell, v)) } else { None }
    }
}

/// A vertex, a point on an edge or a set of weighted vertices, as a few routing vertices with
/// offsets. They are distinct and sorted, so those of one cell are together.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Endpoint(SmallVec<[Access; 6]>);

impl Endpoint {
    #[inline]
    pub fn at(location: Location) -> Self {
        Self(SmallVec::from_buf_and_len([Access { location, offset: 0 }; _], 1))
    }

    /// Adds an access, or lowers the offset of the one at its location.
    #[inline]
    pub fn add(&mut self, access: Access) {
        let at = self.0.iter().take_while(|own| own.location < access.location).count();
        match self.0.get_mut(at) {
            _ if access.location == Location::Nowhere => {}
            Some(own) if own.location == access.location => {
                own.offset = own.offset.min(access.offset)
            }
            _ => self.0.insert(at, access),
        }
    }

    #[inline]
    pub fn accesses(&self) -> &[Access] {
        &self.0
    }

    /// The accesses of each cell together, and each in the overlay alone.
    #[inline]
    pub fn by_cell(&self) -> impl Iterator<Item = &[Access]> + Clone {
        self.0
            .chunk_by(|a, b| a.location.cell().is_some() && a.location.cell() == b.location.cell())
    }

    /// The local numbers and offsets of the accesses in one cell.
    pub fn seeds_in(&self, cell: CellRef) -> impl Iterator<Item = (u32, u64)> {
        self.0.iter().filter_map(move |access| match access.in_cell()? {
            (own, v) if own == cell => Some((v.0, access.offset)),
            _ => None,
        })
    }

    /// The cells that it has accesses in.
    pub fn cells(&self) -> impl Iterator<Item = CellRef> + Clone {
        self.by_cell().filter_map(|group| group[0].location.cell())
    }
}

impl FromIterator<Access> for Endpoint {
    fn from_iter<I: IntoIterator<Item = Access>>(accesses: I) -> Self {
        let placed = accesses.into_iter().filter(|access| access.location != Location::Nowhere);
        let mut accesses: SmallVec<_> = placed.collect();
        accesses.sort_unstable();
        accesses.dedup_by_key(|access: &mut Access| access.location);
        Self(accesses)
    }
}

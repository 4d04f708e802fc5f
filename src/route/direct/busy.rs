//! The direct query between two routing vertices whose cells have [tables](super::tables).
//! It also serves two vertices of one cell. `L` is the overlay's lane, and `C` that of both cells.

use super::strips::{Side, if_same, meet};
use super::tables::{inner_labels, ports};
use crate::error::Result;
use crate::index::{PADDING, STRIP_LANES, Td};
use crate::scheme::{Layer, Location, Scheme};
use crate::simd::{INFINITY, Kernel, Lane, Task, prefetch_at};
use crate::subgraph::Direction;

/// A lane, with the index that a layer has in such lanes.
pub(super) trait Width: Lane {
    fn td(layer: &Layer) -> Option<&Td<Self>>;
}

impl Width for u32 {
    #[inline(always)]
    fn td(layer: &Layer) -> Option<&Td<Self>> {
        layer.td.as_deref()
    }
}

impl Width for u64 {
    #[inline(always)]
    fn td(layer: &Layer) -> Option<&Td<Self>> {
        layer.wide_td.as_deref()
    }
}

/// The join of two labels within a cell, over the hubs that they share.
struct Inner<'a, C>([&'a [C]; 2], usize);

impl<C: Lane> Task<C> for Inner<'_, C> {
    type Output = u64;

    #[inline(always)]
    fn run<K: Kernel<C>>(self, kernel: K) -> u64 {
        let Self([up, down], common) = self;
        kernel.join_first(common, up, down).widen()
    }
}

/// A query whose rows have been found, but not yet read.
#[derive(Clone, Copy)]
pub(super) struct Busy<'a, L, C> {
    sides: [Side<'a, L, C>; 2],
    prefix: usize,
    /// For two ends in one cell, their labels within it and how much of those they share.
    inner: Option<([&'a [C]; 2], usize)>,
}

#[inline(always)]
fn request<C>(row: &[C]) {
    for at in [0, row.len() / 2, row.len().saturating_sub(1)] {
        prefetch_at(row, at);
    }
}

#[inline(always)]
fn side<'a, L: Lane, C: Width, const REQUEST: bool>(
    scheme: &'a Scheme,
    top: &'a Td<L>,
    location: Location,
    direction: Direction,
) -> Result<Option<Side<'a, L, C>>> {
    match location {
        Location::Cell(cell, v) => {
            let (Some(ports), Some(td)) =
                (ports(scheme, cell)?, C::td(&scheme.partition(cell.partition)?.layer))
            else {
                return Ok(None);
            };
            let offsets = ports.row(td, v, direction)?;
            if REQUEST {
                request(offsets);
            }
            Ok(Some(Side { rows: ports.table.rows(direction), offsets, anchor: ports.anchor }))
        }
        Location::Overlay(id) => {
            let position = scheme.overlay()?.position(id)?.0;
            Ok(Some(Side::in_overlay(position, top.row(position, direction, u32::MAX as usize)?)))
        }
        Location::Nowhere => Ok(None),
    }
}

impl<'a, L: Lane, C: Width> Busy<'a, L, C> {
    /// `None` if a table is missing. With `REQUEST`, each row is requested as soon as it is found.
    #[inline(always)]
    pub fn plan<const REQUEST: bool>(
        scheme: &'a Scheme,
        top: &'a Td<L>,
        source: Location,
        target: Location,
    ) -> Result<Option<Self>> {
        let up = side::<L, C, REQUEST>(scheme, top, source, Direction::Forward)?;
        let down = side::<L, C, REQUEST>(scheme, top, target, Direction::Backward)?;
        let mut inner = None;
        if let (Location::Cell(cell, s), Location::Cell(other, t)) = (source, target)
            && cell == other
            && C::td(&scheme.partition(cell.partition)?.layer).is_some()
        {
            let Some(labels) = inner_labels(scheme, cell)? else { return Ok(None) };
            let Some(rows) = labels.rows(s.0, t.0) else { return Ok(None) };
            inner = Some(rows);
        }
        let (Some(up), Some(down)) = (up, down) else { return Ok(None) };
        Ok(Some(Self { prefix: top.prefix(up.anchor, down.anchor)?, sides: [up, down], inner }))
    }

    /// Starts to bring the two ends' rows into the cache.
    #[inline(always)]
    pub fn request(&self) {
        request(self.sides[0].offsets);
        request(self.sides[1].offsets);
    }

    /// Does the same for the strips that will be folded first, while those rows are on their way.
    #[inline(always)]
    pub fn request_tables(&self) {
        let strip = self.prefix.saturating_sub(1) / STRIP_LANES;
        for Side { rows, offsets, .. } in &self.sides {
            prefetch_at(rows.floors, strip);
            for line in PADDING * strip * offsets.len()..PADDING * (strip + 1) * offsets.len() {
                prefetch_at(rows.strips.as_flattened(), line);
            }
        }
    }

    #[inline(always)]
    pub fn run<K: Kernel<L>>(&self, kernel: K) -> u64 {
        let inside = match self.inner {
            Some(([up, down], common)) => match (if_same(up), if_same(down)) {
                (Some(up), Some(down)) => kernel.join_first(common, up, down).widen(),
                _ => C::dispatch(Inner([up, down], common)),
            },
            None => INFINITY,
        };
        meet(kernel, [&self.sides[0], &self.sides[1]], self.prefix, inside)
    }
}

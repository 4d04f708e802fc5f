//! The direct query between two routing vertices whose cells have [tables](super::tables), with
//! 32-bit lanes throughout. It also serves two vertices of one cell.

use super::strips::{Side, meet};
use super::tables::{inner_labels, ports};
use crate::error::Result;
use crate::index::{PADDING, STRIP_LANES, Td};
use crate::scheme::{Location, Scheme};
use crate::simd::{INFINITY, Kernel, Lane, prefetch_at};
use crate::subgraph::Direction;

/// A query whose rows have been found, but not yet read.
#[derive(Clone, Copy)]
pub(super) struct Busy<'a> {
    sides: [Side<'a, u32>; 2],
    prefix: usize,
    /// For two ends in one cell, their labels within it and how much of those they share.
    inner: Option<([&'a [u32]; 2], usize)>,
}

#[inline(always)]
fn request(row: &[u32]) {
    for at in [0, row.len() / 2, row.len().saturating_sub(1)] {
        prefetch_at(row, at);
    }
}

#[inline(always)]
fn side<'a, const REQUEST: bool>(
    scheme: &'a Scheme,
    top: &'a Td<u32>,
    location: Location,
    direction: Direction,
) -> Result<Option<Side<'a, u32>>> {
    match location {
        Location::Cell(cell, v) => {
            let (Some(ports), Some(td)) =
                (ports(scheme, cell)?, &scheme.partition(cell.partition)?.layer.td)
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

impl<'a> Busy<'a> {
    /// `None` if a table is missing. With `REQUEST`, each row is requested as soon as it is found.
    #[inline(always)]
    pub fn plan<const REQUEST: bool>(
        scheme: &'a Scheme,
        top: &'a Td<u32>,
        source: Location,
        target: Location,
    ) -> Result<Option<Self>> {
        let up = side::<REQUEST>(scheme, top, source, Direction::Forward)?;
        let down = side::<REQUEST>(scheme, top, target, Direction::Backward)?;
        let mut inner = None;
        if let (Location::Cell(cell, s), Location::Cell(other, t)) = (source, target)
            && cell == other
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
    pub fn run<K: Kernel<u32>>(&self, kernel: K) -> u64 {
        let inside = match self.inner {
            Some(([up, down], common)) => kernel.join_first(common, up, down).widen(),
            None => INFINITY,
        };
        meet(kernel, [&self.sides[0], &self.sides[1]], self.prefix, inside)
    }
}

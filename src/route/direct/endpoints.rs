//! The direct query between any endpoints whose cells have [tables](super::tables), in lanes of
//! either width.
//!
//! The accesses in one cell share its ports. So their rows are first merged into one, which has the
//! least distance to each port, and the ports' table is folded only once.

use arrayvec::ArrayVec;

use super::label::MOST_PORTS;
use super::strips::{Side, if_same, meet};
use super::tables::{inner_labels, ports, ports_for_label};
use crate::error::Result;
use crate::index::{InnerLabels, STRIP_LANES, Seed, Td};
use crate::route::endpoint::{Access, Endpoint};
use crate::route::router::Router;
use crate::scheme::{CellRef, Location, Ports, Scheme};
use crate::simd::{BLOCK, INFINITY, Kernel, Lane, Task, prefetch_ends};
use crate::subgraph::Direction;

/// The most cells and overlay vertices that an endpoint has accesses in.
const MOST_GROUPS: usize = 12;

/// Room for the merged rows of one endpoint.
type Buffer<L> = [L; MOST_PORTS];

/// The sides of an endpoint, each with what to add to it.
type Sides<'a, L> = ArrayVec<(Side<'a, L>, u64), MOST_GROUPS>;

/// Lowers `merged`, which is whole blocks, by the rows of some accesses of one cell, each plus its
/// offset less `base`. Says whether all fit the lanes.
#[inline(always)]
fn merge<L: Lane, C: Lane, K: Kernel<L>>(
    kernel: K,
    (td, ports): (&Td<C>, &Ports),
    (group, base): (&[Access], u64),
    direction: Direction,
    merged: &mut [L],
) -> Result<bool> {
    let mut fits = true;
    for access in group {
        let (Some((_, v)), Some(offset)) = (access.in_cell(), L::narrow(access.offset - base))
        else {
            return Ok(false);
        };
        let row = ports.row(td, v, direction)?;
        if let Some(row) = if_same::<L, C>(row) {
            for (least, own) in merged.as_chunks_mut().0.iter_mut().zip(row.chunks(BLOCK)) {
                *least = kernel.to_array(kernel.relax(
                    kernel.load_whole(least),
                    kernel.load(own),
                    kernel.splat(offset),
                ));
            }
        } else {
            for (least, own) in merged.iter_mut().zip(row) {
                fits &= L::narrow(own.widen()).is_some();
                *least = (L::clamp_from(own.widen()) + offset).min(*least);
            }
        }
    }
    let overflows =
        |block: &[L; BLOCK]| block.iter().fold(false, |any, lane| any | lane.overflows());
    Ok(fits && (group.len() == 1 || !merged.as_chunks().0.iter().any(overflows)))
}

/// Starts to bring the rows of an endpoint's accesses into the cache. Says whether all their cells
/// have tables.
#[inline(always)]
fn request(scheme: &Scheme, endpoint: &Endpoint, direction: Direction) -> Result<bool> {
    let mut has_tables = true;
    for (cell, v) in endpoint.accesses().iter().filter_map(|access| access.in_cell()) {
        let layer = &scheme.partition(cell.partition)?.layer;
        match (ports(scheme, cell)?, &layer.td, &layer.wide_td) {
            (Some(ports), Some(td), _) => prefetch_ends(ports.row(td, v, direction)?),
            (Some(ports), _, Some(td)) => prefetch_ends(ports.row(td, v, direction)?),
            _ => has_tables = false,
        }
    }
    Ok(has_tables)
}

/// Lists the sides of an endpoint. Says whether they all have tables, and fit.
#[inline(always)]
fn list<'a, L: Lane, K: Kernel<L>>(
    kernel: K,
    (scheme, top): (&'a Scheme, &'a Td<L>),
    (endpoint, direction): (&Endpoint, Direction),
    mut room: &'a mut [L],
    sides: &mut Sides<'a, L>,
) -> Result<bool> {
    for group in endpoint.by_cell() {
        let base = group.iter().map(|access| access.offset).min().unwrap_or(0);
        let side = match group[0].location {
            Location::Cell(cell, _) => {
                let Some(ports) = ports(scheme, cell)? else { return Ok(false) };
                let count = ports.cell.ports as usize;
                let Some(merged) = room.split_off_mut(..count.next_multiple_of(BLOCK)) else {
                    return Ok(false);
                };
                let layer = &scheme.partition(cell.partition)?.layer;
                let fits = match (&layer.td, &layer.wide_td) {
                    (Some(td), _) => merge(kernel, (td, ports), (group, base), direction, merged)?,
                    (_, Some(td)) => merge(kernel, (td, ports), (group, base), direction, merged)?,
                    _ => false,
                };
                if !fits {
                    return Ok(false);
                }
                Side {
                    rows: ports.table.rows(direction),
                    offsets: &merged[..count],
                    anchor: ports.anchor,
                }
            }
            Location::Overlay(id) => {
                let position = scheme.overlay()?.position(id)?.0;
                Side::in_overlay(position, top.row(position, direction, u32::MAX as usize)?)
            }
            Location::Nowhere => continue,
        };
        if sides.try_push((side, base)).is_err() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The work of [`Router::by_inner_labels`].
struct Inside<'a>(&'a InnerLabels, (u32, u64), &'a [u32], &'a mut [u64]);

impl<C: Lane> Task<C> for Inside<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<K: Kernel<C>>(self, kernel: K) -> bool {
        let Self(labels, (v, offset), others, out) = self;
        for (&other, out) in others.iter().zip(out) {
            let Some(([up, down], common)) = labels.rows::<C>(v, other) else { return false };
            *out = (kernel.join_first(common, up, down).widen() + offset).min(*out);
        }
        true
    }
}

struct Between<'a, L> {
    scheme: &'a Scheme,
    top: &'a Td<L>,
    ends: [&'a Endpoint; 2],
    /// The best route that stays inside one cell.
    inside: u64,
}

impl<L: Lane> Task<L> for Between<'_, L> {
    type Output = Result<Option<u64>>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<Option<u64>> {
        let Self { scheme, top, ends: [source, target], inside: mut best } = self;
        let [up_room, down_room]: &mut [Buffer<L>; 2] = &mut [[L::INFINITY; MOST_PORTS]; 2];
        let (mut ups, mut downs) = (Sides::new(), Sides::new());
        if !list(kernel, (scheme, top), (source, Direction::Forward), up_room, &mut ups)?
            || !list(kernel, (scheme, top), (target, Direction::Backward), down_room, &mut downs)?
        {
            return Ok(None);
        }
        for (up, before) in &ups {
            for (down, after) in &downs {
                let bound =
                    if best == INFINITY { best } else { best.saturating_sub(before + after) };
                let between = meet(kernel, [up, down], top.prefix(up.anchor, down.anchor)?, bound);
                if between < bound {
                    best = best.min(between + before + after);
                }
            }
        }
        Ok(Some(best))
    }
}

/// The work of [`Router::label_by_tables`].
struct Hubs<'a, L> {
    scheme: &'a Scheme,
    top: &'a Td<L>,
    end: (&'a Endpoint, Direction),
    /// The ancestors of the one cell's anchor.
    path: &'a [u32],
    hubs: &'a mut Vec<Seed>,
}

impl<L: Lane> Task<L> for Hubs<'_, L> {
    type Output = Result<bool>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<bool> {
        let Self { scheme, top, end, path, hubs } = self;
        let mut room: Buffer<L> = [L::INFINITY; MOST_PORTS];
        let mut sides = Sides::new();
        let (true, [(side, base)]) =
            (list(kernel, (scheme, top), end, &mut room, &mut sides)?, &sides[..])
        else {
            return Ok(false);
        };
        for (strip, path) in path.chunks(STRIP_LANES).enumerate() {
            for (block, path) in side.fold(kernel, strip).into_iter().zip(path.chunks(BLOCK)) {
                let (lanes, seed) =
                    (kernel.to_array(block), |(&hub, &lane): (&u32, &L)| (hub, lane.into() + base));
                // Without a filter, the list grows by a known number and needs no check for each hub.
                match lanes[..path.len()].iter().fold(true, |all, &lane| all & (lane < L::INFINITY))
                {
                    true => hubs.extend(path.iter().zip(&lanes).map(seed)),
                    false => hubs.extend(
                        path.iter().zip(&lanes).filter(|hub| *hub.1 < L::INFINITY).map(seed),
                    ),
                }
            }
        }
        Ok(true)
    }
}

impl Router<'_> {
    /// Appends the label in the overlay of an endpoint, if it lies in one cell and that has a table.
    pub(in crate::route) fn label_by_tables(
        self,
        end: (&Endpoint, Direction),
        hubs: &mut Vec<Seed>,
    ) -> Result<bool> {
        let (scheme, top) = (self.0, &self.overlay()?.layer);
        let is_direct = self.recipe.cells.traits.ancestor_rows && end.0.by_cell().count() == 1;
        let Some(cell) = end.0.cells().next().filter(|_| is_direct) else { return Ok(false) };
        let Some(Ports { hubs: path, .. }) = ports_for_label(scheme, cell)? else {
            return Ok(false);
        };
        match (&top.td, &top.wide_td) {
            (Some(top), _) => u32::dispatch(Hubs { scheme, top, end, path, hubs }),
            (_, Some(top)) => u64::dispatch(Hubs { scheme, top, end, path, hubs }),
            _ => Ok(false),
        }
    }

    /// Lowers `out[i]` to the distance from `seed` to `others[i]` over the walks that avoid the ports
    /// of their cell. Says whether the cell has the labels for that.
    pub(in crate::route) fn by_inner_labels(
        self,
        cell: CellRef,
        seed: (u32, u64),
        others: &[u32],
        out: &mut [u64],
    ) -> Result<bool> {
        let Some(labels) = inner_labels(self.0, cell)? else { return Ok(false) };
        let task = Inside(labels, seed, others, out);
        Ok(if self.partition(cell.partition)?.layer.td.is_some() {
            u32::dispatch(task)
        } else {
            u64::dispatch(task)
        })
    }

    /// Starts to bring into the cache the rows that a query between two endpoints will read.
    pub fn request(self, source: &Endpoint, target: &Endpoint) -> Result<()> {
        for (endpoint, direction) in [source, target].into_iter().zip(Direction::BOTH) {
            for (cell, v) in endpoint.accesses().iter().filter_map(|access| access.in_cell()) {
                if let Some(ports) = self.busy.get(cell).and_then(|tables| tables.ports.get())
                    && let Some(td) = &self.partition(cell.partition)?.layer.td
                {
                    prefetch_ends(ports.row(td, v, direction)?);
                }
            }
        }
        Ok(())
    }

    /// The distance between two endpoints, if all their cells have tables.
    pub(in crate::route) fn by_tables(
        self,
        source: &Endpoint,
        target: &Endpoint,
    ) -> Result<Option<u64>> {
        let (scheme, top, ends, mut inside) =
            (self.0, &self.overlay()?.layer, [source, target], INFINITY);
        if top.td.is_none() && top.wide_td.is_none() || !self.recipe.cells.traits.ancestor_rows {
            return Ok(None);
        }
        let mut has_tables = request(scheme, source, Direction::Forward)?
            & request(scheme, target, Direction::Backward)?;
        for from in source.accesses() {
            let Some((cell, v)) = from.in_cell() else { continue };
            for (other, offset) in target.seeds_in(cell) {
                let seed = (v.0, from.offset + offset);
                has_tables &=
                    self.by_inner_labels(cell, seed, &[other], std::slice::from_mut(&mut inside))?;
            }
        }
        match (&top.td, &top.wide_td) {
            (Some(top), _) if has_tables => u32::dispatch(Between { scheme, top, ends, inside }),
            (_, Some(top)) if has_tables => u64::dispatch(Between { scheme, top, ends, inside }),
            _ => Ok(None),
        }
    }
}

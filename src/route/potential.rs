//! The distances between one endpoint and whichever vertices a search asks for: a perfect potential
//! for A* (Strasser and Zeitz, 2021).
//!
//! Under `td`, the overlay rows of the endpoint's exits are folded once, and an overlay vertex then
//! costs one join. A cell is swept whole from its ports when its first vertex is asked for, so the
//! others cost one look-up each.

use rustc_hash::FxHashMap;

use super::endpoint::Endpoint;
use super::router::Router;
use crate::error::{Error, Result};
use crate::index::{Seed, Td};
use crate::scheme::{CellRef, Location, OverlayPosition, RoutingVertex};
use crate::simd::{INFINITY, Kernel, Lane, Task};
use crate::subgraph::Direction;

/// A sweep of the overlay costs about as much as asking its index for one in this many vertices.
const SWEEP_COSTS_ONE_IN: usize = 64;

/// The distances between some exits and the ancestors of the deepest of them.
struct Fold {
    anchor: u32,
    /// What each lane leaves out.
    base: u64,
    row: Vec<u32>,
}

/// How the distances of overlay vertices are found.
enum Method<'a> {
    Folds(&'a Td<u32>, Vec<Fold>),
    /// One query each, until a sweep would have been as cheap.
    Queries(FxHashMap<u32, u64>),
    /// By position.
    Swept(Vec<u64>),
}

struct Join<'a>(&'a [u32], &'a [u32]);

impl Task<u32> for Join<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> u64 {
        kernel.join(self.0, self.1).widen()
    }
}

/// `None` if the exits' distances differ by more than a lane holds.
fn folds(top: &Td<u32>, exits: &[Seed], direction: Direction) -> Result<Option<Vec<Fold>>> {
    let (mut deepest_first, mut folds) = (exits.to_vec(), Vec::<Fold>::new());
    deepest_first.sort_unstable();
    let base = exits.iter().map(|exit| exit.1).min().unwrap_or(0);
    for (exit, distance) in deepest_first.into_iter().rev() {
        let Some(offset) = u32::narrow(distance - base) else { return Ok(None) };
        let (length, mut at) = (top.prefix(exit, exit)?, 0);
        while at < folds.len() && top.prefix(exit, folds[at].anchor)? < length {
            at += 1;
        }
        if at == folds.len() {
            folds.push(Fold { anchor: exit, base, row: vec![Lane::INFINITY; length] });
        }
        for (least, own) in folds[at].row.iter_mut().zip(top.row(exit, direction, length)?) {
            *least = own.saturating_add(offset).min(*least);
        }
    }
    Ok(Some(folds))
}

/// The distances from an endpoint, or backward to it.
pub(crate) struct Potential<'a> {
    router: Router<'a>,
    endpoint: Endpoint,
    direction: Direction,
    exits: Vec<Seed>,
    method: Method<'a>,
    /// By partition and cell. A cell has no distances until it is swept.
    cells: Vec<Vec<SweptCell>>,
}

#[derive(Clone, Default)]
struct SweptCell {
    start: u32,
    distances: Vec<u64>,
}

/// A vertex of the overlay, with its distances in two potentials.
pub(crate) struct Hub {
    pub vertex: RoutingVertex,
    pub distances: [u64; 2],
}

impl<'a> Potential<'a> {
    pub fn new(router: Router<'a>, endpoint: Endpoint, direction: Direction) -> Result<Self> {
        let exits = router.exit_list(&endpoint, direction)?;
        let folded = match &router.0.overlay()?.layer.td {
            Some(top) => folds(top, &exits, direction)?.map(|folds| Method::Folds(top, folds)),
            None => None,
        };
        let method = folded.unwrap_or_else(|| Method::Queries(FxHashMap::default()));
        let cells = vec![Vec::new(); router.partition_count() as usize];
        Ok(Self { router, endpoint, direction, exits, method, cells })
    }

    fn of_overlay(&mut self, OverlayPosition(v): OverlayPosition) -> Result<u64> {
        let (scheme, direction) = (self.router.0, self.direction);
        match &mut self.method {
            _ if self.exits.is_empty() => Ok(INFINITY),
            Method::Folds(top, folds) => folds.iter().try_fold(INFINITY, |least, fold| {
                let row = top.row(v, direction.reverse(), top.prefix(v, fold.anchor)?)?;
                Ok(least.min(u32::dispatch(Join(row, &fold.row)) + fold.base))
            }),
            Method::Swept(all) => all.get(v as usize).copied().ok_or_else(misplaced),
            Method::Queries(known) => {
                if let Some(&distance) = known.get(&v) {
                    return Ok(distance);
                }
                let layer = &scheme.overlay()?.layer;
                let (index, subgraph) = (&layer.index, &layer.subgraph);
                if scheme.recipe.overlay.traits.gains_from_bound
                    || known.len() * SWEEP_COSTS_ONE_IN > subgraph.len()
                {
                    let mut all = vec![INFINITY; subgraph.len()];
                    index.one_to_all(
                        subgraph,
                        subgraph.cell(0)?,
                        &self.exits,
                        direction,
                        &mut all,
                    )?;
                    self.method = Method::Swept(all);
                    return self.of_overlay(OverlayPosition(v));
                }
                let own = [(v, 0)];
                let (sources, targets) = direction.orient(&self.exits[..], &own[..]);
                let distance = index.distance(subgraph, sources, targets, INFINITY)?;
                known.insert(v, distance);
                Ok(distance)
            }
        }
    }

    #[cold]
    fn sweep(&mut self, cell: CellRef) -> Result<()> {
        let scheme = self.router.0;
        let (layer, boundary) =
            (&scheme.partition(cell.partition)?.layer, scheme.boundary_rows(cell)?);
        let mut seeds = Vec::with_capacity(boundary.positions.len() + 1);
        for (port, &position) in boundary.cell.port_vertices().zip(&boundary.positions) {
            seeds.extend(Some((port, self.of_overlay(position)?)).filter(|seed| seed.1 < INFINITY));
        }
        seeds.extend(self.endpoint.seeds_in(cell));
        let mut distances = vec![INFINITY; boundary.cell.len()];
        if !seeds.is_empty() {
            let (subgraph, direction) = (&layer.subgraph, self.direction);
            layer.index.one_to_all(subgraph, boundary.cell, &seeds, direction, &mut distances)?;
        }
        let cells = self.cells.get_mut(cell.partition as usize).ok_or_else(misplaced)?;
        cells.resize(cells.len().max(cell.cell as usize + 1), SweptCell::default());
        cells[cell.cell as usize] = SweptCell { start: boundary.cell.start, distances };
        Ok(())
    }

    /// The distance of `v`, or infinity.
    #[inline]
    pub fn at(&mut self, v: RoutingVertex) -> Result<u64> {
        let scheme = self.router.0;
        let (cell, local) = match scheme.location(v)? {
            Location::Cell(cell, local) => (cell, local.0),
            Location::Overlay(id) => return self.of_overlay(scheme.overlay()?.position(id)?),
            Location::Nowhere => return Ok(INFINITY),
        };
        let known = |cells: &[Vec<SweptCell>]| {
            let swept = cells.get(cell.partition as usize)?.get(cell.cell as usize)?;
            swept.distances.get(local.wrapping_sub(swept.start) as usize).copied()
        };
        match known(&self.cells) {
            Some(distance) => Ok(distance),
            None => self.sweep(cell).and_then(|()| known(&self.cells).ok_or_else(misplaced)),
        }
    }

    /// The hubs of this endpoint's label whose distances here and in `other` add up to at most
    /// `bound`. There are none unless the overlay's labels are the ancestors in a tree.
    pub fn hubs_within(&self, other: &mut Self, bound: u64) -> Result<Vec<Hub>> {
        let (overlay, mut hubs, mut found) = (self.router.overlay()?, Vec::new(), Vec::new());
        if self.router.recipe.overlay.traits.subtrees_are_ranges && !self.exits.is_empty() {
            let layer = &overlay.layer;
            layer.index.label(&layer.subgraph, &self.exits, self.direction, &mut hubs)?;
        }
        for (hub, distance) in hubs.into_iter().filter(|hub| hub.1 <= bound) {
            let rest = other.of_overlay(OverlayPosition(hub))?;
            if distance + rest <= bound {
                let vertex = overlay.vertex(overlay.stable_id(OverlayPosition(hub))?)?;
                found.push(Hub { vertex, distances: [distance, rest] });
            }
        }
        Ok(found)
    }
}

#[cold]
fn misplaced() -> Error {
    Error::damaged("a vertex is not where the directory says")
}

//! Sets of places, prepared for finding the nearest.
//!
//! All that is prepared is the distance from each port of a cell to each place with an access in
//! it. That depends on the cell's partition alone, so a commit spoils only what lies in the
//! partitions that it rewrote.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::by_hubs::HubLists;
use super::reached::Reached;
use crate::error::Result;
use crate::index::Seed;
use crate::route::endpoint::Endpoint;
use crate::route::router::Router;
use crate::scheme::{CellRef, Earned, Location, StableId};
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::tasks;

/// The accesses in one cell, of places that are numbered from 0 within it.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Accesses {
    locals: Vec<u32>,
    /// The offset of each, and its place. The places ascend.
    owners: Vec<Reached>,
}

impl Accesses {
    /// Appends the finite distances to the places, ascending, given those to the accesses.
    fn rank(&self, distances: impl IntoIterator<Item = u64>, list: &mut Vec<Reached>) {
        let start = list.len();
        for (owner, distance) in self.owners.iter().zip(distances).filter(|way| way.1 < INFINITY) {
            let distance = distance + owner.distance;
            match list[start..].last_mut().filter(|last| last.place == owner.place) {
                Some(last) => last.distance = last.distance.min(distance),
                None => list.push(Reached { distance, ..*owner }),
            }
        }
        list[start..].sort_unstable();
    }

    /// The ways from `seeds` in the cell that stay in it.
    pub fn reached_from(
        &self,
        router: Router,
        cell: CellRef,
        seeds: &[Seed],
    ) -> Result<Vec<Reached>> {
        let mut list = Vec::with_capacity(self.owners.len());
        self.rank(router.in_cell(cell, seeds, &self.locals)?, &mut list);
        Ok(list)
    }
}

/// The ways into one cell's places.
pub(super) struct Approaches {
    pub accesses: Accesses,
    /// The cell's ports, ascending.
    pub ports: Vec<StableId>,
    /// The ways from each port, one list after the other, and where each list starts and ends.
    ways: Vec<Reached>,
    bounds: Vec<usize>,
}

impl Approaches {
    fn new(router: Router, cell: CellRef, accesses: Accesses) -> Result<Self> {
        let (partition, range) =
            (router.partition(cell.partition)?, router.boundary_rows(cell)?.cell);
        let (layer, ports) = (&partition.layer, partition.ports(range)?);
        let (count, mut rows) = (ports.len(), Vec::new());
        let by_place = accesses.locals.len() <= count;
        if by_place {
            rows.resize(accesses.locals.len() * count, 0);
            for (&v, row) in accesses.locals.iter().zip(rows.chunks_mut(count)) {
                layer.index.boundary(&layer.subgraph, range, v, Direction::Backward, row)?;
            }
        }
        let mut ways = Vec::with_capacity(accesses.locals.len() * count);
        let mut bounds = vec![0; count + 1];
        for (at, port) in range.port_vertices().enumerate() {
            match by_place {
                true => accesses.rank(rows[at..].iter().step_by(count).copied(), &mut ways),
                false => {
                    accesses.rank(router.in_cell(cell, &[(port, 0)], &accesses.locals)?, &mut ways);
                }
            }
            bounds[at + 1] = ways.len();
        }
        Ok(Self { accesses, ports, ways, bounds })
    }

    /// The places that the cell's port number `at` reaches, nearest first.
    pub fn ways_from(&self, at: usize) -> &[Reached] {
        &self.ways[self.bounds[at]..self.bounds[at + 1]]
    }
}

/// The places with an access in one cell.
#[derive(Clone)]
pub(super) struct CellPlaces {
    /// The index in the whole set of each.
    pub places: Arc<[u32]>,
    pub approaches: Arc<Approaches>,
}

#[derive(Clone)]
pub(crate) struct PlaceSet {
    pub(super) endpoints: Arc<[Endpoint]>,
    pub(super) hub_lists: Earned<HubLists>,
    pub(super) cells: FxHashMap<CellRef, CellPlaces>,
    /// The places that each overlay vertex is an access of.
    pub(super) in_overlay: FxHashMap<StableId, Vec<Reached>>,
}

impl PlaceSet {
    /// The same endpoints under `router`, whose vertices are where those of `old` are.
    pub fn reweighed(&self, router: Router, old: Router) -> Result<Self> {
        let mut cells = self.cells.clone();
        for (&cell, own) in
            cells.iter_mut().filter(|(cell, _)| !router.shares_partition(&old, cell.partition))
        {
            own.approaches =
                Arc::new(Approaches::new(router, cell, own.approaches.accesses.clone())?);
        }
        let (endpoints, in_overlay) = (self.endpoints.clone(), self.in_overlay.clone());
        Ok(Self { endpoints, hub_lists: Earned::default(), cells, in_overlay })
    }

    /// Prepares `endpoints`, with what an `old` set has for the partitions that are the same.
    pub fn new(
        router: Router,
        endpoints: &[Endpoint],
        old: Option<(&Self, Router)>,
    ) -> Result<Self> {
        let mut in_cells = FxHashMap::<CellRef, (Vec<u32>, Accesses)>::default();
        let mut in_overlay = FxHashMap::<StableId, Vec<Reached>>::default();
        for (place, endpoint) in (0..).zip(endpoints) {
            for access in endpoint.accesses() {
                let distance = access.offset;
                match access.location {
                    Location::Cell(cell, v) => {
                        let (places, accesses) = in_cells.entry(cell).or_default();
                        places.extend((places.last() != Some(&place)).then_some(place));
                        accesses.locals.push(v.0);
                        accesses.owners.push(Reached { distance, place: places.len() as u32 - 1 });
                    }
                    Location::Overlay(id) => {
                        in_overlay.entry(id).or_default().push(Reached { distance, place });
                    }
                    Location::Nowhere => {}
                }
            }
        }
        let (mut cells, mut missing) = (FxHashMap::default(), Vec::new());
        for (cell, (places, accesses)) in in_cells {
            let kept = old
                .filter(|(_, before)| router.shares_partition(before, cell.partition))
                .and_then(|(old, _)| Some(old.cells.get(&cell)?.approaches.clone()))
                .filter(|kept| kept.accesses == accesses);
            match kept {
                Some(approaches) => {
                    cells.extend([(cell, CellPlaces { places: places.into(), approaches })])
                }
                None => missing.push((cell, places, accesses)),
            }
        }
        let prepared = tasks::try_map(missing, |(cell, places, accesses)| {
            let approaches = Arc::new(Approaches::new(router, cell, accesses)?);
            Result::Ok((cell, CellPlaces { places: places.into(), approaches }))
        });
        cells.extend(prepared?);
        Ok(Self { endpoints: endpoints.into(), hub_lists: Earned::default(), cells, in_overlay })
    }
}

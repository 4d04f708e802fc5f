//! The nearest places. They join the search of the overlay as extra vertices, with arcs from the
//! ports of their cells, and so are settled in order. Where they are so sparse that the search
//! would cost more than asking the overlay's index about each, it gives way to that.

use std::collections::BinaryHeap;

use super::by_hubs::{HubLists, MOST_KEPT};
use super::places::{CellPlaces, PlaceSet};
use super::reached::Reached;
use crate::error::Result;
use crate::index::Seed;
use crate::index::dijkstra::{NO_PARENT, Search, with_search};
use crate::route::endpoint::Endpoint;
use crate::route::labels::Labeller;
use crate::route::router::Router;
use crate::scheme::OverlayPosition;
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// One search takes about as long as putting this many places in the lists of their hubs.
const PLACES_PER_SEARCH: usize = 4;

/// The first `k` of some distinct places, nearest first, and any that tie with the last of those.
fn best(ways: &[Reached], k: usize) -> impl Iterator<Item = &Reached> {
    let last = ways.get(k - 1).map_or(INFINITY, |way| way.distance);
    ways.iter().take_while(move |way| way.distance <= last)
}

/// A distance within which `k` places are known to lie, so that nothing beyond need be queued.
struct Horizon {
    k: usize,
    /// The search's number for the first place.
    base: u32,
    /// The least `k` of the distances at which places were first reached.
    firsts: BinaryHeap<u64>,
}

impl Horizon {
    fn radius(&self) -> u64 {
        self.firsts.peek().copied().filter(|_| self.firsts.len() == self.k).unwrap_or(INFINITY)
    }

    fn offer(&mut self, search: &mut Search, place: u32, distance: u64) {
        let is_first = search.distance(self.base + place) == INFINITY;
        if search.reach(self.base + place, distance, NO_PARENT) && is_first {
            self.firsts.push(distance);
            if self.firsts.len() > self.k {
                self.firsts.pop();
            }
        }
    }
}

/// One query, after the steps that both ways to answer it need.
struct Query<'a> {
    router: Router<'a>,
    set: &'a PlaceSet,
    /// The exits of the source.
    seeds: Vec<Seed>,
    /// Ways to places that do not touch the overlay.
    known: Vec<Reached>,
    k: usize,
}

impl Query<'_> {
    /// At least the `k` nearest and their ties, or `None` once asking about each would be quicker.
    fn search(&self, search: &mut Search) -> Result<Option<Vec<Reached>>> {
        let (&Self { router, set, k, .. }, overlay) = (self, self.router.overlay()?);
        let (subgraph, base) = (&overlay.layer.subgraph, overlay.len());
        let per_query = router.recipe.overlay.traits.settles_per_query;
        let mut patience = per_query.map_or(usize::MAX, |settles| set.endpoints.len() * settles);
        search.start(subgraph.len() + set.endpoints.len(), &self.seeds);
        let mut horizon = Horizon { k, base, firsts: BinaryHeap::with_capacity(k + 1) };
        self.known.iter().for_each(|way| horizon.offer(search, way.place, way.distance));
        let mut found: Vec<Reached> = Vec::with_capacity(k + 1);
        while let Some((v, distance)) = search.settle()
            && found.get(k - 1).is_none_or(|last| distance <= last.distance)
        {
            if let Some(place) = v.checked_sub(base) {
                found.push(Reached { distance, place });
                continue;
            }
            let Some(left) = patience.checked_sub(1) else { return Ok(None) };
            patience = left;
            let id = overlay.stable_id(OverlayPosition(v))?;
            for way in set.in_overlay.get(&id).into_iter().flatten() {
                horizon.offer(search, way.place, distance + way.distance);
            }
            for CellPlaces { places, approaches } in
                overlay.visits(id)?.filter_map(|cell| set.cells.get(&cell))
            {
                let Ok(port) = approaches.ports.binary_search(&id) else { continue };
                for way in best(approaches.ways_from(port), k) {
                    if distance + way.distance > horizon.radius() {
                        break;
                    }
                    horizon.offer(search, places[way.place as usize], distance + way.distance);
                }
            }
            let radius = horizon.radius();
            subgraph.arcs(v, Direction::Forward)?.for_each(|end, weight| {
                if distance + weight <= radius {
                    search.reach(end, distance + weight, v);
                }
            });
        }
        Ok(Some(found))
    }

    /// The distance to every place that can be reached, by one query of the overlay each.
    fn ask_each(&self) -> Result<Vec<Reached>> {
        let (set, overlay) = (self.set, self.router.overlay()?);
        let (mut arrivals, mut bounds) =
            (vec![Vec::new(); set.endpoints.len()], vec![INFINITY; set.endpoints.len()]);
        for way in &self.known {
            bounds[way.place as usize] = bounds[way.place as usize].min(way.distance);
        }
        for (&id, ways) in &set.in_overlay {
            let position = overlay.position(id)?.0;
            ways.iter().for_each(|way| arrivals[way.place as usize].push((position, way.distance)));
        }
        for CellPlaces { places, approaches } in set.cells.values() {
            for (&id, ways) in approaches.ports.iter().zip((0..).map(|at| approaches.ways_from(at)))
            {
                let position = overlay.position(id)?.0;
                for way in ways {
                    arrivals[places[way.place as usize] as usize].push((position, way.distance));
                }
            }
        }
        let (layer, mut found) = (&overlay.layer, Vec::new());
        for ((place, arrivals), bound) in (0..).zip(arrivals).zip(bounds) {
            let distance = layer.index.distance(&layer.subgraph, &self.seeds, &arrivals, bound)?;
            found.extend((distance < INFINITY).then_some(Reached { distance, place }));
        }
        Ok(found)
    }
}

impl Router<'_> {
    /// At least the `k` places nearest to `source` and their ties, in no order; `k` is not 0.
    /// `known` has ways to places that the routing graph does not hold.
    pub fn nearest(
        self,
        source: &Endpoint,
        set: &PlaceSet,
        k: usize,
        mut known: Vec<Reached>,
    ) -> Result<Vec<Reached>> {
        for cell in source.cells() {
            let Some(CellPlaces { places, approaches }) = set.cells.get(&cell) else { continue };
            let seeds: Vec<_> = source.seeds_in(cell).collect();
            let inside = approaches.accesses.reached_from(self, cell, &seeds)?;
            let numbered = |way: &Reached| Reached { place: places[way.place as usize], ..*way };
            known.extend(best(&inside, k).map(numbered));
        }
        if k <= MOST_KEPT / 2 && self.has_direct_queries()? && !self.cache.has_budget() {
            let price =
                u32::try_from(set.endpoints.len() / PLACES_PER_SEARCH + 2).unwrap_or(u32::MAX);
            if let Some(lists) =
                set.hub_lists.miss((1, price), || HubLists::new(self, &set.endpoints))?
                && let Some(found) = lists.nearest(
                    Labeller::default().label(self, source, Direction::Forward)?,
                    &known,
                    k,
                )
            {
                return Ok(found);
            }
        }
        let seeds = self.exit_list(source, Direction::Forward)?;
        let query = Query { router: self, set, seeds, known, k };
        with_search(|search| query.search(search))?.map_or_else(|| query.ask_each(), Ok)
    }
}

//! The nearest places. They join the search of the overlay as extra vertices, with arcs from the
//! ports of their cells, and so are settled in order. Where they are so sparse that the search
//! would cost more than asking the overlay's index about each, it gives way to that.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::Places;
use crate::index::Seed;
use crate::index::dijkstra::{NO_PARENT, Search, with_search};
use crate::query::{AsVertex, Snapshot};
use crate::scheme::Location;
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::{Error, ErrorKind, Result, VertexId, Weight};

/// A distance, and the index of a place.
type Way = (u64, u32);

/// The first `k` of some ascending ways, and any that tie with the last of those.
fn best(ways: &[Way], k: usize) -> impl Iterator<Item = &Way> {
    let last = ways.get(k - 1).map_or(INFINITY - 1, |way| way.0.min(INFINITY - 1));
    ways.iter().take_while(move |way| way.0 <= last)
}

/// A distance within which `k` places are known to lie, so that nothing beyond need be queued.
struct Horizon {
    k: usize,
    /// The least `k` of the distances at which places were first reached.
    firsts: BinaryHeap<u64>,
}

impl Horizon {
    fn radius(&self) -> u64 {
        self.firsts.peek().copied().filter(|_| self.firsts.len() == self.k).unwrap_or(INFINITY)
    }

    fn offer(&mut self, search: &mut Search, place: u32, distance: u64) {
        let is_first = search.distance(place) == INFINITY;
        if search.reach(place, distance, NO_PARENT) && is_first {
            self.firsts.push(distance);
            if self.firsts.len() > self.k {
                self.firsts.pop();
            }
        }
    }
}

impl Places {
    /// The ways to the places in the source's cell that stay in it, ascending.
    fn inside(&self, source: Location) -> Result<Vec<Way>> {
        let Location::Cell(cell, v) = source else { return Ok(Vec::new()) };
        let Some((first, own)) = self.cells.get(&cell) else { return Ok(Vec::new()) };
        let distances = self.snapshot.state().in_cell(cell, v, &own.locals)?;
        let mut ways: Vec<Way> = distances.into_iter().zip(*first..).collect();
        ways.sort_unstable();
        Ok(ways)
    }

    /// The overlay vertices that can be settled in the time it takes to ask about every place.
    fn patience(&self) -> usize {
        let per_query = self.snapshot.state().recipe.overlay.traits.settles_per_query;
        per_query.map_or(usize::MAX, |settles| self.len() * settles)
    }

    /// At least the `k` nearest and their ties, or `None` if patience ran out.
    fn search(
        &self,
        search: &mut Search,
        seeds: &[Seed],
        inside: &[Way],
        k: usize,
    ) -> Result<Option<Vec<Way>>> {
        let overlay = self.snapshot.state().overlay()?;
        let (subgraph, base, mut patience) =
            (&overlay.layer.subgraph, overlay.len(), self.patience());
        search.start(subgraph.len() + self.len(), seeds);
        let mut horizon = Horizon { k, firsts: BinaryHeap::with_capacity(k + 1) };
        for &(distance, place) in best(inside, k) {
            horizon.offer(search, base + place, distance);
        }
        let mut found: Vec<Way> = Vec::with_capacity(k + 1);
        while let Some((v, distance)) = search.settle()
            && found.get(k - 1).is_none_or(|last| distance <= last.0)
        {
            if let Some(place) = v.checked_sub(base) {
                found.push((distance, place));
                continue;
            }
            let Some(left) = patience.checked_sub(1) else { return Ok(None) };
            patience = left;
            let id = overlay.stable_id(v)?;
            if let Some(place) = self.in_overlay.get(&id) {
                horizon.offer(search, base + place, distance);
            }
            for (first, cell) in overlay.visits(id)?.filter_map(|cell| self.cells.get(&cell)) {
                let Ok(port) = cell.ports.binary_search(&id) else { continue };
                for &(rest, place) in best(&cell.from_ports[port], k) {
                    if distance + rest > horizon.radius() {
                        break;
                    }
                    horizon.offer(search, base + first + place, distance + rest);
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
    fn ask_each(&self, seeds: &[Seed], inside: &[Way]) -> Result<Vec<Way>> {
        let overlay = self.snapshot.state().overlay()?;
        let (mut arrivals, mut bounds) = (vec![Vec::new(); self.len()], vec![INFINITY; self.len()]);
        inside.iter().for_each(|&(distance, place)| bounds[place as usize] = distance);
        for (&id, &place) in &self.in_overlay {
            arrivals[place as usize].push((overlay.position(id)?, 0));
        }
        for (first, cell) in self.cells.values() {
            for (&id, ways) in cell.ports.iter().zip(&cell.from_ports) {
                let position = overlay.position(id)?;
                for &(rest, place) in ways {
                    arrivals[(first + place) as usize].push((position, rest));
                }
            }
        }
        let (layer, mut found) = (&overlay.layer, Vec::new());
        for ((place, arrivals), bound) in (0..).zip(arrivals).zip(bounds) {
            let distance = layer.index.distance(&layer.subgraph, seeds, &arrivals, bound)?;
            found.extend((distance < INFINITY).then_some((distance, place)));
        }
        Ok(found)
    }
}

impl Snapshot {
    /// The `k` places with the shortest paths from `source`, or all that it reaches if those are
    /// fewer, with their distances: nearest first, and by id where those are equal.
    ///
    /// This reads only the overlay and the source's partition. Places of another snapshot are an
    /// [`ErrorKind::Stale`] error: [`carry`](Self::carry) them over first.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// let depots = snapshot.places(&[1, 3, 4])?;
    /// assert_eq!(snapshot.nearest(2, &depots, 1)?, [(3u64.into(), 3u32.into())]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn nearest(
        &self,
        source: impl AsVertex,
        places: &Places,
        k: usize,
    ) -> Result<Vec<(VertexId, Weight)>> {
        if !Arc::ptr_eq(&self.0, &places.snapshot.0) {
            let message = "the places belong to another snapshot; `carry` them to this one";
            return Err(Error::new(ErrorKind::Stale, message));
        }
        let (source, k) = (self.locate(&source)?.1, k.min(places.len()));
        if k == 0 {
            return Ok(Vec::new());
        }
        let (seeds, inside) = (self.state().departures(source)?, places.inside(source)?);
        let mut found = with_search(|search| places.search(search, &seeds, &inside, k))?
            .map_or_else(|| places.ask_each(&seeds, &inside), Ok)?;
        found.iter_mut().for_each(|way| way.1 = places.vertices[way.1 as usize]);
        self.ranked(found, k)
    }
}

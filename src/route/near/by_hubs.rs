//! The nearest places from their labels: each hub lists the places that it reaches, nearest first.
//!
//! A query reads the lists of its source's hubs, each only as far as the best `k` so far reach
//! (Abraham, Delling, Fiat, Goldberg and Werneck, 2012). That is several times quicker than a
//! search, but the lists take longer to make than many searches, so a set earns them by use.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::reached::Reached;
use crate::error::Result;
use crate::index::Seed;
use crate::route::endpoint::Endpoint;
use crate::route::labels::Labeller;
use crate::route::router::Router;
use crate::scheme::Claim;
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// The most places that a query keeps in its sorted list: the nearest, and their ties.
pub(super) const MOST_KEPT: usize = 64;

#[derive(Clone)]
pub(super) struct HubLists {
    hubs: Arc<FxHashMap<u32, Range<usize>>>,
    ways: Arc<[Reached]>,
}

/// The `k` nearest distinct places so far and their ties, nearest first.
struct Nearest {
    k: usize,
    ways: Vec<Reached>,
    radius: u64,
}

impl Nearest {
    /// Takes in a way that is within the radius. Says whether the list is still short.
    #[inline]
    fn offer(&mut self, way: Reached) -> bool {
        match self.ways.iter().position(|known| known.place == way.place) {
            Some(at) if self.ways[at].distance <= way.distance => return true,
            Some(at) => _ = self.ways.remove(at),
            None => {}
        }
        self.ways.insert(self.ways.partition_point(|known| known.distance <= way.distance), way);
        if let Some(last) = self.ways.get(self.k - 1) {
            self.radius = last.distance;
            while self.ways.pop_if(|way| way.distance > self.radius).is_some() {}
        }
        self.ways.len() <= MOST_KEPT
    }
}

impl HubLists {
    /// `None` if the lists would not fit in the memory that is allowed for such tables.
    pub fn new(router: Router, places: &[Endpoint]) -> Result<Option<(Self, Arc<Claim>)>> {
        let (mut labeller, mut entries, mut claim) = (Labeller::default(), Vec::new(), None);
        for (place, endpoint) in (0..).zip(places) {
            let label = labeller.label(router, endpoint, Direction::Backward)?;
            entries.extend(label.iter().map(|&(hub, distance)| (hub, Reached { distance, place })));
            if place.is_multiple_of(1024) || place as usize + 1 == places.len() {
                let each = entries.len().div_ceil(place as usize + 1) * size_of::<Reached>();
                drop(claim);
                claim = Claim::new(each * places.len());
                if claim.is_none() {
                    return Ok(None);
                }
            }
        }
        entries.sort_unstable_by_key(|&(hub, way)| (hub, way.distance));
        let mut hubs = FxHashMap::<u32, Range<usize>>::default();
        for (at, &(hub, _)) in entries.iter().enumerate() {
            hubs.entry(hub).or_insert(at..at).end += 1;
        }
        let lists =
            Self { hubs: Arc::new(hubs), ways: entries.into_iter().map(|entry| entry.1).collect() };
        Ok(claim.map(|claim| (lists, claim)))
    }

    /// The `k` nearest and their ties, among the `known` ways and those through a source's `label`.
    /// `None` if there are too many ties.
    pub fn nearest(&self, label: &[Seed], known: &[Reached], k: usize) -> Option<Vec<Reached>> {
        let mut nearest = Nearest { k, ways: Vec::with_capacity(k + 2), radius: INFINITY - 1 };
        for &way in known {
            (way.distance > nearest.radius || nearest.offer(way)).then_some(())?;
        }
        // The deepest hubs come last, and are the nearest.
        for &(hub, distance) in label.iter().rev() {
            let Some(list) = (distance <= nearest.radius).then(|| self.hubs.get(&hub)).flatten()
            else {
                continue;
            };
            for way in &self.ways[list.clone()] {
                if distance + way.distance > nearest.radius {
                    break;
                }
                nearest
                    .offer(Reached { distance: distance + way.distance, ..*way })
                    .then_some(())?;
            }
        }
        Some(nearest.ways)
    }
}

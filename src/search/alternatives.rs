//! Routes that a driver would take in place of the shortest (Abraham, Delling, Goldberg and Werneck,
//! 2013).
//!
//! An alternative is at most a quarter longer than the shortest route, and shares only so much with
//! the routes before it. It has no pointless detour: each part of it that is at most a quarter as
//! long as the shortest route is itself shortest. Every route returned has passed these three tests.
//!
//! The candidates are shortest routes by way of one vertex or hop. The hubs of the two ends are tried
//! first, since the index has their distances at hand. If those give too few, the *plateaus* follow:
//! stretches on which the shortest routes from the start and those to the finish agree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::vertex_map::VertexMap;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::network::trip::{Guide, Hop, LinkName, Trip};
use crate::route::Hub;
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// For each alternative that is wanted, so many candidates of each kind are unpacked at most.
const TRIES: usize = 48;
/// The most vertices among which plateaus are looked for, those of the shortest routes first.
const MOST_VERTICES: usize = 1 << 18;

/// A candidate: a shortest route to `from`, perhaps one hop, and a shortest route on from there.
#[derive(Clone, Copy)]
struct Via {
    from: u32,
    hop: Option<Hop>,
    /// The distance to `from`.
    before: u64,
    length: u64,
}

/// What the search for plateaus knows of a vertex.
#[derive(Clone, Copy)]
struct Seen {
    /// The distances from the start and to the finish, once they have been asked for.
    distances: Option<[u64; 2]>,
    /// Once it is queued: the length of the plateau that ends here, and which candidate its last hop is.
    plateau: Option<(u64, usize)>,
}

/// A route, with the vertex after each number of hops and the length up to there.
struct Measured {
    hops: Vec<Hop>,
    vertices: Vec<u32>,
    lengths: Vec<u64>,
}

impl Measured {
    fn new(trip: &Trip, hops: Vec<Hop>) -> Self {
        let vertices = [trip.start].into_iter().chain(hops.iter().map(|hop| hop.head)).collect();
        let mut lengths = Vec::with_capacity(hops.len() + 1);
        lengths.push(0);
        hops.iter().enumerate().for_each(|(at, hop)| lengths.push(lengths[at] + hop.weight));
        Self { hops, vertices, lengths }
    }

    fn length(&self) -> u64 {
        self.lengths[self.hops.len()]
    }

    /// The last place on the route that is at most `length` from its start.
    fn last_within(&self, length: u64) -> usize {
        self.lengths.partition_point(|&own| own <= length) - 1
    }

    /// Whether the parts of at most `reach` that start at the places `first..=last` are shortest.
    /// One query settles them all if the stretch that holds them is shortest.
    fn is_taut(&self, trip: &Trip, first: usize, last: usize, reach: u64) -> Result<bool> {
        let end = self.last_within(self.lengths[last] + reach);
        let length = self.lengths[end] - self.lengths[first];
        if trip.distance(self.vertices[first], self.vertices[end])? == length {
            return Ok(true);
        }
        let middle = first.midpoint(last);
        Ok(first < last
            && self.is_taut(trip, first, middle, reach)?
            && self.is_taut(trip, middle + 1, last, reach)?)
    }

    /// How often it comes to a vertex that it has been to.
    fn repeats(&self, trip: &Trip) -> Result<usize> {
        let mut visited = Vec::with_capacity(self.hops.len());
        self.hops.iter().try_for_each(|&hop| trip.visits(hop).map(|own| visited.extend(own)))?;
        let mut seen = FxHashSet::with_capacity_and_hasher(visited.len(), Default::default());
        Ok(visited.into_iter().filter(|&v| !seen.insert(v)).count())
    }
}

struct Chooser<'a> {
    trip: &'a Trip<'a>,
    monitor: &'a Monitor,
    /// The shortest route, and then the alternatives.
    routes: Vec<Measured>,
    wanted: usize,
    /// The links of those routes.
    used: FxHashSet<LinkName>,
    /// Their vertices and those of the candidates that failed, which would give much the same again.
    tried: FxHashSet<u32>,
    longest: u64,
    most_shared: u64,
}

impl Chooser<'_> {
    fn is_done(&self) -> bool {
        self.routes.len() > self.wanted
    }

    fn accept(&mut self, route: Measured) -> Result<()> {
        if self.routes.len() < self.wanted {
            self.used.reserve(route.hops.len());
            for &hop in &route.hops {
                self.used.extend(self.trip.link_name(hop)?);
            }
            self.tried.extend(&route.vertices);
        }
        self.routes.push(route);
        Ok(())
    }

    /// Whether a candidate seems to share too much with the shortest route, by a few distances.
    fn stays_close(&self, via: Via) -> Result<bool> {
        let (trip, best) = (self.trip, &self.routes[0]);
        // Where routes tie, the distances do not say which of them a candidate takes.
        if via.length == best.length() {
            return Ok(false);
        }
        let (mut shared, mut apart) = (0, best.last_within(via.before) + 1);
        while apart - shared > 1 + best.hops.len() / 24 {
            let middle = shared.midpoint(apart);
            match best.lengths[middle] + trip.distance(best.vertices[middle], via.from)?
                == via.before
            {
                true => shared = middle,
                false => apart = middle,
            }
            if best.lengths[shared] > self.most_shared {
                return Ok(true);
            }
        }
        let (to, weight) = via.hop.map_or((via.from, 0), |hop| (hop.head, hop.weight));
        let too_early = best.length() + best.lengths[shared] - self.most_shared;
        let at = best.last_within(too_early.saturating_sub(1));
        let after = trip.distance(to, best.vertices[at])?;
        Ok(after < INFINITY
            && via.before + weight + after + (best.length() - best.lengths[at]) == via.length)
    }

    fn is_acceptable(&self, route: &Measured) -> Result<bool> {
        let (trip, best) = (self.trip, &self.routes[0]);
        if route.length() > self.longest
            || !route.is_taut(trip, 0, route.hops.len(), best.length() / 4)?
        {
            return Ok(false);
        }
        let (mut shared, mut is_new) = (0, false);
        for &hop in &route.hops {
            match trip.link_name(hop)? {
                _ if trip.is_redundant(hop)? => return Ok(false),
                Some(name) if !self.used.contains(&name) => is_new = true,
                _ => shared += hop.weight,
            }
        }
        let is_simple = || match route.repeats(trip)? {
            0 => Ok(true),
            repeats => best.repeats(trip).map(|forced| repeats <= forced),
        };
        Ok(is_new && shared <= self.most_shared && is_simple()?)
    }

    fn try_each(&mut self, candidates: impl Iterator<Item = Via>) -> Result<()> {
        let (trip, mut tries) = (self.trip, TRIES.saturating_mul(self.wanted));
        for via in candidates {
            self.monitor.check()?;
            let is_known = match via.hop {
                Some(hop) => trip.link_name(hop)?.is_none_or(|name| self.used.contains(&name)),
                None => self.tried.contains(&via.from),
            };
            if self.is_done() || tries == 0 {
                break;
            } else if is_known || self.stays_close(via)? {
                continue;
            }
            let mut hops = Vec::with_capacity(2 * self.routes[0].hops.len());
            trip.route(trip.start, via.from, &mut hops)?;
            hops.extend(via.hop);
            trip.route(via.hop.map_or(via.from, |hop| hop.head), trip.finish, &mut hops)?;
            let route = Measured::new(trip, hops);
            if self.is_acceptable(&route)? {
                self.accept(route)?;
            } else {
                self.tried.extend(&route.vertices);
                tries -= 1;
            }
        }
        Ok(())
    }

    /// The hubs of either end, by the length of the route through them.
    fn hubs(&self, [from, to]: &mut [Guide; 2]) -> Result<Vec<Via>> {
        let mut hubs = from.potential.hubs_within(&mut to.potential, self.longest)?;
        let of_target = to.potential.hubs_within(&mut from.potential, self.longest)?;
        hubs.extend(
            of_target
                .into_iter()
                .map(|hub| Hub { distances: [hub.distances[1], hub.distances[0]], ..hub }),
        );
        hubs.sort_unstable_by_key(|hub| (hub.distances[0] + hub.distances[1], hub.vertex));
        hubs.dedup_by_key(|hub| hub.vertex);
        let via = |Hub { vertex, distances: [before, after] }| Via {
            from: vertex.0,
            hop: None,
            before,
            length: before + after,
        };
        Ok(hubs.into_iter().map(via).collect())
    }

    /// The hops of all routes that are short enough: first the last of each plateau, longest
    /// plateau first, and then the others by the length of the route through them.
    fn plateaus(&self, [from, to]: &mut [Guide; 2]) -> Result<Vec<Via>> {
        let (trip, shortest) = (self.trip, self.routes[0].length());
        let (mut seen, mut queued) =
            (VertexMap::new(trip.len(), Seen { distances: None, plateau: None }), 1);
        let (mut queue, mut found) =
            (BinaryHeap::from([Reverse((shortest, 0, trip.start))]), Vec::new());
        while let Some(Reverse((through, before, v))) = queue.pop()
            && queued < MOST_VERTICES
        {
            self.monitor.check()?;
            let plateau = seen.at(v).plateau;
            for hop in trip.hops(v)? {
                let head = seen.at(hop.head);
                let [least, rest] = match head.distances {
                    Some(known) => known,
                    None => {
                        trip.prefetch(hop.head);
                        *head.distances.insert([from.at(hop.head)?, to.at(hop.head)?])
                    }
                };
                let length = before + hop.weight + rest;
                if length > self.longest {
                    continue;
                }
                let is_tight = hop.head != trip.finish && least == before + hop.weight;
                let run = match is_tight && length == through {
                    true => plateau.map_or(0, |(run, _)| run) + hop.weight,
                    false => 0,
                };
                if is_tight && head.plateau.is_none() {
                    (head.plateau, queued) = (Some((run, found.len())), queued + 1);
                    queue.push(Reverse((length, least, hop.head)));
                }
                found.push((run, Via { from: v, hop: Some(hop), before, length }));
                if let Some((_, last)) = plateau.filter(|_| run > 0) {
                    found[last].0 = 0;
                }
            }
        }
        let rank = |&(run, via): &(u64, Via)| (Reverse(run), via.length, via.hop);
        let most = (16 * TRIES).saturating_mul(self.wanted);
        if found.len() > most {
            found.select_nth_unstable_by_key(most, rank);
            found.truncate(most);
        }
        found.sort_unstable_by_key(rank);
        Ok(found.into_iter().map(|found| found.1).collect())
    }
}

/// The shortest route and then up to `wanted` alternatives by length, each with its length. One
/// shares at most the fraction `overlap` of the shortest route's length with those found before it.
pub(crate) fn alternatives(
    trip: &Trip,
    wanted: usize,
    overlap: f64,
    monitor: &Monitor,
) -> Result<Vec<(u64, Vec<Hop>)>> {
    let mut hops = Vec::new();
    monitor.check()?;
    if !trip.route(trip.start, trip.finish, &mut hops)? {
        return Ok(Vec::new());
    }
    let best = Measured::new(trip, hops);
    let mut chooser = Chooser {
        trip,
        monitor,
        routes: Vec::new(),
        wanted,
        used: FxHashSet::default(),
        tried: FxHashSet::default(),
        longest: best.length() + best.length() / 4,
        most_shared: ((best.length() as f64 * overlap) as u64).min(best.length()),
    };
    chooser.accept(best)?;
    let mut guides = [trip.guide(Direction::Forward)?, trip.guide(Direction::Backward)?];
    for candidates in [Chooser::hubs, Chooser::plateaus] {
        if !chooser.is_done() {
            let candidates = candidates(&chooser, &mut guides)?;
            chooser.try_each(candidates.into_iter())?;
        }
    }
    chooser.routes.sort_by_key(Measured::length);
    Ok(chooser.routes.into_iter().map(|route| (route.length(), route.hops)).collect())
}

//! The k shortest routes that repeat no vertex.
//!
//! As in Yen's algorithm (1971), the routes not yet found fall into *branches*: those that follow a
//! found route for a while and then take one other hop. The index gives each branch a lower bound at
//! once, and only a branch whose bound is the least of all is searched: by A*, away from the vertices
//! of its beginning, and only until its bound is well above the others.
//!
//! Turn rules can make that search's best route pass a vertex twice. It then runs again, and tells
//! apart the routes that have been to that vertex (Boland, Dethridge and Dumitrescu, 2006). That can
//! take exponential time, as the problem is NP-hard under turn rules.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::effort::Effort;
use crate::error::{Error, ErrorKind, Result};
use crate::network::step::VertexNumber;
use crate::network::trip::{Guide, Hop, Trip};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// A route that was found.
#[derive(Default)]
struct Found {
    hops: Vec<Hop>,
    /// For each vertex, the number of hops before the one that visits it.
    visited_after: FxHashMap<VertexNumber, usize>,
}

/// The routes that share the first `shared` hops of a found one, and then take `hop`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    /// No route of the branch is shorter.
    bound: u64,
    /// The hops after `hop` of a route of that length, once they are known. These come first.
    rest: Reverse<Option<Vec<Hop>>>,
    route: usize,
    shared: usize,
    hop: Hop,
    /// The length up to the head of `hop`.
    so_far: u64,
}

/// A set of the vertices that a search watches, by their places in its list.
type Watched = u128;

#[derive(Clone, Copy)]
struct Label {
    hop: Hop,
    parent: usize,
    so_far: u64,
    watched: Watched,
}

enum Outcome {
    /// The length of the best route, and its hops after the branch's own.
    Route(u64, Vec<Hop>),
    /// No route is shorter than this, which is infinity if there is none.
    AtLeast(u64),
}

struct Searcher<'a, 'e> {
    trip: &'a Trip<'a>,
    guide: Guide<'a>,
    effort: &'a mut Effort<'e>,
}

/// The first vertex that these hops come to a second time.
fn repeated(trip: &Trip, hops: impl Iterator<Item = Hop>) -> Result<Option<VertexNumber>> {
    let mut seen = FxHashSet::default();
    for hop in hops {
        if let Some(v) = trip.visits(hop)?.into_iter().find(|&v| !seen.insert(v)) {
            return Ok(Some(v));
        }
    }
    Ok(None)
}

impl Searcher<'_, '_> {
    /// The best route of a branch that visits no vertex of `watched` twice, if it is within `limit`.
    fn relaxed(
        &mut self,
        branch: &Branch,
        route: &Found,
        watched: &[VertexNumber],
        limit: u64,
    ) -> Result<Outcome> {
        let (trip, first) = (self.trip, self.trip.visits(branch.hop)?);
        let is_behind = |v: &VertexNumber| {
            first.contains(v) || route.visited_after.get(v).is_some_and(|&at| at < branch.shared)
        };
        let mut labels =
            vec![Label { hop: branch.hop, parent: 0, so_far: branch.so_far, watched: 0 }];
        let mut settled = FxHashMap::<u32, SmallVec<[Watched; 1]>>::default();
        // Of equal estimates, the latest label comes first, and so runs straight to the finish.
        let mut queue = BinaryHeap::from([(Reverse(branch.so_far), 0)]);
        while let Some((Reverse(estimate), at)) = queue.pop() {
            let label = labels[at];
            if estimate > limit {
                return Ok(Outcome::AtLeast(estimate));
            } else if label.hop.head == trip.finish {
                let back = std::iter::successors(Some(at), |&at| Some(labels[at].parent));
                let mut hops: Vec<_> =
                    back.take_while(|&at| at > 0).map(|at| labels[at].hop).collect();
                hops.reverse();
                return Ok(Outcome::Route(label.so_far, hops));
            }
            let earlier = settled.entry(label.hop.head).or_default();
            self.effort.spend(earlier.len() / 16)?;
            if earlier.iter().any(|&other| other & !label.watched == 0) {
                continue;
            }
            earlier.push(label.watched);
            for hop in trip.hops(label.hop.head)? {
                if settled.get(&hop.head).is_some_and(|earlier| earlier.contains(&0)) {
                    continue;
                }
                let visits = trip.visits(hop)?;
                let bits = (0..).zip(watched).filter(|(_, v)| visits.contains(v));
                let own = bits.fold(0, |set: Watched, (bit, _): (u32, _)| set | 1 << bit);
                if own & label.watched != 0
                    || visits.iter().any(is_behind)
                    || (1..visits.len()).any(|at| visits[..at].contains(&visits[at]))
                    || trip.is_redundant(hop)?
                {
                    continue;
                }
                let (so_far, rest) = (label.so_far + hop.weight, self.guide.at(hop.head)?);
                if rest < INFINITY {
                    self.effort.spend(1)?;
                    queue.push((Reverse(so_far + rest), labels.len()));
                    labels.push(Label { hop, parent: at, so_far, watched: own | label.watched });
                }
            }
        }
        Ok(Outcome::AtLeast(INFINITY))
    }

    /// The best route of a branch, if it is within `limit`.
    fn best(&mut self, branch: &Branch, route: &Found, limit: u64) -> Result<Outcome> {
        let mut watched = Vec::new();
        while watched.len() <= Watched::BITS as usize {
            let outcome = self.relaxed(branch, route, &watched, limit)?;
            let twice = match &outcome {
                Outcome::Route(_, hops) => repeated(self.trip, hops.iter().copied())?,
                Outcome::AtLeast(_) => None,
            };
            match twice {
                Some(v) => watched.push(v),
                None => return Ok(outcome),
            }
        }
        let message = "the search gave up: turn rules make the routes pass too many vertices twice";
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    /// Queues the branches that leave route number `number` after `first` hops or more.
    fn branch(
        &mut self,
        (number, route): (usize, &Found),
        first: usize,
        queue: &mut BinaryHeap<Reverse<Branch>>,
    ) -> Result<()> {
        let (trip, mut before) =
            (self.trip, route.hops[..first].iter().map(|hop| hop.weight).sum::<u64>());
        for shared in first..route.hops.len().max(1) {
            let taken = route.hops.get(shared).copied();
            for hop in trip.hops(taken.map_or(trip.start, |hop| hop.tail))? {
                let visits = trip.visits(hop)?;
                let is_repeated = |(at, v): (usize, &VertexNumber)| {
                    visits[..at].contains(v)
                        || route.visited_after.get(v).is_some_and(|&at| at < shared)
                };
                if Some(hop) == taken
                    || visits.iter().enumerate().any(is_repeated)
                    || trip.is_redundant(hop)?
                {
                    continue;
                }
                let (so_far, rest) = (before + hop.weight, self.guide.at(hop.head)?);
                if rest < INFINITY {
                    self.effort.spend(1)?;
                    let bound = so_far + rest;
                    queue.push(Reverse(Branch {
                        bound,
                        rest: Reverse(None),
                        route: number,
                        shared,
                        hop,
                        so_far,
                    }));
                }
            }
            before += taken.map_or(0, |hop| hop.weight);
        }
        Ok(())
    }
}

/// The `k` shortest routes, or all if there are fewer, each with its length.
pub(crate) fn shortest_simple(
    trip: &Trip,
    k: usize,
    effort: &mut Effort,
) -> Result<Vec<(u64, Vec<Hop>)>> {
    let mut searcher = Searcher { trip, guide: trip.guide(Direction::Backward)?, effort };
    // The first is the empty route, from which the first hops branch.
    let (mut routes, mut lengths, mut queue) =
        (vec![Found::default()], Vec::new(), BinaryHeap::new());
    searcher.branch((0, &routes[0]), 0, &mut queue)?;
    let shortest = queue.peek().map_or(0, |first| first.0.bound);
    while lengths.len() < k
        && let Some(Reverse(mut branch)) = queue.pop()
    {
        let Some(rest) = branch.rest.0.take() else {
            // Doubling the detour that it allows keeps a branch from being searched often.
            let others = queue.peek().map_or(INFINITY, |next| next.0.bound);
            let limit = others.max(branch.bound + branch.bound.saturating_sub(shortest));
            (branch.bound, branch.rest.0) =
                match searcher.best(&branch, &routes[branch.route], limit)? {
                    Outcome::Route(length, hops) => (length, Some(hops)),
                    Outcome::AtLeast(bound) => (bound, None),
                };
            queue.extend((branch.bound < INFINITY).then_some(Reverse(branch)));
            continue;
        };
        let hops = [&routes[branch.route].hops[..branch.shared], &[branch.hop], &rest].concat();
        let mut route = Found { hops, visited_after: FxHashMap::default() };
        searcher.effort.spend(route.hops.len())?;
        lengths.push(branch.bound);
        if lengths.len() < k {
            for (at, &hop) in route.hops.iter().enumerate() {
                route.visited_after.extend(trip.visits(hop)?.into_iter().map(|v| (v, at)));
            }
            searcher.branch((routes.len(), &route), branch.shared + 1, &mut queue)?;
        }
        routes.push(route);
    }
    Ok(lengths.into_iter().zip(routes.into_iter().skip(1).map(|route| route.hops)).collect())
}

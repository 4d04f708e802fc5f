//! Searches on the model that use no potential, no index and no code of the library.

use std::cmp::Reverse;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use crate::model::{End, History, PARTS, Roads, Street, share};

/// Where a route is. The history is that of the model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum At {
    Source,
    Vertex(History),
    Target,
}

/// A turn and then some of a street; or no street, to or from an end that is a vertex.
#[derive(Clone)]
pub struct Move<'a> {
    pub to: At,
    pub turn: [u64; 2],
    pub way: Option<([u64; 2], &'a Street)>,
    pub parts: [u64; 2],
    /// It goes past the source or the target.
    pub passes_an_end: bool,
}

impl Move<'_> {
    pub fn cost(&self, metric: usize) -> u64 {
        let weight = self.way.map_or(0, |way| way.1.weights[metric]);
        self.turn[metric] + share(weight, self.parts[1]) - share(weight, self.parts[0])
    }
}

/// The tail, the head and the id of each edge.
pub type Edges = Vec<([u64; 2], u64)>;

pub struct Trip<'a> {
    roads: &'a Roads,
    ends: [End; 2],
    out: BTreeMap<u64, Vec<([u64; 2], &'a Street)>>,
}

fn parts_on(end: End, ends: [u64; 2]) -> Option<u64> {
    match end {
        End::Point([a, b], parts) if ends == [a, b] => Some(parts),
        End::Point([a, b], parts) if ends == [b, a] => Some(PARTS - parts),
        _ => None,
    }
}

impl<'a> Trip<'a> {
    pub fn new(roads: &'a Roads, ends: [End; 2]) -> Self {
        let mut out = BTreeMap::<u64, Vec<_>>::new();
        roads.ways().for_each(|way| out.entry(way.0[0]).or_default().push(way));
        Self { roads, ends, out }
    }

    /// Adds the moves along one street, from the source on it or else from its tail.
    fn follow(
        &self,
        from: &History,
        way: ([u64; 2], &'a Street),
        start: Option<u64>,
        moves: &mut Vec<Move<'a>>,
    ) {
        let Some((turn, next)) = self.roads.enter(from, way.0[1], way.1) else { return };
        let (first, [source, target]) =
            (start.unwrap_or(0), self.ends.map(|end| parts_on(end, way.0)));
        let (source, target) =
            (source.filter(|_| start.is_none()), target.filter(|&to| to >= first));
        let mut add = |to, last, passes_an_end| {
            moves.push(Move { to, turn, way: Some(way), parts: [first, last], passes_an_end });
        };
        add(At::Vertex(next), PARTS, source.is_some() || target.is_some());
        if let Some(last) = target {
            add(At::Target, last, source.is_some_and(|parts| parts <= last));
        }
    }

    pub fn moves(&self, at: &At) -> Vec<Move<'a>> {
        let stay = |to| Move { to, turn: [0; 2], way: None, parts: [0; 2], passes_an_end: false };
        let mut moves = Vec::new();
        match (at, self.ends[0]) {
            (At::Source, End::Vertex(v)) => moves.push(stay(At::Vertex((vec![v], 0)))),
            (At::Source, point) => {
                for way in self.roads.ways() {
                    if let Some(parts) = parts_on(point, way.0) {
                        self.follow(&(vec![way.0[0]], 0), way, Some(parts), &mut moves);
                    }
                }
            }
            (At::Vertex(history), _) => {
                let v = *history.0.last().unwrap();
                for &way in self.out.get(&v).into_iter().flatten() {
                    self.follow(history, way, None, &mut moves);
                }
                if self.ends[1] == End::Vertex(v) {
                    moves.iter_mut().for_each(|onward| onward.passes_an_end = true);
                    moves.push(stay(At::Target));
                }
            }
            (At::Target, _) => {}
        }
        moves
    }

    /// The least cost of getting to each place, where `after` gives the cost after a move.
    pub fn dijkstra(&self, after: impl Fn(u64, &Move) -> u64) -> BTreeMap<At, u64> {
        let (mut least, mut queue) =
            (BTreeMap::new(), BinaryHeap::from([Reverse((0, At::Source))]));
        while let Some(Reverse((cost, at))) = queue.pop() {
            if let Entry::Vacant(place) = least.entry(at) {
                let moves = self.moves(place.key()).into_iter();
                queue.extend(moves.map(|next| Reverse((after(cost, &next), next.to))));
                place.insert(cost);
            }
        }
        least
    }

    /// The pairs of sums that no route beats in both, in order.
    pub fn skyline(&self, costs: impl Fn(&Move) -> [u64; 2]) -> Vec<[u64; 2]> {
        let mut kept = BTreeMap::<At, Vec<[u64; 2]>>::new();
        let mut queue = BinaryHeap::from([Reverse(([0, 0], At::Source))]);
        while let Some(Reverse((sums, at))) = queue.pop() {
            let known = kept.entry(at.clone()).or_default();
            if !known.iter().any(|other| other[0] <= sums[0] && other[1] <= sums[1]) {
                known.push(sums);
                for next in self.moves(&at) {
                    let [first, second] = costs(&next);
                    queue.push(Reverse(([sums[0] + first, sums[1] + second], next.to)));
                }
            }
        }
        kept.remove(&At::Target).unwrap_or_default()
    }

    /// Every route that goes past neither end and that `may_enter` lets through, with its length.
    /// That is given the length up to a place, and whether the route has been to its vertex. `None`
    /// if there are too many to list.
    pub fn routes(
        &self,
        metric: usize,
        may_enter: impl Fn(&At, u64, bool) -> bool,
    ) -> Option<Vec<(u64, Edges)>> {
        let mut open = vec![(At::Source, 0, Edges::new(), BTreeSet::new())];
        let mut found = Vec::new();
        for _ in 0..3000 {
            let Some((at, length, edges, visited)) = open.pop() else {
                found.sort();
                // An undirected loop is the same either way round.
                found.dedup();
                return Some(found);
            };
            for next in self.moves(&at).into_iter().filter(|next| !next.passes_an_end) {
                let (length, mut edges, mut visited) =
                    (length + next.cost(metric), edges.clone(), visited.clone());
                edges.extend(next.way.map(|(ends, street)| (ends, street.id)));
                let is_again = matches!(&next.to, At::Vertex((last, _)) if !visited.insert(*last.last().unwrap()));
                match next.to {
                    _ if !may_enter(&next.to, length, is_again) => {}
                    At::Target => found.push((length, edges)),
                    to => open.push((to, length, edges, visited)),
                }
            }
        }
        None
    }
}

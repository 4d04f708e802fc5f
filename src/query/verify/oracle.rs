//! A plain Dijkstra over a plain graph. It shares no code with the indexes or with the routing
//! graph, on purpose.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::graph::Graph;
use crate::graph::turns::{TurnKind, UTurn};

/// An open edge in one of its directions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arc {
    tail: u32,
    head: u32,
    edge: u32,
}

/// All that the turn rules can ask of a route so far.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Route {
    /// Its last two vertices, or more if those begin a rule.
    last: SmallVec<[u32; 4]>,
    /// It has used an edge that is open to through traffic.
    was_through: bool,
    /// It has used an edge for access only since then.
    is_arriving: bool,
}

impl Route {
    pub fn from(source: u32) -> Self {
        Self { last: smallvec![source], was_through: false, is_arriving: false }
    }

    pub fn end(&self) -> u32 {
        self.last[self.last.len() - 1]
    }
}

pub(super) struct Oracle<'a> {
    graph: &'a Graph,
    metric: usize,
    /// Ascending.
    arcs: Vec<Arc>,
    /// Where each vertex's arcs start.
    starts: Vec<usize>,
    /// For all but the last vertex of each rule, that last one and what the rule says.
    rules: FxHashMap<&'a [u32], Vec<(u32, TurnKind)>>,
    beginnings: FxHashSet<&'a [u32]>,
    /// How many other vertices each has an edge to or from. Empty without turn rules.
    neighbours: Vec<u32>,
}

impl<'a> Oracle<'a> {
    pub fn new(graph: &'a Graph, metric: usize) -> Self {
        let (mut arcs, mut pairs) = (Vec::new(), FxHashSet::default());
        let mut neighbours = vec![0; if graph.turns.is_empty() { 0 } else { graph.vertex_count() }];
        for (edge, (&tail, &head)) in (0..).zip(graph.tails.iter().zip(&graph.heads)) {
            if graph.closed.binary_search(&edge).is_err() {
                arcs.push(Arc { tail, head, edge });
                arcs.extend(graph.undirected.then_some(Arc { tail: head, head: tail, edge }));
            }
            if !neighbours.is_empty()
                && tail != head
                && pairs.insert([tail.min(head), tail.max(head)])
            {
                neighbours[tail as usize] += 1;
                neighbours[head as usize] += 1;
            }
        }
        arcs.sort_unstable();
        let mut starts = vec![0; graph.vertex_count() + 1];
        arcs.iter().for_each(|arc| starts[arc.tail as usize + 1] += 1);
        (1..starts.len()).for_each(|v| starts[v] += starts[v - 1]);
        let (mut rules, mut beginnings) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for (vertices, kind) in graph.turns.rules.iter() {
            let last = vertices.len() - 1;
            rules.entry(&vertices[..last]).or_default().push((vertices[last], kind));
            beginnings.extend((2..=last).map(|length| &vertices[..length]));
        }
        Self { graph, metric, arcs, starts, rules, beginnings, neighbours }
    }

    fn arcs(&self, v: u32) -> &[Arc] {
        &self.arcs[self.starts[v as usize]..self.starts[v as usize + 1]]
    }

    /// The cost of going on from a route of one edge or more to `next`, if that is allowed.
    fn turn(&self, last: &[u32], next: u32) -> Option<u64> {
        let (turns, via, mut cost) = (&self.graph.turns, last[last.len() - 1], 0);
        if turns.no_through.binary_search(&via).is_ok() {
            return None;
        } else if last[last.len() - 2] == next {
            match turns.u_turn {
                _ if self.neighbours[via as usize] == 2 => return None,
                Some(UTurn::No) => return None,
                _ => cost += turns.u_turn_cost(self.metric),
            }
        }
        for rules in (0..last.len() - 1).filter_map(|start| self.rules.get(&last[start..])) {
            let mut only = rules.iter().filter(|rule| rule.1 == TurnKind::Only).peekable();
            if only.peek().is_some() && only.all(|rule| rule.0 != next) {
                return None;
            }
            for &(_, kind) in rules.iter().filter(|rule| rule.0 == next) {
                match kind {
                    TurnKind::No => return None,
                    TurnKind::Cost { metric, units } if usize::from(metric) == self.metric => {
                        cost += units
                    }
                    _ => {}
                }
            }
        }
        Some(cost)
    }

    /// What one more arc adds to `route`, and the route after it.
    fn extend(&self, route: &Route, arc: Arc) -> Option<(u64, Route)> {
        let weight = self.graph.metric_units(self.metric).0[arc.edge as usize];
        if self.neighbours.is_empty() {
            return Some((weight, Route::from(arc.head)));
        }
        let is_local = self.graph.turns.local.binary_search(&arc.edge).is_ok();
        if route.is_arriving && !is_local {
            return None;
        }
        let turn = if route.last.len() > 1 { self.turn(&route.last, arc.head)? } else { 0 };
        let mut last = route.last.clone();
        last.push(arc.head);
        while last.len() > 2 && !self.beginnings.contains(&last[..]) {
            last.remove(0);
        }
        let (was_through, is_arriving) =
            (route.was_through || !is_local, route.was_through && is_local);
        Some((turn + weight, Route { last, was_through, is_arriving }))
    }

    /// As [`search`](Self::search) without turn rules, where only a route's last vertex matters.
    fn plain_search(&self, source: u32) -> (Vec<Option<u64>>, Vec<u32>) {
        let (mut best, mut order) = (vec![u64::MAX; self.graph.vertex_count()], Vec::new());
        let (mut queue, weights) =
            (BinaryHeap::from([Reverse((0, source))]), self.graph.metric_units(self.metric).0);
        best[source as usize] = 0;
        while let Some(Reverse((distance, v))) = queue.pop() {
            if distance == best[v as usize] {
                order.push(v);
                for arc in self.arcs(v) {
                    let through = distance + weights[arc.edge as usize];
                    if through < best[arc.head as usize] {
                        best[arc.head as usize] = through;
                        queue.push(Reverse((through, arc.head)));
                    }
                }
            }
        }
        (best.into_iter().map(|best| (best < u64::MAX).then_some(best)).collect(), order)
    }

    /// The distance to each vertex, and the vertices reached, nearest first.
    pub fn search(&self, source: u32) -> (Vec<Option<u64>>, Vec<u32>) {
        if self.neighbours.is_empty() {
            return self.plain_search(source);
        }
        let (mut distances, mut order) = (vec![None; self.graph.vertex_count()], Vec::new());
        let (mut queue, mut settled) =
            (BinaryHeap::from([Reverse((0, Route::from(source)))]), FxHashSet::default());
        while let Some(Reverse((distance, route))) = queue.pop() {
            if distances[route.end() as usize].is_none() {
                distances[route.end() as usize] = Some(distance);
                order.push(route.end());
            }
            if settled.insert(route.clone()) {
                let onward =
                    self.arcs(route.end()).iter().filter_map(|&arc| self.extend(&route, arc));
                queue.extend(onward.map(|(cost, next)| Reverse((distance + cost, next))));
            }
        }
        (distances, order)
    }

    /// Each way to go on from `route` over an open edge with this id to a head that `is_head`
    /// accepts, with what it adds.
    pub fn steps(
        &self,
        route: &Route,
        id: u64,
        is_head: impl Fn(u32) -> bool,
    ) -> Vec<(u64, Route)> {
        let id_of =
            |at: u32| self.graph.edge_ids.as_ref().map_or(at.into(), |ids| ids[at as usize]);
        let matching =
            self.arcs(route.end()).iter().filter(|arc| id_of(arc.edge) == id && is_head(arc.head));
        matching.filter_map(|&arc| self.extend(route, arc)).collect()
    }
}

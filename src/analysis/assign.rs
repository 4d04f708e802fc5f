//! All-or-nothing assignment: each trip adds its number to every edge of one shortest route.
//!
//! Trips are grouped by their origins, or by their destinations if there are fewer of those. A large
//! group gets one tree of shortest paths, whose loads are passed from the leaves to the root, so it
//! costs one search however many trips it has. A small group asks the index for each route.
//!
//! Flows are summed as integers, so they do not depend on how threads shared the work.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::ends::{is_indexed, seeds, sole_vertex};
use super::search::{SEED, Search};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::network::State;
use crate::network::navigator::{Junction, Navigator, Terminal};
use crate::network::step::{Position, VertexNumber};
use crate::network::trail::Trail;
use crate::network::view::View;
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::tasks;
use crate::system::workers::Workers;

/// The routing vertices that a search reaches in the time that the index takes for a route.
const ROUTE_COST: usize = 1000;

/// All trips together come to just under 2 to this power, which leaves room for routes that use an
/// edge several times.
const TOTAL_BITS: f64 = 100.0;

#[derive(Clone, Copy)]
pub(crate) struct Trip {
    pub source: Position,
    pub target: Position,
    /// Not negative, and finite even when all are summed.
    pub count: f64,
}

pub(crate) struct Flows {
    /// In the order of [`State::edge_list`].
    pub edges: Vec<f64>,
    /// The trips that have no route.
    pub unassigned: f64,
    /// The sum of the distances of all the others, in the metric's units.
    pub cost: f64,
}

/// Where in the list of edges the lightest open one with some ends and id is.
struct EdgePositions {
    undirected: bool,
    count: usize,
    positions: FxHashMap<(VertexNumber, VertexNumber, u64), usize>,
}

impl EdgePositions {
    fn new(state: &State) -> Result<Self> {
        let edges = state.edge_list(&state.vertex_order()?)?;
        let positions = FxHashMap::with_capacity_and_hasher(edges.len(), Default::default());
        let mut all = Self { undirected: state.facts.undirected, count: edges.len(), positions };
        let weight = |at: usize| state.weight(state.selected, edges[at].step);
        for (at, edge) in edges.iter().enumerate().filter(|(_, edge)| !edge.closed) {
            match all.positions.entry(all.key(edge.step.tail, edge.step.head, edge.id)) {
                Entry::Vacant(entry) => _ = entry.insert(at),
                Entry::Occupied(mut entry) if weight(at)? < weight(*entry.get())? => {
                    _ = entry.insert(at)
                }
                Entry::Occupied(_) => {}
            }
        }
        Ok(all)
    }

    fn key(
        &self,
        tail: VertexNumber,
        head: VertexNumber,
        id: u64,
    ) -> (VertexNumber, VertexNumber, u64) {
        if self.undirected && head < tail { (head, tail, id) } else { (tail, head, id) }
    }

    fn load(&self, trail: &Trail, load: u128, flows: &mut [u128]) -> Result<()> {
        for (ends, &id) in trail.vertices.windows(2).zip(&trail.edges) {
            let at = self.positions.get(&self.key(ends[0], ends[1], id));
            flows
                [*at.ok_or_else(|| Error::damaged("a route has an edge that the graph lacks"))?] +=
                load;
        }
        Ok(())
    }
}

/// What one thread has loaded.
struct Loads {
    edges: Vec<u128>,
    tree: Option<Tree>,
}

struct Tree {
    search: Search,
    /// By routing vertex, what has yet to be passed towards the root.
    waiting: Vec<u128>,
    arcs: Vec<u128>,
}

struct Assignment<'a> {
    navigator: Navigator<'a>,
    edges: EdgePositions,
    /// From the end that a group shares.
    direction: Direction,
    /// What a load is, in trips.
    scale: f64,
}

impl Assignment<'_> {
    fn load(&self, trip: &Trip) -> u128 {
        (trip.count * self.scale) as u128
    }

    /// Returns the distance, or infinity.
    fn by_index(&self, trip: &Trip, flows: &mut [u128]) -> Result<u64> {
        let source = self.navigator.terminal(trip.source, Direction::Forward)?;
        let target = self.navigator.terminal(trip.target, Direction::Backward)?;
        let Some((distance, trail)) = self.navigator.route(&source, &target)? else {
            return Ok(INFINITY);
        };
        self.edges.load(&trail, self.load(trip), flows).map(|()| distance)
    }

    fn load_stretch(
        &self,
        junction: &Junction,
        side: Direction,
        load: u128,
        flows: &mut [u128],
    ) -> Result<()> {
        match junction.at {
            Some(at) => self.edges.load(&self.navigator.stretch(at, side)?, load, flows),
            None => Ok(()),
        }
    }

    /// Puts a trip on the leaf at its far end. Returns the distance, or infinity.
    fn hang(
        &self,
        trip: &Trip,
        root: &Terminal,
        tree: &mut Tree,
        flows: &mut [u128],
    ) -> Result<u64> {
        let (far, side) =
            (self.direction.orient(trip.source, trip.target).1, self.direction.reverse());
        if let Some(vertex) = sole_vertex(&self.navigator, far) {
            let distance = tree.search.distance(vertex);
            tree.waiting[vertex as usize] += if distance < INFINITY { self.load(trip) } else { 0 };
            return Ok(distance);
        }
        let far = self.navigator.terminal(far, side)?;
        let by = |junction: &Junction| tree.search.distance(junction.vertex.0) + junction.offset;
        let best = far.junctions.iter().min_by_key(|junction| by(junction));
        let (distance, (source, target)) =
            (best.map_or(INFINITY, by), self.direction.orient(root, &far));
        if self.navigator.shortcut(source, target)?.is_some_and(|direct| direct.0 <= distance) {
            return self.by_index(trip, flows);
        }
        let Some(best) = best.filter(|_| distance < INFINITY) else { return Ok(INFINITY) };
        tree.waiting[best.vertex.0 as usize] += self.load(trip);
        self.load_stretch(best, side, self.load(trip), flows).map(|()| distance)
    }

    fn by_tree(
        &self,
        view: &View,
        trips: &[&Trip],
        Loads { edges, tree }: &mut Loads,
    ) -> Result<Vec<u64>> {
        let arcs = view.arcs(self.direction);
        let tree = tree.get_or_insert_with(|| Tree {
            search: Search::new(arcs),
            waiting: vec![0; arcs.vertex_count()],
            arcs: vec![0; view.arc_count()],
        });
        let shared = self.direction.orient(trips[0].source, trips[0].target).0;
        let root = self.navigator.terminal(shared, self.direction)?;
        tree.search.run(arcs, seeds(&root), INFINITY - 1);
        let distances =
            trips.iter().map(|trip| self.hang(trip, &root, tree, edges)).collect::<Result<_>>()?;
        for entry in tree.search.tree().iter().rev() {
            let load = std::mem::take(&mut tree.waiting[entry.vertex as usize]);
            if load > 0 && entry.tag == SEED {
                let is_own =
                    |own: &&Junction| (own.vertex.0, own.offset) == (entry.vertex, entry.distance);
                for junction in root.junctions.iter().filter(is_own).take(1) {
                    self.load_stretch(junction, self.direction, load, edges)?;
                }
            } else if load > 0 {
                let parent = self.direction.orient(view.tail(entry.tag), view.head(entry.tag)).0;
                tree.arcs[entry.tag as usize] += load;
                tree.waiting[parent as usize] += load;
            }
        }
        Ok(distances)
    }
}

/// The trips that share their first end in `direction`, in the order in which they first appear.
fn groups(trips: &[Trip], direction: Direction) -> Vec<Vec<&Trip>> {
    let (mut numbers, mut groups) = (FxHashMap::default(), Vec::new());
    for trip in trips.iter().filter(|trip| trip.count > 0.0) {
        let number =
            *numbers.entry(direction.orient(trip.source, trip.target).0).or_insert(groups.len());
        if number == groups.len() {
            groups.push(Vec::new());
        }
        groups[number].push(trip);
    }
    groups
}

pub(crate) fn flows(state: &State, trips: &[Trip], monitor: &Monitor) -> Result<Flows> {
    let [by_origin, by_destination] =
        [Direction::Forward, Direction::Backward].map(|it| (it, groups(trips, it)));
    let (direction, groups) =
        std::cmp::min_by_key(by_origin, by_destination, |(_, groups)| groups.len());
    let total: f64 = trips.iter().map(|trip| trip.count).sum();
    let scale =
        2f64.powi((TOTAL_BITS - total.max(f64::MIN_POSITIVE).log2().ceil()).min(1000.0) as i32);
    let work = Assignment {
        navigator: state.navigator()?,
        edges: EdgePositions::new(state)?,
        direction,
        scale,
    };

    let scheme = &state.metric().scheme;
    let most_routes = match is_indexed(scheme) {
        true => scheme.vertex_count()? as usize / ROUTE_COST,
        false => 1,
    };
    let view =
        groups.iter().any(|group| group.len() > most_routes).then(|| state.view()).transpose()?;
    let stage = monitor.stage("assigning", groups.iter().map(|group| group.len() as u64).sum());
    let workers = Workers::default();
    let assign = |group: &Vec<&Trip>| {
        let new = || Loads { edges: vec![0; work.edges.count], tree: None };
        let distances = workers.with(new, |loads| {
            match view.as_ref().filter(|_| group.len() > most_routes) {
                Some(view) => work.by_tree(view, group, loads),
                None => group.iter().map(|trip| work.by_index(trip, &mut loads.edges)).collect(),
            }
        })?;
        let (mut unassigned, mut cost) = (0, 0.0);
        for (trip, distance) in group.iter().zip(distances) {
            match distance < INFINITY {
                true => cost += trip.count * distance as f64,
                false => unassigned += work.load(trip),
            }
        }
        stage.advance(group.len() as u64).map(|()| (unassigned, cost))
    };
    let totals: Vec<(u128, f64)> = tasks::try_map(&groups, assign)?;

    let mut flows = vec![0; work.edges.count];
    for Loads { edges, tree } in workers.into_all() {
        flows.iter_mut().zip(edges).for_each(|(sum, own)| *sum += own);
        let Some((tree, view)) = tree.zip(view.as_ref()) else { continue };
        for (arc, load) in (0..).zip(tree.arcs).filter(|arc| arc.1 > 0) {
            work.edges.load(&work.navigator.arc_trail(view, arc)?, load, &mut flows)?;
        }
    }
    Ok(Flows {
        edges: flows.into_iter().map(|flow| flow as f64 / scale).collect(),
        unassigned: totals.iter().map(|total| total.0).sum::<u128>() as f64 / scale,
        cost: totals.iter().fold(0.0, |sum, total| sum + total.1),
    })
}

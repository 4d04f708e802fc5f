//! Checks a store: its checksums, and its answers against an independent search.

mod oracle;

use rustc_hash::FxHashSet;

use self::oracle::{Oracle, Route};
use super::path::Path;
use super::snapshot::Snapshot;
use crate::error::{Error, Result};
use crate::graph::{Graph, VertexId, Weight};
use crate::monitor::Monitor;
use crate::network::step::{Position, VertexNumber};
use crate::scheme::CellRef;
use crate::system::pool::parallel;
use crate::system::tasks;

/// Up to this many vertices, all pairs are checked.
const TINY: u32 = 100;
/// The sources of a larger graph: as many as search this many edges in all, within these limits.
const SEARCHED_EDGES: usize = 12_000_000;
/// A search under turn rules takes about this many times longer.
const TURN_FACTOR: usize = 4;
const SOURCES: (usize, usize) = (4, 64);
/// The targets for each source that are drawn from its cell, and as many from anywhere.
const DRAWN: usize = 6;

struct Check<'a> {
    snapshot: &'a Snapshot,
    graph: &'a Graph,
    oracle: Oracle<'a>,
    /// The store's number for each vertex of the graph, and its cell.
    places: &'a [(VertexNumber, Option<CellRef>)],
}

impl Check<'_> {
    fn id(&self, v: u32) -> VertexId {
        self.graph.ids.get(v).to_id()
    }

    /// Near and far vertices from `order`, which has them by distance, and some of the same cell.
    fn targets(&self, source: u32, order: &[u32]) -> Vec<u32> {
        let (count, mut random) =
            (self.places.len() as u32, fastrand::Rng::with_seed(source.into()));
        if count <= TINY {
            return (0..count).collect();
        }
        let own = self.places[source as usize].1;
        let neighbours = (0..count).filter(|&v| self.places[v as usize].1 == own);
        let mut targets = random.choose_multiple(neighbours, DRAWN);
        targets.extend((0..DRAWN).map(|_| random.u32(..count)));
        targets.extend((0..=order.len().ilog2()).map(|rank| order[(1 << rank) - 1]));
        targets
    }

    /// The length of `path`, if it goes between these two over open edges and obeys the turn rules.
    /// Without those it must repeat no vertex.
    fn length(&self, path: &Path, source: u32, target: u32) -> Option<u64> {
        let (first, rest) = path.vertices.split_first()?;
        let mut ways = vec![(0, Route::from(source))];
        for (next, &edge) in rest.iter().zip(&path.edges) {
            let onward = ways.iter().flat_map(|(length, route)| {
                let steps = self.oracle.steps(route, edge, |head| self.id(head) == *next);
                steps.into_iter().map(move |(cost, route)| (length + cost, route))
            });
            ways = onward.collect();
            ways.sort_unstable_by(|a, b| (&a.1, a.0).cmp(&(&b.1, b.0)));
            ways.dedup_by(|a, b| a.1 == b.1);
        }
        let is_simple = FxHashSet::from_iter(&path.vertices).len() == path.vertices.len();
        let (length, route) = ways.into_iter().min()?;
        let has_ends =
            *first == self.id(source) && route.end() == target && rest.len() == path.edges.len();
        (has_ends && (is_simple || !self.graph.turns.is_empty())).then_some(length)
    }

    fn source(&self, source: u32, monitor: &Monitor) -> Result<()> {
        let (snapshot, (truth, order)) = (self.snapshot, self.oracle.search(source));
        let weight = |units: u64| Weight::from_units(units, snapshot.state().metric().decimals);
        let compare = |what: &str, target: u32, found: Option<Weight>| {
            let expected = truth[target as usize].map(weight);
            if found == expected {
                return Ok(());
            }
            let [found, expected] =
                [found, expected].map(|d| d.map_or("unreachable".into(), |d| d.to_string()));
            let (source, target) = (self.id(source), self.id(target));
            Err(Error::damaged(format!(
                "{what} from {source} to {target} is {found}, but a search of the edges gives {expected}"
            )))
        };
        let all = snapshot.one_to_all(self.id(source))?;
        for (target, &(v, _)) in (0..).zip(self.places) {
            compare("the swept distance", target, all.at(Position::Vertex(v))?)?;
        }
        for target in self.targets(source, &order) {
            monitor.check()?;
            let (from, to) = (self.id(source), self.id(target));
            compare("the distance", target, snapshot.distance(&from, &to)?)?;
            let path = snapshot.path(&from, &to)?;
            compare("the path", target, path.as_ref().map(|path| path.distance))?;
            if path.is_some_and(|path| self.length(&path, source, target) != truth[target as usize])
            {
                return Err(Error::damaged(format!(
                    "the path from {from} to {to} is not a shortest path over open edges"
                )));
            }
        }
        Ok(())
    }
}

impl Snapshot {
    /// Checks the recorded counts and the answers in the selected metric against `graph`.
    fn compare(&self, graph: &Graph, monitor: &Monitor) -> Result<()> {
        let (state, facts) = (self.state(), &self.state().facts);
        let total = graph
            .metric_units(state.selected)
            .0
            .iter()
            .fold(0, |sum: u64, &weight| sum.saturating_add(weight));
        for (what, recorded, found) in [
            ("number of vertices", facts.vertices, graph.vertex_count() as u64),
            ("number of edges", facts.edges, graph.edge_count() as u64),
            ("sum of all weights", state.metric().total_weight, total),
        ] {
            if recorded != found {
                return Err(Error::damaged(format!(
                    "the {what} is recorded as {recorded} but is {found}"
                )));
            }
        }
        let count = graph.vertex_count() as u32;
        let place = |v| {
            let v = state.find(graph.ids.get(v)).map_err(Error::damaged)?;
            Ok((v, state.cell_of(v)?))
        };
        let places: &Vec<_> = &(0..count).map(place).collect::<Result<_>>()?;
        let check =
            Check { snapshot: self, graph, oracle: Oracle::new(graph, state.selected), places };
        let mut sources: Vec<u32> = (0..count).collect();
        if count > TINY {
            let size = (graph.edge_count() + graph.vertex_count()) * state.metrics.len();
            let wanted = (SEARCHED_EDGES / size / if state.has_turns() { TURN_FACTOR } else { 1 })
                .clamp(SOURCES.0, SOURCES.1);
            let mut random = fastrand::Rng::with_seed(facts.sequence);
            let in_overlay = (0..count).filter(|&v| check.places[v as usize].1.is_none());
            sources = random.choose_multiple(in_overlay, wanted / 4);
            sources.resize_with(wanted, || random.u32(..count));
        }
        let stage = monitor.stage("comparing answers", sources.len() as u64);
        let compare = |&source: &u32| check.source(source, monitor).and_then(|()| stage.advance(1));
        tasks::try_map(&sources, compare).map(drop)
    }

    /// Checks every checksum of every segment, on all threads of the current `rayon` pool. Damage
    /// is an [`ErrorKind::Damaged`](crate::ErrorKind::Damaged) error that names the file. The
    /// manifest and the log were checked when the store was opened.
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.snapshot().verify(&pspdb::Monitor::new())?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn verify(&self, monitor: &Monitor) -> Result<()> {
        let stage = monitor.stage("checking segments", 1);
        parallel(|| self.state().verify_segments(monitor)).and_then(|()| stage.advance(1))
    }

    /// As [`verify`](Self::verify), and then checks the recorded counts, and distances and paths
    /// against a plain Dijkstra on the [graph](Self::graph), which it holds in memory. It does so
    /// for each metric, under the turn rules.
    ///
    /// Up to 100 vertices that covers all pairs. A larger graph gets up to 64 sources, the same in
    /// each run. For each, all of [`one_to_all`](Self::one_to_all) is compared, and single queries
    /// to vertices near, far and in the same cell.
    ///
    /// ```
    #[doc = doc_store!()]
    /// store.snapshot().verify_deep(&pspdb::Monitor::new())?;
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn verify_deep(&self, monitor: &Monitor) -> Result<()> {
        self.verify(monitor)?;
        let graph = self.graph()?;
        parallel(|| {
            self.metrics()
                .into_iter()
                .try_for_each(|name| self.metric(name)?.compare(&graph, monitor))
        })
    }
}

#[cfg(test)]
mod tests;

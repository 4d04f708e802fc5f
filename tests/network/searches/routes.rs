//! Limits, skylines, the k shortest paths, all shortest paths and alternatives on random networks.

use std::collections::BTreeSet;

use proptest::prelude::*;
use pspdb::{Batch, Handle, Path, Search, Snapshot};

use super::brute_force::{At, Edges, Move, Trip};
use crate::check::{ends, handle_of, numbers, units};
use crate::generate::{Generator, graph_of};
use crate::model::{End, METRICS, PARTS, Roads, share};
use crate::random::{builder, config};

struct Case<'a> {
    roads: &'a Roads,
    snapshot: Snapshot,
    search: Search,
    metric: usize,
    ends: [End; 2],
    handles: [Handle; 2],
    trip: Trip<'a>,
}

fn edges_of(path: &Path) -> Edges {
    numbers(path).windows(2).zip(&path.edges).map(|(ends, &id)| ([ends[0], ends[1]], id)).collect()
}

impl Case<'_> {
    /// The sums of both metrics along a path, which must be allowed and as long as it says.
    fn costs(&self, path: &Path) -> [u64; 2] {
        let costs = self.roads.cost_of(self.ends, &numbers(path), &path.edges);
        assert_eq!(
            costs.map(|costs| costs[self.metric]),
            Some(units(path.distance)),
            "{:?}: {path:?}",
            self.ends
        );
        costs.unwrap()
    }

    fn tradeoffs(&self, generator: &mut Generator) {
        let ([source, target], other) = (self.handles, 1 - self.metric);
        let by_toll = self.snapshot.attributes().contains(&"toll") && generator.random.bool();
        let toll = |next: &Move| {
            let toll = next.way.is_some_and(|way| way.1.toll).into();
            share(toll, next.parts[1]) - share(toll, next.parts[0])
        };
        let expected = self.trip.skyline(|next| {
            [next.cost(self.metric), if by_toll { toll(next) } else { next.cost(other) }]
        });
        let name = if by_toll { "toll" } else { METRICS[other] };
        let sums = |found: &pspdb::Tradeoff| {
            assert_eq!(self.snapshot.sum(&found.path, name).unwrap(), found.sum);
            [self.costs(&found.path)[self.metric], units(found.sum)]
        };
        let skyline = self.search.skyline(source, target, name).unwrap();
        assert_eq!(
            skyline.iter().map(sums).collect::<Vec<_>>(),
            expected,
            "{:?} along {name}",
            self.ends
        );
        for limit in
            expected.iter().flat_map(|sums| [sums[1], sums[1].saturating_sub(1)]).chain([1 << 40])
        {
            let found = self.search.constrained_path(source, target, name, limit).unwrap();
            assert_eq!(
                found.as_ref().map(sums),
                expected.iter().copied().find(|sums| sums[1] <= limit)
            );
        }
    }

    fn shortest_paths(&self, generator: &mut Generator) {
        let Some(mut expected) = self.trip.routes(self.metric, |_, _, is_again| !is_again) else {
            return;
        };
        let (k, all) = (generator.random.usize(..14), expected.clone());
        expected.truncate(if self.handles[0] == self.handles[1] { k.min(1) } else { k });
        let paths = self.search.shortest_paths(self.handles[0], self.handles[1], k).unwrap();
        let found: Vec<_> =
            paths.iter().map(|path| (self.costs(path)[self.metric], edges_of(path))).collect();
        let lengths =
            |routes: &[(u64, Edges)]| routes.iter().map(|route| route.0).collect::<Vec<_>>();
        assert_eq!(lengths(&found), lengths(&expected), "{:?}: {found:?}", self.ends);
        assert!(found.iter().all(|route| all.contains(route)), "{:?}: {found:?}", self.ends);
        assert_eq!(found.iter().collect::<BTreeSet<_>>().len(), found.len());
    }

    fn all_shortest(&self, generator: &mut Generator) {
        let least = self.trip.dijkstra(|length, next| length + next.cost(self.metric));
        let found = self.search.all_shortest_paths(self.handles[0], self.handles[1]).unwrap();
        assert_eq!(found.as_ref().map(|all| units(all.distance)), least.get(&At::Target).copied());
        let (Some(found), has_turns) = (found, self.roads.has_turns) else { return };
        if self.handles[0] == self.handles[1] {
            return assert_eq!(found.count.to_u64(), Some(1));
        } else if has_turns && generator.features.zero_weights && self.metric == 0 {
            // Which cycles of weight 0 end in the same situation depends on what a route must remember.
            return assert_ne!(found.count.to_u64(), Some(0));
        }
        let is_tight =
            |at: &At, length, is_again: bool| least[at] == length && (has_turns || !is_again);
        let Some(expected) = self.trip.routes(self.metric, is_tight) else { return };
        assert_eq!(
            found.count.to_u64(),
            Some(expected.len() as u64),
            "{:?}: {expected:?}",
            self.ends
        );
        let edge = |edge: &pspdb::Edge| {
            ([&edge.source, &edge.target].map(|id| id.as_number().unwrap()), edge.id)
        };
        let mut edges: Edges = found.edges.iter().map(edge).collect();
        edges.sort_unstable();
        assert_eq!(
            edges,
            Vec::from_iter(expected.into_iter().flat_map(|route| route.1).collect::<BTreeSet<_>>())
        );
    }

    fn alternatives(&self) {
        let [source, target] = self.handles;
        let paths = self.search.alternatives(source, target, 3).unwrap();
        assert_eq!(
            paths.first().map(|path| path.distance),
            self.snapshot.distance(source, target).unwrap()
        );
        assert!(paths.len() <= 4 && paths.is_sorted_by_key(|path| path.distance));
        let Some(shortest) = paths.first().map(|path| self.costs(path)[self.metric]) else {
            return;
        };
        for (at, path) in paths.iter().enumerate().skip(1) {
            assert!(4 * self.costs(path)[self.metric] <= 5 * shortest);
            let sums: Vec<u64> = self
                .snapshot
                .sums(path, METRICS[self.metric])
                .unwrap()
                .into_iter()
                .map(units)
                .collect();
            let (own, best) = (edges_of(path), edges_of(&paths[0]));
            let shared = (0..own.len())
                .filter(|&at| best.contains(&own[at]))
                .map(|at| sums[at + 1] - sums[at]);
            assert!(2 * shared.sum::<u64>() <= shortest, "{:?}: {paths:?}", self.ends);
            assert!(paths[..at].iter().all(|other| edges_of(other) != own));
            let vertices: Vec<End> = numbers(path).into_iter().map(End::Vertex).collect();
            for first in (1..own.len()).filter(|_| !self.roads.has_turns) {
                let least = self.roads.search(vertices[first], &vertices, self.metric, 1);
                for last in
                    (first..own.len()).filter(|&last| sums[last] - sums[first] <= shortest / 4)
                {
                    assert_eq!(
                        least[last].unwrap().0,
                        sums[last] - sums[first],
                        "a detour in {path:?}"
                    );
                }
            }
        }
    }
}

/// Runs `check` on pairs of a random network, before and after some changes.
fn on_random_pairs(seed: u64, check: impl Fn(&Case, &mut Generator)) {
    let (folder, mut generator) = (tempfile::tempdir().unwrap(), Generator::new(seed));
    let mut roads = generator.roads();
    // Small weights make many routes tie.
    let most = [3, 8, 1000][generator.random.usize(..3)];
    for street in &mut roads.streets {
        street.weights = street.weights.map(|weight| weight.min(1 + weight % most));
        street.built = street.weights;
    }
    let store = builder(&mut generator)
        .build(&graph_of(&roads).unwrap(), folder.path().join("roads"))
        .unwrap();
    for _ in 0..2 {
        let ends = ends(&roads, &mut generator, 6);
        for at in 0..8 {
            let ends = [ends[at % ends.len()], *generator.random.choice(&ends).unwrap()];
            let metric = generator.random.usize(..2);
            let snapshot = store.snapshot().metric(METRICS[metric]).unwrap();
            let (handles, trip) =
                (ends.map(|end| handle_of(&snapshot, &roads, end)), Trip::new(&roads, ends));
            // One point that is given from both ends of its street may round to two.
            if let [End::Point([a, b], parts), other] = ends
                && other == End::Point([b, a], PARTS - parts)
                && handles[0] != handles[1]
            {
                continue;
            }
            let search = snapshot.search();
            check(
                &Case { roads: &roads, snapshot, search, metric, ends, handles, trip },
                &mut generator,
            );
        }
        let mut batch = Batch::new();
        (0..6).for_each(|_| generator.change(&mut roads, &mut batch));
        store.commit(batch).unwrap();
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn skylines_and_limits_miss_no_tradeoff(seed: u64) {
        on_random_pairs(seed, |case, generator| case.tradeoffs(generator));
    }

    #[test]
    fn the_k_shortest_paths_are_the_first_of_all_simple_paths(seed: u64) {
        on_random_pairs(seed, |case, generator| case.shortest_paths(generator));
    }

    #[test]
    fn all_shortest_paths_are_counted_and_alternatives_are_acceptable(seed: u64) {
        on_random_pairs(seed, |case, generator| {
            case.all_shortest(generator);
            case.alternatives();
        });
    }
}

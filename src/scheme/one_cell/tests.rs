//! Builds in budgets that force many windows, against the edges themselves.

use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::error::ErrorKind;
use crate::graph::Ids;
use crate::scheme::recipe::PartitionOptions;
use crate::simd::INFINITY;
use crate::storage::column::SegmentCache;
use crate::storage::disk::Os;
use crate::storage::spill::Spill;
use crate::subgraph::{Direction, Origin, SubgraphArc};

const VERTICES: u32 = 3000;

/// Each bit of `style` turns on one trait of the graph. It has loops and parallel edges.
fn graph(style: u64) -> Graph {
    let (rng, has) = (&mut Rng::with_seed(style), |bit: u32| style >> bit & 1 == 1);
    let edges = 0..40_000;
    let mut end = |power| (f64::from(VERTICES) * rng.f64().powf(power)) as u32;
    let (tails, heads) =
        (edges.clone().map(|_| end(1.0)).collect(), edges.clone().map(|_| end(1.5)).collect());
    let heaviest = if has(3) { 1 << 40 } else { 9 };
    Graph {
        ids: Ids::Dense { first: 0, count: VERTICES },
        tails,
        heads,
        undirected: has(0),
        weights: edges.clone().map(|_| if has(1) { rng.u64(..heaviest) } else { 1 }).collect(),
        edge_ids: has(2).then(|| edges.clone().map(|_| rng.u64(..3) * heaviest).collect()),
        closed: edges.filter(|_| has(2) && rng.u8(..9) == 0).collect(),
        ..Graph::default()
    }
}

/// The tail, head, id, weight, closure and built weight of each arc, in their stored order.
fn arcs_of(Weighted { graph, weights, built }: Weighted) -> Vec<(u32, u32, u64, u64, bool, u64)> {
    let mut arcs = Vec::new();
    for (at, (&tail, &head)) in graph.tails.iter().zip(&graph.heads).enumerate() {
        let id = graph.edge_ids.as_ref().map_or(at as u64, |ids| ids[at]);
        let closed = graph.closed.binary_search(&(at as u32)).is_ok();
        let arc = |tail, head| (tail, head, id, weights[at], closed, built.unwrap_or(weights)[at]);
        arcs.push(arc(tail, head));
        arcs.extend((graph.undirected && tail != head).then(|| arc(head, tail)));
    }
    arcs.sort_by_key(|arc| (arc.0, arc.1, arc.2));
    arcs
}

fn check(scheme: &Scheme, edges: Weighted) {
    let Layer { subgraph, index, .. } = &scheme.partition(0).unwrap().layer;
    let (expected, mut found, mut backward) = (arcs_of(edges), Vec::new(), Vec::new());
    for v in 0..VERTICES {
        let mut note = |arc: SubgraphArc| {
            let (Origin::Edge(id), Some((weight, closed))) = (arc.origin, arc.state.parts()) else {
                panic!("{arc:?}")
            };
            found.push((arc.tail, arc.head, id, weight, closed, arc.built.parts().unwrap().0));
            Ok(())
        };
        subgraph.for_each_arc(v, &mut note).unwrap();
        let arcs = subgraph.arcs(v, Direction::Backward).unwrap();
        arcs.for_each(|tail, weight| backward.push((tail, v, weight)));
    }
    assert!(found == expected);
    let open: Vec<_> = expected.iter().filter(|arc| !arc.4).map(|a| (a.0, a.1, a.3)).collect();
    backward.sort_by_key(|arc| (arc.0, arc.1));
    assert!(backward == open);

    let (source, mut distances, mut changed) = (2900, vec![INFINITY; VERTICES as usize], true);
    distances[source as usize] = 0;
    while std::mem::take(&mut changed) {
        for &(tail, head, weight) in &open {
            let distance = distances[tail as usize] + weight;
            changed |= distance < distances[head as usize];
            distances[head as usize] = distances[head as usize].min(distance);
        }
    }
    for target in (0..VERTICES).step_by(37) {
        let found = index.distance(subgraph, &[(source, 0)], &[(target, 0)], INFINITY).unwrap();
        assert_eq!(found, distances[target as usize]);
    }
}

#[test]
fn the_least_budget_that_is_accepted_gives_the_graph_and_leaves_no_other_file() {
    let options = PartitionOptions { landmarks: Some(10), ..PartitionOptions::default() };
    let recipe = Recipe::new("", ["no", "table", "highway", "one-cell"], options, None).unwrap();
    for style in [0, 1, 2, 7, 14, 19] {
        let (graph, folder) = (graph(style), tempfile::tempdir().unwrap());
        let built: Vec<u64> = graph.weights.iter().map(|weight| weight * 3 % 5).collect();
        let built = (style >= 16).then_some(&built[..]);
        let edges = Weighted { graph: &graph, weights: &graph.weights, built };
        let cache = SegmentCache::new(Arc::new(Os), folder.path(), 1, Some(1 << 20));
        let (files, mut budget) = (|| std::fs::read_dir(folder.path()).unwrap().count(), 250_000);
        let scheme = loop {
            let monitor = Monitor::new().with_spill(Spill::new(folder.path(), budget));
            match build(
                edges,
                recipe.clone(),
                &Writer::new(&cache, 1),
                &Allowance::default(),
                &monitor,
            ) {
                Err(error) => {
                    assert!(error.kind() == ErrorKind::TooLarge && files() == 0, "{error}")
                }
                Ok(scheme) => break scheme,
            }
            budget += budget / 2;
        };
        assert!(budget > 250_000);
        check(&scheme, edges);
        let stored = scheme.stored();
        let sets = [&stored.locations, &stored.overlay, &stored.partitions[0]];
        let all = sets.iter().flat_map(|set| set.topology.iter().chain(&set.metrics[0]));
        assert_eq!(all.map(|segment| segment.id).collect::<HashSet<_>>().len(), files());
    }
}

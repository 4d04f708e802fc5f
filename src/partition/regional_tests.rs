//! Nested dissection by regions, under budgets that hold a small part of the graph.

use super::{Goal, OVERLAY, Partitioning, by_regions};
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::order::tests::{assert_permutation, random, roads, star};
use crate::order::{self, EliminationTree, NONE};
use crate::storage::spill::Spill;

/// Vertex `v` is called `names[v]` when the graph is handed over.
fn partition(
    graph: &Topology,
    names: &[u32],
    side: Option<u32>,
    budget: u64,
) -> (Topology, Partitioning) {
    let folder = tempfile::tempdir().unwrap();
    let monitor = Monitor::new().with_spill(Spill::new(folder.path(), budget));
    let links =
        (0..graph.len() as u32).flat_map(|v| graph.neighbours(v).iter().map(move |&u| (v, u)));
    let renamed =
        Topology::new(graph.len(), links.map(|(v, u)| (names[v as usize], names[u as usize])));
    let links =
        (0..graph.len() as u32).flat_map(|v| renamed.neighbours(v).iter().map(move |&u| (v, u)));
    let points = side.map(|side| {
        order::inverse(names).into_iter().map(move |v| [f64::from(v % side), f64::from(v / side)])
    });
    let goal = Goal { vertices: graph.len(), partitions: None, leaf_size: Some(40) };
    let result = by_regions(goal, links, points, monitor.spill().heap(), &monitor).unwrap();
    (renamed, result)
}

fn shuffled(count: usize, seed: u64) -> Vec<u32> {
    let mut names: Vec<u32> = (0..count as u32).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut names);
    names
}

fn mean_depth(graph: &Topology, order: &[u32]) -> f64 {
    let sizes = EliminationTree::new(graph, order).sizes;
    sizes.iter().map(|&size| f64::from(size)).sum::<f64>() / sizes.len() as f64
}

#[test]
fn cells_are_subtrees_below_the_overlay_whatever_the_graph() {
    let chain = Topology::new(2000, (1..2000).map(|v| (v - 1, v)));
    let graphs = [
        roads(50, 1),
        star(2000),
        chain,
        random(0, 0, 0),
        random(3000, 0, 1),
        random(3000, 1400, 2),
        random(900, 2700, 3),
    ];
    for (graph, seed) in graphs.iter().zip(0..) {
        let (graph, result) = partition(graph, &shuffled(graph.len(), seed), None, 64 << 10);
        let (order, cell_of) = (result.order.unwrap(), &result.cell_of);
        assert_permutation(&order, &graph);
        let parents = EliminationTree::new(&graph, &order).parents;
        let mut sizes = vec![0; result.partition_of.len()];
        for (v, &cell) in cell_of.iter().enumerate() {
            if cell == OVERLAY {
                assert!(parents[v] == NONE || cell_of[parents[v] as usize] == OVERLAY);
                continue;
            }
            sizes[cell as usize] += 1;
            let is_fine = |&u: &u32| [cell, OVERLAY].contains(&cell_of[u as usize]);
            assert!(graph.neighbours(v as u32).iter().all(is_fine), "graph {seed}, vertex {v}");
        }
        assert!(sizes.iter().all(|size| (1..=40).contains(size)), "graph {seed}");
    }
}

#[test]
fn the_tree_is_about_as_shallow_as_one_ordered_in_memory() {
    let graph = roads(120, 7);
    let whole = order::eliminate(&graph, 0, None, &Monitor::new()).unwrap();
    let in_order = (0..graph.len() as u32).collect();
    for (names, side) in [(in_order, Some(120)), (shuffled(graph.len(), 1), None)] {
        let (renamed, result) = partition(&graph, &names, side, 1 << 20);
        let depths = [mean_depth(&renamed, &result.order.unwrap()), mean_depth(&graph, &whole)];
        assert!(depths[0] < 1.2 * depths[1], "{depths:?}");
    }
}

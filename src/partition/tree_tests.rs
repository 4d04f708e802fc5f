//! The partitioners that make many cells from an elimination tree or from landmarks.

use std::collections::BTreeSet;

use super::request::{OVERLAY, Partitioning, Request};
use super::{core_tree, nested, sketch};
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::order::tests::{assert_permutation, random, roads, samples, star};
use crate::order::{EliminationTree, NONE};

fn request<'a>(topology: &'a Topology, monitor: &'a Monitor) -> Request<'a> {
    Request {
        topology,
        coordinates: None,
        partitions: None,
        leaf_size: None,
        bandwidth: None,
        landmarks: None,
        pruning: true,
        file: None,
        file_vertices: None,
        monitor,
    }
}

/// Checks the contract of a partitioning, and returns each cell's size and boundary.
fn checked_cells(graph: &Topology, result: &Partitioning) -> Vec<(usize, BTreeSet<u32>)> {
    let mut cells = vec![(0, BTreeSet::new()); result.partition_of.len()];
    for (v, &cell) in (0..).zip(&result.cell_of).filter(|(_, cell)| **cell != OVERLAY) {
        cells[cell as usize].0 += 1;
        for &u in graph.neighbours(v).iter().filter(|&&u| result.cell_of[u as usize] != cell) {
            assert_eq!(result.cell_of[u as usize], OVERLAY);
            cells[cell as usize].1.insert(u);
        }
    }
    assert!(cells.iter().all(|cell| cell.0 > 0));
    let used: BTreeSet<u32> = result.partition_of.iter().copied().collect();
    assert!(used.iter().copied().eq(0..used.len() as u32));
    if let Some(order) = &result.order {
        assert_permutation(order, graph);
        let parents = EliminationTree::new(graph, order).parents;
        let path = |v| {
            std::iter::successors(Some(v), |&v| Some(parents[v as usize]).filter(|&p| p != NONE))
        };
        for (_, boundary) in cells.iter().filter(|cell| !cell.1.is_empty()) {
            assert!(boundary.iter().any(|&v| boundary.is_subset(&path(v).collect())));
        }
    }
    cells
}

#[test]
fn every_partitioner_keeps_the_contract() {
    let monitor = Monitor::new();
    for graph in samples() {
        for (limit, partitions) in
            [(None, None), (Some(0), None), (Some(6), Some(1)), (None, Some(graph.len().max(1)))]
        {
            let plain = request(&graph, &monitor);
            let request = Request {
                partitions,
                leaf_size: limit,
                bandwidth: limit,
                landmarks: limit,
                ..plain
            };
            for run in [nested::run, core_tree::run, sketch::run] {
                checked_cells(&graph, &run(&request).unwrap());
            }
        }
    }
}

#[test]
fn nested_cells_respect_the_leaf_size_and_levels_descend() {
    let (graph, monitor) = (roads(100, 2), Monitor::new());
    let result =
        nested::run(&Request { leaf_size: Some(100), ..request(&graph, &monitor) }).unwrap();
    let cells = checked_cells(&graph, &result);
    assert!(cells.len() < 250 && cells.iter().all(|cell| cell.0 <= 100));
    let (levels, parents) =
        (result.levels.unwrap(), EliminationTree::new(&graph, &result.order.unwrap()).parents);
    for v in (0..graph.len()).filter(|&v| result.cell_of[v] == OVERLAY) {
        let above = levels.get(parents[v] as usize).copied().unwrap_or(0);
        assert!((above..=above + 1).contains(&levels[v]));
    }
    assert_eq!(levels.iter().max(), Some(&3));
}

#[test]
fn nested_gives_the_partitions_asked_for_in_balance() {
    let (graph, monitor) = (roads(100, 3), Monitor::new());
    for count in [1, 2, 7, 32] {
        let result =
            nested::run(&Request { partitions: Some(count), ..request(&graph, &monitor) }).unwrap();
        let mut loads = vec![0; count];
        for (cell, &partition) in checked_cells(&graph, &result).iter().zip(&result.partition_of) {
            loads[partition as usize] += cell.0;
        }
        assert!(loads.iter().all(|&load| load > 0 && load * count <= 14_000), "{loads:?}");
    }
}

#[test]
fn leaves_and_isolated_vertices_share_cells() {
    let monitor = Monitor::new();
    for graph in [star(20_000), random(20_000, 0, 0)] {
        for run in [nested::run, core_tree::run, sketch::run] {
            assert!(run(&request(&graph, &monitor)).unwrap().partition_of.len() < 100);
        }
    }
}

#[test]
fn core_tree_boundaries_fit_the_bandwidth() {
    let (graph, monitor) = (random(1_000, 3_000, 4), Monitor::new());
    let result =
        core_tree::run(&Request { bandwidth: Some(8), ..request(&graph, &monitor) }).unwrap();
    let widest = checked_cells(&graph, &result).iter().map(|cell| cell.1.len()).max();
    assert_eq!(widest, Some(8));
}

#[test]
fn sketch_takes_the_hub_and_keeps_islands_apart() {
    let graph = Topology::new(7, [(3, 0), (3, 1), (3, 2), (4, 5)].into_iter());
    let result =
        sketch::run(&Request { landmarks: Some(1), ..request(&graph, &Monitor::new()) }).unwrap();
    assert_eq!(result.cell_of, [0, 0, 0, OVERLAY, 1, 1, 1]);
}

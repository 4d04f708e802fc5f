//! The cuts are good as well as valid.

use super::*;

fn cutters() -> impl Iterator<Item = &'static str> {
    let names = [
        "metis",
        "punch",
        "bubble",
        "rcb",
        "hep",
        "clugp",
        "hierarchy",
        "grid",
        "quadtree",
        "spectral",
        "rnet",
    ];
    available().map(|row| row.name).filter(move |name| names.contains(name))
}

#[test]
fn a_grid_is_cut_evenly_with_a_small_overlay() {
    let case = Case::new(3600, grid(60));
    for name in cutters() {
        let result =
            checked(name, &Request { leaf_size: Some(1200), ..case.request(Some(4), true) });
        let mut sizes = [0; 4];
        for &cell in result.cell_of.iter().filter(|&&cell| cell != OVERLAY) {
            sizes[result.partition_of[cell as usize] as usize] += 1;
        }
        assert!(sizes.iter().all(|size| (450..1350).contains(size)), "{name}: {sizes:?}");
        // A cross through the middle has 119 vertices.
        let (size, most) = (overlay(&result).len(), if name == "clugp" { 900 } else { 200 });
        assert!(size <= most, "{name}: {size}");
    }
}

#[test]
fn punch_cuts_a_ring_of_towns_at_its_bridges() {
    let towns =
        (0..5).flat_map(|town| grid(20).map(move |(a, b)| (town * 400 + a, town * 400 + b)));
    let bridges = (0..5)
        .flat_map(|town| [0, 100, 200].map(|v| (town * 400 + v + 19, (town + 1) % 5 * 400 + v)));
    let case = Case::new(2000, towns.chain(bridges));
    assert_eq!(overlay(&checked("punch", &case.request(Some(5), true))).len(), 15);
}

#[test]
fn the_cover_of_a_forest_is_a_minimum_one() {
    // A spider with five legs of two edges: the greedy choice of its body would make six.
    let legs = (1..=5).flat_map(|knee| [(0, knee), (knee, knee + 5)]);
    assert_eq!(cut::cover(&Topology::new(11, legs)), [1, 2, 3, 4, 5]);
}

#[test]
fn without_pruning_both_ends_of_a_cut_edge_join_their_parts_boundary() {
    let case = Case::new(6, (1..6).map(|v| (v - 1, v)));
    let parts = [0, 0, 0, 1, 1, 1];
    let unpruned = cut::from_edge_cut(&case.request(None, false), &parts);
    assert_eq!(overlay(&unpruned), [2, 3]);
    assert_eq!(unpruned.extra_boundary, [(0, 2), (1, 3)]);
    let pruned = cut::from_edge_cut(&case.request(None, true), &parts);
    assert_eq!((overlay(&pruned).len(), pruned.extra_boundary.len()), (1, 0));
}

#[test]
fn vertex_cuts_replicate_only_the_hub_of_a_star() {
    let case = Case::new(401, (1..401).map(|v| (0, v)));
    for name in ["hep", "clugp"] {
        let result = checked(name, &case.request(Some(4), false));
        assert_eq!(result.extra_boundary, [(0, 0), (1, 0), (2, 0), (3, 0)], "{name}");
    }
}

#[test]
fn each_level_of_the_hierarchy_cuts_in_four() {
    let case = Case::new(1600, grid(40));
    for pruning in [true, false] {
        let result =
            checked("hierarchy", &Request { leaf_size: Some(50), ..case.request(None, pruning) });
        let levels = result.levels.as_ref().unwrap();
        let level = |v: u32| (result.cell_of[v as usize] == OVERLAY).then(|| levels[v as usize]);
        assert!(result.order.as_ref().unwrap().iter().filter_map(|&v| level(v)).is_sorted());
        for (depth, most) in [(0, 484), (1, 147), (2, 50)] {
            let size = largest_below(&case, &result, depth);
            assert!(size <= most, "{size} vertices hang together below level {depth}");
        }
    }
}

/// The most vertices that hang together without the overlay's vertices up to `depth`.
fn largest_below(case: &Case, result: &Partitioning, depth: u8) -> usize {
    let levels = result.cell_of.iter().zip(result.levels.as_ref().unwrap());
    let mut gone: Vec<bool> =
        levels.map(|(&cell, &level)| cell == OVERLAY && level <= depth).collect();
    let sizes = (0..gone.len() as u32).map(|root| {
        let (mut stack, mut size) = (vec![root], 0);
        while let Some(v) = stack.pop() {
            if !std::mem::replace(&mut gone[v as usize], true) {
                size += 1;
                stack.extend(case.topology.neighbours(v));
            }
        }
        size
    });
    sizes.max().unwrap()
}

#[test]
fn recursive_cuts_rank_their_overlay_in_levels_of_four() {
    let case = Case::new(1600, grid(40));
    for name in ["rcb", "grid", "quadtree", "spectral", "rnet"] {
        let result =
            checked(name, &Request { leaf_size: Some(40), ..case.request(Some(64), true) });
        for (depth, sizes) in [(0, 300..490), (1, 60..150), (2, 10..45)] {
            let size = largest_below(&case, &result, depth);
            assert!(sizes.contains(&size), "{name}: {size} vertices below level {depth}");
        }
    }
}

#[test]
fn a_quadtree_follows_a_dense_corner_and_a_grid_does_not() {
    let mut case = Case::new(1600, grid(40));
    case.coordinates[1599] = [1e6, 1e6];
    let cells = |name| checked(name, &case.request(Some(16), true)).partition_of.len();
    assert!(cells("grid") <= 2 && cells("quadtree") >= 15);
}

#[test]
fn coordinates_that_are_equal_or_extreme_are_still_partitioned() {
    for point in [|_| [1.0; 2], |v: usize| [[f64::MAX, f64::MIN][v % 2], 0.0]] {
        let case = Case { coordinates: (0..100).map(point).collect(), ..Case::new(100, grid(10)) };
        for name in ["rcb", "grid", "quadtree"] {
            checked(name, &case.request(Some(7), true));
        }
    }
}

#[test]
fn an_empty_graph_needs_no_coordinates() {
    let case = Case::new(0, []);
    for name in ["rcb", "grid", "quadtree"] {
        checked(name, &Request { coordinates: None, ..case.request(None, true) });
    }
}

#[test]
fn a_cancelled_cut_stops() {
    let case = Case::new(900, grid(30));
    case.monitor.cancel();
    for name in cutters() {
        let error = attempt(name, &case.request(Some(3), true)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled, "{name}");
    }
}

use std::collections::BTreeSet;

use super::flow::Flow;
use super::piece::Piece;
use super::strip::Core;
use super::tree::elimination_tree;
use super::*;
use crate::ErrorKind;

/// The most vertices on a root path.
fn height_of(graph: &Topology, order: &[u32]) -> u32 {
    let (parents, mut depths) = (elimination_tree(graph, order), vec![0; order.len()]);
    for &v in order {
        depths[v as usize] = depths.get(parents[v as usize] as usize).map_or(1, |above| above + 1);
    }
    depths.into_iter().max().unwrap_or(0)
}

fn grid(width: u32, height: u32) -> Topology {
    let len = width * height;
    let across = (0..len).filter(move |v| (v + 1) % width != 0).map(|v| (v, v + 1));
    Topology::new(len as usize, across.chain((width..len).map(move |v| (v - width, v))))
}

pub(crate) fn random(len: u32, edges: u32, seed: u64) -> Topology {
    let mut rng = fastrand::Rng::with_seed(seed);
    let links: Vec<_> = (0..edges).map(|_| (rng.u32(..len), rng.u32(..len))).collect();
    Topology::new(len as usize, links.into_iter())
}

/// A grid with a third of its edges gone: chains, dead ends and islands, as roads have.
pub(crate) fn roads(side: u32, seed: u64) -> Topology {
    let (full, mut rng) = (grid(side, side), fastrand::Rng::with_seed(seed));
    let all = (0..side * side).flat_map(|v| full.neighbours(v).iter().map(move |&u| (v, u)));
    let links: Vec<_> = all.filter(|(v, u)| v < u && rng.u8(..3) > 0).collect();
    Topology::new(full.len(), links.into_iter())
}

pub(crate) fn star(len: u32) -> Topology {
    Topology::new(len as usize, (1..len).map(|v| (0, v)))
}

fn clique(len: u32) -> Topology {
    Topology::new(len as usize, (0..len).flat_map(|v| (0..v).map(move |u| (v, u))))
}

pub(crate) fn samples() -> impl Iterator<Item = Topology> {
    let fixed =
        [grid(1, 0), grid(1, 1), grid(200, 1), grid(90, 2), grid(14, 14), star(90), clique(50)];
    let seeded = (0..30).flat_map(|i| [random(5 + 7 * i, i * i, i.into()), roads(3 + i, i.into())]);
    fixed.into_iter().chain(seeded)
}

fn ordered(graph: &Topology, pinned: usize, coordinates: Option<&[[f64; 2]]>) -> Vec<u32> {
    let order = eliminate(graph, pinned, coordinates, &Monitor::new()).unwrap();
    assert_permutation(&order, graph);
    order
}

pub(crate) fn assert_permutation(order: &[u32], graph: &Topology) {
    let mut sorted = order.to_vec();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(0..graph.len() as u32));
}

fn height(graph: &Topology, coordinates: Option<&[[f64; 2]]>) -> u32 {
    height_of(graph, &ordered(graph, 0, coordinates))
}

#[test]
fn the_tree_matches_plain_elimination() {
    for graph in samples().filter(|graph| graph.len() < 300) {
        let mut order: Vec<u32> = (0..graph.len() as u32).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut order);
        let rank = |v: &u32| order.iter().position(|u| u == v).unwrap();
        let mut upward: Vec<BTreeSet<usize>> = order
            .iter()
            .map(|v| graph.neighbours(*v).iter().map(rank).filter(|&r| r < rank(v)).collect())
            .collect();
        let tree = EliminationTree::new(&graph, &order);
        for at in (0..order.len()).rev() {
            let mut rest = upward[at].clone();
            let parent = rest.pop_last();
            assert_eq!(tree.parents[order[at] as usize], parent.map_or(NONE, |p| order[p]));
            parent.into_iter().for_each(|p| upward[p].extend(&rest));
        }
    }
}

#[test]
fn flow_equals_the_smallest_separator_found_by_trying_all() {
    for seed in 0..300 {
        let graph = random(12, 24, seed);
        let core = Core {
            topology: std::borrow::Cow::Borrowed(&graph),
            vertices: Vec::new(),
            weights: vec![1; 12],
        };
        let Some(piece) = Piece::roots(&core, 0).pop().filter(|piece| piece.len() == 12) else {
            continue;
        };
        let separates = |cut: u32| {
            let spread = |reached: u32, _| {
                let near =
                    (0..12).filter(|v| reached >> v & 1 == 1).flat_map(|v| piece.neighbours(v));
                near.fold(reached, |set, u| set | 1 << u) & !cut
            };
            (0..12).fold(0b1111 & !cut, spread) >> 8 == 0
        };
        let mut flow = Flow::new(&piece);
        flow.grow(0, 0..4, u32::MAX);
        flow.grow(1, 8..12, u32::MAX);
        while flow.search(0) {
            flow.augment(0, u32::MAX);
        }
        assert!(!flow.search(1));
        let smaller = (0..1u32 << 12).filter(|cut| cut.count_ones() < flow.value).any(separates);
        assert!(!smaller);
        for side in 0..2 {
            assert!(separates(flow.cut(side).vertices.iter().map(|v| 1 << v).sum()));
        }
    }
}

#[test]
fn pinned_vertices_stay_first() {
    for graph in samples() {
        for pinned in [graph.len() / 5, graph.len()] {
            assert!(ordered(&graph, pinned, None)[..pinned].iter().copied().eq(0..pinned as u32));
        }
    }
}

#[test]
fn a_grid_is_shallow_with_good_useless_or_no_coordinates() {
    let graph = grid(60, 60);
    let good: Vec<_> = (0..3600).map(|v| [f64::from(v % 60), f64::from(v / 60)]).collect();
    let extreme: Vec<_> = (0..3600).map(|v| [[f64::MAX, f64::MIN][v % 2]; 2]).collect();
    for coordinates in [None, Some(&good[..]), Some(&[[1.0; 2]; 3600][..]), Some(&extreme[..])] {
        assert!(height(&graph, coordinates) < 3 * 60);
    }
}

#[test]
fn thin_graphs_give_shallow_trees_under_both_methods() {
    let monitor = Monitor::new();
    for (graph, most) in
        [(grid(30_000, 1), 25), (grid(10_000, 2), 60), (star(30_000), 2), (random(30_000, 0, 0), 1)]
    {
        assert!(height(&graph, None) <= most);
        let order = Elimination::new(&graph).finish(&monitor);
        assert!(height_of(&graph, &order) <= most);
    }
}

#[test]
fn an_expander_and_a_clique_are_ordered_without_separators() {
    assert!(height(&random(2_000, 6_000, 1), None) < 900);
    assert_eq!(height(&clique(300), None), 300);
}

#[test]
fn the_order_is_the_same_on_any_number_of_threads() {
    let graph = roads(240, 5);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| ordered(&graph, 0, None))
    };
    assert_eq!(on(1), on(4));
}

#[test]
fn cancelling_during_the_dissection_is_an_error() {
    let switch = Monitor::new();
    let monitor = switch.clone().on_progress(move |_| switch.cancel());
    assert_eq!(
        eliminate(&grid(50, 50), 0, None, &monitor).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}

#[test]
fn the_probe_tells_roads_from_expanders() {
    let look = |graph: &Topology| probe(graph, &Monitor::new()).unwrap();
    for graph in [roads(200, 1), grid(50, 50), star(1_000), grid(1, 1)] {
        assert!(look(&graph).has_small_separators());
    }
    let half = random(2_000, 8_000, 3);
    let links = (0..2_000).flat_map(|v| {
        half.neighbours(v).iter().flat_map(move |&u| [(v, u), (v + 2_000, u + 2_000)])
    });
    let bridged = Topology::new(4_000, links.chain([(0, 2_000)]));
    for graph in [random(4_000, 16_000, 1), clique(200), bridged] {
        let found = look(&graph);
        assert!(!found.has_small_separators() && found.cores[3].vertices * 3 > graph.len());
    }
    assert_eq!(look(&star(50)).hub_share, 0.5);
    samples().for_each(|graph| {
        assert!(look(&graph).cores.is_sorted_by(|a, b| a.vertices >= b.vertices))
    });
}

#[test]
fn a_sample_is_a_ball_of_a_grid_but_not_of_an_expander() {
    for (graph, local) in [(grid(100, 100), true), (random(10_000, 40_000, 2), false)] {
        let mut histogram = vec![0; 40];
        (0..10_000).for_each(|v| histogram[graph.degree(v)] += 1);
        let sample = sample::Sample::new(&graph, &histogram, 2_000);
        let ends = sample.topology.neighbours.len() as f64 * sample.scale;
        assert_eq!(sample.local, local);
        assert!((ends / graph.neighbours.len() as f64 - 1.0).abs() < 0.1);
    }
}

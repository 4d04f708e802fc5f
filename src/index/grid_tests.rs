//! The indexes that search or store plain distances, on subgraphs too large for the contract test.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::algorithm::Algorithm;
use super::allowance::Allowance;
use super::context::Context;
use super::interface::{Index, Repair};
use super::{multilevel, search, table};
use crate::error::ErrorKind;
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::subgraph::{ArcState, Cell, Direction, Origin, Subgraph, SubgraphArc};

pub(super) fn subgraph_of(vertices: u32, links: &[(u32, u32, u64)], ports: u32) -> Subgraph {
    let arcs = links.iter().map(|&(tail, head, weight)| {
        SubgraphArc::new(tail, head, ArcState::new(weight, false), Origin::Edge(0))
    });
    let cell = Cell { start: 0, ports, end: vertices };
    Subgraph::new(&[cell], &arcs.collect::<Vec<_>>(), false).unwrap()
}

/// Both ways along each edge of a grid, with some weights of zero.
pub(super) fn grid(rng: &mut Rng, side: u32, symmetric: bool) -> Vec<(u32, u32, u64)> {
    let mut links = Vec::new();
    for v in 0..side * side {
        let right = (v % side + 1 < side).then_some(v + 1);
        for u in right.into_iter().chain((v + side < side * side).then_some(v + side)) {
            let weight = rng.u64(..20);
            links.extend([(v, u, weight), (u, v, if symmetric { weight } else { rng.u64(..20) })]);
        }
    }
    links
}

fn oracle(subgraph: &Subgraph, source: u32, direction: Direction) -> Vec<u64> {
    let (mut distances, mut queue) =
        (vec![INFINITY; subgraph.len()], BinaryHeap::from([Reverse((0, source))]));
    while let Some(Reverse((distance, v))) = queue.pop() {
        if distances[v as usize] == INFINITY {
            distances[v as usize] = distance;
            subgraph
                .arcs(v, direction)
                .unwrap()
                .for_each(|end, weight| queue.push(Reverse((distance + weight, end))));
        }
    }
    distances
}

fn agrees_with_dijkstra(rng: &mut Rng, index: &dyn Index, subgraph: &Subgraph) {
    let (v, direction) = (rng.u32(..subgraph.len() as u32), Direction::BOTH[rng.usize(..2)]);
    let (truth, cell) = (oracle(subgraph, v, direction), subgraph.cell(0).unwrap());
    let others: Vec<u32> = (0..40).map(|_| rng.u32(cell.vertices())).collect();
    let mut found = vec![0; others.len()];
    index.each(subgraph, v, &others, direction, &mut found).unwrap();
    assert!(others.iter().zip(found).all(|(&other, found)| truth[other as usize] == found));
    for count in [1, 3, 40] {
        let many: Vec<_> = others[..count].iter().map(|&other| (other, rng.u64(..90))).collect();
        let best = many.iter().map(|seed| seed.1 + truth[seed.0 as usize]).fold(INFINITY, u64::min);
        let (one, mut walk) = ([(v, 0)], Vec::new());
        let (sources, targets) = direction.orient(&one[..], &many[..]);
        assert_eq!(index.distance(subgraph, sources, targets, INFINITY).unwrap(), best);
        assert_eq!(index.path(subgraph, sources, targets, &mut walk).unwrap(), best);
        if let Some(&end) = direction.orient(walk.last(), walk.first()).0 {
            let length: u64 =
                walk.windows(2).map(|hop| subgraph.weight(hop[0], hop[1]).unwrap()).sum();
            assert!(many.contains(&(end, best - length)));
        }
    }
}

fn repairs_a_grid_in_place(algorithm: &Algorithm) {
    let (allowance, monitor) = (Allowance::default(), Monitor::new());
    let context =
        Context { levels: None, landmarks: None, allowance: &allowance, monitor: &monitor };
    for symmetric in [false, true] {
        let rng = &mut Rng::with_seed(symmetric.into());
        let links = grid(rng, 22, symmetric);
        let mut subgraph =
            subgraph_of(22 * 22, &links, if algorithm.traits.indexes_cells { 9 } else { 0 });
        let mut index = (algorithm.build)(&subgraph, &context).unwrap();
        for round in 0..40 {
            let (old, mut pairs) = (subgraph.clone(), Vec::new());
            for _ in 0..rng.usize(1..12) {
                let (a, b, _) = links[rng.usize(..links.len())];
                let state = ArcState::new(rng.u64(..40) / 2, rng.u8(..4) == 0);
                for (tail, head) in
                    [(a, b), (b, a)].into_iter().take(if round < 20 { 2 } else { 1 })
                {
                    let arcs = subgraph.parallel(tail, head).unwrap();
                    subgraph.set_state(tail, head, &arcs, arcs.positions.start, state).unwrap();
                    pairs.push((tail, head));
                }
            }
            let changes = subgraph.changes_since(&old, pairs).unwrap();
            assert!(!matches!(
                index.repair(&old, &subgraph, &changes, &context).unwrap(),
                Repair::Rebuild | Repair::Replaced(_)
            ));
            (0..4).for_each(|_| agrees_with_dijkstra(rng, &*index, &subgraph));
        }
    }
}

#[test]
fn searches_stay_exact_on_a_changing_grid() {
    [search::PLAIN, search::ALT, search::CACHED, search::GUIDED, super::arc_flags::ARC_FLAGS]
        .iter()
        .for_each(repairs_a_grid_in_place);
}

#[test]
fn tables_stay_exact_on_a_changing_grid() {
    [table::TABLE, multilevel::SEARCHED, multilevel::JOINED, super::leaf_tables::LEAVES]
        .iter()
        .for_each(repairs_a_grid_in_place);
}

#[test]
fn search_on_a_huge_subgraph_stays_exact_as_its_marks_grow_into_an_array() {
    let (rng, vertices) = (&mut Rng::with_seed(1), 420_000);
    let links: Vec<_> =
        (0..2 * vertices).map(|at| (at / 2, rng.u32(..vertices), rng.u64(..50))).collect();
    let (subgraph, allowance, monitor) =
        (subgraph_of(vertices, &links, 0), Allowance::default(), Monitor::new());
    let context =
        Context { levels: None, landmarks: None, allowance: &allowance, monitor: &monitor };
    agrees_with_dijkstra(rng, &*(search::PLAIN.build)(&subgraph, &context).unwrap(), &subgraph);
}

#[test]
fn index_over_its_allowance_is_refused() {
    let subgraph = subgraph_of(400, &grid(&mut Rng::with_seed(1), 20, true), 9);
    let (allowance, monitor) = (Allowance::new(1_000, "the budget"), Monitor::new());
    let context =
        Context { levels: None, landmarks: None, allowance: &allowance, monitor: &monitor };
    for algorithm in [
        search::ALT,
        search::CACHED,
        super::arc_flags::ARC_FLAGS,
        table::TABLE,
        multilevel::SEARCHED,
        multilevel::JOINED,
    ] {
        let refusal = (algorithm.build)(&subgraph, &context).err().map(|error| error.kind());
        assert_eq!(refusal, Some(ErrorKind::TooLarge), "{}", algorithm.name);
    }
}

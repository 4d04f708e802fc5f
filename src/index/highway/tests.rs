//! The labels themselves, against their definition. [`contract`](crate::index) checks the answers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::*;
use crate::index::Allowance;
use crate::monitor::Monitor;
use crate::subgraph::{ArcState, Origin, SubgraphArc};

fn with_context<T>(landmarks: usize, work: impl FnOnce(&Context) -> T) -> T {
    let (allowance, monitor) = (&Allowance::default(), &Monitor::new());
    work(&Context { levels: None, landmarks: Some(landmarks), allowance, monitor })
}

fn arc(tail: u32, head: u32, weight: u64) -> SubgraphArc {
    SubgraphArc::new(tail, head, ArcState::new(weight, false), Origin::Edge(0))
}

fn whole(vertices: u32, arcs: &[SubgraphArc]) -> Subgraph {
    Subgraph::new(&[Cell { start: 0, ports: 0, end: vertices }], arcs, false).unwrap()
}

fn plain_search(subgraph: &Subgraph, root: u32, direction: Direction) -> Vec<u64> {
    let (mut distances, mut heap) = (vec![INFINITY; subgraph.len()], BinaryHeap::new());
    heap.push(Reverse((0, root)));
    while let Some(Reverse((distance, v))) = heap.pop() {
        if distances[v as usize] == INFINITY {
            distances[v as usize] = distance;
            let arcs = subgraph.arcs(v, direction).unwrap();
            arcs.for_each(|end, weight| heap.push(Reverse((distance + weight, end))));
        }
    }
    distances
}

/// With weights above zero, a label has just the landmarks that no shortest walk reaches through
/// another. Returns the mean length of the labels.
fn check_minimal(index: &HighwayCover, subgraph: &Subgraph) -> f64 {
    let (landmarks, mut entries) = (index.landmarks.chunk(0).unwrap(), 0);
    for (labels, side) in index.labels().into_iter().zip(Direction::BOTH) {
        let all: Vec<_> =
            landmarks.iter().map(|&root| plain_search(subgraph, root, side.reverse())).collect();
        for v in 0..subgraph.len() {
            let is_covered = |r: usize| {
                let via = |q: usize| all[q][v] + all[r][landmarks[q] as usize];
                (0..landmarks.len()).any(|q| q != r && via(q) == all[r][v])
            };
            let ranks = (0..landmarks.len()).filter(|&r| all[r][v] < INFINITY && !is_covered(r));
            let mut found: Vec<_> = labels.of(v as u32).unwrap().collect();
            found.sort_unstable();
            assert_eq!(found, ranks.map(|r| (r, all[r][v])).collect::<Vec<_>>(), "{v} {side:?}");
            entries += found.len();
        }
    }
    entries as f64 / (2 * subgraph.len()) as f64
}

/// An edge from `v` to an earlier vertex, most often one of the first.
fn attach(rng: &mut Rng, v: u32, heaviest: u64, undirected: bool) -> Vec<SubgraphArc> {
    let earlier = (f64::from(v) * rng.f64().powi(3)) as u32;
    let (tail, head) = Direction::BOTH[rng.usize(..2)].orient(v, earlier);
    arc(tail, head, rng.u64(1..=heaviest)).both_ways_if(undirected).collect()
}

#[test]
fn labels_stay_minimal_through_batches_of_changes_and_insertions() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let (undirected, heaviest) = (rng.bool(), [1, 1, 3, 1000][rng.usize(..4)]);
        // The first has labels in several chunks.
        let vertices = if seed == 0 { 3000 } else { rng.u32(30..150) };
        let mut arcs: Vec<_> =
            (3..3 * vertices).flat_map(|at| attach(rng, at / 3, heaviest, undirected)).collect();
        let mut subgraph = whole(vertices, &arcs);
        let count = if seed == 0 { 4 } else { [2, 5, 9, 35][rng.usize(..4)] };
        let mut index = with_context(count, |c| HighwayCover::build(&subgraph, c)).unwrap();
        for _ in 0..5 {
            let mean = check_minimal(&index, &subgraph);
            assert!(count < 9 || mean < count as f64 / 2.0, "{mean} of {count}");
            let (old, mut pairs) = (subgraph.clone(), Vec::new());
            for _ in 0..rng.usize(1..8) {
                // Early arcs lie between hubs, and so change the highway.
                let arc = arcs[(arcs.len() as f64 * rng.f64().powi(4)) as usize];
                let state = ArcState::new(rng.u64(1..=2 * heaviest), rng.bool());
                for SubgraphArc { tail, head, .. } in arc.both_ways_if(undirected) {
                    let parallel = subgraph.parallel(tail, head).unwrap();
                    for at in parallel.positions.clone() {
                        subgraph.set_state(tail, head, &parallel, at, state).unwrap();
                    }
                    pairs.push((tail, head));
                }
            }
            subgraph.add_vertices(rng.u32(..3)).unwrap();
            let ends = [subgraph.len() as u32 - 1, rng.u32(1..vertices), rng.u32(1..9)];
            let new: Vec<_> =
                ends.iter().flat_map(|&v| attach(rng, v, heaviest, undirected)).collect();
            subgraph.insert(&new).unwrap();
            pairs.extend(new.iter().map(|arc| (arc.tail, arc.head)));
            arcs.extend(new);
            let changes = subgraph.changes_since(&old, pairs).unwrap();
            let repair = with_context(count, |c| index.restructure(&old, &subgraph, &changes, c));
            assert!(matches!(repair, Ok(Repair::Done)));
        }
        check_minimal(&index, &subgraph);
    }
}

/// Sweeps advance a step at a time against the numbering, and each weight outgrows some lanes.
#[test]
fn long_paths_are_finished_by_a_search_in_lanes_that_are_wide_enough() {
    for weight in [1, 30, 1 << 22] {
        let path = (1..5000).flat_map(|v| arc(v, v - 1, weight).both_ways_if(true));
        let hubs = [0, 2500, 4999].into_iter().flat_map(|v| [arc(v, v, 1); 4]);
        let subgraph = whole(5000, &path.chain(hubs).collect::<Vec<_>>());
        let index = with_context(3, |context| HighwayCover::build(&subgraph, context)).unwrap();
        assert_eq!(index.landmarks.chunk(0).unwrap(), [2500, 0, 4999]);
        check_minimal(&index, &subgraph);
    }
}

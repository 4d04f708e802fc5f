//! Bubble: grow all parts at once from seeds, move each seed to its part's centre, and repeat.
//!
//! A part only takes vertices next to it, so it is connected, apart from whole components that had
//! no seed. The smallest part always grows next, but one can be walled in, so balance is not
//! guaranteed. Each round costs O(m + n log K). Diekmann, Preis, Schlimbach and Walshaw,
//! "Shape-optimized mesh partitioning and load balancing for parallel adaptive FEM".

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};

use super::cut::{self, Lightest, NONE};
use super::request::{Partitioning, Request};
use crate::error::Result;
use crate::graph::Topology;

const ROUNDS: u64 = 16;

/// A centre is measured against this many outlying vertices of its part.
const CORNERS: usize = 4;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let sweep = cut::sweep(topology);
    if sweep.is_empty() {
        return Ok(Partitioning::default());
    }
    // Even steps along the sweep give each component its share of the seeds.
    let step = |part: u64| (2 * part + 1) * sweep.len() as u64 / (2 * parts as u64);
    let mut seeds: Vec<u32> = (0..parts as u64).map(|part| sweep[step(part) as usize]).collect();
    let stage = request.monitor.stage("partitioning", ROUNDS);
    let mut best = (u128::MAX, Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (part_of, sizes) = grow(topology, &seeds);
        let centres = centres(topology, &part_of, &seeds);
        let largest = sizes.iter().copied().max().unwrap_or(0);
        let cost = cut::cut_edges(topology, &part_of).count() as u128 * u128::from(largest);
        if cost < best.0 {
            best = (cost, part_of, sizes);
        }
        stage.advance(1)?;
        if std::mem::replace(&mut seeds, centres) == seeds {
            break;
        }
    }
    let (_, mut part_of, sizes) = best;
    let mut lightest = Lightest::new((0..).zip(sizes));
    let mut seedless = vec![NONE; part_of.len()];
    for &root in &sweep {
        if part_of[root as usize] == NONE {
            let component = search(topology, &part_of, &[root], &mut seedless);
            let part = lightest.add(component.len() as u64);
            component.into_iter().for_each(|v| part_of[v as usize] = part);
        }
    }
    cut::number_by_sweep(topology, &mut part_of);
    Ok(cut::from_edge_cut(request, &part_of))
}

/// The part of each vertex that a seed reaches, and the parts' sizes.
fn grow(topology: &Topology, seeds: &[u32]) -> (Vec<u32>, Vec<u64>) {
    let mut part_of = vec![NONE; topology.len()];
    (0..).zip(seeds).for_each(|(part, &seed)| part_of[seed as usize] = part);
    let mut sizes = vec![1; seeds.len()];
    // A front holds, for each vertex on it, the neighbours still to be tried.
    let mut fronts: Vec<VecDeque<_>> =
        seeds.iter().map(|&seed| [topology.neighbours(seed).iter()].into()).collect();
    let mut growing: BinaryHeap<_> = (0..seeds.len()).map(|part| Reverse((1, part))).collect();
    while let Some(mut smallest) = growing.peek_mut() {
        let part = smallest.0.1;
        let Some(untried) = fronts[part].front_mut() else {
            PeekMut::pop(smallest);
            continue;
        };
        if let Some(&v) = untried.find(|&&v| part_of[v as usize] == NONE) {
            part_of[v as usize] = part as u32;
            fronts[part].push_back(topology.neighbours(v).iter());
            sizes[part] += 1;
            smallest.0.0 = sizes[part];
        } else {
            fronts[part].pop_front();
        }
    }
    (part_of, sizes)
}

/// For each part, the vertex with the least sum of squared hops to the part's corners.
fn centres(topology: &Topology, part_of: &[u32], seeds: &[u32]) -> Vec<u32> {
    let mut hops = vec![NONE; topology.len()];
    let reached = search(topology, part_of, seeds, &mut hops);
    let best_by = |key: &dyn Fn(usize) -> i64| {
        let mut best = seeds.to_vec();
        for &v in &reached {
            let holder = &mut best[part_of[v as usize] as usize];
            if key(v as usize) > key(*holder as usize) {
                *holder = v;
            }
        }
        best
    };
    let mut nearest = hops.clone();
    let mut squares = vec![0i64; topology.len()];
    for _ in 0..CORNERS {
        let corners = best_by(&|v| i64::from(nearest[v]));
        hops.fill(NONE);
        for v in search(topology, part_of, &corners, &mut hops).into_iter().map(|v| v as usize) {
            nearest[v] = nearest[v].min(hops[v]);
            squares[v] = squares[v].saturating_add(i64::from(hops[v]).saturating_pow(2));
        }
    }
    best_by(&|v| -squares[v])
}

/// A breadth-first search from each root that stays in the root's part. Gives what it reached.
fn search(topology: &Topology, part_of: &[u32], roots: &[u32], hops: &mut [u32]) -> Vec<u32> {
    let mut queue = Vec::new();
    for &root in roots {
        let mut next = queue.len();
        hops[root as usize] = 0;
        queue.push(root);
        while let Some(&v) = queue.get(next) {
            next += 1;
            for &u in topology.neighbours(v) {
                if hops[u as usize] == NONE && part_of[u as usize] == part_of[v as usize] {
                    hops[u as usize] = hops[v as usize] + 1;
                    queue.push(u);
                }
            }
        }
    }
    queue
}

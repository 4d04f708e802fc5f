//! Picks a cell's landmarks: in its largest component, each as many hops as can be from the others.
//!
//! Weights and directions are ignored, so the choice outlasts any change of weight.

use crate::error::Result;
use crate::monitor::Monitor;
use crate::subgraph::{Cell, Direction, Subgraph};

/// As many as fill one cache line with 32-bit lanes.
const MOST_LANDMARKS: usize = 16;

/// How many landmarks a cell of this many vertices gets.
pub(super) fn count(vertices: usize) -> usize {
    (vertices.isqrt() / 2).min(MOST_LANDMARKS)
}

pub(super) fn choose(subgraph: &Subgraph, cell: Cell, monitor: &Monitor) -> Result<Vec<u32>> {
    let (wanted, mut landmarks) = (count(cell.len()), Vec::new());
    if wanted == 0 {
        return Ok(landmarks);
    }
    let mut hops = vec![u32::MAX; cell.len()];
    let at = |v: u32| (v - cell.start) as usize;
    let mut component = Vec::new();
    for v in cell.vertices() {
        if hops[at(v)] == u32::MAX {
            let reached = bring_nearer(subgraph, cell, v, &mut hops)?;
            component = std::cmp::max_by_key(reached, component, Vec::len);
        }
    }
    while landmarks.len() < wanted
        && let Some(&farthest) = component.iter().max_by_key(|&&v| hops[at(v)])
    {
        monitor.check()?;
        if landmarks.is_empty() {
            hops.fill(u32::MAX);
        }
        landmarks.push(farthest);
        bring_nearer(subgraph, cell, farthest, &mut hops)?;
    }
    Ok(landmarks)
}

/// Lowers `hops` to the number of hops from `root`, and lists the vertices where it did.
fn bring_nearer(subgraph: &Subgraph, cell: Cell, root: u32, hops: &mut [u32]) -> Result<Vec<u32>> {
    let (mut reached, mut done) = (vec![root], 0);
    hops[(root - cell.start) as usize] = 0;
    while let Some(&v) = reached.get(done) {
        done += 1;
        let next = hops[(v - cell.start) as usize] + 1;
        for direction in Direction::BOTH {
            for end in subgraph.arcs(v, direction)?.ends() {
                let known = &mut hops[(end - cell.start) as usize];
                if next < *known {
                    *known = next;
                    reached.push(end);
                }
            }
        }
    }
    Ok(reached)
}

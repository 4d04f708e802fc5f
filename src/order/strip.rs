//! Eliminates vertices of degree 2 or less, which no separator needs.
//!
//! Each round takes an independent set, so a chain shrinks by a third or more and adds only its
//! logarithm to the tree's height. A round costs one pass, and rounds end once they remove little.

use std::borrow::Cow;

use super::permutation::NONE;
use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::system::tasks;

/// A round must remove one vertex in this many to be worth its pass.
const LEAST_YIELD: usize = 50;

/// Vertices that one thread rewrites at a time.
const BLOCK: usize = 1 << 14;

/// What stripping leaves. Pinned vertices keep their numbers.
pub(super) struct Core<'a> {
    pub topology: Cow<'a, Topology>,
    /// Each vertex's number in the whole graph.
    pub vertices: Vec<u32>,
    /// Each vertex counts for itself and for its share of those eliminated beside it.
    pub weights: Vec<u32>,
}

/// Writes the eliminated vertices to the end of `order`, the first to go last.
pub(super) fn strip<'a>(
    topology: &'a Topology,
    pinned: usize,
    order: &mut [u32],
    monitor: &Monitor,
) -> Result<Core<'a>> {
    let mut core = Core {
        topology: Cow::Borrowed(topology),
        vertices: (0..topology.len() as u32).collect(),
        weights: vec![1; topology.len()],
    };
    let mut slots = order.iter_mut().rev();
    loop {
        monitor.check()?;
        let graph = &*core.topology;
        let chosen = independent_set(graph, pinned);
        if chosen.len() * LEAST_YIELD <= graph.len() - pinned {
            return Ok(core);
        }
        let mut renamed = vec![0; graph.len()];
        for (&v, slot) in chosen.iter().zip(&mut slots) {
            *slot = core.vertices[v as usize];
            renamed[v as usize] = NONE;
            if let list @ [first, ..] = graph.neighbours(v) {
                let weight = core.weights[v as usize];
                let ends = [*first as usize, list[list.len() - 1] as usize];
                // The odd unit alternates, or weight would drift towards low numbers.
                core.weights[ends[v as usize & 1]] += weight / 2;
                core.weights[ends[!v as usize & 1]] += weight - weight / 2;
            }
        }
        let mut kept = 0;
        for (v, name) in renamed.iter_mut().enumerate().filter(|(_, name)| **name != NONE) {
            *name = kept as u32;
            core.vertices[kept] = core.vertices[v];
            core.weights[kept] = core.weights[v];
            kept += 1;
        }
        for column in [&mut core.vertices, &mut core.weights] {
            column.truncate(kept);
            column.shrink_to_fit();
        }
        core.topology = Cow::Owned(bypass(graph, &renamed));
    }
}

/// Leaves go before chain vertices, since they add no edge.
fn independent_set(graph: &Topology, pinned: usize) -> Vec<u32> {
    let mut blocked = vec![false; graph.len()];
    let mut chosen = Vec::new();
    for degrees in [0..2, 2..3] {
        for v in pinned as u32..graph.len() as u32 {
            if degrees.contains(&graph.degree(v)) && !blocked[v as usize] {
                chosen.push(v);
                graph.neighbours(v).iter().for_each(|&u| blocked[u as usize] = true);
            }
        }
    }
    chosen
}

/// The graph without the vertices renamed to [`NONE`], whose two neighbours become adjacent.
fn bypass(graph: &Topology, renamed: &[u32]) -> Topology {
    let rewrite = |(block, names): (usize, &[u32])| {
        let (mut ends, mut neighbours) = (Vec::with_capacity(names.len()), Vec::new());
        let mut list = Vec::new();
        for (v, _) in ((block * BLOCK) as u32..).zip(names).filter(|(_, name)| **name != NONE) {
            list.clear();
            for &u in graph.neighbours(v) {
                if renamed[u as usize] != NONE {
                    list.push(renamed[u as usize]);
                } else if let [a, b] = graph.neighbours(u) {
                    list.push(renamed[(a ^ b ^ v) as usize]);
                }
            }
            list.sort_unstable();
            list.dedup();
            neighbours.extend_from_slice(&list);
            ends.push(neighbours.len() as u32);
        }
        (ends, neighbours)
    };
    let blocks = match renamed.len() <= BLOCK {
        true => vec![rewrite((0, renamed))],
        false => tasks::map(renamed.chunks(BLOCK).enumerate(), rewrite),
    };
    let mut first = Vec::with_capacity(blocks.iter().map(|b| b.0.len()).sum::<usize>() + 1);
    let mut neighbours = Vec::with_capacity(blocks.iter().map(|b| b.1.len()).sum());
    first.push(0);
    for (ends, list) in blocks {
        first.extend(ends.iter().map(|end| end + neighbours.len() as u32));
        neighbours.extend(list);
    }
    Topology { first, neighbours }
}

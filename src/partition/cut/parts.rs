//! From parts, which are sets of vertices, to an overlay and cells.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cover::cover;
use super::weighted::NONE;
use crate::graph::Topology;
use crate::partition::request::{MAX_PARTS, OVERLAY, Partitioning, Request};

const DEFAULT_PART_SIZE: usize = 8_000;

/// The number of parts to make: at least 1, and no more than the vertices unless there are none.
pub(in crate::partition) fn part_count(request: &Request) -> usize {
    let n = request.topology.len();
    let default = ((n + DEFAULT_PART_SIZE / 2) / DEFAULT_PART_SIZE).max(2);
    request.partitions.unwrap_or(default).min(n).clamp(1, MAX_PARTS)
}

/// Each edge between two parts, once.
pub(in crate::partition) fn cut_edges<'a>(
    topology: &'a Topology,
    part_of: &'a [u32],
) -> impl Iterator<Item = (u32, u32)> + Clone + 'a {
    (0..topology.len() as u32)
        .flat_map(|v| topology.neighbours(v).iter().map(move |&u| (v, u)))
        .filter(|&(v, u)| v < u && part_of[v as usize] != part_of[u as usize])
}

/// Makes each part's interior a cell. Parts are numbered below the number of vertices.
pub(in crate::partition) fn from_edge_cut(request: &Request, part_of: &[u32]) -> Partitioning {
    let cut = cut_edges(request.topology, part_of);
    let mut cell_of = part_of.to_vec();
    let mut border = Vec::new();
    if request.pruning {
        let chosen = cover(&Topology::new(part_of.len(), cut));
        chosen.into_iter().for_each(|v| cell_of[v as usize] = OVERLAY);
    } else {
        for v in cut.flat_map(|(a, b)| [a, b]) {
            if std::mem::replace(&mut cell_of[v as usize], OVERLAY) != OVERLAY {
                border.push((part_of[v as usize], v));
            }
        }
    }
    one_cell_a_part(cell_of, border)
}

/// Drops the parts that have no interior and numbers the rest from 0, keeping their order.
/// `border` pairs a part with an overlay vertex that belongs to its boundary.
pub(in crate::partition) fn one_cell_a_part(
    mut cell_of: Vec<u32>,
    mut border: Vec<(u32, u32)>,
) -> Partitioning {
    let mut number = vec![NONE; cell_of.len()];
    cell_of.iter().filter(|&&part| part != OVERLAY).for_each(|&part| number[part as usize] = 0);
    let mut cells = 0;
    for slot in number.iter_mut().filter(|slot| **slot != NONE) {
        *slot = cells;
        cells += 1;
    }
    for part in cell_of.iter_mut().filter(|part| **part != OVERLAY) {
        *part = number[*part as usize];
    }
    border.retain_mut(|(part, _)| {
        *part = number[*part as usize];
        *part != NONE
    });
    border.sort_unstable();
    let share = cells.div_ceil(MAX_PARTS as u32);
    let partition_of = (0..cells).map(|cell| cell / share).collect();
    Partitioning { cell_of, partition_of, extra_boundary: border, ..Partitioning::default() }
}

/// Every vertex in breadth-first order, one component after another.
pub(in crate::partition) fn sweep(topology: &Topology) -> Vec<u32> {
    let mut seen = vec![false; topology.len()];
    let mut order = Vec::with_capacity(topology.len());
    let mut next = 0;
    for root in 0..topology.len() as u32 {
        let mut found = std::slice::from_ref(&root);
        loop {
            order
                .extend(found.iter().filter(|&&v| !std::mem::replace(&mut seen[v as usize], true)));
            let Some(&v) = order.get(next) else { break };
            found = topology.neighbours(v);
            next += 1;
        }
    }
    order
}

/// Renumbers the parts in the order that a sweep meets them, so close numbers lie close.
pub(in crate::partition) fn number_by_sweep(topology: &Topology, part_of: &mut [u32]) {
    let mut number = vec![NONE; part_of.len()];
    let mut parts = 0;
    for v in sweep(topology) {
        let slot = &mut number[part_of[v as usize] as usize];
        if *slot == NONE {
            *slot = parts;
            parts += 1;
        }
        part_of[v as usize] = *slot;
    }
}

/// Deals out loose pieces, each to the part that is lightest at the time.
pub(in crate::partition) struct Lightest(BinaryHeap<Reverse<(u64, u32)>>);

impl Lightest {
    /// Takes each part with its load.
    pub fn new(loads: impl Iterator<Item = (u32, u64)>) -> Self {
        Self(loads.map(|(part, load)| Reverse((load, part))).collect())
    }

    /// Adds `size` to the lightest part, and names that part.
    pub fn add(&mut self, size: u64) -> u32 {
        self.0.peek_mut().map_or(0, |mut top| {
            top.0.0 += size;
            top.0.1
        })
    }
}

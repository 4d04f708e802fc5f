//! Cuts an elimination tree into an overlay and cells, and packs cells into partitions.
//!
//! A subtree's neighbours are all ancestors of its root. A subtree joins a cell only if that cell's
//! boundary holds its own, so every boundary lies on one root path.

use std::cmp::Reverse;

use super::request::OVERLAY;
use crate::graph::Topology;
use crate::order::{EliminationTree, NONE};

/// The vertices in a partition, unless a number of partitions is asked for.
pub(super) const PARTITION_SIZE: usize = 8_000;

/// Each partition adds to the time of opening and of a commit. So rather than become more than
/// this, they grow up to [`LARGE_PARTITION`], whose numbers still fit 16 bits.
const MANY_PARTITIONS: usize = 768;
const LARGE_PARTITION: usize = 48_000;

/// They grow further rather than become more than this, since each takes files and maps.
const MOST_PARTITIONS: usize = 16_000;

/// How many cells a subtree looks at for a place.
const MOST_HOSTS: usize = 8;

/// Cells, numbered in tree order.
pub(super) struct Cells {
    pub cell_of: Vec<u32>,
    pub sizes: Vec<u32>,
}

impl Cells {
    /// Every subtree below the overlay, which must hold the ancestors of its vertices, as a cell.
    pub fn below(tree: &EliminationTree, in_overlay: impl Fn(u32) -> bool) -> Self {
        let mut cells = Self { cell_of: vec![OVERLAY; tree.preorder.len()], sizes: Vec::new() };
        let mut rest = &tree.preorder[..];
        while let Some(&root) = rest.first() {
            let mut len = 1;
            if !in_overlay(root) {
                len = tree.sizes[root as usize] as usize;
                rest[..len]
                    .iter()
                    .for_each(|&v| cells.cell_of[v as usize] = cells.sizes.len() as u32);
                cells.sizes.push(len as u32);
            }
            rest = &rest[len..];
        }
        cells
    }

    /// Merges cells, up to `most` vertices, where that adds no boundary vertex to the larger one and
    /// at most `waste` pairs of a vertex and a boundary vertex to the smaller.
    pub fn merge(mut self, topology: &Topology, most: usize, waste: usize) -> Self {
        let (starts, members) = self.boundaries(topology);
        let boundary = |cell: u32| &members[starts[cell as usize]..starts[cell as usize + 1]];
        let mut queue: Vec<u32> = (0..self.sizes.len() as u32).collect();
        queue.sort_by_key(|&cell| Reverse(boundary(cell).len()));
        // The cells that kept their place, by boundary vertex; the last list is for those with none.
        let overlay = members.iter().max().map_or(0, |&last| last as usize + 1);
        let mut hosts = vec![Vec::new(); overlay + 1];
        let mut host_of = vec![NONE; self.sizes.len()];
        for cell in queue {
            let (own, size) = (boundary(cell), self.sizes[cell as usize] as usize);
            let rarest = own.iter().map(|&b| b as usize).min_by_key(|&b| hosts[b].len());
            let fits = |&host: &u32| {
                let theirs = boundary(host);
                size + self.sizes[host as usize] as usize <= most
                    && size * (theirs.len() - own.len()) <= waste
                    && own.iter().all(|b| theirs.binary_search(b).is_ok())
            };
            let host =
                hosts[rarest.unwrap_or(overlay)].iter().rev().take(MOST_HOSTS).copied().find(fits);
            host_of[cell as usize] = host.unwrap_or(cell);
            match host {
                Some(host) => self.sizes[host as usize] += size as u32,
                None if own.is_empty() => hosts[overlay].push(cell),
                None => own.iter().for_each(|&b| hosts[b as usize].push(cell)),
            }
        }
        let mut renamed = vec![NONE; host_of.len()];
        let mut sizes = Vec::new();
        for cell in (0..host_of.len()).filter(|&cell| host_of[cell] as usize == cell) {
            renamed[cell] = sizes.len() as u32;
            sizes.push(self.sizes[cell]);
        }
        for cell in self.cell_of.iter_mut().filter(|cell| **cell != OVERLAY) {
            *cell = renamed[host_of[*cell as usize] as usize];
        }
        Self { sizes, ..self }
    }

    /// Where each cell's boundary starts, and the boundaries, as ascending numbers in the overlay.
    fn boundaries(&self, topology: &Topology) -> (Vec<usize>, Vec<u32>) {
        let overlay = (0..topology.len() as u32).filter(|&v| self.cell_of[v as usize] == OVERLAY);
        let mut pairs = Vec::new();
        for (v, number) in overlay.zip(0u32..) {
            let cells = topology.neighbours(v).iter().map(|&u| self.cell_of[u as usize]);
            pairs.extend(cells.filter(|&cell| cell != OVERLAY).map(|cell| (cell, number)));
        }
        pairs.sort_unstable();
        pairs.dedup();
        let mut starts = vec![0; self.sizes.len() + 1];
        pairs.iter().for_each(|&(cell, _)| starts[cell as usize + 1] += 1);
        (0..self.sizes.len()).for_each(|cell| starts[cell + 1] += starts[cell]);
        (starts, pairs.into_iter().map(|(_, number)| number).collect())
    }
}

/// The partition of each cell: runs of cells, the largest run as small as can be. There are `count`
/// runs if there are that many cells.
pub(super) fn pack(sizes: &[u32], count: Option<usize>) -> Vec<u32> {
    let total: usize = sizes.iter().map(|&size| size as usize).sum();
    // Runs of at most `room` vertices, and shorter ones at the end to make `least` of them.
    let runs = |room: usize, least: usize| {
        let (mut opened, mut load) = (0, 0);
        sizes.iter().enumerate().map(move |(cell, &size)| {
            load += size as usize;
            if opened == 0 || load > room || opened + sizes.len() - cell <= least {
                (opened, load) = (opened + 1, size as usize);
            }
            opened as u32 - 1
        })
    };
    let most = count.unwrap_or(MOST_PARTITIONS);
    let usual = (total / MANY_PARTITIONS).clamp(PARTITION_SIZE, LARGE_PARTITION);
    let (mut low, mut high) = (if count.is_some() { 1 } else { usual }, total);
    while low < high {
        let room = low.midpoint(high);
        if runs(room, 0).all(|run| (run as usize) < most) { high = room } else { low = room + 1 }
    }
    runs(low, count.unwrap_or(0)).collect()
}

//! Core-tree decomposition (Maehara, Akiba, Iwata and Kawarabayashi, 2014): minimum-degree
//! elimination up to a bandwidth. The core that is left is the overlay; the trees are the cells.

use super::cells::{Cells, PARTITION_SIZE, pack};
use super::request::{Partitioning, Request};
use crate::error::Result;
use crate::order::{Elimination, EliminationTree};

/// Eliminating a vertex saves its label, and costs an arc and a shortcut for each pair of its
/// neighbours. On social graphs that stops paying at about this degree.
pub(crate) const BANDWIDTH: usize = 5;

/// Elimination may always go this far, which is the bandwidth of the paper's experiments.
const ASSURED_BANDWIDTH: usize = 40;

/// Insertions allowed beyond the most that the assured bandwidth can need. A far larger bandwidth
/// would fill the memory with a dense core, so elimination stops there and leaves the rest as core.
const SPARE_WORK: u64 = 500_000_000;

/// Trees merge into cells of up to this many vertices.
const MERGED_SIZE: usize = 256;

/// A merge may give a tree this many pairs of a vertex and a boundary vertex that it does not need.
const WASTE: usize = 8;

pub(crate) fn run(request: &Request) -> Result<Partitioning> {
    let &Request { topology, partitions, monitor, .. } = request;
    let mut elimination = Elimination::new(topology);
    let budget = topology.len() as u64 * ASSURED_BANDWIDTH.pow(2) as u64 + SPARE_WORK;
    elimination.run(request.bandwidth.unwrap_or(BANDWIDTH), budget, monitor);
    monitor.check()?;
    let order = elimination.order(|v| topology.degree(v));
    let mut in_core = vec![false; topology.len()];
    elimination.remaining().for_each(|v| in_core[v as usize] = true);
    drop(elimination);
    let tree = EliminationTree::new(topology, &order);
    // A thin graph is eliminated whole. The tops of its trees stay in the core to bound the cells.
    let most = (topology.len() / partitions.unwrap_or(0).max(4)).clamp(1, PARTITION_SIZE);
    let cells =
        Cells::below(&tree, |v| in_core[v as usize] || tree.sizes[v as usize] as usize > most)
            .merge(topology, most.min(MERGED_SIZE), WASTE);
    Ok(Partitioning {
        partition_of: pack(&cells.sizes, partitions),
        cell_of: cells.cell_of,
        order: Some(order.into()),
        ..Partitioning::default()
    })
}

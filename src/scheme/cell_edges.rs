//! The edges of a graph, grouped by the cell that owns them.

use zerocopy::FromZeros;

use crate::error::Result;
use crate::graph::Graph;
use crate::monitor::Monitor;
use crate::storage::spill::Array;
use crate::subgraph::{ArcState, Origin, SubgraphArc, Weighted, bucket_sort};

/// Filling a cell keeps about this many bytes of the scratch file resident.
const BYTES_PER_OPEN_CELL: usize = 8 << 10;

/// Set in the weight of a closed edge. All weights are far below it.
const CLOSED: u64 = 1 << 63;

#[derive(Clone, Copy, FromZeros)]
struct Edge {
    tail: u32,
    head: u32,
    weight: u64,
    id: u64,
}

impl Weighted<'_> {
    fn edge(&self, number: u32) -> Edge {
        let (Graph { tails, heads, edge_ids, closed, .. }, at) = (self.graph, number as usize);
        Edge {
            tail: tails[at],
            head: heads[at],
            weight: self.weights[at]
                | if closed.binary_search(&number).is_ok() { CLOSED } else { 0 },
            id: edge_ids.as_ref().map_or(number.into(), |ids| ids[at]),
        }
    }
}

enum Sorted {
    /// Positions in the graph's arrays.
    Numbers(Vec<u32>),
    /// Under a memory budget, where the graph's arrays must not be read at random.
    Copies { edges: Array<Edge>, built: Array<u64> },
}

pub(super) struct CellEdges<'a> {
    source: Weighted<'a>,
    sorted: Sorted,
    /// Where the edges of each cell start, and one last entry for the end.
    starts: Vec<u32>,
}

impl<'a> CellEdges<'a> {
    /// `owner` gives the cell, below `cells`, of an edge between two vertices.
    pub fn new(
        source: Weighted<'a>,
        cells: usize,
        owner: impl Fn(u32, u32) -> u32,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (tails, heads, spill) =
            (&source.graph.tails[..], &source.graph.heads[..], monitor.spill());
        let (numbers, owner) =
            (0..tails.len() as u32, |at: u32| owner(tails[at as usize], heads[at as usize]));
        if spill.budget().is_none() {
            let (numbers, starts) = bucket_sort(cells, numbers, owner);
            return Ok(Self { source, sorted: Sorted::Numbers(numbers), starts });
        }
        let mut starts = vec![0; cells + 1];
        numbers.clone().for_each(|at| starts[owner(at) as usize + 1] += 1);
        (0..cells).for_each(|cell| starts[cell + 1] += starts[cell]);
        let mut edges = spill.zeroed::<Edge>(tails.len())?;
        let mut built = spill.zeroed::<u64>(source.built.map_or(0, <[u64]>::len))?;
        // Each pass fills as many cells as can have a page in memory.
        let (mut next, window) =
            (starts.clone(), (spill.heap() / 4 / BYTES_PER_OPEN_CELL).max(1024));
        for (first, next) in (0..).step_by(window).zip(next.chunks_mut(window)) {
            monitor.check()?;
            for at in numbers.clone() {
                let Some(slot) = next.get_mut((owner(at) as usize).wrapping_sub(first)) else {
                    continue;
                };
                edges[*slot as usize] = source.edge(at);
                if let Some(weights) = source.built {
                    built[*slot as usize] = weights[at as usize];
                }
                *slot += 1;
            }
        }
        Ok(Self { source, sorted: Sorted::Copies { edges, built }, starts })
    }

    fn positions(&self, cell: u32) -> std::ops::Range<usize> {
        self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize
    }

    /// The arcs that the edges of `cell` make, at most.
    pub fn arc_count(&self, cell: u32) -> usize {
        self.positions(cell).len() << usize::from(self.source.graph.undirected)
    }

    /// The tails and heads of the edges of `cell`.
    pub fn ends(&self, cell: u32) -> impl Iterator<Item = u32> {
        let Graph { tails, heads, .. } = self.source.graph;
        self.positions(cell).flat_map(|at| match &self.sorted {
            Sorted::Numbers(numbers) => [tails[numbers[at] as usize], heads[numbers[at] as usize]],
            Sorted::Copies { edges, .. } => [edges[at].tail, edges[at].head],
        })
    }

    pub fn arcs(&self, cell: u32) -> impl Iterator<Item = SubgraphArc> {
        let source = &self.source;
        self.positions(cell).flat_map(|at| {
            let (Edge { tail, head, weight, id }, built) = match &self.sorted {
                Sorted::Numbers(numbers) => (
                    source.edge(numbers[at]),
                    source.built.map(|built| built[numbers[at] as usize]),
                ),
                Sorted::Copies { edges, built } => (edges[at], built.get(at).copied()),
            };
            let state = ArcState::new(weight & !CLOSED, weight & CLOSED != 0);
            let built = built.map_or(state, |weight| ArcState::new(weight, false));
            SubgraphArc { tail, head, state, built, origin: Origin::Edge(id) }
                .both_ways_if(source.graph.undirected)
        })
    }
}

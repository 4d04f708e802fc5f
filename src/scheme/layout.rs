//! A graph sorted by its partitioning, from which a build takes one cell at a time.

use rayon::prelude::*;

use super::location::StableId;
use super::partition::CellDraft;
use super::recipe::Recipe;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Graph;
use crate::index::Allowance;
use crate::partition::{MAX_PARTS, OVERLAY, Partitioning};
use crate::subgraph::{ArcState, Origin, SubgraphArc, bucket_sort};

/// The bytes that an arc takes while a subgraph is being made.
const BYTES_PER_DRAFT_ARC: u64 = 56;

/// Items grouped by a key.
pub(super) struct Groups(Vec<u32>, Vec<u32>);

impl Groups {
    fn new(
        keys: usize,
        items: impl Iterator<Item = u32> + Clone,
        key: impl Fn(u32) -> u32,
    ) -> Self {
        let (items, starts) = bucket_sort(keys, items, key);
        Self(items, starts)
    }

    pub fn get(&self, key: u32) -> &[u32] {
        &self.0[self.1[key as usize] as usize..self.1[key as usize + 1] as usize]
    }
}

/// The graph, sorted by the partitioning. The overlay counts as one more cell, after the others.
pub(super) struct Layout<'a> {
    graph: &'a Graph,
    /// The cells of each partition.
    pub cells: Groups,
    vertices: Groups,
    edges: Groups,
    /// The ports of each cell, ascending.
    pub ports: Vec<Vec<StableId>>,
    pub ordered: bool,
}

impl<'a> Layout<'a> {
    pub fn new(graph: &'a Graph, partitioning: &Partitioning) -> Self {
        let Partitioning { cell_of, partition_of, order, extra_boundary, .. } = partitioning;
        let (count, partitions) =
            (partition_of.len(), partition_of.iter().max().map_or(0, |last| last + 1));
        let group = |v: u32| cell_of[v as usize].min(count as u32);
        let ranked =
            (0..cell_of.len()).map(|at| order.as_ref().map_or(at as u32, |order| order[at]));
        let owner =
            |edge: u32| group(graph.tails[edge as usize]).min(group(graph.heads[edge as usize]));
        let (vertices, edges) = rayon::join(
            || Groups::new(count + 1, ranked, group),
            || Groups::new(count + 1, 0..graph.tails.len() as u32, owner),
        );
        let mut stable_ids = vec![StableId(0); cell_of.len()];
        (0..)
            .zip(vertices.get(count as u32))
            .for_each(|(id, &v)| stable_ids[v as usize] = StableId(id));
        let mut ports = vec![Vec::new(); count];
        extra_boundary
            .iter()
            .for_each(|&(cell, v)| ports[cell as usize].push(stable_ids[v as usize]));
        ports.par_iter_mut().enumerate().for_each(|(cell, ports)| {
            let ends = edges
                .get(cell as u32)
                .iter()
                .flat_map(|&e| [graph.tails[e as usize], graph.heads[e as usize]]);
            ports.extend(
                ends.filter(|&v| cell_of[v as usize] == OVERLAY).map(|v| stable_ids[v as usize]),
            );
            ports.sort_unstable();
            ports.dedup();
            ports.shrink_to_fit();
        });
        let cells =
            Groups::new(partitions as usize, 0..count as u32, |cell| partition_of[cell as usize]);
        Self { graph, cells, vertices, edges, ports, ordered: order.is_some() }
    }

    /// Frees the rest.
    pub fn into_ports(self) -> Vec<Vec<StableId>> {
        self.ports
    }

    pub fn partitions(&self) -> u32 {
        self.cells.1.len() as u32 - 1
    }

    /// The overlay's vertices, by stable id.
    pub fn overlay(&self) -> &[u32] {
        self.vertices.get(self.ports.len() as u32)
    }

    pub fn arcs(&self, cell: u32) -> Vec<SubgraphArc> {
        let Graph { tails, heads, weights, edge_ids, closed, undirected, .. } = self.graph;
        let edges = self.edges.get(cell);
        let mut arcs = Vec::with_capacity(edges.len() << usize::from(*undirected));
        for &edge in edges {
            let at = edge as usize;
            let state = ArcState::new(weights[at], closed.binary_search(&edge).is_ok());
            let origin = Origin::Edge(edge_ids.as_ref().map_or(edge.into(), |ids| ids[at]));
            arcs.extend(
                SubgraphArc::new(tails[at], heads[at], state, origin).both_ways_if(*undirected),
            );
        }
        arcs
    }

    pub fn draft(&self, cell: u32) -> CellDraft {
        let ports = self.ports[cell as usize]
            .iter()
            .map(|&id| (id, Some(self.overlay()[id.0 as usize])))
            .collect();
        CellDraft {
            ports,
            inner: self.vertices.get(cell).to_vec(),
            arcs: self.arcs(cell),
            ordered: self.ordered,
        }
    }

    /// Refuses an index that cannot fit, from lower bounds on its parts.
    pub fn check_size(&self, recipe: &Recipe, allowance: &Allowance) -> Result<()> {
        let most_cells = (0..self.partitions()).map(|number| self.cells.get(number).len()).max();
        if let Some(cells) = most_cells.filter(|&cells| cells > MAX_PARTS) {
            let message = format!(
                "a partition would have {cells} cells, over the limit of {MAX_PARTS}; ask for more partitions or larger cells"
            );
            return Err(Error::new(ErrorKind::Options, message));
        }
        super::recipe::check_partitions(self.partitions() as usize)?;
        let pairs: u64 = self.ports.iter().map(|ports| (ports.len() as u64).pow(2)).sum();
        allowance.check(
            "the arcs between boundary vertices",
            pairs.saturating_mul(BYTES_PER_DRAFT_ARC),
        )?;
        let mut total = (recipe.overlay.least_bytes)(self.overlay().len() as u64, 0);
        allowance.check(&format!("the overlay's `{}` index", recipe.overlay.name), total)?;
        for partition in 0..self.partitions() {
            let sizes = self.cells.get(partition).iter().map(|&cell| {
                let ports = self.ports[cell as usize].len() as u64;
                (recipe.cells.least_bytes)(self.vertices.get(cell).len() as u64 + ports, ports)
            });
            let bytes = sizes.fold(0, u64::saturating_add);
            allowance
                .check(&format!("the `{}` index of one partition", recipe.cells.name), bytes)?;
            total = total.saturating_add(bytes);
        }
        allowance.check_total("the store", total.saturating_add(8 * self.graph.tails.len() as u64))
    }
}

//! A graph sorted by its partitioning, from which a build takes one cell at a time.

use super::cell_edges::CellEdges;
use super::location::StableId;
use super::partition::CellDraft;
use super::recipe::Recipe;
use crate::error::{Error, ErrorKind, Result};
use crate::index::Allowance;
use crate::monitor::Monitor;
use crate::partition::{MAX_PARTS, OVERLAY, Partitioning};
use crate::storage::spill::{Array, Spill};
use crate::subgraph::{SubgraphArc, Weighted, bucket_sort_in};
use crate::system::tasks;

/// The bytes that an arc takes while a subgraph is being made.
const BYTES_PER_DRAFT_ARC: u64 = 56;

/// What making and writing a partition holds in memory for each vertex and arc, and for each byte of
/// its rows.
const BYTES_PER_VERTEX: u64 = 160;
const BYTES_PER_ARC: u64 = 120;
const ROW_COPIES: u64 = 3;

/// The rows of a cell of more vertices than this can be far longer than its boundary.
const LARGE_CELL: usize = 4096;

/// Items grouped by a key.
pub(super) struct Groups(Array<u32>, Vec<u32>);

impl Groups {
    fn new(
        spill: &Spill,
        keys: usize,
        items: impl Iterator<Item = u32> + Clone,
        key: impl Fn(u32) -> u32,
    ) -> Result<Self> {
        bucket_sort_in(spill, keys, items, key).map(|(items, starts)| Self(items, starts))
    }

    pub fn get(&self, key: u32) -> &[u32] {
        &self.0[self.1[key as usize] as usize..self.1[key as usize + 1] as usize]
    }
}

/// The graph, sorted by the partitioning. The overlay counts as one more cell, after the others.
pub(super) struct Layout<'a> {
    edge_count: usize,
    /// The cells of each partition.
    pub cells: Groups,
    vertices: Groups,
    edges: CellEdges<'a>,
    /// The ports of each cell, ascending.
    pub ports: Vec<Vec<StableId>>,
    pub ordered: bool,
}

impl<'a> Layout<'a> {
    pub fn new(
        source: Weighted<'a>,
        partitioning: &Partitioning,
        monitor: &Monitor,
    ) -> Result<Self> {
        let spill = monitor.spill();
        let Partitioning { cell_of, partition_of, order, extra_boundary, .. } = partitioning;
        let (count, partitions) =
            (partition_of.len(), partition_of.iter().max().map_or(0, |last| last + 1));
        let group = |v: u32| cell_of[v as usize].min(count as u32);
        let ranked =
            (0..cell_of.len()).map(|at| order.as_ref().map_or(at as u32, |order| order[at]));
        let (vertices, edges) = tasks::join(
            || Groups::new(spill, count + 1, ranked, group),
            || {
                CellEdges::new(
                    source,
                    count + 1,
                    |tail, head| group(tail).min(group(head)),
                    monitor,
                )
            },
        );
        let (vertices, edges) = (vertices?, edges?);
        let mut stable_ids = vec![0; cell_of.len()];
        (0..).zip(vertices.get(count as u32)).for_each(|(id, &v)| stable_ids[v as usize] = id);
        let mut ports = vec![Vec::new(); count];
        extra_boundary
            .iter()
            .for_each(|&(cell, v)| ports[cell as usize].push(StableId(stable_ids[v as usize])));
        tasks::map(ports.iter_mut().enumerate(), |(cell, ports)| {
            let ends = edges.ends(cell as u32);
            ports.extend(
                ends.filter(|&v| cell_of[v as usize] == OVERLAY)
                    .map(|v| StableId(stable_ids[v as usize])),
            );
            ports.sort_unstable();
            ports.dedup();
            ports.shrink_to_fit();
        });
        let cells = Groups::new(spill, partitions as usize, 0..count as u32, |cell| {
            partition_of[cell as usize]
        })?;
        let edge_count = source.graph.edge_count();
        Ok(Self { edge_count, cells, vertices, edges, ports, ordered: order.is_some() })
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

    pub fn overlay_arcs(&self) -> impl Iterator<Item = SubgraphArc> {
        self.edges.arcs(self.ports.len() as u32)
    }

    /// The arcs of the overlay, at most: its own, and those through the cells.
    pub fn overlay_arc_count(&self) -> usize {
        let through = self.ports.iter().map(|ports| ports.len() * ports.len().saturating_sub(1));
        self.edges.arc_count(self.ports.len() as u32) + through.sum::<usize>()
    }

    pub fn has_large_cell(&self, partition: u32) -> bool {
        self.cells.get(partition).iter().any(|&cell| self.vertices.get(cell).len() > LARGE_CELL)
    }

    /// About the most memory that making one partition takes, but for the rows of large cells.
    pub fn partition_bytes(&self, recipe: &Recipe) -> u64 {
        let bytes = |&cell: &u32| {
            let ports = self.ports[cell as usize].len() as u64;
            let vertices = self.vertices.get(cell).len() as u64 + ports;
            BYTES_PER_VERTEX * vertices
                + BYTES_PER_ARC * self.edges.arc_count(cell) as u64
                + ROW_COPIES * (recipe.cells.least_bytes)(vertices, ports)
        };
        let partitions =
            (0..self.partitions()).map(|at| self.cells.get(at).iter().map(bytes).sum());
        partitions.max().unwrap_or(0)
    }

    pub fn draft(&self, cell: u32) -> CellDraft {
        let ports = self.ports[cell as usize]
            .iter()
            .map(|&id| (id, Some(self.overlay()[id.0 as usize])))
            .collect();
        let mut arcs = Vec::with_capacity(self.edges.arc_count(cell));
        self.edges.arcs(cell).for_each(|arc| arcs.push(arc));
        CellDraft { ports, inner: self.vertices.get(cell).to_vec(), arcs, ordered: self.ordered }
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
        allowance.check_total("the store", total.saturating_add(8 * self.edge_count as u64))
    }
}

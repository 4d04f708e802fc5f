//! What a store is made of, and what using it has cost.

use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashMap;

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::Result;

/// A description of a store.
///
/// ```
#[doc = doc_store!()]
/// let info: pspdb::Info = store.snapshot().info()?;
/// assert_eq!((info.vertices, info.edges), (4, 4));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The version of the format on disk.
    pub format_version: u32,
    /// The named index that the store started from. Options may have overridden its parts.
    pub index: String,
    /// The index was chosen automatically.
    pub automatic: bool,
    /// The boundary strategy.
    pub strategy: String,
    /// The algorithm of the overlay.
    pub overlay_algorithm: String,
    /// The algorithm of the cells.
    pub cell_algorithm: String,
    /// The partitioner.
    pub partitioner: String,
    /// Vertices in the graph.
    pub vertices: u64,
    /// Edges in the graph, closed ones included. An undirected edge counts once.
    pub edges: u64,
    /// Every edge runs both ways.
    pub undirected: bool,
    /// Weights are exact to this many decimals.
    pub decimals: u8,
    /// Some vertices have coordinates.
    pub coordinates: bool,
    /// Partitions, the units of mapping and rewriting.
    pub partitions: u64,
    /// Cells in all partitions.
    pub cells: u64,
    /// Vertices in the overlay: the total boundary.
    pub overlay_vertices: u64,
    /// Boundary vertices of a cell, on average.
    pub mean_boundary: f64,
    /// The vertices of the largest partition over the mean.
    pub balance: f64,
    /// Vertices in the overlay when the graph was last partitioned. Insertions make it grow.
    pub built_overlay_vertices: u64,
    /// Edges and vertices inserted or deleted since then.
    pub structural_changes: u64,
    /// Segment files as of the last checkpoint.
    pub segments: u64,
    /// Their size.
    pub bytes: u64,
    /// Routes obey turn rules.
    pub turns: bool,
    /// Vertices of the graph that is indexed. With turn rules, those are junctions, each once for
    /// every way of arriving that has rules of its own. Cells and the overlay count these.
    pub routing_vertices: u64,
    /// Its edges.
    pub routing_edges: u64,
    /// Points [snap](Snapshot::snap_with) to edges, unless a query says otherwise.
    pub snaps_to_edges: bool,
}

/// Counters of one open [`Store`](crate::Store) and all its snapshots.
///
/// ```
#[doc = doc_store!()]
/// let snapshot = store.snapshot();
/// snapshot.distance(1, 4)?;
/// let stats: pspdb::Stats = snapshot.stats();
/// assert!(stats.segments_mapped > 0 && stats.bytes_rewritten == 0);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Segment files mapped so far.
    pub segments_mapped: u64,
    /// Bytes of segments read so far, in whole blocks of 4 KiB. A block counts once for each map.
    pub bytes_touched: u64,
    /// Bytes of segments written by checkpoints and compactions.
    pub bytes_rewritten: u64,
}

/// The cell that a vertex is in. Its numbers hold for one snapshot only.
///
/// ```
#[doc = doc_store!()]
/// let snapshot = store.snapshot();
/// let cell: Option<pspdb::CellId> = snapshot.cell_of(1)?;
/// assert_eq!(cell, snapshot.cell_of(2)?);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct CellId {
    /// The partition, from 0.
    pub partition: u32,
    /// The cell within that partition, from 0.
    pub cell: u32,
}

fn ratio(a: u64, b: u64) -> f64 {
    if b == 0 { 0.0 } else { a as f64 / b as f64 }
}

impl Snapshot {
    /// Describes the store. This reads the first blocks of every partition.
    ///
    /// ```
    #[doc = doc_store!()]
    /// println!("{} bytes", store.snapshot().info()?.bytes);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn info(&self) -> Result<Info> {
        let state = self.state();
        let scheme = &state.metric().scheme;
        let (recipe, facts, manifest) = (&scheme.recipe, &state.facts, state.manifest(0));
        let (mut cells, mut ports, mut inner, mut largest) = (0, 0, 0, 0);
        for number in 0..scheme.partition_count() {
            let before = inner;
            for cell in scheme.cells_of(number)?.into_iter().filter(|cell| cell.len() > 0) {
                cells += 1;
                ports += u64::from(cell.ports);
                inner += cell.inner_vertices().len() as u64;
            }
            largest = largest.max(inner - before);
        }
        let partitions = u64::from(scheme.partition_count());
        // Equal segments are one file.
        let files: FxHashMap<u64, u64> =
            manifest.segments().map(|file| (file.id, file.bytes)).collect();
        Ok(Info {
            format_version: state.cache.format_version.load(Relaxed),
            index: recipe.name.clone(),
            automatic: recipe.goal.is_some(),
            strategy: recipe.strategy.name().into(),
            overlay_algorithm: recipe.overlay.name.into(),
            cell_algorithm: recipe.cells.name.into(),
            partitioner: recipe.partitioner.name.into(),
            vertices: facts.vertices,
            edges: facts.edges,
            undirected: facts.undirected,
            decimals: state.metric().decimals,
            coordinates: state.directory()?.has_coordinates(),
            partitions,
            cells,
            overlay_vertices: scheme.overlay()?.len().into(),
            mean_boundary: ratio(ports, cells),
            balance: ratio(largest * partitions, inner),
            built_overlay_vertices: scheme.figures.built_overlay,
            structural_changes: facts.structural_changes,
            segments: files.len() as u64,
            bytes: files.values().sum(),
            turns: state.has_turns(),
            routing_vertices: scheme.figures.vertices,
            routing_edges: scheme.figures.edges,
            snaps_to_edges: facts.snap_to_edges,
        })
    }

    /// The cell of a vertex, or `None` if it is in the overlay. With turn rules, it is that of one
    /// of the routing vertices at the junction, or at the start of the chain that the vertex is in.
    ///
    /// ```
    #[doc = doc_store!()]
    /// if let Some(pspdb::CellId { partition, cell, .. }) = store.snapshot().cell_of(1)? {
    ///     println!("cell {cell} of partition {partition}");
    /// }
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn cell_of(&self, vertex: impl AsVertex) -> Result<Option<CellId>> {
        let cell = self.state().cell_of(self.vertex(&vertex)?)?;
        Ok(cell.map(|cell| CellId { partition: cell.partition, cell: cell.cell }))
    }

    /// The counters of the store that this snapshot came from.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().stats().segments_mapped, 0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn stats(&self) -> Stats {
        let cache = &self.state().cache;
        Stats {
            segments_mapped: cache.segments_mapped.load(Relaxed),
            bytes_touched: cache.bytes_touched.load(Relaxed),
            bytes_rewritten: cache.bytes_written.load(Relaxed),
        }
    }
}

//! What a partitioner is given, and what it gives back.

use std::path::Path;

use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::storage::spill::Array;

/// In [`Partitioning::cell_of`], a vertex of the overlay.
pub(crate) const OVERLAY: u32 = u32::MAX;

/// The most partitions in a store, and the most cells in a partition.
pub(crate) const MAX_PARTS: usize = (1 << 18) - 2;

/// What a partitioner is asked for. An option left at `None` takes the partitioner's default.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub topology: &'a Topology,
    /// Finite for every vertex, if present.
    pub coordinates: Option<&'a [[f64; 2]]>,
    /// At least 1 and at most the number of vertices.
    pub partitions: Option<usize>,
    /// The most vertices in a cell of `nested` or a leaf of `hierarchy`.
    pub leaf_size: Option<usize>,
    pub bandwidth: Option<usize>,
    pub landmarks: Option<usize>,
    /// Off, an edge cut puts both ends of every cut edge in the overlay and joins all of a part's.
    pub pruning: bool,
    /// The output of an outside tool.
    pub file: Option<&'a Path>,
    /// The vertices that `file` is about, if they are not those of `topology`.
    pub file_vertices: Option<&'a FileVertices>,
    pub monitor: &'a Monitor,
}

/// How a derived graph's vertices stand to those of the graph that a partition file cuts.
#[derive(Debug)]
pub(crate) struct FileVertices {
    /// The vertices in the file.
    pub count: usize,
    /// For each derived vertex, the one in the file whose part it takes.
    pub origins: Vec<u32>,
}

/// No edge joins two different cells. No cell or partition is empty; a cell need not be connected.
#[derive(Clone, Debug, Default)]
pub(crate) struct Partitioning {
    /// The cell of each vertex, or [`OVERLAY`].
    pub cell_of: Vec<u32>,
    /// The partition of each cell. Partitions with close numbers should lie close in the graph.
    pub partition_of: Vec<u32>,
    /// Every vertex once, in an order of elimination, reversed: the most important comes first.
    /// Only the relative order within a cell, and within the overlay, matters.
    pub order: Option<Array<u32>>,
    /// For each overlay vertex, the depth of the hierarchy's node that it cuts, from 0 at the root.
    /// Indexed by vertex; entries of other vertices mean nothing.
    pub levels: Option<Vec<u8>>,
    /// Pairs of a cell and an overlay vertex that count as its boundary even if not adjacent.
    pub extra_boundary: Vec<(u32, u32)>,
}

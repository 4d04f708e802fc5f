//! The manifest: the one file that names everything else in a generation.

use serde::{Deserialize, Serialize};

use crate::{Error, Result, envelope};

const MAGIC: [u8; 8] = *b"PSPDBMAN";

/// One generation of a store.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    /// Drawn at random by the build, and repeated in every other file.
    pub store: u64,
    /// Names the log.
    pub generation: u32,
    /// The index and its options, by name.
    pub settings: Vec<(String, String)>,
    /// The state after the last commit that the segments include.
    pub facts: Facts,
    /// The names of the metrics, in the order of [`SegmentSet::metrics`].
    pub metrics: Vec<String>,
    /// Vertex ids, places and coordinates.
    pub directory: SegmentSet,
    /// The overlay and its index.
    pub overlay: SegmentSet,
    /// The partitions and their indexes.
    pub partitions: Vec<SegmentSet>,
}

/// Figures about the whole graph.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Facts {
    /// The number of the last commit; 0 after a build.
    pub sequence: u64,
    /// The latest token that a commit carried.
    pub token: Option<Vec<u8>>,
    /// Drawn at random whenever the vertices are numbered afresh.
    pub numbering: u64,
    /// Every edge runs both ways.
    pub undirected: bool,
    /// Some edge has, or had, the weight 0.
    pub zero_weights: bool,
    /// Weights are in units of ten to the minus this.
    pub decimals: u8,
    /// Vertices, without the deleted ones.
    pub vertices: u64,
    /// Edges, with the closed ones and without the deleted ones.
    pub edges: u64,
    /// The sum of those edges' weights.
    pub total_weight: u64,
    /// The id of the next inserted edge; `None` if the ids have run out.
    pub next_edge: Option<u64>,
    /// Vertices when the graph was last partitioned.
    pub built_vertices: u64,
    /// Vertices in the overlay at that time.
    pub built_overlay: u64,
    /// Insertions and deletions since then.
    pub structural_changes: u64,
}

/// The segments that hold one set of columns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SegmentSet {
    /// Columns that no weight affects.
    pub topology: Vec<SegmentRef>,
    /// The other columns, for each metric.
    pub metrics: Vec<Vec<SegmentRef>>,
}

/// Names a segment and its exact size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SegmentRef {
    /// See [`Name::Segment`](crate::name::Name::Segment).
    pub id: u64,
    /// The length of the file.
    pub bytes: u64,
}

impl Manifest {
    /// The contents of the manifest file.
    pub fn encode(&self) -> Result<Vec<u8>> {
        envelope::seal(MAGIC, self)
    }

    /// Reads the contents of a manifest file.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let envelope = envelope::open(MAGIC, bytes)?;
        let (manifest, used) = (envelope.value()?, envelope.length);
        if used != bytes.len() {
            return Err(Error::Length { expected: used as u64, found: bytes.len() as u64 });
        }
        Ok(manifest)
    }

    /// Every segment of the generation.
    pub fn segments(&self) -> impl Iterator<Item = SegmentRef> {
        let units = [&self.directory, &self.overlay].into_iter().chain(&self.partitions);
        units.flat_map(|unit| unit.topology.iter().chain(unit.metrics.iter().flatten())).copied()
    }
}

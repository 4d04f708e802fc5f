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
    /// Vertex ids and coordinates.
    pub directory: SegmentSet,
    /// The user's edges, where the routing graph cannot hold them.
    pub table: Option<SegmentSet>,
    /// Finds edges by id. Where it is absent, a reader works it out in memory.
    pub edge_ids: Option<SegmentSet>,
    /// Finds edges by place; likewise.
    pub edge_boxes: Option<SegmentSet>,
    /// At least one. The first is the default.
    pub metrics: Vec<Metric>,
}

/// What is known of the user's graph as a whole.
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
    /// Vertices, without the deleted ones.
    pub vertices: u64,
    /// Edges, with the closed ones and without the deleted ones.
    pub edges: u64,
    /// The id of the next inserted edge; `None` if the ids have run out.
    pub next_edge: Option<u64>,
    /// Vertices when they were last numbered.
    pub built_vertices: u64,
    /// Insertions and deletions since the graph was last partitioned.
    pub structural_changes: u64,
    /// The first of some consecutive vertex ids and their count, as the directory has them.
    /// The count may be too low, and is 0 in a store with an edge table.
    pub dense_ids: (u64, u32),
    /// `None` in a store without turn rules.
    pub u_turns: Option<UTurns>,
    /// The names of the attributes.
    pub attributes: Vec<String>,
    /// The key of the next metric that is added.
    pub next_metric: u16,
    /// Places snap to edges, unless a query says otherwise.
    pub snap_to_edges: bool,
    /// The system of projected coordinates.
    pub crs: Option<String>,
    /// Some vertices of the main strongly connected component, when it was last looked for.
    pub anchors: Vec<u32>,
    /// The index was chosen to take a stream of insertions, and the next writer replaces it.
    pub interim_index: bool,
}

/// What a store with turn rules says of U-turns at junctions and dead ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum UTurns {
    /// They cost nothing in any metric.
    Free,
    /// They cost what each metric says.
    Costly,
    /// They are impossible.
    Forbidden,
}

/// One set of weights and its index.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Metric {
    /// What queries call it.
    pub name: String,
    /// What turn costs call it.
    pub key: u16,
    /// Weights are in units of ten to the minus this.
    pub decimals: u8,
    /// The sum of the weights of the user's edges.
    pub total_weight: u64,
    /// The cost of a U-turn.
    pub u_turn: u64,
    /// By row of the edge table, if there is one.
    pub weights: Option<SegmentSet>,
    /// The weights that change with the time of day, if any do.
    pub schedules: Option<SegmentSet>,
    /// The routing graph under these weights.
    pub index: Index,
}

/// A routing graph, partitioned and indexed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Index {
    /// Its size.
    pub figures: Figures,
    /// Where each vertex is.
    pub locations: SegmentSet,
    /// The overlay and its index.
    pub overlay: SegmentSet,
    /// The partitions and their indexes.
    pub partitions: Vec<SegmentSet>,
}

/// What is known of a routing graph as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Figures {
    /// Every edge runs both ways.
    pub undirected: bool,
    /// Some edge has, or had, the weight 0.
    pub zero_weights: bool,
    /// Vertices, without the deleted ones.
    pub vertices: u64,
    /// Edges, with the closed ones and without the deleted ones.
    pub edges: u64,
    /// The sum of those edges' weights.
    pub total_weight: u64,
    /// Vertices in the overlay when the graph was last partitioned.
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
        let manifest = match envelope.version {
            1 => envelope.value::<FirstManifest>()?.into(),
            _ => envelope.value()?,
        };
        let used = envelope.length;
        if used != bytes.len() {
            return Err(Error::Length { expected: used as u64, found: bytes.len() as u64 });
        }
        Ok(manifest)
    }

    /// Every segment of the generation. One that several parts share comes once for each.
    pub fn segments(&self) -> impl Iterator<Item = SegmentRef> {
        let own = [&self.table, &self.edge_ids, &self.edge_boxes].into_iter().flatten();
        let of_metrics =
            self.metrics.iter().flat_map(|Metric { weights, schedules, index, .. }| {
                weights
                    .iter()
                    .chain(schedules)
                    .chain([&index.locations, &index.overlay])
                    .chain(&index.partitions)
            });
        let sets = [&self.directory].into_iter().chain(own).chain(of_metrics);
        sets.flat_map(|set| set.topology.iter().chain(set.metrics.iter().flatten())).copied()
    }
}

/// The manifest of format version 1, which has one metric and no edge table.
#[derive(Deserialize)]
struct FirstManifest {
    store: u64,
    generation: u32,
    settings: Vec<(String, String)>,
    sequence: u64,
    token: Option<Vec<u8>>,
    numbering: u64,
    undirected: bool,
    zero_weights: bool,
    decimals: u8,
    vertices: u64,
    edges: u64,
    total_weight: u64,
    next_edge: Option<u64>,
    built_vertices: u64,
    built_overlay: u64,
    structural_changes: u64,
    metrics: Vec<String>,
    /// With the location of each vertex.
    directory: SegmentSet,
    overlay: SegmentSet,
    partitions: Vec<SegmentSet>,
}

impl From<FirstManifest> for Manifest {
    fn from(old: FirstManifest) -> Self {
        let FirstManifest { undirected, vertices, edges, total_weight, structural_changes, .. } =
            old;
        let figures = Figures {
            undirected,
            zero_weights: old.zero_weights,
            vertices,
            edges,
            total_weight,
            built_overlay: old.built_overlay,
            structural_changes,
        };
        let (locations, overlay, partitions) = (old.directory.clone(), old.overlay, old.partitions);
        let metric = Metric {
            name: old.metrics.into_iter().next().unwrap_or_default(),
            decimals: old.decimals,
            total_weight,
            index: Index { figures, locations, overlay, partitions },
            ..Metric::default()
        };
        let facts = Facts {
            sequence: old.sequence,
            token: old.token,
            numbering: old.numbering,
            undirected,
            vertices,
            edges,
            next_edge: old.next_edge,
            built_vertices: old.built_vertices,
            structural_changes,
            next_metric: 1,
            interim_index: false,
            ..Facts::default()
        };
        Self {
            store: old.store,
            generation: old.generation,
            settings: old.settings,
            facts,
            directory: old.directory,
            metrics: vec![metric],
            ..Self::default()
        }
    }
}

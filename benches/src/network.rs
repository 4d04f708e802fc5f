//! A real graph, both as pspdb reads it and as plain arrays for peers and baselines.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use fastrand::Rng;
use pspdb::{Graph, GraphBuilder, ReadOptions};

/// The path of a file of real data, or `None`, with a note, if it is not there.
pub fn data_file(name: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    let path = std::env::var_os("PSPDB_DATA").map_or_else(beside, PathBuf::from).join(name);
    if !path.exists() {
        println!("\nSkipped {name}: it is not in the folder that PSPDB_DATA names.");
    }
    path.exists().then_some(path)
}

/// A graph with numeric ids and whole weights.
pub struct Network {
    /// The graph as pspdb takes it.
    pub graph: Graph,
    /// The id of each vertex, by its number from 0.
    pub ids: Vec<u64>,
    /// Tail, head and weight, sorted. An undirected edge is here both ways.
    pub arcs: Vec<(u32, u32, u32)>,
    first: Vec<usize>,
}

impl Network {
    /// Takes `graph` as it is.
    pub fn new(graph: Graph) -> Result<Self> {
        let ids: Vec<u64> = graph
            .vertices()
            .map(|(id, _)| id.as_number())
            .collect::<Option<_>>()
            .context("an id is a name")?;
        // Ids ascend, and mostly without gaps, which spares a continent the search.
        let number = |id: u64| match (id - ids[0]) as usize {
            at if ids.get(at) == Some(&id) => at as u32,
            _ => ids.partition_point(|&other| other < id) as u32,
        };
        let mut arcs = Vec::new();
        for edge in graph.edges() {
            let [tail, head] =
                [edge.source, edge.target].map(|id| number(id.as_number().unwrap_or(0)));
            let weight = u32::try_from(edge.weight.to_u64().context("a weight is not whole")?)?;
            arcs.push((tail, head, weight));
            arcs.extend(graph.is_undirected().then_some((head, tail, weight)));
        }
        arcs.sort_unstable();
        let first = (0..=ids.len() as u32).map(|v| arcs.partition_point(|arc| arc.0 < v)).collect();
        Ok(Self { graph, ids, arcs, first })
    }

    /// Reads a road graph from the data folder. One without weights gets seeded ones up to 2,000.
    pub fn road(file: &str) -> Result<Option<Self>> {
        let Some(path) = data_file(&format!("roads/{file}")) else { return Ok(None) };
        let mut graph = Graph::read(path)?;
        if graph.is_undirected() && graph.edges().all(|edge| edge.weight == 1u32.into()) {
            let (mut weighted, mut rng) = (GraphBuilder::undirected(), Rng::with_seed(1));
            for edge in graph.edges() {
                weighted.edge(edge.source, edge.target, rng.u32(1..=2000))?;
            }
            graph = weighted.build()?;
        }
        Self::new(graph).map(Some)
    }

    /// Reads a DIMACS graph from the data folder with its coordinates, if it has a file of them.
    pub fn road_with_coordinates(file: &str) -> Result<Option<Self>> {
        let Some(stem) = file.strip_suffix(".gr.gz") else { return Ok(None) };
        let [Some(graph), Some(points)] =
            ["gr", "co"].map(|kind| data_file(&format!("roads/{stem}.{kind}.gz")))
        else {
            return Ok(None);
        };
        Self::new(ReadOptions::new().coordinates(points).read(graph)?).map(Some)
    }

    /// The positions in `arcs` of those that leave `v`.
    pub fn positions(&self, v: u32) -> std::ops::Range<usize> {
        self.first[v as usize]..self.first[v as usize + 1]
    }

    /// Seeded random pairs of vertex numbers. A longer list starts with every shorter one.
    pub fn pairs(&self, count: usize) -> Vec<(u32, u32)> {
        let (mut rng, vertices) = (Rng::with_seed(2), self.ids.len() as u32);
        (0..count).map(|_| (rng.u32(..vertices), rng.u32(..vertices))).collect()
    }

    /// The same pairs, by id.
    pub fn id_pairs(&self, count: usize) -> Vec<(u64, u64)> {
        self.pairs(count)
            .into_iter()
            .map(|(s, t)| (self.ids[s as usize], self.ids[t as usize]))
            .collect()
    }

    /// Dijkstra's algorithm with a binary heap; `u64::MAX` where there is no path.
    pub fn dijkstra(&self, source: u32) -> Vec<u64> {
        let mut distances = vec![u64::MAX; self.ids.len()];
        distances[source as usize] = 0;
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((distance, v))) = queue.pop() {
            if distance > distances[v as usize] {
                continue;
            }
            for &(_, head, weight) in &self.arcs[self.positions(v)] {
                let further = distance + u64::from(weight);
                if further < distances[head as usize] {
                    distances[head as usize] = further;
                    queue.push(Reverse((further, head)));
                }
            }
        }
        distances
    }

    /// Fails unless `snapshot` agrees with Dijkstra from a few sources to many targets.
    pub fn check(&self, snapshot: &pspdb::Snapshot) -> Result<()> {
        for (source, _) in self.pairs(3) {
            let expected = self.dijkstra(source);
            for (_, target) in self.pairs(300) {
                let found =
                    snapshot.distance(self.ids[source as usize], self.ids[target as usize])?;
                let found = found.and_then(pspdb::Weight::to_u64).unwrap_or(u64::MAX);
                anyhow::ensure!(
                    found == expected[target as usize],
                    "wrong distance from {source} to {target}"
                );
            }
        }
        Ok(())
    }
}

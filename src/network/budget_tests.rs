//! Under a budget so small that every pass goes by windows, the network's parts have the same
//! bytes as with none.

use std::sync::Arc;

use pspdb_format::manifest::SegmentSet;

use super::build::{Expansion, costs};
use super::directory::Directory;
use super::edge_ids::EdgeIdIndex;
use super::spatial::edge_boxes::EdgeBoxes;
use super::table::weights::Weights;
use crate::error::Result;
use crate::graph::{Graph, GraphBuilder, Turn};
use crate::monitor::Monitor;
use crate::scheme::Output;
use crate::storage::column::{SegmentCache, Writer};
use crate::storage::disk::Os;
use crate::storage::spill::Spill;

fn town() -> Result<Graph> {
    let (random, mut builder) = (&mut fastrand::Rng::with_seed(1), GraphBuilder::undirected());
    let id = |v: u32| if v.is_multiple_of(3) { (v * 77).to_string() } else { format!("v{v}") };
    for v in 2..5000 {
        let other = if random.bool() { v - 1 } else { random.u32(..v) };
        builder.vertex_at(id(v), random.f64(), random.f64())?;
        builder.edge_with_id(id(other), id(v), random.u32(..99), random.u64(..3000))?;
        builder.attribute("name", &id(v % 50))?.shape(&[[random.f64(); 2]][..v as usize % 2])?;
        if v % 7 == 0 {
            builder.edge(id(v), id(v - 2), 1)?.turn([other, v, v - 2].map(id), Turn::No)?;
        }
    }
    builder.u_turn(Turn::Cost(5u32.into()))?;
    builder.build()
}

/// Segments are named by their contents.
fn parts(graph: &Graph, spill: &Spill, writer: &Writer) -> Result<(Vec<SegmentSet>, String)> {
    let (output, monitor) = (Output::Segments(writer), &Monitor::new().with_spill(spill.clone()));
    let (expansion, weights) =
        (Expansion::new(graph, monitor)?, Weights::new(&graph.weights, None, spill)?);
    let routing = expansion.routing_graph(graph, costs(graph, 0, &weights), monitor)?;
    let sets = vec![
        output.keep(Directory::new(graph, spill)?)?.segment_set(),
        output.keep(EdgeBoxes::new(graph, spill)?)?.segment_set(),
        output.keep(EdgeIdIndex::new(graph, spill)?)?.segment_set(),
        output.keep(expansion.table)?.segment_set(),
        output.keep(weights)?.segment_set(),
    ];
    Ok((sets, format!("{routing:?}")))
}

#[test]
fn every_part_is_the_same_under_a_budget() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), town().unwrap());
    let writer = &Writer::new(&SegmentCache::new(Arc::new(Os), folder.path(), 1, None), 1);
    let plain = parts(&graph, &Spill::default(), writer).unwrap();
    assert!(plain == parts(&graph, &Spill::new(folder.path(), 16 << 10), writer).unwrap());
}

//! Says which index `auto` would pick for a graph, and how large its whole store would be.

use super::build::{Expansion, costs};
use super::directory::Directory;
use super::edge_ids::EdgeIdIndex;
use super::spatial::edge_boxes::EdgeBoxes;
use super::table::weights::Weights;
use crate::error::Result;
use crate::graph::Graph;
use crate::monitor::Monitor;
use crate::plan::{self, Advice, Choices};
use crate::storage::column::{Lazy, Persistent};

/// The share of an index that weights affect, and that each further metric therefore adds.
const METRIC_SHARE: f64 = 0.8;

fn bytes_of(part: impl Persistent) -> u64 {
    Lazy::changed(part, None).dirty_bytes()
}

/// The indexes' sizes are estimates. The rest is quick to make, and so is measured.
pub(crate) fn advise(graph: &Graph, choices: &Choices, monitor: &Monitor) -> Result<Advice> {
    let spill = monitor.spill();
    let mut others =
        bytes_of(Directory::new(graph, spill)?) + bytes_of(EdgeBoxes::new(graph, spill)?);
    let mut advice = if graph.needs_table() {
        let (expansion, weights) =
            (Expansion::new(graph, monitor)?, Weights::new(&graph.weights, None, spill)?);
        let routing = expansion.routing_graph(graph, costs(graph, 0, &weights), monitor)?;
        let all_weights = weights.current.bytes() * (graph.more_metrics.len() as u64 + 1);
        others += all_weights + bytes_of(expansion.table) + EdgeIdIndex::new(graph, spill)?.bytes();
        plan::advise(&routing, choices, monitor)?
    } else {
        plan::advise(graph, choices, monitor)?
    };
    let factor = 1.0 + METRIC_SHARE * graph.more_metrics.len() as f64;
    for candidate in advice.alternatives.iter_mut().chain([&mut advice.choice]) {
        candidate.bytes = others.saturating_add((candidate.bytes as f64 * factor) as u64);
    }
    Ok(advice)
}

//! Builds the scheme of a graph that is one cell, within any memory budget.
//!
//! The subgraph goes to segments as it is sorted, at first with no index. The index is then built
//! from those segments and added, which rewrites only the segments that hold weights.

#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::sync::Arc;

use super::boundary_rows::BoundaryRowCache;
use super::build::{Output, figures, keep};
use super::busy_cells::BusyCells;
use super::layer::Layer;
use super::location::Location;
use super::locations::Locations;
use super::overlay::OverlayDraft;
use super::partition::Partition;
use super::recipe::{Recipe, Strategy};
use super::version::Scheme;
use crate::error::Result;
use crate::graph::Graph;
use crate::index::{Allowance, Context, HEAP_PER_VERTEX, NO_INDEX};
use crate::monitor::Monitor;
use crate::storage::column::{Lazy, Stream, Writer};
use crate::subgraph::{Streamed, Weighted};

/// Whether [`build`] can follow `recipe`.
pub(crate) fn suits(recipe: &Recipe) -> bool {
    recipe.partitioner.makes_one_cell
        && recipe.cells.traits.builds_by_sweeps
        && recipe.strategy == Strategy::No
}

/// Where [`build`] would write `graph`, if it applies.
pub(crate) fn writer_for<'a>(
    graph: &Graph,
    recipe: &Recipe,
    output: Output<'a>,
) -> Option<&'a Writer> {
    let Output::Segments(writer) = output else { return None };
    (suits(recipe) && graph.vertex_count() > 0).then_some(writer)
}

/// The least heap for a build. One of a graph whose hubs have consecutive numbers may need more,
/// since their arcs share a segment. It says so once it has counted the degrees.
pub(crate) fn least_heap(vertices: u64, edges: u64) -> u64 {
    HEAP_PER_VERTEX * vertices + edges
}

/// Writes the segments of a graph that has vertices, and discards them if that fails.
pub(crate) fn build(
    edges: Weighted,
    recipe: Recipe,
    writer: &Writer,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<Scheme> {
    let graph = edges.graph;
    let (output, landmarks) = (Output::Segments(writer), recipe.options.landmarks);
    let context = Context { levels: None, landmarks, allowance, monitor };
    let parts = || {
        let partition = write_partition(edges, &recipe, writer, &context)?;
        let locations = Locations::of_one_cell(graph.vertex_count() as u32, monitor.spill())?;
        let overlay = OverlayDraft::default().assemble(None, &recipe, &context)?.0;
        Result::Ok((
            partition,
            keep(locations, output, allowance)?,
            keep(overlay, output, allowance)?,
        ))
    };
    let (partition, locations, overlay) = parts().inspect_err(|_| writer.discard())?;
    Ok(Scheme {
        recipe: Arc::new(recipe),
        figures: figures(edges, 0),
        cache: writer.cache.clone(),
        locations,
        overlay,
        partitions: vec![partition],
        boundaries: BoundaryRowCache::new(1),
        busy: BusyCells::new(1),
        crossings: Arc::default(),
    })
}

fn write_partition(
    edges: Weighted,
    recipe: &Recipe,
    writer: &Writer,
    context: &Context,
) -> Result<Arc<Lazy<Partition>>> {
    let graph = edges.graph;
    let (Context { allowance, monitor, .. }, vertices) = (*context, graph.vertex_count() as u64);
    Location::check_room(graph.vertex_count())?;
    let streamed = Streamed::new(edges, monitor)?;
    allowance.check_total("the store", streamed.least_bytes())?;
    let layer = Layer::build(streamed.subgraph.clone(), NO_INDEX, context)?;
    let mut stream = Stream::new(writer, &Partition::of_whole_graph(layer, monitor.spill())?);
    streamed.write(&mut stream, least_heap(vertices, graph.edge_count() as u64), monitor)?;
    monitor.spill().release();

    let bare = stream.finish::<Partition>();
    let mut partition = bare.get(&Recipe { cells: NO_INDEX, ..recipe.clone() })?.clone();
    let mut subgraph = partition.layer.subgraph;
    subgraph.find_symmetry()?;
    partition.layer = Layer::build(subgraph, recipe.cells, context)?;
    monitor.spill().release();
    monitor.stage("writing labels", 0);
    let kept = Lazy::changed(partition, Some(&bare)).write(writer)?.segment_set();
    let replaced = bare.segment_set().metrics.concat();
    drop(bare);
    let is_kept: HashSet<u64> = kept.metrics.concat().iter().map(|s| s.id).collect();
    writer
        .discard_some(replaced.iter().map(|segment| segment.id).filter(|id| !is_kept.contains(id)));
    let partition = Lazy::open(&writer.cache, &kept);
    allowance.claim(partition.stored_bytes());
    allowance.check_total("the store", 0).map(|()| partition)
}

//! Builds a state from a graph. Partitions are indexed in parallel and written as they finish, so
//! the index is never whole in memory.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pspdb_format::manifest::Facts;

use super::boundary_rows::BoundaryRowCache;
use super::layout::Layout;
use super::location::StableId;
use super::locations::Widths;
use super::overlay::OverlayDraft;
use super::partition::BoundaryTable;
use super::recipe::PartitionOptions;
use super::strategy::{self, pre::Searcher};
use super::{CellRef, Directory, Location, Partition, Recipe, State, Strategy};
use crate::graph::Topology;
use crate::index::{Allowance, Context};
use crate::partition::{Partitioning, Request};
use crate::storage::column::{Lazy, Persistent, Writer};
use crate::{Graph, Monitor, Result};

/// The graph's coordinates, with the mean for any that are missing.
fn complete_coordinates(graph: &Graph) -> Option<Cow<'_, [[f64; 2]]>> {
    let points = graph.coordinates.as_deref()?;
    let known = || points.iter().filter(|point| !point[0].is_nan());
    match known().count() {
        count if count == points.len() => Some(points.into()),
        count if count * 2 < points.len() => None,
        count => {
            let mean = [0, 1].map(|axis| known().map(|point| point[axis] / count as f64).sum());
            Some(points.iter().map(|&point| if point[0].is_nan() { mean } else { point }).collect())
        }
    }
}

fn partition(
    graph: &Graph,
    topology: &Topology,
    recipe: &Recipe,
    options: &PartitionOptions,
    monitor: &Monitor,
) -> Result<Partitioning> {
    let PartitionOptions { partitions, leaf_size, bandwidth, landmarks, unpruned, ref file } =
        *options;
    (recipe.partitioner.run)(&Request {
        topology,
        coordinates: complete_coordinates(graph).as_deref(),
        partitions: partitions.map(|count| count.min(topology.len()).max(1)),
        leaf_size,
        bandwidth,
        landmarks,
        pruning: !unpruned,
        file: file.as_deref(),
        monitor,
    })
}

fn facts(graph: &Graph, overlay: usize) -> Facts {
    let last_edge = graph
        .edge_ids
        .as_ref()
        .map_or((graph.tails.len() as u64).checked_sub(1), |ids| ids.iter().max().copied());
    Facts {
        numbering: crate::storage::column::unique(),
        undirected: graph.undirected,
        zero_weights: graph.weights.contains(&0),
        decimals: graph.decimals,
        vertices: graph.vertex_count() as u64,
        edges: graph.edge_count() as u64,
        total_weight: graph.weights.iter().sum(),
        next_edge: last_edge.map_or(Some(0), |last| last.checked_add(1)),
        built_vertices: graph.vertex_count() as u64,
        built_overlay: overlay as u64,
        ..Facts::default()
    }
}

fn keep<T: Persistent>(value: T, writer: &Writer, allowance: &Allowance) -> Result<Arc<Lazy<T>>> {
    let slot = Lazy::changed(value, None).write(writer)?;
    allowance.claim(slot.stored_bytes());
    allowance.check_total("the store", 0).map(|()| slot)
}

/// Writes the segments of `graph` under `recipe`, and discards them if that fails. The partitioner
/// is given `options`, which may be more definite than those that the recipe keeps.
pub(crate) fn build(
    graph: &Graph,
    topology: Topology,
    recipe: Recipe,
    options: &PartitionOptions,
    writer: &Writer,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<State> {
    let partitioning = partition(graph, &topology, &recipe, options, monitor)?;
    drop(topology);
    index(graph, partitioning, recipe, writer, allowance, monitor).inspect_err(|_| writer.discard())
}

fn index(
    graph: &Graph,
    partitioning: Partitioning,
    recipe: Recipe,
    writer: &Writer,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<State> {
    let layout = Layout::new(graph, &partitioning);
    let levels = partitioning
        .levels
        .iter()
        .flat_map(|levels| layout.overlay().iter().map(|&v| levels[v as usize]))
        .collect();
    drop(partitioning);
    layout.check_size(&recipe, allowance)?;

    let quiet = Context { levels: None, allowance, monitor: &monitor.quiet() };
    let searcher = (recipe.strategy == Strategy::Pre).then(|| Searcher::of_graph(graph));
    if let Some(searcher) = &searcher {
        let seconds = searcher.seconds(&layout.ports, layout.overlay())?;
        allowance.check_work("the searches of the strategy `pre`", seconds)?;
    }
    let places: Vec<AtomicU64> = (0..graph.vertex_count()).map(|_| AtomicU64::new(0)).collect();
    let stage = monitor.stage("indexing partitions", layout.partitions().into());
    let build_partition = |number: u32| -> Result<(Arc<Lazy<Partition>>, Vec<BoundaryTable>)> {
        monitor.check()?;
        let cells = layout.cells.get(number);
        let drafts = cells.iter().map(|&cell| layout.draft(cell)).collect();
        let partition = Partition::assemble(drafts, &recipe, searcher.as_ref(), &quiet)?;
        partition.for_each_vertex(number, |v, place| {
            places[v as usize].store(Widths::WIDEST.pack(Some(place)), Relaxed);
            Ok(())
        })?;
        let crossings = (0..cells.len() as u32)
            .map(|cell| partition.crossing(CellRef { partition: number, cell }));
        let crossings = crossings.collect::<Result<_>>()?;
        let slot = keep(partition, writer, allowance)?;
        stage.advance(1).map(|()| (slot, crossings))
    };
    let (partitions, crossings): (Vec<_>, Vec<_>) =
        strategy::each_in_parallel(0..layout.partitions(), build_partition)?.into_iter().unzip();
    drop(searcher);

    let mut places: Vec<u64> = places.into_iter().map(AtomicU64::into_inner).collect();
    let vertices = layout.overlay().to_vec();
    (0..).zip(&vertices).for_each(|(id, &v)| {
        places[v as usize] = Widths::WIDEST.pack(Some(Location::Overlay(StableId(id))))
    });
    let mut arcs = layout.arcs(layout.ports.len() as u32);
    super::numbering::renumber(&mut arcs, |v| match Widths::WIDEST.unpack(places[v as usize]) {
        Some(Location::Overlay(id)) => id.0,
        _ => 0,
    });
    let (facts, order) = (
        facts(graph, vertices.len()),
        layout.ordered.then(|| (0..vertices.len() as u32).collect()),
    );
    let ports = layout.into_ports();
    let mut draft = OverlayDraft { vertices, levels, arcs, visits: Vec::new(), order };
    draft.arcs.reserve_exact(crossings.iter().flatten().map(|crossing| crossing.table.len()).sum());
    crossings.into_iter().flatten().for_each(|crossing| draft.add(&crossing));

    monitor.stage("indexing the overlay", 1);
    let (overlay, directory) = rayon::join(
        || keep(draft.assemble(None, &recipe, &Context { monitor, ..quiet })?.0, writer, allowance),
        move || keep(Directory::new(graph, places)?, writer, allowance),
    );
    let boundaries = BoundaryRowCache::new(partitions.len());
    let (recipe, cache) = (Arc::new(recipe), writer.cache.clone());
    let mut state = State {
        recipe,
        facts,
        cache,
        directory: directory?,
        overlay: overlay?,
        partitions,
        boundaries,
        routes: Arc::default(),
    };
    if state.recipe.strategy == Strategy::Post {
        strategy::post::check_work(&state, &ports, allowance)?;
    }
    if strategy::extends_cells(state.recipe.strategy) {
        let stage = monitor.stage("extending partitions", state.partitions.len() as u64);
        state.partitions = strategy::each_in_parallel(0..state.partition_count(), |number| {
            // A slot of its own, so that the first version is unmapped as soon as it is replaced.
            let first = Lazy::<Partition>::open(
                &state.cache,
                &state.partitions[number as usize].segment_set(),
            );
            let partition = strategy::extend(&state, first.get(&state.recipe)?, None, &quiet)?;
            allowance.release(first.stored_bytes());
            let slot = keep(partition, writer, allowance)?;
            stage.advance(1).map(|()| slot)
        })?;
    }
    Ok(state)
}

//! Builds the scheme of a routing graph. Partitions are indexed in parallel and written as they
//! finish, so the index is never whole in memory.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, PoisonError};

use pspdb_format::manifest::Figures;

use super::boundary_rows::BoundaryRowCache;
use super::busy_cells::BusyCells;
use super::layout::Layout;
use super::location::{CellRef, Location, StableId};
use super::locations::{Locations, Widths};
use super::overlay::OverlayDraft;
use super::parallel::few_in_parallel;
use super::partition::Partition;
use super::recipe::{PartitionOptions, Recipe, Strategy};
use super::searcher::Searcher;
use super::strategy;
use super::version::Scheme;
use crate::error::Result;
use crate::graph::{Graph, Topology};
use crate::index::{Allowance, Context};
use crate::monitor::Monitor;
use crate::partition::{Partitioning, Request};
use crate::storage::column::{Lazy, Persistent, SegmentCache, Writer};
use crate::storage::spill::Spill;
use crate::subgraph::Weighted;
use crate::system::tasks;

/// Where the parts of a build go.
#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    /// To segments, each as soon as it is finished.
    Segments(&'a Writer),
    /// Nowhere: they stay in memory until a checkpoint of the store with this cache.
    Memory(&'a Arc<SegmentCache>),
}

impl<'a> Output<'a> {
    pub fn cache(self) -> &'a Arc<SegmentCache> {
        match self {
            Self::Segments(writer) => &writer.cache,
            Self::Memory(cache) => cache,
        }
    }

    pub fn keep<T: Persistent>(self, value: T) -> Result<Arc<Lazy<T>>> {
        let part = Lazy::changed(value, None);
        if let Self::Segments(writer) = self { part.write(writer) } else { Ok(part) }
    }
}

/// The graph's coordinates, with the mean for any that are missing. `None` if most are.
pub(super) fn complete_points(graph: &Graph) -> Option<impl Iterator<Item = [f64; 2]>> {
    let points = graph.coordinates.as_deref()?;
    let known = || points.iter().filter(|point| !point[0].is_nan());
    let mean = match known().count() {
        count if count == points.len() => [0.0; 2],
        count if count * 2 < points.len() => return None,
        count => [0, 1].map(|axis| known().map(|point| point[axis] / count as f64).sum()),
    };
    Some(points.iter().map(move |&point| if point[0].is_nan() { mean } else { point }))
}

fn complete_coordinates(graph: &Graph) -> Option<Cow<'_, [[f64; 2]]>> {
    match graph.coordinates.as_deref()? {
        points if points.iter().all(|point| !point[0].is_nan()) => Some(points.into()),
        _ => complete_points(graph).map(Iterator::collect),
    }
}

pub(super) fn partition(
    graph: &Graph,
    topology: &Topology,
    recipe: &Recipe,
    options: &PartitionOptions,
    monitor: &Monitor,
) -> Result<Partitioning> {
    let PartitionOptions {
        partitions, leaf_size, bandwidth, landmarks, unpruned, ref file, ..
    } = *options;
    (recipe.partitioner.run)(&Request {
        topology,
        coordinates: complete_coordinates(graph).as_deref(),
        partitions: partitions.map(|count| count.min(topology.len()).max(1)),
        leaf_size,
        bandwidth,
        landmarks,
        pruning: !unpruned,
        file: file.as_deref(),
        file_vertices: options.file_vertices.as_deref(),
        monitor,
    })
}

pub(super) fn figures(Weighted { graph, weights, .. }: Weighted, overlay: usize) -> Figures {
    Figures {
        undirected: graph.undirected,
        zero_weights: weights.contains(&0),
        vertices: graph.vertex_count() as u64,
        edges: graph.edge_count() as u64,
        total_weight: weights.iter().sum(),
        built_overlay: overlay as u64,
        structural_changes: 0,
    }
}

pub(super) fn keep<T: Persistent>(
    value: T,
    output: Output,
    allowance: &Allowance,
) -> Result<Arc<Lazy<T>>> {
    let part = output.keep(value)?;
    allowance.claim(part.stored_bytes());
    allowance.check_total("the store", 0).map(|()| part)
}

/// Writes the segments of `graph` under `recipe`, and discards them if that fails. The partitioner
/// is given `options`, which may be more definite than those that the recipe keeps.
pub(crate) fn build(
    graph: &Graph,
    topology: Topology,
    recipe: Recipe,
    options: &PartitionOptions,
    output: Output,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<Scheme> {
    let partitioning = partition(graph, &topology, &recipe, options, monitor)?;
    drop(topology);
    index(Weighted::first_metric(graph), partitioning, recipe, output, allowance, monitor)
}

/// Writes the segments of a graph that has been partitioned, and discards them if that fails.
pub(super) fn index(
    source: Weighted,
    partitioning: Partitioning,
    recipe: Recipe,
    output: Output,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<Scheme> {
    write_parts(source, partitioning, recipe, output, allowance, monitor).inspect_err(|_| {
        if let Output::Segments(writer) = output {
            writer.discard();
        }
    })
}

/// How many partitions can be made at once, beside the location of each vertex.
fn partitions_at_once(
    layout: &Layout,
    recipe: &Recipe,
    vertices: usize,
    spill: &Spill,
) -> Result<usize> {
    if spill.budget().is_none() {
        return Ok(usize::MAX);
    }
    let (locations, each) = (8 * vertices as u64, layout.partition_bytes(recipe).max(1));
    spill.require(locations + each, "partitions of this size")?;
    Ok((((spill.heap() as u64 - locations) / each) as usize).min(rayon::current_num_threads()))
}

fn write_parts(
    source: Weighted,
    partitioning: Partitioning,
    recipe: Recipe,
    output: Output,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<Scheme> {
    let (graph, spill) = (source.graph, monitor.spill());
    let layout = Layout::new(source, &partitioning, monitor)?;
    let levels = partitioning
        .levels
        .iter()
        .flat_map(|levels| layout.overlay().iter().map(|&v| levels[v as usize]))
        .collect();
    drop(partitioning);
    let landmarks = recipe.options.landmarks;
    let quiet = Context { levels: None, landmarks, allowance, monitor: &monitor.quiet() };
    layout.check_size(&recipe, allowance)?;
    let at_once = partitions_at_once(&layout, &recipe, graph.vertex_count(), spill)?;
    spill.release();

    let searcher = (recipe.strategy == Strategy::Pre).then(|| Searcher::of_graph(graph));
    if let Some(searcher) = &searcher {
        let seconds = searcher.seconds(&layout.ports, layout.overlay())?;
        allowance.check_work("the searches of the strategy `pre`", seconds)?;
    }
    let vertices = layout.overlay().to_vec();
    let mut locations = spill.zeroed::<u64>(graph.vertex_count())?;
    (0..).zip(&vertices).for_each(|(id, &v)| {
        locations[v as usize] = Widths::WIDEST.pack(Some(Location::Overlay(StableId(id))))
    });
    let mut arcs = spill.array();
    arcs.reserve(layout.overlay_arc_count())?;
    arcs.extend(layout.overlay_arcs())?;
    super::numbering::renumber(&mut arcs, |v| match Widths::WIDEST.unpack(locations[v as usize]) {
        Some(Location::Overlay(id)) => id.0,
        _ => 0,
    });
    let figures = figures(source, vertices.len());
    let order = layout.ordered.then(|| (0..vertices.len() as u32).collect());
    let draft = OverlayDraft { vertices, levels, arcs, visits: Vec::new(), order };

    let shared = Mutex::new((draft, locations));
    let in_memory = Context { monitor: &quiet.monitor.with_spill(Spill::default()), ..quiet };
    let stage = monitor.stage("indexing partitions", layout.partitions().into());
    let partitions = few_in_parallel(layout.partitions(), at_once, |number| {
        monitor.check()?;
        let cells = layout.cells.get(number);
        let drafts = cells.iter().map(|&cell| layout.draft(cell)).collect();
        let context = if layout.has_large_cell(number) { &quiet } else { &in_memory };
        let partition = Partition::assemble(drafts, &recipe, searcher.as_ref(), context)?;
        let tables = (0..cells.len() as u32)
            .map(|cell| partition.boundary_table(CellRef { partition: number, cell }));
        let tables: Vec<_> = tables.collect::<Result<_>>()?;
        {
            let (draft, locations) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            tables.iter().try_for_each(|boundary| draft.add(boundary))?;
            partition.for_each_vertex(number, |v, location| {
                locations[v.0 as usize] = Widths::WIDEST.pack(Some(location));
                Ok(())
            })?;
        }
        let part = keep(partition, output, allowance)?;
        stage.advance(1).map(|()| part)
    })?;
    drop(searcher);
    let (mut draft, locations) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    // The store must not depend on which partition was finished first.
    draft.visits.sort_unstable();
    let ports = layout.into_ports();
    spill.release();

    monitor.stage("indexing the overlay", 1);
    let (overlay, stored_locations) = tasks::join(
        || keep(draft.assemble(None, &recipe, &Context { monitor, ..quiet })?.0, output, allowance),
        move || keep(Locations::new(locations, spill)?, output, allowance),
    );
    let (boundaries, busy) =
        (BoundaryRowCache::new(partitions.len()), BusyCells::new(partitions.len()));
    let (recipe, cache) = (Arc::new(recipe), output.cache().clone());
    let mut scheme = Scheme {
        recipe,
        figures,
        cache,
        locations: stored_locations?,
        overlay: overlay?,
        partitions,
        boundaries,
        busy,
        crossings: Arc::default(),
    };
    if matches!(scheme.recipe.strategy, Strategy::Post | Strategy::Transit) {
        strategy::true_distances::check_work(&scheme, &ports, allowance)?;
    }
    if strategy::extends_cells(scheme.recipe.strategy) {
        let stage = monitor.stage("extending partitions", scheme.partitions.len() as u64);
        scheme.partitions = few_in_parallel(scheme.partition_count(), at_once, |number| {
            // Opened anew, so that the first version is unmapped as soon as it is replaced.
            let first = scheme.partitions[number as usize].reopened(&scheme.cache);
            let partition = strategy::extend(&scheme, first.get(&scheme.recipe)?, None, &quiet)?;
            allowance.release(first.stored_bytes());
            let part = keep(partition, output, allowance)?;
            stage.advance(1).map(|()| part)
        })?;
    }
    Ok(scheme)
}

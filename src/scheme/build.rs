//! Builds the scheme of a routing graph. Partitions are indexed in parallel and written as they
//! finish, so the index is never whole in memory.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pspdb_format::manifest::Figures;

use super::boundary_rows::BoundaryRowCache;
use super::busy_cells::BusyCells;
use super::layout::Layout;
use super::location::{CellRef, Location, StableId};
use super::locations::{Locations, Widths};
use super::overlay::{BoundaryTable, OverlayDraft};
use super::parallel::each_in_parallel;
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

fn figures(graph: &Graph, overlay: usize) -> Figures {
    Figures {
        undirected: graph.undirected,
        zero_weights: graph.weights.contains(&0),
        vertices: graph.vertex_count() as u64,
        edges: graph.edge_count() as u64,
        total_weight: graph.weights.iter().sum(),
        built_overlay: overlay as u64,
        structural_changes: 0,
    }
}

fn keep<T: Persistent>(value: T, output: Output, allowance: &Allowance) -> Result<Arc<Lazy<T>>> {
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
    index(graph, partitioning, recipe, output, allowance, monitor).inspect_err(|_| {
        if let Output::Segments(writer) = output {
            writer.discard();
        }
    })
}

fn index(
    graph: &Graph,
    partitioning: Partitioning,
    recipe: Recipe,
    output: Output,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<Scheme> {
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
    let locations: Vec<AtomicU64> = (0..graph.vertex_count()).map(|_| AtomicU64::new(0)).collect();
    let stage = monitor.stage("indexing partitions", layout.partitions().into());
    let build_partition = |number: u32| -> Result<(Arc<Lazy<Partition>>, Vec<BoundaryTable>)> {
        monitor.check()?;
        let cells = layout.cells.get(number);
        let drafts = cells.iter().map(|&cell| layout.draft(cell)).collect();
        let partition = Partition::assemble(drafts, &recipe, searcher.as_ref(), &quiet)?;
        partition.for_each_vertex(number, |v, location| {
            locations[v.0 as usize].store(Widths::WIDEST.pack(Some(location)), Relaxed);
            Ok(())
        })?;
        let tables = (0..cells.len() as u32)
            .map(|cell| partition.boundary_table(CellRef { partition: number, cell }));
        let tables = tables.collect::<Result<_>>()?;
        let part = keep(partition, output, allowance)?;
        stage.advance(1).map(|()| (part, tables))
    };
    let (partitions, tables): (Vec<_>, Vec<_>) =
        each_in_parallel(0..layout.partitions(), build_partition)?.into_iter().unzip();
    drop(searcher);

    let mut locations: Vec<u64> = locations.into_iter().map(AtomicU64::into_inner).collect();
    let vertices = layout.overlay().to_vec();
    (0..).zip(&vertices).for_each(|(id, &v)| {
        locations[v as usize] = Widths::WIDEST.pack(Some(Location::Overlay(StableId(id))))
    });
    let mut arcs = layout.arcs(layout.ports.len() as u32);
    super::numbering::renumber(&mut arcs, |v| match Widths::WIDEST.unpack(locations[v as usize]) {
        Some(Location::Overlay(id)) => id.0,
        _ => 0,
    });
    let (figures, order) = (
        figures(graph, vertices.len()),
        layout.ordered.then(|| (0..vertices.len() as u32).collect()),
    );
    let ports = layout.into_ports();
    let mut draft = OverlayDraft { vertices, levels, arcs, visits: Vec::new(), order };
    draft.arcs.reserve_exact(tables.iter().flatten().map(|boundary| boundary.table.len()).sum());
    tables.into_iter().flatten().for_each(|boundary| draft.add(&boundary));

    monitor.stage("indexing the overlay", 1);
    let (overlay, stored_locations) = rayon::join(
        || keep(draft.assemble(None, &recipe, &Context { monitor, ..quiet })?.0, output, allowance),
        move || keep(Locations::new(locations)?, output, allowance),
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
    if scheme.recipe.strategy == Strategy::Post {
        strategy::post::check_work(&scheme, &ports, allowance)?;
    }
    if strategy::extends_cells(scheme.recipe.strategy) {
        let stage = monitor.stage("extending partitions", scheme.partitions.len() as u64);
        scheme.partitions = each_in_parallel(0..scheme.partition_count(), |number| {
            // Opened anew, so that the first version is unmapped as soon as it is replaced.
            let first = match (output, &scheme.partitions[number as usize]) {
                (Output::Segments(writer), part) => Lazy::open(&writer.cache, &part.segment_set()),
                (Output::Memory(_), part) => part.clone(),
            };
            let partition = strategy::extend(&scheme, first.get(&scheme.recipe)?, None, &quiet)?;
            allowance.release(first.stored_bytes());
            let part = keep(partition, output, allowance)?;
            stage.advance(1).map(|()| part)
        })?;
    }
    Ok(scheme)
}

//! Builds within a memory budget, from a graph whose arrays are in scratch files.
//!
//! Nested dissection goes [a region at a time](by_regions), the edges are copied out by cell, and the
//! overlay's arcs, shortcuts and rows are made in scratch files, in the order of its tree. So memory
//! holds a few numbers for each vertex, and then one region, or a few partitions, or one root path.

use super::build::{Output, complete_points, index, partition};
use super::location::{LocalId, StableId};
use super::one_cell;
use super::recipe::{PartitionOptions, Recipe};
use super::version::Scheme;
use crate::error::Result;
use crate::graph::Graph;
use crate::index::Allowance;
use crate::monitor::Monitor;
use crate::order::BYTES_PER_VERTEX;
use crate::partition::{Goal, OVERLAY, Partitioning, by_regions};
use crate::storage::column::Lazy;
use crate::subgraph::Weighted;

/// Tests cut their small graphs into regions too.
const ROOM_ONE_IN: usize = if cfg!(test) { 256 } else { 1 };

/// The least [heap](crate::storage::spill::Spill::heap) in which a road network of this size can be
/// indexed. A graph with larger separators may be refused later, once they are known.
pub(crate) fn least_heap(vertices: u64, _edges: u64) -> u64 {
    /// The cluster graph, the band of a cut and the overlay's root path all grow with the vertices.
    const MORE_PER_VERTEX: u64 = 4;
    /// One partition, and the segments that are being written.
    const FIXED: u64 = 24 << 20;
    FIXED + (BYTES_PER_VERTEX as u64 + MORE_PER_VERTEX) * vertices
}

/// As [`build`](super::build()), within the budget of `monitor`. A partitioner that cannot go by
/// regions works in memory.
pub(crate) fn build_in_budget(
    graph: &Graph,
    recipe: Recipe,
    options: &PartitionOptions,
    output: Output,
    allowance: &Allowance,
    monitor: &Monitor,
) -> Result<Scheme> {
    if let Some(writer) = one_cell::writer_for(graph, &recipe, output) {
        return one_cell::build(Weighted::first_metric(graph), recipe, writer, allowance, monitor);
    }
    let partitioning = if recipe.partitioner.goes_by_regions {
        let vertices = graph.vertex_count();
        let partitions = options.partitions.map(|count| count.min(vertices).max(1));
        let links = graph.tails.iter().copied().zip(graph.heads.iter().copied());
        let goal = Goal { vertices, partitions, leaf_size: options.leaf_size };
        let room = monitor.spill().heap() / ROOM_ONE_IN;
        by_regions(goal, links, complete_points(graph), room, monitor)?
    } else {
        partition(graph, &graph.topology(), &recipe, options, monitor)?
    };
    index(Weighted::first_metric(graph), partitioning, recipe, output, allowance, monitor)
}

/// The partitioning that `scheme` was built on. It has had no change since.
fn partitioning_of(scheme: &Scheme, vertices: usize, monitor: &Monitor) -> Result<Partitioning> {
    // Each part is opened anew, so that it is unmapped as soon as it has been read.
    let (mut order, mut levels) = (monitor.spill().array(), Vec::new());
    let overlay = Lazy::reopened(&scheme.overlay, &scheme.cache);
    let overlay = overlay.get(&scheme.recipe)?;
    for id in (0..overlay.len()).map(StableId) {
        let v = overlay.vertex(id)?.0;
        order.push(v)?;
        if let Some(level) = overlay.level(id)? {
            levels.resize(vertices, 0);
            levels[v as usize] = level;
        }
    }
    let (mut cell_of, mut partition_of) = (vec![OVERLAY; vertices], Vec::new());
    let mut extra_boundary = Vec::new();
    for (number, part) in (0..).zip(&scheme.partitions) {
        monitor.check()?;
        let part = Lazy::reopened(part, &scheme.cache);
        let partition = part.get(&scheme.recipe)?;
        for cell in partition.layer.subgraph.cells()? {
            let index = partition_of.len() as u32;
            for port in partition.ports(cell)? {
                extra_boundary.push((index, order[port.0 as usize]));
            }
            for local in cell.inner_vertices().map(LocalId) {
                let v = partition.vertex(local)?.0;
                cell_of[v as usize] = index;
                order.push(v)?;
            }
            partition_of.push(number);
        }
    }
    let levels = Some(levels).filter(|levels| !levels.is_empty());
    Ok(Partitioning { cell_of, partition_of, order: Some(order), levels, extra_boundary })
}

/// Whether [`reindex`] can take up the work of `recipe`. Most partitioners leave the order to each
/// index, and a scheme does not tell that order apart from theirs.
pub(crate) fn can_reindex(recipe: &Recipe) -> bool {
    recipe.partitioner.goes_by_regions || one_cell::suits(recipe)
}

/// The index of `graph` under other `weights`, on the cells and the order of `first`, which was just
/// built from it. A reset goes back to `built`.
///
/// Changing every weight of a copy gives the same, but holds all that changes in memory.
pub(crate) fn reindex(
    first: &Scheme,
    graph: &Graph,
    weights: &[u64],
    built: &[u64],
    output: Output,
    monitor: &Monitor,
) -> Result<Scheme> {
    let source = Weighted { graph, weights, built: (weights != built).then_some(built) };
    if let Some(writer) = one_cell::writer_for(graph, &first.recipe, output) {
        let recipe = Recipe::clone(&first.recipe);
        return one_cell::build(source, recipe, writer, &Allowance::default(), monitor);
    }
    let partitioning = partitioning_of(first, graph.vertex_count(), monitor)?;
    let (recipe, allowance) = (Recipe::clone(&first.recipe), Allowance::default().in_any_memory());
    index(source, partitioning, recipe, output, &allowance, monitor)
}

//! Insertions into a graph that is one cell. They need no new home, so its subgraph and its index
//! take them as they are, at a cost that follows the change and not the graph.

use super::pending::Update;
use crate::error::{Error, Result};
use crate::index::Context;
use crate::scheme::boundary_rows::BoundaryRowCache;
use crate::scheme::busy_cells::BusyCells;
use crate::scheme::edges::Owner;
use crate::scheme::layer::Edit;
use crate::scheme::location::{CellRef, LocalId, Location, RoutingVertex};
use crate::scheme::recipe::Strategy;
use crate::scheme::version::Scheme;
use crate::storage::column::Lazy;
use crate::subgraph::{ArcState, SubgraphArc};

const CELL: CellRef = CellRef { partition: 0, cell: 0 };

/// Whether `update` inserts something, into a scheme that can grow in place.
pub(super) fn suits(update: &Update) -> Result<bool> {
    let (scheme, recipe) = (update.old, &update.old.recipe);
    Ok(recipe.partitioner.makes_one_cell
        && recipe.cells.traits.keeps_numbers
        && recipe.strategy == Strategy::No
        && !(update.new_edges.is_empty() && update.new_vertices.is_empty())
        && scheme.partition_count() == 1
        && scheme.subgraph(Owner::Partition(0))?.cell_count() == 1
        && scheme.overlay()?.len() == 0)
}

/// Applies all of `update` to `scheme`, a copy of the one that it began with.
pub(super) fn apply(scheme: &mut Scheme, mut update: Update, context: &Context) -> Result<()> {
    let mut partition = update.old.partition(0)?.clone();
    let edit = update.edits.remove(&Owner::Partition(0));
    let mut edit = edit.unwrap_or_else(|| Edit::new(&partition.layer.subgraph));
    let (first, mut added) = (edit.subgraph.len() as u32, 0);
    for v in std::mem::take(&mut update.new_vertices) {
        if update.locations()?.get(v)? == Some(Location::Nowhere) {
            let local = LocalId(first + added);
            Location::check_room(local.0 as usize + 1)?;
            partition.name(local, v)?;
            update.locations_mut()?.set(v, Some(Location::Cell(CELL, local)))?;
            added += 1;
        }
    }
    let local = |v: u32| match update.location(RoutingVertex(v))? {
        Location::Cell(CELL, local) => Ok(local.0),
        _ => Err(Error::damaged("a vertex is outside the only cell")),
    };
    let mut arcs = Vec::new();
    for edge in update.new_edges.iter().filter(|edge| edge.state != ArcState::GONE) {
        let arc = SubgraphArc { tail: local(edge.tail)?, head: local(edge.head)?, ..*edge };
        arcs.extend(arc.both_ways_if(scheme.figures.undirected));
    }
    edit.grow(added, &arcs)?;
    partition.layer = edit.finish(&partition.layer, scheme.recipe.cells, context)?.0;
    scheme.partitions[0] = Lazy::changed(partition, Some(&scheme.partitions[0]));
    if let Some(locations) = update.locations {
        scheme.locations = Lazy::changed(locations, Some(&scheme.locations));
    }
    (scheme.boundaries, scheme.busy) = (BoundaryRowCache::new(1), BusyCells::new(1));
    Ok(())
}

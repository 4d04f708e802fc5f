//! `transit`: each vertex keeps its access nodes, as in transit node routing (Bast, Funke, Sanders
//! and Schultes, 2007). A port is left out if the vertex reaches it as soon by way of a nearer one,
//! so a query starts across the overlay from a few ports in place of all.

use super::staleness::Staleness;
use super::true_distances::true_distances;
use crate::error::Result;
use crate::index::Context;
use crate::scheme::access_nodes::{AccessNode, AccessNodes, AccessRows};
use crate::scheme::layer::Layer;
use crate::scheme::overlay::Overlay;
use crate::scheme::partition::Partition;
use crate::simd::INFINITY;
use crate::storage::column::Packed;
use crate::subgraph::{Cell, Direction};

/// Moves the access nodes out of `row`, a vertex's distances to all ports, nearest first.
/// `onward` has the true distances from each port to each.
fn choose(row: &mut [u64], onward: &[u64], nodes: &mut Vec<AccessNode>) {
    let count = row.len();
    while let Some((port, &distance)) = row.iter().enumerate().min_by_key(|entry| *entry.1)
        && distance < INFINITY
    {
        nodes.push(AccessNode { port, distance });
        // A port is at no distance from itself, so this also takes the chosen one out.
        for (own, onward) in row.iter_mut().zip(&onward[port * count..][..count]) {
            *own = if distance + onward <= *own { INFINITY } else { *own };
        }
    }
}

/// `tables` has each cell's true distances between ports.
fn rows(
    layer: &Layer,
    (cells, tables): (&[Cell], &[Vec<u64>]),
    direction: Direction,
    context: &Context,
) -> Result<AccessRows> {
    let (mut offsets, mut nodes) = (vec![0], Vec::new());
    for (&cell, table) in cells.iter().zip(tables) {
        context.monitor.check()?;
        let count = cell.ports as usize;
        let oriented = |at: usize| {
            let (from, to) = direction.orient((at / count) as u32, (at % count) as u32);
            table[from as usize * count + to as usize]
        };
        let (onward, mut row) = (Vec::from_iter((0..table.len()).map(oriented)), vec![0; count]);
        offsets.extend(cell.port_vertices().map(|_| nodes.len() as u32));
        for v in cell.inner_vertices() {
            layer.index.boundary(&layer.subgraph, cell, v, direction, &mut row)?;
            choose(&mut row, &onward, &mut nodes);
            offsets.push(nodes.len() as u32);
        }
        context.allowance.check("the access nodes", size_of_val(&nodes[..]) as u64)?;
    }
    AccessRows::new(&offsets, &nodes)
}

pub(super) fn access_nodes(
    overlay: &Overlay,
    partition: &Partition,
    stale: Option<Staleness>,
    context: &Context,
) -> Result<AccessNodes> {
    let (cells, mut tables) = (partition.layer.subgraph.cells()?, Vec::new());
    for &cell in &cells {
        let (count, local) = (cell.ports as usize, |port: u32| (port - cell.start) as usize);
        let mut table = vec![0; count * count];
        let set = |(from, to), distance| {
            table[local(from) * count + local(to)] = distance;
            Ok(())
        };
        true_distances(overlay, partition, cell, |_| true, set)?;
        tables.push(table);
    }
    let all = tables.concat();
    if let (Some(old), Some(Staleness { changes: [], .. })) = (&partition.access_nodes, stale)
        && old.chosen_under.len() == all.len()
        && (0..).zip(&all).all(|(at, &new)| old.chosen_under.get(at).is_ok_and(|old| old == new))
    {
        return Ok(old.clone());
    }
    let rows = |direction| rows(&partition.layer, (&cells, &tables), direction, context);
    let forward = rows(Direction::Forward)?;
    let backward =
        match partition.layer.subgraph.is_symmetric() && overlay.layer.subgraph.is_symmetric() {
            true => forward.clone(),
            false => rows(Direction::Backward)?,
        };
    Ok(AccessNodes { rows: [forward, backward], chosen_under: Packed::flat(&all)? })
}

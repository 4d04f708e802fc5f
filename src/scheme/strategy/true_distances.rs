//! The true distances between the ports of a cell, read from the overlay.

use crate::error::Result;
use crate::index::{Allowance, search_seconds};
use crate::scheme::layer::Layer;
use crate::scheme::location::StableId;
use crate::scheme::overlay::Overlay;
use crate::scheme::partition::Partition;
use crate::scheme::searcher::Searcher;
use crate::scheme::version::Scheme;
use crate::subgraph::{Cell, Direction};

/// Refuses a build whose true distances would take too long, if the overlay finds them by search.
/// `cells` has each cell's ports.
pub(in crate::scheme) fn check_work(
    scheme: &Scheme,
    cells: &[Vec<StableId>],
    allowance: &Allowance,
) -> Result<()> {
    let what = &format!("the searches of the strategy `{}`", scheme.recipe.strategy.name());
    let (overlay, ports) = (scheme.overlay()?, cells.iter().map(Vec::len).sum::<usize>());
    let subgraph = &overlay.layer.subgraph;
    let at_most = ports as f64 * search_seconds(subgraph.len(), subgraph.arc_count());
    if scheme.recipe.overlay.traits.looks_up_distances
        || allowance.check_work(what, at_most).is_ok()
    {
        return Ok(());
    }
    let positions: Vec<u32> = (0..overlay.len())
        .map(|id| Ok(overlay.position(StableId(id))?.0))
        .collect::<Result<_>>()?;
    allowance.check_work(
        what,
        Searcher(subgraph.to_csr(Direction::Forward)?).seconds(cells, &positions)?,
    )
}

/// Calls `visit` with pairs of the cell's ports and their true distance: all that have an end for
/// which `stale` holds, and perhaps more.
pub(super) fn true_distances(
    overlay: &Overlay,
    partition: &Partition,
    cell: Cell,
    stale: impl Fn(u32) -> bool,
    mut visit: impl FnMut((u32, u32), u64) -> Result<()>,
) -> Result<()> {
    let Layer { subgraph, index, .. } = &overlay.layer;
    let positions: Vec<u32> = partition.positions(cell, overlay)?.iter().map(|at| at.0).collect();
    let all = 2 * positions.iter().filter(|&&position| stale(position)).count() >= positions.len();
    let mut row = vec![0; positions.len()];
    for (port, &position) in
        cell.port_vertices().zip(&positions).filter(|&(_, &position)| all || stale(position))
    {
        for &direction in &Direction::BOTH[..if all { 1 } else { 2 }] {
            index.each(subgraph, position, &positions, direction, &mut row)?;
            for (other, &distance) in
                cell.port_vertices().zip(&row).filter(|&(other, _)| other != port)
            {
                visit(direction.orient(port, other), distance)?;
            }
        }
    }
    Ok(())
}

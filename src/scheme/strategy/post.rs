//! `post`: a second copy of each cell, with the true distances between its ports read from the
//! overlay. Queries inside a cell use the copy alone; the first copy still feeds the overlay, so an
//! update never has to undo what the overlay taught a cell.

use super::staleness::Staleness;
use crate::error::Result;
use crate::index::{Allowance, Context, search_seconds};
use crate::scheme::layer::{Edit, Layer};
use crate::scheme::location::StableId;
use crate::scheme::overlay::Overlay;
use crate::scheme::partition::Partition;
use crate::scheme::searcher::Searcher;
use crate::scheme::version::Scheme;
use crate::subgraph::{ArcState, Cell, Direction, Origin, Subgraph, SubgraphArc};

/// The tags of the copy's arcs: the lightest edge between two vertices, and a true distance.
const OWN: u64 = 0;
const TRUE: u64 = 1;

/// Refuses a build whose true distances would take too long, if the overlay finds them by search.
/// `cells` has each cell's ports.
pub(in crate::scheme) fn check_work(
    scheme: &Scheme,
    cells: &[Vec<StableId>],
    allowance: &Allowance,
) -> Result<()> {
    const WHAT: &str = "the searches of the strategy `post`";
    let (overlay, ports) = (scheme.overlay()?, cells.iter().map(Vec::len).sum::<usize>());
    let subgraph = &overlay.layer.subgraph;
    let at_most = ports as f64 * search_seconds(subgraph.len(), subgraph.arc_count());
    if scheme.recipe.overlay.traits.looks_up_distances
        || allowance.check_work(WHAT, at_most).is_ok()
    {
        return Ok(());
    }
    let positions: Vec<u32> = (0..overlay.len())
        .map(|id| Ok(overlay.position(StableId(id))?.0))
        .collect::<Result<_>>()?;
    allowance.check_work(
        WHAT,
        Searcher(subgraph.to_csr(Direction::Forward)?).seconds(cells, &positions)?,
    )
}

/// Calls `visit` with pairs of the cell's ports and their true distance: all that have an end for
/// which `stale` holds, and perhaps more.
fn true_distances(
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

pub(super) fn copy(
    scheme: &Scheme,
    partition: &Partition,
    stale: Option<Staleness>,
    context: &Context,
) -> Result<Layer> {
    let (overlay, subgraph) = (scheme.overlay()?, &partition.layer.subgraph);
    let cells = subgraph.cells()?;
    if let (Some(copy), Some(stale)) = (&partition.copy, stale) {
        let mut edit = Edit::new(&copy.subgraph);
        for change in stale.changes {
            edit.set_derived((change.tail, change.head), OWN, change.new)?;
        }
        for cell in cells {
            let set = |ends, distance| edit.set_derived(ends, TRUE, distance);
            true_distances(overlay, partition, cell, |position| stale.touches(position), set)?;
        }
        return Ok(edit.finish(copy, scheme.recipe.cells, context)?.0);
    }

    let arc = |(tail, head), tag, length| {
        SubgraphArc::new(tail, head, ArcState::of_distance(length), Origin::Derived(tag))
    };
    let mut arcs: Vec<SubgraphArc> = Vec::new();
    for tail in 0..subgraph.len() as u32 {
        let (own, mut last) = (subgraph.arcs(tail, Direction::Forward)?, None);
        let heads = own.ends().filter(|&head| head != tail && last.replace(head) != Some(head));
        arcs.extend(heads.map(|head| arc((tail, head), OWN, own.weight(head))));
    }
    for &cell in &cells {
        context.monitor.check()?;
        true_distances(
            overlay,
            partition,
            cell,
            |_| true,
            |ends, distance| {
                arcs.push(arc(ends, TRUE, distance));
                Ok(())
            },
        )?;
    }
    Layer::build(Subgraph::new(&cells, &arcs, false)?, scheme.recipe.cells, context)
}

//! `post`: a second copy of each cell, with the true distances between its ports read from the
//! overlay. Queries inside a cell use the copy alone; the first copy still feeds the overlay, so an
//! update never has to undo what the overlay taught a cell.

use super::staleness::Staleness;
use super::true_distances::true_distances;
use crate::error::Result;
use crate::index::Context;
use crate::scheme::layer::{Edit, Layer};
use crate::scheme::partition::Partition;
use crate::scheme::version::Scheme;
use crate::subgraph::{ArcState, Direction, Origin, Subgraph, SubgraphArc};

/// The tags of the copy's arcs: the lightest edge between two vertices, and a true distance.
const OWN: u64 = 0;
const TRUE: u64 = 1;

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

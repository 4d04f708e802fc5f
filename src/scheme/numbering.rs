//! Numbers the vertices of a cell or of the overlay as its algorithm wants them.

use crate::error::Result;
use crate::graph::Topology;
use crate::index::{Numbering, importance};
use crate::monitor::Monitor;
pub(super) use crate::order::inverse;
use crate::order::{Tree, eliminate};
use crate::simd::INFINITY;
use crate::subgraph::{Origin, SubgraphArc};

/// The vertices `0..count` in their new order, with the first `ports` in place.
/// `known` is an order of elimination to keep, if there is one: most important first, ports first.
pub(super) fn order(
    numbering: Numbering,
    (count, ports): (usize, usize),
    arcs: &[SubgraphArc],
    known: Option<Vec<u32>>,
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    Ok(match numbering {
        _ if count - ports <= 1 => (0..count as u32).collect(),
        Numbering::Any => known.unwrap_or_else(|| (0..count as u32).collect()),
        Numbering::Importance => {
            let weighted =
                arcs.iter().map(|arc| (arc.tail, arc.head, arc.state.usable().unwrap_or(INFINITY)));
            importance(count, ports, &weighted.collect::<Vec<_>>())
        }
        Numbering::Elimination => {
            // Derived arcs come both ways, and are most of an overlay.
            let links = arcs
                .iter()
                .filter(|arc| arc.tail < arc.head || matches!(arc.origin, Origin::Edge(_)));
            let topology = Topology::new(count, links.map(|arc| (arc.tail, arc.head)));
            let order = known.map_or_else(|| eliminate(&topology, ports, None, monitor), Ok)?;
            let inner =
                Tree::new(&topology, &order).preorder.into_iter().filter(|&v| v as usize >= ports);
            (0..ports as u32).chain(inner).collect()
        }
    })
}

pub(super) fn renumber(arcs: &mut [SubgraphArc], number: impl Fn(u32) -> u32) {
    for arc in arcs {
        (arc.tail, arc.head) = (number(arc.tail), number(arc.head));
    }
}

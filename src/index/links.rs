//! A subgraph without its weights, for the indexes that partition it.

use crate::error::Result;
use crate::subgraph::{Direction, Subgraph};

/// The ends of every arc, usable or not.
pub(super) fn links(subgraph: &Subgraph) -> Result<Vec<(u32, u32)>> {
    let mut links = Vec::with_capacity(subgraph.arc_count());
    for v in 0..subgraph.len() as u32 {
        links.extend(subgraph.arcs(v, Direction::Forward)?.ends().map(|end| (v, end)));
    }
    Ok(links)
}

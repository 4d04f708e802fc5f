//! The boundary strategies: how a cell learns of the paths that leave it and come back.
//!
//! | Strategy | A cell's index is built on | A query inside one cell |
//! |---|---|---|
//! | `no` | the cell alone | also asks the overlay |
//! | [`pre`] | the cell and true boundary distances, from searches of the whole graph | stays there |
//! | [`post`] | the cell alone, and again with true boundary distances from the overlay | stays there |
//! | [`full`] | the cell alone, with rows extended to the overlay's hubs | also asks the overlay |
//! | [`transit`] | the cell alone, with each vertex's access nodes | also asks the overlay |

pub(super) mod full;
pub(super) mod post;
pub(super) mod pre;
pub(super) mod staleness;
pub(super) mod transit;
pub(super) mod true_distances;

use self::staleness::Staleness;
use super::partition::Partition;
use super::recipe::Strategy;
use super::version::Scheme;
use crate::error::Result;
use crate::index::Context;

/// Whether partitions keep something that follows from the overlay.
pub(super) fn extends_cells(strategy: Strategy) -> bool {
    matches!(strategy, Strategy::Post | Strategy::Full | Strategy::Transit)
}

/// Brings that up to date with the overlay of `state`: from nothing, if `stale` is `None`.
pub(super) fn extend(
    scheme: &Scheme,
    partition: &Partition,
    stale: Option<Staleness>,
    context: &Context,
) -> Result<Partition> {
    let mut extended = partition.clone();
    match scheme.recipe.strategy {
        Strategy::Post => extended.copy = Some(post::copy(scheme, partition, stale, context)?),
        Strategy::Full => extended.hubs = full::hubs(scheme.overlay()?, partition, stale, context)?,
        Strategy::Transit => {
            let nodes = transit::access_nodes(scheme.overlay()?, partition, stale, context)?;
            extended.access_nodes = Some(nodes);
        }
        Strategy::No | Strategy::Pre => {}
    }
    Ok(extended)
}

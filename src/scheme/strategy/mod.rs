//! The boundary strategies: how a cell learns of the paths that leave it and come back.
//!
//! | Strategy | A cell's index is built on | A query inside one cell |
//! |---|---|---|
//! | `no` | the cell alone | also asks the overlay |
//! | [`pre`] | the cell and true boundary distances, from searches of the whole graph | stays there |
//! | [`post`] | the cell alone, and again with true boundary distances from the overlay | stays there |
//! | [`full`] | the cell alone, with rows extended to the overlay's hubs | also asks the overlay |

pub(super) mod full;
pub(super) mod post;
pub(super) mod pre;

use rayon::prelude::*;

use super::layer::Touched;
use super::{Partition, State, Strategy};
use crate::Result;
use crate::index::Context;
use crate::subgraph::Change;

/// What has happened to a partition since it was last extended.
pub(super) struct Staleness<'a> {
    /// To the arcs of its own subgraph.
    pub changes: &'a [Change],
    /// To the overlay, by ascending position.
    pub overlay: &'a Touched,
}

impl Staleness<'_> {
    fn touches(&self, position: u32) -> bool {
        match self.overlay {
            Touched::All => true,
            Touched::Only(positions) => positions.binary_search(&position).is_ok(),
        }
    }
}

/// Whether partitions keep something that follows from the overlay.
pub(super) fn extends_cells(strategy: Strategy) -> bool {
    matches!(strategy, Strategy::Post | Strategy::Full)
}

/// Brings that up to date with the overlay of `state`: from nothing, if `stale` is `None`.
pub(super) fn extend(
    state: &State,
    partition: &Partition,
    stale: Option<Staleness>,
    context: &Context,
) -> Result<Partition> {
    let mut extended = partition.clone();
    match state.recipe.strategy {
        Strategy::Post => extended.copy = Some(post::copy(state, partition, stale, context)?),
        Strategy::Full => extended.hubs = full::hubs(state.overlay()?, partition, stale, context)?,
        Strategy::No | Strategy::Pre => {}
    }
    Ok(extended)
}

/// Maps `items` in parallel and in order. A single item stays on the calling thread.
pub(super) fn each_in_parallel<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    let items: Vec<I> = items.into_iter().collect();
    if items.len() <= 1 {
        return items.into_iter().map(work).collect();
    }
    items.into_par_iter().with_max_len(1).map(work).collect()
}

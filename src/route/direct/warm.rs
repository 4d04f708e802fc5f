//! The query of `full` once both rows are mapped and checked: one join of the two.
//!
//! Nearly all its time is the wait for those rows to come from memory. So it requests them in as
//! few instructions as it can, with no error handling, and leaves every other case to the
//! [direct query](super::query).

use crate::route::router::Router;
use crate::scheme::{Locations, RoutingVertex, Scheme, Strategy};
use crate::simd::{BLOCK, Kernel, Lane, Task, prefetch, prefetch_at};
use crate::subgraph::Direction;

/// Requests the two blocks of a row that most queries stay within.
#[inline(always)]
fn request(row: &[u32]) {
    prefetch(row);
    prefetch_at(row, BLOCK);
}

struct WarmQuery<'a> {
    scheme: &'a Scheme,
    locations: &'a Locations,
    source: RoutingVertex,
    target: RoutingVertex,
}

impl Task<u32> for WarmQuery<'_> {
    type Output = Option<u32>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Option<u32> {
        let Self { scheme, locations, source, target } = self;
        let ((from, s), (to, t)) = (locations.warm_cell(source)?, locations.warm_cell(target)?);
        let hubs = |partition| scheme.warm_partition(partition)?.hubs.as_ref();
        let (up, a) = hubs(from.partition)?.warm_row(from.cell, s, Direction::Forward)?;
        request(up);
        let (down, b) = hubs(to.partition)?.warm_row(to.cell, t, Direction::Backward)?;
        request(down);
        // This is `None` for equal anchors, and so for two ends in one cell.
        let prefix = scheme.warm_overlay()?.layer.td.as_ref()?.warm_prefix(a, b)?;
        (1..=up.len().min(down.len())).contains(&prefix).then_some(())?;
        Some(kernel.join_first(prefix, up, down))
    }
}

impl Router<'_> {
    /// The distance between two vertices, if both have stored rows and all is warm.
    #[inline(always)]
    pub(super) fn warm_distance(self, source: RoutingVertex, target: RoutingVertex) -> Option<u64> {
        let scheme = Some(self.0).filter(|scheme| scheme.recipe.strategy == Strategy::Full)?;
        let locations = scheme.locations().ok()?;
        u32::dispatch(WarmQuery { scheme, locations, source, target }).map(Lane::widen)
    }
}

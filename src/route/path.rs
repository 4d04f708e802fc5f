//! Shortest paths, with their vertices and edges. Under every strategy they are found as under `no`.

use super::distance::shared_cells;
use super::endpoint::Endpoint;
use super::router::Router;
use super::walk::{Stop, Walk, broken};
use crate::error::Result;
use crate::scheme::{LocalId, Location, OverlayPosition, RoutingVertex};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// A shortest path of the routing graph. It repeats no vertex.
pub(crate) struct RoutingPath {
    /// With the offsets of its two ends.
    pub distance: u64,
    pub vertices: Vec<RoutingVertex>,
    /// The id of the edge from each vertex to the next.
    pub edges: Vec<u64>,
}

impl Router<'_> {
    /// The access of `endpoint` that is nearest to an overlay position.
    fn nearest_access(
        self,
        endpoint: &Endpoint,
        direction: Direction,
        position: Option<&u32>,
    ) -> Result<Location> {
        if let [only] = endpoint.accesses() {
            return Ok(only.location);
        }
        let mut best = None;
        for &access in endpoint.accesses() {
            let exits = self.exit_list(&Endpoint::from_iter([access]), direction)?;
            let exit = exits.iter().find(|exit| Some(&exit.0) == position);
            best = best.into_iter().chain(exit.map(|exit| (exit.1, access.location))).min();
        }
        best.map(|best| best.1).ok_or_else(broken)
    }

    pub fn path(self, source: &Endpoint, target: &Endpoint) -> Result<Option<RoutingPath>> {
        let up = self.exit_list(source, Direction::Forward)?;
        let down = self.exit_list(target, Direction::Backward)?;
        let (overlay, mut positions) = (&self.overlay()?.layer, Vec::with_capacity(64));
        let mut distance = overlay.index.path(&overlay.subgraph, &up, &down, &mut positions)?;
        let mut inside = None;
        for cell in shared_cells([source, target]) {
            let layer = &self.partition(cell.partition)?.layer;
            for from in source.seeds_in(cell) {
                for to in target.seeds_in(cell) {
                    let own = layer.index.distance(&layer.subgraph, &[from], &[to], distance)?;
                    if own < distance {
                        (distance, inside) = (own, Some((cell, [from.0, to.0].map(LocalId))));
                    }
                }
            }
        }
        if distance >= INFINITY {
            return Ok(None);
        }
        let (start, parts) = match inside {
            Some((cell, [from, to])) => {
                let crossing = self.crossing(cell, Stop::Local(from), Stop::Local(to))?;
                (Location::Cell(cell, from), vec![crossing])
            }
            None => {
                let start = self.nearest_access(source, Direction::Forward, positions.first())?;
                let end = self.nearest_access(target, Direction::Backward, positions.last())?;
                let positions: Vec<_> = positions.into_iter().map(OverlayPosition).collect();
                (start, self.parts(start, &positions, end)?)
            }
        };
        let (vertices, edges) = Walk::new(self.0, start, &parts)?.finish();
        Ok(Some(RoutingPath { distance, vertices, edges }))
    }
}

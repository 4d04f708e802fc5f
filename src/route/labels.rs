//! The label of an endpoint in the overlay: its hubs, and its distances to or from them.

use super::endpoint::Endpoint;
use super::router::Router;
use crate::error::Result;
use crate::index::Seed;
use crate::subgraph::Direction;

/// Finds labels in the overlay, reusing its lists.
#[derive(Default)]
pub(super) struct Labeller {
    row: Vec<u64>,
    seeds: Vec<Seed>,
    hubs: Vec<Seed>,
}

impl Labeller {
    pub fn label(
        &mut self,
        router: Router,
        endpoint: &Endpoint,
        direction: Direction,
    ) -> Result<&[Seed]> {
        let (Self { row, seeds, hubs }, overlay) = (self, &router.0.overlay()?.layer);
        seeds.clear();
        hubs.clear();
        if router.label_by_tables((endpoint, direction), hubs)? {
            return Ok(hubs);
        }
        router.exits(endpoint, direction, row, seeds)?;
        if !seeds.is_empty() {
            overlay.index.label(&overlay.subgraph, seeds, direction, hubs)?;
        }
        Ok(hubs)
    }
}

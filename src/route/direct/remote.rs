//! Fetches what a direct query will read from a remote store.
//!
//! The query itself reads one thing after another, and would pay a round trip for each: some hundred
//! rows, in dozens of segments. Here both ends, and all their ports, wait at the same time.

use crate::error::Result;
use crate::route::router::Router;
use crate::scheme::{Location, RoutingVertex, StableId, Strategy};
use crate::subgraph::Direction;
use crate::system::waiting::both;

impl Router<'_> {
    #[cold]
    #[inline(never)]
    pub(super) fn fetch_ahead(self, source: RoutingVertex, target: RoutingVertex) -> Result<()> {
        let ends = || {
            self.locations()?;
            let (from, to) = both(|| self.location(source), || self.location(target));
            let ends = [from?, to?];
            let ports = |side: usize| self.ports_of(ends[side]);
            let (from, to) = both(|| ports(0), || ports(1));
            Ok((ends, [from?, to?]))
        };
        let (ends, overlay): (Result<_>, _) = both(ends, || self.overlay());
        let ((ends, ports), overlay) = (ends?, overlay?);
        let hubs = || {
            let positions = overlay.fetch_positions(&ports.concat())?;
            let top = overlay.layer.td.as_ref().filter(|_| self.recipe.strategy != Strategy::Full);
            top.map_or(Ok(()), |top| top.fetch_rows(positions.split_at(ports[0].len()).into()))
        };
        let own_rows = || {
            let (from, to) = both(|| self.read_own_rows(ends[0]), || self.read_own_rows(ends[1]));
            from.and(to)
        };
        let (hubs, own_rows) = both(hubs, own_rows);
        hubs.and(own_rows)
    }

    /// The overlay vertices by which paths leave or enter `location`.
    fn ports_of(self, location: Location) -> Result<Vec<StableId>> {
        match location {
            Location::Cell(cell, _) => {
                let partition = self.partition(cell.partition)?;
                partition.ports(partition.layer.subgraph.cell(cell.cell)?)
            }
            Location::Overlay(id) => Ok(vec![id]),
            Location::Nowhere => Ok(Vec::new()),
        }
    }

    fn read_own_rows(self, location: Location) -> Result<()> {
        let Location::Cell(cell, v) = location else { return Ok(()) };
        let layer = &self.partition(cell.partition)?.layer;
        let Some(td) = &layer.td else { return Ok(()) };
        let cell = layer.subgraph.cell(cell.cell)?;
        td.first_short_row(cell)?;
        Direction::BOTH
            .into_iter()
            .try_for_each(|way| td.row(v.0, way, cell.ports as usize).map(drop))
    }
}

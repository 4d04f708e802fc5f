//! Everything within a radius. Only the cells with a port inside the radius are entered.

use crate::error::Result;
use crate::index::Seed;
use crate::index::dijkstra::{Search, with_search};
use crate::route::endpoint::Endpoint;
use crate::route::router::Router;
use crate::scheme::{CellRef, LocalId, OverlayPosition, RoutingVertex};
use crate::subgraph::{Direction, Subgraph};

/// A larger cell is searched rather than swept, since the ball may cover little of it.
const MOST_SWEPT: usize = 1 << 13;

/// The vertices of `subgraph` within `radius` of the seeds, which must be within it themselves.
fn ball(
    search: &mut Search,
    subgraph: &Subgraph,
    seeds: &[Seed],
    radius: u64,
) -> Result<Vec<Seed>> {
    let mut settled = Vec::new();
    search.start(subgraph.len(), seeds);
    while let Some((v, distance)) = search.settle() {
        settled.push((v, distance));
        subgraph.arcs(v, Direction::Forward)?.for_each_below(
            radius - distance + 1,
            |end, weight| {
                search.reach(end, distance + weight, v);
            },
        );
    }
    Ok(settled)
}

impl Router<'_> {
    /// The local numbers in a cell within `radius` of `seeds`, perhaps with some of its ports.
    fn ball_in(self, cell: CellRef, seeds: &[Seed], radius: u64) -> Result<Vec<Seed>> {
        let (layer, range) =
            (&self.partition(cell.partition)?.layer, self.boundary_rows(cell)?.cell);
        if !self.recipe.cells.traits.sweeps || range.len() > MOST_SWEPT {
            return with_search(|search| ball(search, &layer.subgraph, seeds, radius));
        }
        let mut all = vec![0; range.len()];
        self.to_whole_cell(cell, seeds, &mut all)?;
        Ok(range.vertices().zip(all).filter(|reached| reached.1 <= radius).collect())
    }

    /// The vertices no farther from `source` than `radius`, which is finite, in no order.
    pub fn within(self, source: &Endpoint, radius: u64) -> Result<Vec<(u64, RoutingVertex)>> {
        let (overlay, mut seeds) = (self.overlay()?, self.exit_list(source, Direction::Forward)?);
        seeds.retain(|seed| seed.1 <= radius);
        with_search(|search| {
            let (mut found, mut cells) = (Vec::new(), Vec::from_iter(source.cells()));
            for (position, distance) in ball(search, &overlay.layer.subgraph, &seeds, radius)? {
                let id = overlay.stable_id(OverlayPosition(position))?;
                found.push((distance, overlay.vertex(id)?));
                cells.extend(overlay.visits(id)?);
            }
            cells.sort_unstable();
            cells.dedup();
            for cell in cells {
                let partition = self.partition(cell.partition)?;
                let ports = self.boundary_rows(cell)?.cell.port_vertices();
                let mut seeds = self.entries(cell, source, |at| search.distance(at.0))?;
                seeds.retain(|seed| seed.1 <= radius);
                for (v, distance) in self.ball_in(cell, &seeds, radius)? {
                    if !ports.contains(&v) {
                        found.push((distance, partition.vertex(LocalId(v))?));
                    }
                }
            }
            Ok(found)
        })
    }
}

//! Everything within a radius. Only the cells with a port inside the radius are entered.

use crate::index::Seed;
use crate::index::dijkstra::{Search, with_search};
use crate::query::{AsVertex, Snapshot};
use crate::scheme::{CellRef, Location, State};
use crate::simd::INFINITY;
use crate::subgraph::{Direction, Subgraph};
use crate::{IntoWeight, Result, VertexId, Weight};

/// A larger cell is searched rather than swept, since the ball may cover little of it.
const MOST_SWEPT: usize = 1 << 13;

/// `radius` in units of 10^-`decimals`, rounded down, and finite.
fn units_below(radius: Weight, decimals: u8) -> u64 {
    let units = match radius.decimals.checked_sub(decimals) {
        Some(finer) => 10u64.checked_pow(finer.into()).map_or(0, |unit| radius.units / unit),
        None => radius.units_at(decimals).unwrap_or(INFINITY),
    };
    units.min(INFINITY - 1)
}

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

impl State {
    /// The local numbers in a cell within `radius` of `seeds`, perhaps with some of its ports.
    fn ball_in(&self, cell: CellRef, seeds: &[Seed], radius: u64) -> Result<Vec<Seed>> {
        let (layer, range) =
            (&self.partition(cell.partition)?.layer, self.boundary_rows(cell)?.cell);
        if !self.recipe.cells.traits.sweeps || range.len() > MOST_SWEPT {
            return with_search(|search| ball(search, &layer.subgraph, seeds, radius));
        }
        let mut all = vec![0; range.len()];
        self.spread_cell(cell, seeds, &mut all)?;
        Ok(range.vertices().zip(all).filter(|reached| reached.1 <= radius).collect())
    }

    fn within(
        &self,
        search: &mut Search,
        source: Location,
        radius: u64,
    ) -> Result<Vec<(u64, u32)>> {
        let (overlay, mut seeds) = (self.overlay()?, self.departures(source)?);
        seeds.retain(|seed| seed.1 <= radius);
        let (mut found, mut cells) = (Vec::new(), Vec::from_iter(source.cell()));
        for (position, distance) in ball(search, &overlay.layer.subgraph, &seeds, radius)? {
            let id = overlay.stable_id(position)?;
            found.push((distance, overlay.vertex(id)?));
            cells.extend(overlay.visits(id)?);
        }
        cells.sort_unstable();
        cells.dedup();
        for cell in cells {
            let (partition, ports) =
                (self.partition(cell.partition)?, self.boundary_rows(cell)?.cell.port_vertices());
            let seeds = self.entries(cell, source, |position| search.distance(position))?;
            for (v, distance) in self.ball_in(cell, &seeds, radius)? {
                if !ports.contains(&v) {
                    found.push((distance, partition.vertex(v)?));
                }
            }
        }
        Ok(found)
    }
}

impl Snapshot {
    /// The vertices no farther from `source` than `radius`, itself included, with their distances:
    /// nearest first, and by id where those are equal. The radius may have any number of decimals.
    ///
    /// This reads the overlay, and only the partitions that the radius reaches.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let near = store.snapshot().within(1, 6.5)?;
    /// assert_eq!(near, [(1u64.into(), 0u32.into()), (2u64.into(), 4u32.into())]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn within(
        &self,
        source: impl AsVertex,
        radius: impl IntoWeight,
    ) -> Result<Vec<(VertexId, Weight)>> {
        let (state, source) = (self.state(), self.locate(&source)?.1);
        let radius = radius.into_weight().map_err(|error| error.at("the radius"))?;
        let radius = units_below(radius, state.facts.decimals);
        self.ranked(with_search(|search| state.within(search, source, radius))?, usize::MAX)
    }
}

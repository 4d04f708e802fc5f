//! Distances from one source to everything.
//!
//! The overlay's index gives the distances from the source's exits to all overlay vertices. Each
//! cell's index then gives those from its ports, and from the source if that lies in it, to all its
//! vertices. Cells do not depend on each other, and under `ch` and `td` each is one pass over its
//! shortcuts, with no queue.

use super::endpoint::Endpoint;
use super::router::Router;
use crate::error::{Error, Result};
use crate::scheme::{CellRef, Location};
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::tasks;

/// The distance from one source to each routing vertex.
#[derive(Clone)]
pub(crate) struct DistanceTable {
    /// By position.
    overlay: Vec<u64>,
    /// By partition and local number.
    partitions: Vec<Vec<u64>>,
}

impl DistanceTable {
    /// `router` is the one that made the table.
    pub fn at(&self, router: Router, location: Location) -> Result<u64> {
        let found = match location {
            Location::Cell(cell, v) => {
                self.partitions.get(cell.partition as usize).and_then(|all| all.get(v.0 as usize))
            }
            Location::Overlay(id) => self.overlay.get(router.overlay()?.position(id)?.0 as usize),
            Location::Nowhere => Some(&INFINITY),
        };
        found.copied().ok_or_else(|| Error::damaged("a vertex is not where the directory says"))
    }
}

impl Router<'_> {
    /// The distance from `source` to each overlay position.
    pub(super) fn to_whole_overlay(self, source: &Endpoint) -> Result<Vec<u64>> {
        let (layer, seeds) = (&self.overlay()?.layer, self.exit_list(source, Direction::Forward)?);
        let mut all = vec![INFINITY; layer.subgraph.len()];
        if !seeds.is_empty() {
            let whole = layer.subgraph.cell(0)?;
            layer.index.one_to_all(&layer.subgraph, whole, &seeds, Direction::Forward, &mut all)?;
        }
        Ok(all)
    }

    fn to_whole_partition(self, number: u32, source: &Endpoint, top: &[u64]) -> Result<Vec<u64>> {
        let subgraph = &self.partition(number)?.layer.subgraph;
        let mut all = vec![0; subgraph.len()];
        for cell in (0..subgraph.cell_count()).map(|cell| CellRef { partition: number, cell }) {
            let (range, seeds) =
                (subgraph.cell(cell.cell)?, self.entries(cell, source, |at| top[at.0 as usize])?);
            self.to_whole_cell(cell, &seeds, &mut all[range.start as usize..range.end as usize])?;
        }
        Ok(all)
    }

    /// Runs on all threads, and reads every partition.
    pub fn one_to_all(self, source: &Endpoint) -> Result<DistanceTable> {
        let overlay = self.to_whole_overlay(source)?;
        let whole = |number| self.to_whole_partition(number, source, &overlay);
        Ok(DistanceTable { partitions: tasks::try_map(0..self.partition_count(), whole)?, overlay })
    }
}

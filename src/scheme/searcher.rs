//! Searches of a whole graph for the true distances between the ports of a cell.

use super::location::StableId;
use super::parallel::each_in_parallel;
use crate::error::Result;
use crate::graph::Graph;
use crate::index::dijkstra::{Search, with_search};
use crate::index::{Seed, search_seconds};
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::subgraph::{Csr, Direction};
use crate::system::tasks;

const TRIAL_SEARCHES: usize = 8;

/// The whole graph's open edges, by vertex number.
pub(crate) struct Searcher(pub(super) Csr);

impl Searcher {
    pub fn of_graph(graph: &Graph) -> Self {
        Self(Csr::of_graph(graph, Direction::Forward))
    }

    /// Finds the distances to `targets`, and returns about how long that takes.
    fn search(&self, source: u32, targets: &[u32], found: &mut [u64]) -> Result<f64> {
        let (mut settled, mut scanned) = (0, 0);
        with_search(|search| {
            search.start(self.0.len(), &[(source, 0)]);
            search.run_to(targets, found, |search: &mut Search, (v, distance): Seed| {
                let arcs = self.0.arcs(v);
                (settled, scanned) = (settled + 1, scanned + arcs.len());
                arcs.iter()
                    .for_each(|&(head, weight)| _ = search.reach(head, distance + weight, v));
                Ok(())
            })
        })?;
        Ok(search_seconds(settled, scanned))
    }

    /// Foresees the time of all the searches from a few of them. `cells` has each cell's ports, and
    /// `vertices` the vertex of each stable id.
    pub(super) fn seconds(&self, cells: &[Vec<StableId>], vertices: &[u32]) -> Result<f64> {
        let searches = cells.iter().flat_map(|ports| ports.iter().map(move |port| (port, ports)));
        let step = searches.clone().count().div_ceil(TRIAL_SEARCHES).max(1);
        let times = each_in_parallel(searches.skip(step / 2).step_by(step), |(port, ports)| {
            let targets: Vec<u32> = ports.iter().map(|id| vertices[id.0 as usize]).collect();
            self.search(vertices[port.0 as usize], &targets, &mut vec![0; targets.len()])
        })?;
        Ok(times.iter().sum::<f64>() * step as f64)
    }

    /// The distances between `ports`, row by row. A deleted port is `None`.
    pub fn table(&self, ports: &[Option<u32>], monitor: &Monitor) -> Result<Vec<u64>> {
        let mut table = vec![INFINITY; ports.len().pow(2)];
        let live: Vec<u32> = ports.iter().flatten().copied().collect();
        tasks::try_map(table.chunks_mut(ports.len().max(1)).zip(ports), |(row, source)| {
            let Some(source) = *source else { return Ok(()) };
            let mut found = vec![0; live.len()];
            self.search(source, &live, &mut found)?;
            let entries = row.iter_mut().zip(ports).filter(|(_, port)| port.is_some());
            entries.zip(found).for_each(|((entry, _), distance)| *entry = distance);
            monitor.check()
        })?;
        Ok(table)
    }
}

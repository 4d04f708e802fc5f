//! `pre`: true boundary distances from one search of the whole graph for each boundary vertex,
//! stopped once its cell's boundary is settled. Any change of the graph repeats all the searches.

use rayon::prelude::*;

use super::each_in_parallel;
use crate::index::dijkstra::{Search, with_search};
use crate::index::{Seed, search_seconds};
use crate::scheme::layer::{Edit, off_diagonal};
use crate::scheme::{Location, StableId, State};
use crate::simd::INFINITY;
use crate::subgraph::{Csr, Direction};
use crate::{Graph, Monitor, Result};

const TRIAL_SEARCHES: usize = 8;

/// The whole graph's open edges, by vertex number.
pub(crate) struct Searcher(pub(super) Csr);

impl Searcher {
    pub fn of_graph(graph: &Graph) -> Self {
        Self(Csr::of_graph(graph, Direction::Forward))
    }

    fn of_state(state: &State) -> Result<Self> {
        let lists = each_in_parallel(state.owners(), |owner| {
            let mut arcs = Vec::new();
            state.edges_of(owner, |edge| {
                arcs.extend((!edge.closed).then_some((edge.tail, edge.head, edge.weight)));
                Ok(())
            })?;
            Ok(arcs)
        })?;
        Ok(Self(Csr::new(state.directory()?.len() as usize, &lists.concat())))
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
    pub(in crate::scheme) fn seconds(
        &self,
        cells: &[Vec<StableId>],
        vertices: &[u32],
    ) -> Result<f64> {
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
        table.par_chunks_mut(ports.len().max(1)).zip(ports).try_for_each(|(row, source)| {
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

/// The edits that bring each partition's true boundary distances up to date.
pub(in crate::scheme) fn edits(state: &State, monitor: &Monitor) -> Result<Vec<(u32, Edit)>> {
    let (searcher, overlay, directory) =
        (Searcher::of_state(state)?, state.overlay()?, state.directory()?);
    let edits = each_in_parallel(0..state.partition_count(), |number| {
        let partition = state.partition(number)?;
        let mut edit = Edit::new(&partition.layer);
        for cell in partition.layer.subgraph.cells()? {
            let mut ports = Vec::new();
            for id in partition.ports(cell)? {
                let v = overlay.vertex(id)?;
                ports.push((directory.place(v)? == Location::Overlay(id)).then_some(v));
            }
            let table = searcher.table(&ports, monitor)?;
            for (i, j, at) in off_diagonal(ports.len()) {
                edit.set_derived((cell.start + i as u32, cell.start + j as u32), 0, table[at])?;
            }
        }
        Ok((number, edit))
    })?;
    Ok(edits.into_iter().filter(|(_, edit)| !edit.is_empty()).collect())
}

//! `pre`: true boundary distances from one search of the whole graph for each boundary vertex,
//! stopped once its cell's boundary is settled. Any change of the graph repeats all the searches.

use crate::error::Result;
use crate::monitor::Monitor;
use crate::scheme::layer::{Edit, off_diagonal};
use crate::scheme::location::Location;
use crate::scheme::parallel::each_in_parallel;
use crate::scheme::searcher::Searcher;
use crate::scheme::version::Scheme;
use crate::subgraph::Csr;

fn searcher(scheme: &Scheme) -> Result<Searcher> {
    let lists = each_in_parallel(scheme.owners(), |owner| {
        let mut arcs = Vec::new();
        scheme.edges_of(owner, |edge| {
            arcs.extend((!edge.closed).then_some((edge.tail.0, edge.head.0, edge.weight)));
            Ok(())
        })?;
        Ok(arcs)
    })?;
    Ok(Searcher(Csr::new(scheme.vertex_count()? as usize, &lists.concat())))
}

/// The edits that bring each partition's true boundary distances up to date.
pub(in crate::scheme) fn edits(scheme: &Scheme, monitor: &Monitor) -> Result<Vec<(u32, Edit)>> {
    let (searcher, overlay) = (searcher(scheme)?, scheme.overlay()?);
    let edits = each_in_parallel(0..scheme.partition_count(), |number| {
        let partition = scheme.partition(number)?;
        let mut edit = Edit::new(&partition.layer.subgraph);
        for cell in partition.layer.subgraph.cells()? {
            let mut ports = Vec::new();
            for id in partition.ports(cell)? {
                let v = overlay.vertex(id)?;
                ports.push((scheme.location(v)? == Location::Overlay(id)).then_some(v.0));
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

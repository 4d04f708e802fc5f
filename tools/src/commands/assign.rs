//! `pspdb assign`

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::Result;
use pspdb::{Handle, VertexId};

use crate::output::{Style, Table};
use crate::progress::Bar;
use crate::querying::{Querier, RouteOptions};
use crate::side_file::SideFile;
use crate::snapping::Given;

/// Print the flow on each edge when every trip takes a shortest route
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb assign city.psp trips.tntp
  pspdb assign city.psp commutes.csv --column cyclists --metric length")]
pub struct Assign {
    /// The store
    store: PathBuf,
    /// A TNTP trip table, or a table source,target,trips; or `-`
    trips: PathBuf,
    /// The column with the numbers of trips [default: one such as `trips`, or the only other one]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Send each trip from its target to its source
    #[arg(long)]
    reverse: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    route: RouteOptions,
}

impl Assign {
    pub fn run(self) -> Result<()> {
        self.route.read(&self.store, &[&self.trips], |querier| {
            let (trips, bar) = (self.read(&querier)?, Bar::new());
            let analysis = querier.snapshot.analysis().reverse(self.reverse).monitor(bar.monitor());
            let flows = analysis.assign(&trips)?;
            drop(bar);
            let edges: Vec<_> = querier.snapshot.graph()?.edges().collect();
            let mut table = Table::new(&["source", "target", "edge", "flow"], self.style);
            table.rows(edges.len(), |at, row| {
                let edge = &edges[at];
                row.field(&edge.source).field(&edge.target).field(&edge.id).field(&flows.edges[at]);
            })?;
            if flows.unassigned > 0.0 {
                note!(
                    "warning: {} of the trips have no route, and are on no edge",
                    flows.unassigned
                );
            }
            table.finish()
        })
    }

    /// Looks up each distinct end once. Rows of no trips, which fill out tables, are left out.
    fn read(&self, querier: &Querier) -> Result<Vec<(Handle, Handle, f64)>> {
        let (file, input) = SideFile::open(&self.trips, &querier.snapshot)?;
        let mut rows = input.trips(self.column.as_deref())?;
        rows.limit_to_memory();
        let (mut numbers, mut ends, mut trips) = (HashMap::new(), Vec::new(), Vec::new());
        for row in rows.filter(|row| !row.as_ref().is_ok_and(|row| row.count == 0.0)) {
            let row = row?;
            let mut number = |id: VertexId| {
                *numbers.entry(id).or_insert_with_key(|id| {
                    ends.push((row.line, Given::Id(id.clone())));
                    ends.len() - 1
                })
            };
            trips.push((number(row.source), number(row.target), row.count));
        }
        let places = querier.snapper.places(&querier.snapshot, &file, &ends)?;
        Ok(trips
            .into_iter()
            .map(|(a, b, count)| (places[a].handle, places[b].handle, count))
            .collect())
    }
}

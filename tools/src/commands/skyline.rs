//! `pspdb skyline`

use std::path::PathBuf;

use anyhow::Result;
use pspdb::VertexId;

use crate::options::WrongCall;
use crate::output::{MapStyle, Table};
use crate::querying::QueryOptions;
use crate::route::{Route, RouteStyle};
use crate::searching::WorkLimit;

/// Print all the best trade-offs between the metric and what --along names
///
/// Each row has a distance, and the least sum of any route that is no longer. JSON and GeoJSON also
/// have the routes.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  pspdb skyline roads.psp 17 4711 --along length
  pspdb skyline roads.psp @8.68,50.11 @8.57,50.05 --along toll --geojson > choices.geojson")]
pub struct Skyline {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT[,HEADING]
    source: VertexId,
    /// A vertex id, or @LON,LAT[,HEADING]
    target: VertexId,
    #[command(flatten)]
    work: WorkLimit,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    query: QueryOptions,
}

impl Skyline {
    pub fn run(self) -> Result<()> {
        self.query.read(&self.store, &[], |querier| {
            let missing =
                || WrongCall("give the second metric or attribute with --along NAME".into());
            let name = querier.along.ok_or_else(missing)?;
            let ends = [querier.place(self.source)?, querier.place(self.target)?];
            let found = self.work.search(&querier.snapshot).skyline(
                ends[0].handle,
                ends[1].handle,
                name,
            )?;
            if self.style.table.json || self.style.geojson {
                let paths: Vec<_> = found.into_iter().map(|found| found.path).collect();
                return Route::print_each(
                    querier,
                    &ends,
                    &paths,
                    &RouteStyle::default(),
                    self.style,
                );
            }
            let mut table = Table::new(&querier.columns(&["distance"]), self.style.table);
            table.rows(found.len(), |at, row| {
                _ = row.field(&found[at].path.distance).field(&found[at].sum)
            })?;
            table.finish()
        })
    }
}

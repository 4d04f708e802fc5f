//! The options of `path` that ask for more than one path between two places.

use anyhow::Result;
use pspdb::{Edge, ShortestPaths};

use crate::output::json::{Json, LARGEST_NUMBER};
use crate::output::{self, MapStyle, Style, Table};
use crate::places::Place;
use crate::querying::Querier;
use crate::route::{Route, RouteStyle};

#[derive(clap::Args)]
#[command(next_help_heading = "Searches")]
pub struct SeveralPaths {
    /// Print the N shortest paths that repeat no vertex
    #[arg(short, value_name = "N", conflicts_with_all = ["depart", "limit", "alternatives"])]
    k: Option<usize>,
    /// Print the shortest path, and up to N others that a driver would accept
    #[arg(long, value_name = "N", conflicts_with_all = ["depart", "limit"])]
    alternatives: Option<usize>,
    /// The most that an alternative shares with the other paths, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "FRACTION", requires = "alternatives")]
    overlap: Option<f64>,
    /// Print the edges of all shortest paths, and how many paths there are
    #[arg(long, conflicts_with_all = ["depart", "limit", "k", "alternatives", "geojson", "along", "streets", "attributes"])]
    all_shortest: bool,
}

impl SeveralPaths {
    pub fn is_asked(&self) -> bool {
        self.k.is_some() || self.alternatives.is_some() || self.all_shortest
    }

    pub fn print(
        &self,
        querier: &Querier,
        ends: &[Place],
        route_style: &RouteStyle,
        style: MapStyle,
    ) -> Result<()> {
        let search = querier.goal.work.search(&querier.snapshot);
        let (source, target) = (ends[0].handle, ends[1].handle);
        let paths = match (self.k, self.alternatives) {
            (Some(k), _) => search.shortest_paths(source, target, k)?,
            (_, Some(count)) => self
                .overlap
                .into_iter()
                .fold(search, pspdb::Search::overlap)
                .alternatives(source, target, count)?,
            _ => return print_subgraph(search.all_shortest_paths(source, target)?, style.table),
        };
        Route::print_each(querier, ends, &paths, route_style, style)
    }
}

fn print_subgraph(all: Option<ShortestPaths>, style: Style) -> Result<()> {
    const COLUMNS: [&str; 4] = ["source", "target", "weight", "edge"];
    let edges = all.as_ref().map_or(&[][..], |all| &all.edges);
    let count = all.as_ref().map(|all| all.count.clone()).unwrap_or_default();
    let distance = all.as_ref().map(|all| all.distance);
    if style.json {
        let edge = |Edge { source, target, weight, id, .. }: &Edge| {
            let values = [source.into(), target.into(), (*weight).into(), (*id).into()];
            Json::Object(COLUMNS.into_iter().zip(values).collect())
        };
        let small = count.to_u64().filter(|&count| count <= LARGEST_NUMBER);
        return output::line(Json::Object(vec![
            ("distance", distance.into()),
            ("count", small.map_or_else(|| Json::Text(count.to_string()), Json::Integer)),
            ("edges", Json::list(edges.iter().map(edge))),
        ]));
    }
    note!("distance: {}, shortest paths: {count}", output::distance(distance));
    let mut table = Table::new(&COLUMNS, style);
    table.rows(edges.len(), |at, row| {
        let Edge { source, target, weight, id, .. } = &edges[at];
        row.field(source).field(target).field(weight).field(id);
    })?;
    table.finish()
}

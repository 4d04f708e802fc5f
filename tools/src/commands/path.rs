//! `pspdb path`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use pspdb::VertexId;

use crate::options::WrongCall;
use crate::output::MapStyle;
use crate::places::handles;
use crate::querying::QueryOptions;
use crate::route::{Route, RouteStyle};
use crate::searching::Goal;
use crate::several_paths::SeveralPaths;

/// Print a shortest path, or a route through several stops
///
/// As CSV, each row has a vertex, its distance from the source, and the edge that leaves it.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  pspdb path roads.psp 17 4711 --json
  pspdb path roads.psp @8.68,50.11 @8.57,50.05 --geojson > route.geojson
  pspdb path roads.psp 17 4711 --limit length=50000
  pspdb path roads.psp 17 4711 --alternatives 2 --geojson > routes.geojson
  pspdb path roads.psp --stops tour.csv --no-u-turns --streets --along length")]
pub struct Path {
    /// The store
    store: PathBuf,
    /// The source, any stops on the way, and the target: a vertex id, or @LON,LAT[,HEADING]
    #[arg(value_name = "PLACE", required_unless_present_any = ["stops", "pairs"])]
    places: Vec<VertexId>,
    /// Take those places from a list or a table, or `-`
    #[arg(long, value_name = "FILE", conflicts_with = "places")]
    stops: Option<PathBuf>,
    /// Print the path of each pair in this file, or `-`, after its source and target
    #[arg(long, value_name = "FILE", conflicts_with_all = ["places", "stops", "no_u_turns"])]
    pairs: Option<PathBuf>,
    /// Drive on from each stop in the direction of arrival, unless it is a dead end
    #[arg(long, conflicts_with = "depart")]
    no_u_turns: bool,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    route_style: RouteStyle,
    #[command(flatten)]
    query: QueryOptions,
    #[command(flatten)]
    goal: Goal,
    #[command(flatten)]
    several: SeveralPaths,
}

impl Path {
    pub fn run(self) -> Result<()> {
        if let Some(pairs) = &self.pairs {
            if self.several.is_asked() {
                return Err(
                    WrongCall("several paths are only for a source and a target".into()).into()
                );
            }
            return self.query.read_for(self.goal, &self.store, &[pairs], |querier| {
                super::paths::print(querier, pairs, self.style, &self.route_style)
            });
        }
        if self.stops.is_none() && self.places.len() < 2 {
            return Err(WrongCall("give a source and a target".into()).into());
        }
        self.query.read_for(
            self.goal,
            &self.store,
            &Vec::from_iter(self.stops.as_deref()),
            |querier| {
                let stops = match &self.stops {
                    Some(file) => querier.table(file)?,
                    None => self
                        .places
                        .into_iter()
                        .map(|id| querier.place(id))
                        .collect::<Result<_>>()?,
                };
                ensure!(
                    stops.len() >= 2,
                    "a route needs two stops or more, but the file has {}",
                    stops.len()
                );
                if stops.len() > 2 && (self.several.is_asked() || querier.goal.limit.is_some()) {
                    let message = "a limit, or several paths, are only for a source and a target";
                    return Err(WrongCall(message.into()).into());
                } else if self.several.is_asked() {
                    return self.several.print(querier, &stops, &self.route_style, self.style);
                }
                let legs = match querier.goal.is_shortest() {
                    true => querier.snapshot.legs(&handles(&stops), !self.no_u_turns)?,
                    false => querier.goal.legs(&querier.snapshot, &handles(&stops))?,
                };
                Route::new(querier, &stops, &legs.unwrap_or_default(), &self.route_style)?
                    .print(self.style)
            },
        )
    }
}

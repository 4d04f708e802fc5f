//! `pspdb within`

use std::path::PathBuf;

use anyhow::Result;
use pspdb::{VertexId, Weight};

use crate::nearby::{Near, Nearby};
use crate::options::WrongCall;
use crate::outline;
use crate::output::json::Json;
use crate::output::stream::Items;
use crate::output::{MapStyle, geojson};
use crate::places::{Found, Place};
use crate::querying::{Querier, QueryOptions};
use crate::searching::parse_time;
use crate::sources::{SourceOptions, Sources};

/// Print every vertex within a distance of a source, nearest first
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(
    override_usage = "pspdb within [OPTIONS] <STORE> <SOURCE|--sources <FILE>|--all> <RADIUS>"
)]
#[command(after_help = "\
Examples:
  pspdb within roads.psp 17 600
  pspdb within roads.psp --sources schools.csv 600 --reverse
  pspdb within roads.psp @8.68,50.11 600 --polygon > ten-minutes.geojson")]
pub struct Within {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT[,HEADING]
    source: String,
    /// The greatest distance, in the units of the weights
    radius: Option<Weight>,
    /// Print the outline of all that is in range, as GeoJSON
    #[arg(long, conflicts_with_all = ["json", "spreadsheet", "parquet"], help_heading = "Output")]
    polygon: bool,
    /// Leave at this time, and follow the edges' schedules: in the metric's unit, or HH:MM[:SS]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    #[arg(conflicts_with_all = ["polygon", "along", "reverse", "sources", "all"])]
    depart: Option<Weight>,
    #[command(flatten)]
    from: SourceOptions,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    query: QueryOptions,
}

impl Within {
    /// The single source, if there is one, and the radius, which otherwise stands in its place.
    fn arguments(&self) -> Result<(Option<VertexId>, Weight), WrongCall> {
        let invalid =
            |error: pspdb::Error| WrongCall(format!("invalid value '{}': {error}", self.source));
        match (self.from.are_many(), self.radius) {
            (false, Some(radius)) => Ok((Some(self.source.parse().map_err(invalid)?), radius)),
            (true, None) => Ok((None, self.source.parse().map_err(invalid)?)),
            _ => {
                Err(WrongCall("give one of SOURCE, --sources FILE and --all, and a RADIUS".into()))
            }
        }
    }

    pub fn run(self) -> Result<()> {
        let (source, radius) = self.arguments()?;
        self.query.read(&self.store, &self.from.files(&[]), |querier| {
            let sources = match source {
                Some(id) => Sources::Listed(vec![querier.place(id)?]),
                None => Sources::read(querier, self.from.sources.as_deref())?,
            };
            if let Some(time) = self.depart {
                let (snapshot, source) = (&querier.snapshot, sources.get(0));
                let found = snapshot.search().within_at(source.handle(snapshot)?, radius, time)?;
                let rows = found.iter().map(|(id, distance)| Near {
                    source,
                    found: Found::Vertex(id),
                    distance: *distance,
                });
                let mut nearby = Nearby::new(querier, &self.from, self.style);
                return nearby.print(&Vec::from_iter(rows)).and_then(|()| nearby.finish());
            }
            let blocks = sources.analysis(querier, self.from.reverse)?.within(radius)?;
            if !self.polygon {
                let nearby = Nearby::new(querier, &self.from, self.style);
                return nearby.stream(&sources, blocks, &(), |(), id| Found::Vertex(id));
            }
            let mut features = Items::features();
            for block in blocks {
                for (at, near) in block?.rows() {
                    features.extend([self.outline(querier, sources.get(at), near, radius)?])?;
                }
            }
            features.finish()
        })
    }

    fn outline(
        &self,
        querier: &Querier,
        source: Found,
        near: &[(VertexId, Weight)],
        radius: Weight,
    ) -> Result<Json> {
        let source = match source {
            Found::Place(place) => place.clone(),
            Found::Vertex(id) => Place::vertex(&querier.snapshot, id.clone())?,
        };
        let rings = outline::of_range(&querier.snapshot, &source, near, radius, self.from.reverse)?;
        let mut properties =
            Vec::from_iter(self.from.are_many().then(|| ("source", source.json())));
        properties.push(("radius", radius.into()));
        properties.extend(source.snap_json().map(|snap| ("source_snap", snap)));
        Ok(geojson::polygons(rings, Json::Object(properties)))
    }
}

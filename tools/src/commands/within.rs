//! `pspdb within`

use std::path::PathBuf;

use anyhow::Result;
use pspdb::{VertexId, Weight};

use crate::outline;
use crate::output::json::Json;
use crate::output::{self, Field, MapStyle, Table, geojson};
use crate::places::Place;
use crate::querying::{Answer, Querier, QueryOptions};
use crate::searching::parse_time;

/// Print every vertex within a distance of a source, nearest first
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  pspdb within roads.psp 17 600
  pspdb within roads.psp @8.68,50.11 600 --polygon > ten-minutes.geojson")]
pub struct Within {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT[,HEADING]
    source: VertexId,
    /// The greatest distance, in the units of the weights
    radius: Weight,
    /// Print the outline of all that is in range, as GeoJSON
    #[arg(long, conflicts_with_all = ["json", "spreadsheet", "parquet"], help_heading = "Output")]
    polygon: bool,
    /// Leave at this time, and follow the edges' schedules: in the metric's unit, or HH:MM[:SS]
    #[arg(long, value_name = "TIME", value_parser = parse_time, conflicts_with_all = ["polygon", "along"])]
    depart: Option<Weight>,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    query: QueryOptions,
}

impl Within {
    pub fn run(self) -> Result<()> {
        self.query.read(&self.store, &[], |querier| {
            let (snapshot, source) = (&querier.snapshot, querier.place(self.source)?);
            let near = match self.depart {
                Some(time) => snapshot.search().within_at(source.handle, self.radius, time)?,
                None => snapshot.within(source.handle, self.radius)?,
            };
            if self.polygon {
                let rings = outline::of_range(snapshot, &source, &near, self.radius, false)?;
                let mut properties = vec![("radius", self.radius.into())];
                properties.extend(source.snap_json().map(|snap| ("source_snap", snap)));
                let range = geojson::polygons(rings, Json::Object(properties));
                return output::print(|out| geojson::collection(out, [range]));
            }
            print(querier, &source, &near, self.style)
        })
    }
}

/// What a query finds near a source: a vertex, or a place of the user's.
pub trait Found: Field + Sync {
    fn vertex(&self) -> &VertexId;

    fn place(&self) -> Option<&Place> {
        None
    }
}

impl Found for VertexId {
    fn vertex(&self) -> &VertexId {
        self
    }
}

impl Found for Place {
    fn vertex(&self) -> &VertexId {
        &self.id
    }

    fn place(&self) -> Option<&Place> {
        Some(self)
    }
}

/// Prints vertices or places with their distances.
pub fn print<F: Found>(
    querier: &Querier,
    source: &Place,
    near: &[(F, Weight)],
    style: MapStyle,
) -> Result<()> {
    let (snapshot, columns) = (&querier.snapshot, querier.columns(&["vertex", "distance"]));
    let handle = |(found, _): &(F, _)| match found.place() {
        Some(place) => Ok(place.handle),
        None => snapshot.handle(found.vertex()),
    };
    let summed = near.iter().filter(|_| querier.along.is_some()).map(handle);
    let sums = querier.sums_to(source, summed.collect::<Result<Vec<_>, _>>()?.into_iter())?;
    let answer =
        |at: usize| Answer { distance: Some(near[at].1), sum: sums.get(at).copied().flatten() };
    if !style.geojson {
        let (mut table, from) = (Table::new(&columns, style.table), source.remark(style.table));
        table.rows(near.len(), |at, row| {
            querier.write(row.field(&near[at].0), answer(at));
            row.remark("source_snap", from.as_deref());
            row.remark(
                "snap",
                near[at].0.place().and_then(|place| place.remark(style.table)).as_deref(),
            );
        })?;
        return table.finish();
    }
    let points = geojson::positions(snapshot, near.iter().map(|(found, _)| found.vertex()))?;
    let features = near.iter().zip(points).enumerate().map(|(at, ((found, _), point))| {
        let (place, Answer { distance, sum }) = (found.place(), answer(at));
        let name = place.map_or_else(|| found.vertex().into(), Place::json);
        let mut properties: Vec<_> =
            columns.iter().cloned().zip([name, distance.into(), sum.into()]).collect();
        properties.extend(place.and_then(Place::snap_json).map(|snap| ("snap".into(), snap)));
        let point = place.and_then(|place| Some(place.snap.as_ref()?.coordinates)).or(point);
        geojson::feature(point.as_slice(), Json::Named(properties))
    });
    output::print(|out| geojson::collection(out, features))
}

//! `pspdb within`

use std::path::PathBuf;

use anyhow::Result;
use pspdb::{Snapshot, VertexId, Weight};

use crate::outline;
use crate::output::json::Json;
use crate::output::{self, MapStyle, Table, geojson};
use crate::reader::ReaderOptions;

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
    /// A vertex id, or @LON,LAT
    source: VertexId,
    /// The greatest distance, in the units of the weights
    radius: Weight,
    /// Print the outline of all that is in range, as GeoJSON
    #[arg(long, conflicts_with_all = ["json", "spreadsheet", "parquet"], help_heading = "Output")]
    polygon: bool,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    reader: ReaderOptions,
}

impl Within {
    pub fn run(self) -> Result<()> {
        self.reader.read(&self.store, &[], |reader| {
            let near = reader.snapshot.within(reader.vertex(self.source)?, self.radius)?;
            if self.polygon {
                let rings = outline::of_range(&reader.snapshot, &near, self.radius, false)?;
                let range =
                    geojson::polygons(rings, Json::Object(vec![("radius", self.radius.into())]));
                return output::print(|out| geojson::collection(out, [range]));
            }
            print(&reader.snapshot, &near, self.style)
        })
    }
}

/// Prints vertices with their distances.
pub fn print(snapshot: &Snapshot, near: &[(VertexId, Weight)], style: MapStyle) -> Result<()> {
    if !style.geojson {
        let mut table = Table::new(&["vertex", "distance"], style.table);
        table.rows(near.len(), |at, row| _ = row.field(&near[at].0).field(&near[at].1))?;
        return table.finish();
    }
    let points = geojson::positions(snapshot, near.iter().map(|(vertex, _)| vertex))?;
    let features = near.iter().zip(points).map(|((vertex, distance), point)| {
        let properties = vec![("vertex", vertex.into()), ("distance", (*distance).into())];
        geojson::feature(point.as_slice(), Json::Object(properties))
    });
    output::print(|out| geojson::collection(out, features))
}

//! `pspdb path`

use std::path::PathBuf;

use anyhow::{Context, Result};
use pspdb::{Snapshot, VertexId, Weight};

use crate::output::json::Json;
use crate::output::{self, MapStyle, Style, Table, geojson};
use crate::reader::ReaderOptions;

const COLUMNS: &[&str] = &["vertex", "distance", "edge"];

/// Print a shortest path
///
/// As CSV, each row has a vertex, its distance from the source, and the edge that leaves it.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  pspdb path roads.psp 17 4711 --json
  pspdb path roads.psp @8.68,50.11 @8.57,50.05 --geojson > route.geojson")]
pub struct Path {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT
    source: VertexId,
    /// A vertex id, or @LON,LAT
    target: VertexId,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    reader: ReaderOptions,
}

impl Path {
    pub fn run(self) -> Result<()> {
        self.reader.read(&self.store, &[], |reader| {
            let snapshot = &reader.snapshot;
            let path = snapshot.path(reader.vertex(self.source)?, reader.vertex(self.target)?)?;
            match path.as_ref() {
                path if self.style.table.json => output::line(json(path)),
                path if self.style.geojson => {
                    let vertices = path.iter().flat_map(|path| &path.vertices);
                    let points = geojson::positions(snapshot, vertices)?.into_iter().flatten();
                    let line = geojson::feature(&points.collect::<Vec<_>>(), json(path));
                    output::print(|out| geojson::collection(out, [line]))
                }
                Some(path) => steps(snapshot, path, self.style.table),
                None if self.style.table.parquet => Table::new(COLUMNS, self.style.table).finish(),
                None if self.style.table.empty_unreachable => {
                    Table::new(COLUMNS, self.style.table).finish()
                }
                None => output::line(output::distance(None)),
            }
        })
    }
}

fn json(path: Option<&pspdb::Path>) -> Json {
    Json::Object(vec![
        ("distance", path.map(|path| path.distance).into()),
        ("vertices", Json::list(path.iter().flat_map(|path| &path.vertices))),
        ("edges", Json::list(path.iter().flat_map(|path| &path.edges).copied())),
    ])
}

fn steps(snapshot: &Snapshot, path: &pspdb::Path, style: Style) -> Result<()> {
    let mut distances = vec![Weight::ZERO];
    for (at, ends) in path.vertices.windows(2).enumerate() {
        let edges = snapshot.edges_between(&ends[0], &ends[1])?;
        let step = edges.iter().filter(|edge| !edge.closed).map(|edge| edge.weight).min();
        let sum = step.and_then(|step| step.checked_add(distances[at]));
        distances.push(sum.context("the path uses an edge that is not there; run `pspdb verify`")?);
    }
    let mut table = Table::new(COLUMNS, style);
    table.rows(distances.len(), |at, row| {
        row.field(&path.vertices[at]).field(&distances[at]);
        if let Some(edge) = path.edges.get(at) {
            row.field(edge);
        }
    })?;
    table.finish()
}

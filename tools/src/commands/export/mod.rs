//! `pspdb export`

mod edges;
mod partitioners;
mod schedules;
mod turns;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use pspdb::Graph;

use self::partitioners::{write_hmetis, write_metis, write_scotch};
use crate::numbering::Numbering;
use crate::output::{self, Style, Table};
use crate::reader::ReaderOptions;

/// Print the current graph
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb export roads.psp > edges.csv
  pspdb export roads.psp --format coords > points.csv
  pspdb build edges.csv again.psp --coords points.csv")]
pub struct Export {
    /// The store
    store: PathBuf,
    /// What to print
    #[arg(long, default_value = "csv")]
    format: Format,
    /// The metric of the schedules [default: the first]
    #[arg(long, value_name = "NAME")]
    metric: Option<String>,
    /// In CSV, put an apostrophe before vertex ids that a spreadsheet would alter, such as 007
    #[arg(long)]
    spreadsheet: bool,
    /// Write the edges, the coordinates, the turns or the schedules as Parquet
    #[arg(long, conflicts_with = "spreadsheet")]
    parquet: bool,
    #[command(flatten)]
    reader: ReaderOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// source,target,weight,edge,closed, then metrics and attributes, which `build` reads back
    Csv,
    /// id,lon,lat, which `build --coords` reads back
    Coords,
    /// from,via,to,cost, which `build --turns` reads back
    Turns,
    /// source,target,time,weight,edge,period, which `build --schedule` reads back
    Schedules,
    /// The graph's shape, for METIS and KaHIP
    Metis,
    /// The graph's shape, for SCOTCH
    Scotch,
    /// The graph's shape, for KaHyPar
    Hmetis,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let is_table =
            matches!(self.format, Format::Csv | Format::Coords | Format::Turns | Format::Schedules);
        ensure!(
            is_table || !self.parquet,
            "--parquet applies only to the formats csv, coords, turns and schedules"
        );
        ensure!(
            self.metric.is_none() || matches!(self.format, Format::Schedules),
            "--metric applies only to the format schedules"
        );
        self.reader.read(&self.store, &[], |reader| {
            let graph = reader.snapshot.graph()?;
            let numbering = Numbering::new(&graph);
            let style =
                Style { spreadsheet: self.spreadsheet, parquet: self.parquet, ..Style::default() };
            if matches!(self.format, Format::Csv) && graph.has_turn_rules() {
                note!("note: the same routes also need the turn rules, from `--format turns`");
            }
            let (count, links) = (graph.vertex_count(), || numbering.links(&graph));
            match self.format {
                Format::Csv => edges::print(&graph, &numbering, style),
                Format::Turns => turns::print(&graph, &numbering, style),
                Format::Coords => coordinates(&graph, &numbering, style),
                Format::Schedules => schedules::print(&graph, self.metric.as_deref(), style),
                Format::Metis => output::print(|out| write_metis(out, count, &links())),
                Format::Scotch => output::print(|out| write_scotch(out, count, &links())),
                Format::Hmetis => output::print(|out| write_hmetis(out, count, &links())),
            }
        })
    }
}

fn coordinates(graph: &Graph, numbering: &Numbering, style: Style) -> Result<()> {
    let placed = numbering.vertices.iter().filter_map(|(id, point)| Some((id, (*point)?)));
    let placed: Vec<_> = placed.collect();
    ensure!(!placed.is_empty(), "the store has no coordinates; build it with --coords FILE");
    let degrees = graph.crs().is_none()
        && placed.iter().all(|(_, [lon, lat])| lon.abs() <= 360.0 && lat.abs() <= 90.0);
    let columns = if degrees { &["id", "lon", "lat"] } else { &["id", "x", "y"] };
    let mut table = Table::new(columns, style);
    table.rows(placed.len(), |at, row| {
        let (id, [lon, lat]) = &placed[at];
        row.field(*id).field(lon).field(lat);
    })?;
    table.finish()
}

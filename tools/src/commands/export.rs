//! `pspdb export`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use pspdb::{Edge, Graph};

use crate::export_formats::{write_hmetis, write_metis, write_scotch};
use crate::numbering::Numbering;
use crate::output::{self, Passed, Style, Table};
use crate::reader::ReaderOptions;

/// The edges that are formatted at a time.
const BLOCK: usize = 1 << 16;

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
    /// In CSV, put an apostrophe before vertex ids that a spreadsheet would alter, such as 007
    #[arg(long)]
    spreadsheet: bool,
    /// Write the edges or the coordinates as Parquet
    #[arg(long, conflicts_with = "spreadsheet")]
    parquet: bool,
    #[command(flatten)]
    reader: ReaderOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// source,target,weight,edge,closed, which `build` reads back
    Csv,
    /// id,lon,lat, which `build --coords` reads back
    Coords,
    /// The graph's shape, for METIS and KaHIP
    Metis,
    /// The graph's shape, for SCOTCH
    Scotch,
    /// The graph's shape, for KaHyPar
    Hmetis,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let is_table = matches!(self.format, Format::Csv | Format::Coords);
        ensure!(
            is_table || !self.parquet,
            "--parquet applies only to the edges and the coordinates"
        );
        self.reader.read(&self.store, &[], |reader| {
            let graph = reader.snapshot.graph()?;
            let numbering = Numbering::new(&graph);
            let style =
                Style { spreadsheet: self.spreadsheet, parquet: self.parquet, ..Style::default() };
            let (count, links) = (graph.vertex_count(), || numbering.links(&graph));
            match self.format {
                Format::Csv => edges(&graph, &numbering, style),
                Format::Coords => coordinates(&numbering, style),
                Format::Metis => output::print(|out| write_metis(out, count, &links())),
                Format::Scotch => output::print(|out| write_scotch(out, count, &links())),
                Format::Hmetis => output::print(|out| write_hmetis(out, count, &links())),
            }
        })
    }
}

/// An undirected edge is listed both ways, so that the file needs no flag to give the same answers.
fn edges(graph: &Graph, numbering: &Numbering, style: Style) -> Result<()> {
    let mut table = Table::new(&["source", "target", "weight", "edge", "closed"], style);
    let mut isolated = vec![true; graph.vertex_count()];
    let mut edges = graph.edges().peekable();
    while edges.peek().is_some() {
        let mut block: Vec<Edge> = Vec::new();
        for mut edge in edges.by_ref().take(BLOCK) {
            isolated[numbering.number(&edge.source)] = false;
            isolated[numbering.number(&edge.target)] = false;
            if graph.is_undirected() && edge.source != edge.target {
                block.push(edge.clone());
                std::mem::swap(&mut edge.source, &mut edge.target);
            }
            block.push(edge);
        }
        table.rows(block.len(), |at, row| {
            let Edge { source, target, weight, id, closed, .. } = &block[at];
            // The edge's id gets no apostrophe, which the readers take off vertex ids only.
            row.field(source)
                .field(target)
                .field(weight)
                .field(&Passed(itoa::Buffer::new().format(*id)))
                .field(closed);
        })?;
    }
    let isolated: Vec<_> = numbering.vertices.iter().zip(isolated).filter(|v| v.1).collect();
    table.rows(isolated.len(), |at, row| _ = row.field(&isolated[at].0.0))?;
    table.finish()
}

fn coordinates(numbering: &Numbering, style: Style) -> Result<()> {
    let placed = numbering.vertices.iter().filter_map(|(id, point)| Some((id, (*point)?)));
    let placed: Vec<_> = placed.collect();
    ensure!(!placed.is_empty(), "the store has no coordinates; build it with --coords FILE");
    let degrees = placed.iter().all(|(_, [lon, lat])| lon.abs() <= 360.0 && lat.abs() <= 90.0);
    let columns = if degrees { &["id", "lon", "lat"] } else { &["id", "x", "y"] };
    let mut table = Table::new(columns, style);
    table.rows(placed.len(), |at, row| {
        let (id, [lon, lat]) = &placed[at];
        row.field(*id).field(lon).field(lat);
    })?;
    table.finish()
}

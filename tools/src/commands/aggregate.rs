//! `pspdb aggregate`

use std::path::PathBuf;

use anyhow::Result;
use pspdb::files::Valued;
use pspdb::{Decay, Weight};

use crate::output::json::Json;
use crate::output::stream::Items;
use crate::output::{MapStyle, Table};
use crate::places::handles;
use crate::progress::Bar;
use crate::querying::{Querier, RouteOptions};
use crate::side_file::SideFile;
use crate::snapping::Given;
use crate::sources::{SourceOptions, Sources};

/// Print, for every vertex, the sum of the values within a distance of it
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  pspdb aggregate city.psp jobs.csv 600
  pspdb aggregate city.psp blocks.csv 1800 --column homes --sources shops.csv --reverse --decay linear")]
pub struct Aggregate {
    /// The store
    store: PathBuf,
    /// A table of vertices, or of lon and lat, with a number each; or `-`
    values: PathBuf,
    /// The greatest distance, in the units of the weights
    radius: Weight,
    /// The column with the numbers [default: `value`, or the only other one]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// How a value fades with its distance d
    #[arg(long, value_name = "KIND", default_value = "flat")]
    decay: Fading,
    /// Count a value half as much for each further such distance
    #[arg(long, value_name = "DISTANCE", conflicts_with = "decay")]
    half_life: Option<f64>,
    /// Print this column of the table of sources in place of their vertices
    #[arg(long, value_name = "COLUMN", requires = "sources", help_heading = "Places")]
    label: Option<String>,
    #[command(flatten)]
    from: SourceOptions,
    #[command(flatten)]
    style: MapStyle,
    #[command(flatten)]
    route: RouteOptions,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Fading {
    /// Not at all
    Flat,
    /// 1 - d / RADIUS
    Linear,
    /// exp(-d / RADIUS)
    #[value(alias = "exp")]
    Exponential,
}

impl Aggregate {
    pub fn run(self) -> Result<()> {
        let decay = self.half_life.map(Decay::HalfLife).unwrap_or(match self.decay {
            Fading::Flat => Decay::Flat,
            Fading::Linear => Decay::Linear,
            Fading::Exponential => Decay::Exponential,
        });
        self.route.read(&self.store, &self.from.files(&[&self.values]), |querier| {
            let querier = &Querier { label: self.label.as_deref(), ..querier };
            let (file, input) = SideFile::open(&self.values, &querier.snapshot)?;
            let mut rows = input.values(self.column.as_deref())?;
            rows.limit_to_memory();
            let split = |Valued { line, place, value, .. }| ((line, Given::Id(place)), value);
            let (given, values): (Vec<_>, Vec<_>) =
                rows.map(|row| row.map(split)).collect::<Result<_, _>>()?;
            let places = handles(&querier.snapper.places(&querier.snapshot, &file, &given)?);
            let (sources, bar) =
                (Sources::read(querier, self.from.sources.as_deref())?, Bar::new());
            let analysis = sources.analysis(querier, self.from.reverse)?.monitor(bar.monitor());
            let sums = analysis.aggregate_at(&places, &values, self.radius, decay)?;
            drop(bar);
            self.print(querier, &sources, &sums)
        })
    }

    fn print(&self, querier: &Querier, sources: &Sources, sums: &[f64]) -> Result<()> {
        if !self.style.geojson {
            let mut table = Table::new(&["vertex", "sum"], self.style.table);
            table.rows(sums.len(), |at, row| {
                row.field(&sources.get(at)).field(&sums[at]);
                row.remark("snap", sources.get(at).remark(self.style.table).as_deref());
            })?;
            return table.finish();
        }
        let points = (0..sums.len()).map(|at| sources.get(at).point(&querier.snapshot));
        let mut features = Items::features();
        features.points(&querier.snapshot, &points.collect::<Result<Vec<_>>>()?, |at| {
            Json::Object(vec![("vertex", sources.get(at).json()), ("sum", sums[at].into())])
        })?;
        features.finish()
    }
}

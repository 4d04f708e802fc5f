//! `pspdb matrix`

use std::path::PathBuf;

use anyhow::Result;

use super::query::COLUMNS;
use crate::output::{Repeated, Style, Table};
use crate::places::{Place, handles};
use crate::querying::{Answer, Querier, QueryOptions};

/// About how many distances are in memory at a time.
const BLOCK: usize = 1 << 18;

/// Print the distance from each source to each target, row by row
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb matrix roads.psp --sources depots.txt --targets shops.txt > matrix.csv
  pspdb matrix roads.psp --sources shops.csv --targets shops.csv --label name --along length
  echo 17 | pspdb matrix roads.psp --sources - --all")]
pub struct Matrix {
    /// The store
    store: PathBuf,
    /// A vertex id or @LON,LAT on each line, a table with lon and lat, or `-`
    #[arg(long, value_name = "FILE")]
    sources: PathBuf,
    /// A vertex id or @LON,LAT on each line, a table with lon and lat, or `-`
    #[arg(long, value_name = "FILE", required_unless_present = "all")]
    targets: Option<PathBuf>,
    /// Take as targets all the vertices that each source reaches
    #[arg(long, conflicts_with = "targets")]
    all: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    query: QueryOptions,
}

impl Matrix {
    pub fn run(self) -> Result<()> {
        let files: Vec<_> = [&*self.sources].into_iter().chain(self.targets.as_deref()).collect();
        self.query.read(&self.store, &files, |querier| {
            let (style, table) = (self.style, Table::new(&querier.columns(COLUMNS), self.style));
            let mut printer = Printer { querier, style, table };
            match &self.targets {
                Some(targets) => {
                    let [sources, targets] = querier.tables(&self.sources, targets)?;
                    printer.print_matrix(&sources, &targets)
                }
                None => querier
                    .table(&self.sources)?
                    .iter()
                    .try_for_each(|source| printer.print_reached(source)),
            }?;
            printer.table.finish()
        })
    }
}

/// A place as each of its rows shows it.
struct Shown {
    field: Repeated,
    snap: Option<String>,
}

struct Printer<'a> {
    querier: &'a Querier<'a>,
    style: Style,
    table: Table,
}

impl Printer<'_> {
    fn shown(&self, place: &Place) -> Shown {
        Shown { field: Repeated::new(place, self.style), snap: place.remark(self.style) }
    }

    fn print_matrix(&mut self, sources: &[Place], targets: &[Place]) -> Result<()> {
        let (querier, snapshot, columns) = (self.querier, &self.querier.snapshot, handles(targets));
        let rows = (BLOCK / targets.len().max(1)).max(rayon::current_num_threads());
        // For one block, the library can tell whether preparing the targets pays.
        let prepared = (sources.len() > rows).then(|| snapshot.targets(&columns)).transpose()?;
        let targets: Vec<_> = targets.iter().map(|place| self.shown(place)).collect();
        for sources in sources.chunks(rows) {
            let (from, with_sums) = (handles(sources), |(distances, sums)| (distances, Some(sums)));
            let (distances, sums) = match (&prepared, querier.along) {
                (Some(prepared), None) => (prepared.matrix(&from)?, None),
                (Some(prepared), Some(name)) => with_sums(prepared.matrix_along(&from, name)?),
                (None, None) => (snapshot.matrix(&from, &columns)?, None),
                (None, Some(name)) => with_sums(snapshot.matrix_along(&from, &columns, name)?),
            };
            let sources: Vec<_> = sources.iter().map(|place| self.shown(place)).collect();
            self.table.rows(sources.len() * targets.len(), |at, row| {
                let (from, to) = (at / targets.len(), at % targets.len());
                let entry = |matrix: &pspdb::Matrix| matrix.get(from, to).ok().flatten();
                let (source, target) = (&sources[from], &targets[to]);
                let answer =
                    Answer { distance: entry(&distances), sum: sums.as_ref().and_then(entry) };
                querier.write(row.field(&source.field).field(&target.field), answer);
                row.remark("source_snap", source.snap.as_deref());
                row.remark("target_snap", target.snap.as_deref());
            })?;
        }
        Ok(())
    }

    fn print_reached(&mut self, source: &Place) -> Result<()> {
        let (querier, shown) = (self.querier, self.shown(source));
        let distances = querier.snapshot.one_to_all(source.handle)?;
        let mut reached = distances.iter().peekable();
        while reached.peek().is_some() {
            let block = reached.by_ref().take(BLOCK).collect::<Result<Vec<_>, _>>()?;
            let sums = querier.sums_to(source, block.iter().map(|(vertex, _)| vertex))?;
            self.table.rows(block.len(), |at, row| {
                let answer =
                    Answer { distance: Some(block[at].1), sum: sums.get(at).copied().flatten() };
                querier.write(row.field(&shown.field).field(&block[at].0), answer);
                row.remark("source_snap", shown.snap.as_deref());
            })?;
        }
        Ok(())
    }
}

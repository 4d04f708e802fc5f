//! `pspdb query`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use pspdb::files::{Pair, Rows};
use pspdb::{AsVertex, Snapshot, VertexId};

use crate::output::json::Json;
use crate::output::{self, Field, Passed, Style, Table};
use crate::reader::{Reader, ReaderOptions};
use crate::vertices::SideFile;

pub const COLUMNS: &[&str] = &["source", "target", "distance"];

/// The pairs in a block: few enough to stay in the cache between reading, answering and printing.
const BLOCK: u64 = 1 << 14;
/// Under a memory budget each block sweeps the store, so blocks are as large as the budget allows.
const LARGEST_BLOCK: u64 = 1 << 20;
const BUDGET_BYTES_A_PAIR: u64 = 512;

/// Print the distance between two vertices, or for each pair in a file
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(override_usage = "pspdb query [OPTIONS] <STORE> <SOURCE> <TARGET>
       pspdb query [OPTIONS] <STORE> --pairs <FILE>")]
#[command(after_help = "\
Examples:
  pspdb query roads.psp 17 4711
  pspdb query roads.psp @8.68,50.11 @8.57,50.05 --with closures.csv
  pspdb query roads.psp --pairs trips.csv --memory-budget 256MiB > distances.csv")]
pub struct Query {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT
    #[arg(required_unless_present = "pairs", conflicts_with = "pairs")]
    source: Option<VertexId>,
    /// A vertex id, or @LON,LAT
    #[arg(required_unless_present = "pairs")]
    target: Option<VertexId>,
    /// A table of sources and targets, or a DIMACS .p2p file, or `-`
    #[arg(long, value_name = "FILE")]
    pairs: Option<PathBuf>,
    /// Print that table's other columns after the distance
    #[arg(long, requires = "pairs", conflicts_with = "source")]
    keep_columns: bool,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    reader: ReaderOptions,
}

impl Query {
    pub fn run(self) -> Result<()> {
        let Some(path) = self.pairs.as_deref() else {
            return self.reader.read(&self.store, &[], |reader| self.one(reader));
        };
        self.reader.read(&self.store, &[path], |reader| match reader.snapshot.has_names()? {
            true => self.many::<VertexId>(reader, path),
            false => self.many::<u64>(reader, path),
        })
    }

    fn one(&self, reader: &Reader) -> Result<()> {
        let end = |id: &Option<VertexId>| reader.vertex(id.clone().context("give two vertices")?);
        let (source, target) = (end(&self.source)?, end(&self.target)?);
        let distance = reader.snapshot.distance(&source, &target)?;
        if self.style.parquet {
            let mut table = Table::new(COLUMNS, self.style);
            table.rows(1, |_, row| _ = row.field(&source).field(&target).field(&distance))?;
            return table.finish();
        } else if self.style.empty_unreachable && distance.is_none() {
            return output::line("");
        } else if !self.style.json {
            return output::line(output::distance(distance));
        }
        let values = [(&source).into(), (&target).into(), distance.into()];
        output::line(Json::Object(COLUMNS.iter().copied().zip(values).collect()))
    }

    /// Reads each block while the other threads answer and print the one before it.
    fn many<V: Id>(&self, reader: &Reader, path: &Path) -> Result<()> {
        let snapshot = &reader.snapshot;
        let (file, input) = SideFile::open(path, snapshot)?;
        let budget = self.reader.resources.memory_budget.unwrap_or(0);
        let size = (budget / BUDGET_BYTES_A_PAIR).clamp(BLOCK, LARGEST_BLOCK) as usize;
        let mut rows = input.keep_columns(self.keep_columns).pairs()?;
        let mut table = Table::new(&with_others(COLUMNS, rows.other_columns()), self.style);
        let [mut ready, mut next] =
            [(); 2].map(|()| Block::<V> { pairs: vec![], lines: vec![], others: vec![] });
        ready.read(&mut rows, size, reader, &file)?;
        while !ready.pairs.is_empty() {
            let mut answered = Ok(());
            let read = rayon::in_place_scope(|scope| {
                scope.spawn(|_| answered = ready.answer(snapshot, &file, &mut table));
                next.read(&mut rows, size, reader, &file)
            });
            answered.and(read)?;
            std::mem::swap(&mut ready, &mut next);
        }
        if rows.blank_rows() > 0 {
            let blank = output::counted(rows.blank_rows(), "empty row");
            note!(
                "warning: skipped {blank} of the pairs, so later answers are not in their pairs' rows"
            );
        }
        table.finish()
    }
}

/// The result's own columns and then the user's, which get `_in` after a name that is taken.
fn with_others(own: &[&str], others: &[String]) -> Vec<String> {
    let mut columns: Vec<String> = own.iter().map(ToString::to_string).collect();
    for mut name in others.iter().cloned() {
        while columns.contains(&name) {
            name += "_in";
        }
        columns.push(name);
    }
    columns
}

/// A vertex in a block. Where no id is a name, a plain number takes a third of the memory.
trait Id: AsVertex + Field + Sync + From<u64> {
    fn of(id: VertexId) -> Result<Self>;
}

impl Id for u64 {
    fn of(id: VertexId) -> Result<Self> {
        id.as_number().with_context(|| format!("unknown vertex {}", output::shown(&id)))
    }
}

impl Id for VertexId {
    fn of(id: VertexId) -> Result<Self> {
        Ok(id)
    }
}

struct Block<V> {
    pairs: Vec<(V, V)>,
    lines: Vec<u64>,
    /// The other fields of each pair, one pair after the other.
    others: Vec<String>,
}

impl<V: Id> Block<V> {
    fn read(
        &mut self,
        rows: &mut Rows<'_, Pair>,
        size: usize,
        reader: &Reader,
        file: &SideFile,
    ) -> Result<()> {
        self.pairs.clear();
        self.lines.clear();
        self.others.clear();
        for row in rows.take(size) {
            let Pair { line, source, target, others, .. } = row?;
            if !others.is_empty() {
                self.others.extend(others);
            }
            let end = |id| match id {
                VertexId::Number(number) => Ok(V::from(number)),
                name => reader.snap(name).and_then(V::of).map_err(|error| file.at(line, error)),
            };
            self.pairs.push((end(source)?, end(target)?));
            self.lines.push(line);
        }
        Ok(())
    }

    fn answer(&self, snapshot: &Snapshot, file: &SideFile, table: &mut Table) -> Result<()> {
        let distances = snapshot.distances(&self.pairs).map_err(|e| file.place(&self.lines, e))?;
        let width = self.others.len() / self.pairs.len();
        table.rows(distances.len(), |at, row| {
            let (source, target) = &self.pairs[at];
            row.field(source).field(target).field(&distances[at]);
            self.others[at * width..][..width]
                .iter()
                .for_each(|other| _ = row.field(&Passed(other)));
        })
    }
}

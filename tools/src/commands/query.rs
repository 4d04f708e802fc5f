//! `pspdb query`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use pspdb::files::{Pair, Rows};
use pspdb::{AsVertex, VertexId, Weight};

use crate::output::json::Json;
use crate::output::{self, Field, Passed, Row, Style, Table};
use crate::querying::{Answer, Querier, QueryOptions};
use crate::searching::Goal;
use crate::side_file::SideFile;
use crate::snapping::{Given, point_in};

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
  pspdb query roads.psp 17 4711 --along length --avoid toll=yes
  pspdb query roads.psp 17 4711 --depart 7:30
  pspdb query roads.psp --pairs trips.csv --memory-budget 256MiB > distances.csv")]
pub struct Query {
    /// The store
    store: PathBuf,
    /// A vertex id, or @LON,LAT[,HEADING]
    #[arg(required_unless_present = "pairs", conflicts_with = "pairs")]
    source: Option<VertexId>,
    /// A vertex id, or @LON,LAT[,HEADING]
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
    query: QueryOptions,
    #[command(flatten)]
    goal: Goal,
}

impl Query {
    pub fn run(self) -> Result<()> {
        let Some(path) = self.pairs.as_deref() else {
            return self
                .query
                .read_for(self.goal.clone(), &self.store, &[], |querier| self.one(querier));
        };
        self.query.read_for(self.goal.clone(), &self.store, &[path], |querier| {
            match querier.snapshot.has_names()? {
                true => self.many::<VertexId>(querier, path),
                false => self.many::<u64>(querier, path),
            }
        })
    }

    fn one(&self, querier: &Querier) -> Result<()> {
        let end = |id: &Option<VertexId>| querier.place(id.clone().context("give two vertices")?);
        let (source, target) = (end(&self.source)?, end(&self.target)?);
        let answer = match querier.along.is_none() && querier.goal.is_shortest() {
            false => querier.answers(&[(source.handle, target.handle)])?[0],
            true => Answer {
                distance: querier.snapshot.distance(source.handle, target.handle)?,
                sum: None,
            },
        };
        let columns = querier.columns(COLUMNS);
        let numbers = &[answer.distance, answer.sum][..columns.len() - 2];
        if self.style.parquet {
            let mut table = Table::new(&columns, self.style);
            table.rows(1, |_, row| querier.write(row.field(&source).field(&target), answer))?;
            return table.finish();
        } else if !self.style.json {
            let text =
                |&number: &Option<Weight>| match number.is_none() && self.style.empty_unreachable {
                    true => String::new(),
                    false => output::distance(number),
                };
            return output::line(numbers.iter().map(text).collect::<Vec<_>>().join(","));
        }
        let values =
            [source.json(), target.json()].into_iter().chain(numbers.iter().map(|&n| n.into()));
        let snaps = [("source_snap", &source), ("target_snap", &target)].into_iter();
        let snaps = snaps.filter_map(|(key, place)| Some((key.to_owned(), place.snap_json()?)));
        output::line(Json::Named(columns.into_iter().zip(values).chain(snaps).collect()))
    }

    /// Reads each block while the other threads answer and print the one before it.
    fn many<V: Id>(&self, querier: &Querier, path: &Path) -> Result<()> {
        let (file, mut input) = SideFile::open(path, &querier.snapshot)?;
        if let Some(column) = querier.label {
            input = input.label(column);
        }
        let budget = self.query.route.reader.resources.memory_budget.unwrap_or(0);
        let size = (budget / BUDGET_BYTES_A_PAIR).clamp(BLOCK, LARGEST_BLOCK) as usize;
        let mut rows = input.keep_columns(self.keep_columns).pairs()?;
        let columns = output::with_others(querier.columns(COLUMNS), rows.other_columns());
        let (mut table, style) = (Table::new(&columns, self.style), self.style);
        let [mut ready, mut next] = [(); 2].map(|()| Block::<V>::new());
        ready.read(&mut rows, size)?;
        while !ready.lines.is_empty() {
            let mut answered = Ok(());
            let read = rayon::in_place_scope(|scope| {
                scope.spawn(|_| answered = ready.answer(querier, &file, &mut table, style));
                next.read(&mut rows, size)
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

/// A vertex in a block. Where no id is a name, a plain number takes a third of the memory.
trait Id: AsVertex + Clone + Field + Sync + Into<VertexId> + Sized {
    /// Gives the id back if it must be looked up as a place.
    fn of(id: VertexId) -> Result<Self, VertexId>;
}

impl Id for u64 {
    #[inline]
    fn of(id: VertexId) -> Result<Self, VertexId> {
        id.as_number().ok_or(id)
    }
}

impl Id for VertexId {
    fn of(id: VertexId) -> Result<Self, VertexId> {
        if point_in(&id).is_some() { Err(id) } else { Ok(id) }
    }
}

struct Block<V> {
    /// The pairs, as long as all are plain vertices.
    pairs: Vec<(V, V)>,
    /// Otherwise the two ends of each, with their line.
    ends: Vec<(u64, Given)>,
    lines: Vec<u64>,
    labels: Vec<[String; 2]>,
    /// The other fields of each pair, one pair after the other.
    others: Vec<String>,
}

impl<V: Id> Block<V> {
    fn new() -> Self {
        Self { pairs: vec![], ends: vec![], lines: vec![], labels: vec![], others: vec![] }
    }

    fn read(&mut self, rows: &mut Rows<'_, Pair>, size: usize) -> Result<()> {
        self.pairs.clear();
        self.ends.clear();
        self.lines.clear();
        self.labels.clear();
        self.others.clear();
        for row in rows.take(size) {
            let Pair { line, source, target, labels, others, .. } = row?;
            if !others.is_empty() {
                self.others.extend(others);
            }
            match (V::of(source), V::of(target), labels) {
                (Ok(source), Ok(target), None) if self.ends.is_empty() => {
                    self.pairs.push((source, target))
                }
                (source, target, labels) => {
                    for ((source, target), &line) in self.pairs.drain(..).zip(&self.lines) {
                        self.ends.extend([source, target].map(|id| (line, Given::Id(id.into()))));
                    }
                    let given = |end: Result<V, _>| Given::Id(end.map_or_else(|id| id, V::into));
                    self.ends.extend([source, target].map(|end| (line, given(end))));
                    self.labels.extend(labels.map(|labels| *labels));
                }
            }
            self.lines.push(line);
        }
        Ok(())
    }

    fn answer(
        &self,
        querier: &Querier,
        file: &SideFile,
        table: &mut Table,
        style: Style,
    ) -> Result<()> {
        let width = self.others.len() / self.lines.len();
        let rest = |at: usize, row: &mut Row, answer: Answer| {
            querier.write(row, answer);
            self.others[at * width..][..width]
                .iter()
                .for_each(|other| _ = row.field(&Passed(other)));
        };
        if self.ends.is_empty() {
            let answers = querier.answers(&self.pairs).map_err(|e| file.place(&self.lines, e))?;
            return table.rows(answers.len(), |at, row| {
                rest(at, row.field(&self.pairs[at].0).field(&self.pairs[at].1), answers[at]);
            });
        }
        let mut places = querier.snapper.places(&querier.snapshot, file, &self.ends)?;
        for (place, label) in places.iter_mut().zip(self.labels.as_flattened()) {
            place.label = Some(label.clone());
        }
        let (places, _) = places.as_chunks::<2>();
        let pairs: Vec<_> =
            places.iter().map(|[source, target]| (source.handle, target.handle)).collect();
        let answers = querier.answers(&pairs)?;
        table.rows(answers.len(), |at, row| {
            let [source, target] = &places[at];
            rest(at, row.field(source).field(target), answers[at]);
            row.remark("source_snap", source.remark(style).as_deref());
            row.remark("target_snap", target.remark(style).as_deref());
        })
    }
}

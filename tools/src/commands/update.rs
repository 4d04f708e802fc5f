//! `pspdb update`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, anyhow, ensure};
use pspdb::files::Input;
use pspdb::{Batch, DecimalMark, Durability, Edges, Receipt, Store, Weight};

use crate::changes::{Changes, Reading};
use crate::options::Resources;
use crate::output::json::Json;
use crate::output::{self, counted};
use crate::schedules::ScheduleFile;
use crate::searching::parse_time;

/// The skipped rows that are named one by one.
const SHOWN: u64 = 20;

/// Change weights, close and open edges, insert and delete edges and vertices
///
/// Reads CSV `op,source,target,weight[,edge]`, where `op` is set, reset, close, open, insert,
/// delete, insert-vertex or delete-vertex, or turn with a column `via`. A row may give `edge` without
/// its ends. Prints `committed ROWS` after each batch, and checkpoints at the end. A batch is applied
/// whole or not at all.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb update roads.psp traffic.csv
  echo close,90,91 | pspdb update roads.psp -
  pspdb update roads.psp --speeds speeds.csv --skip-missing
  pspdb update roads.psp --schedule rush-hours.csv
  pspdb update roads.psp --close-area flood.geojson
  tail -n +1 -f feed.csv | pspdb update roads.psp - --batch-size 1 --resume feed")]
pub struct Update {
    /// The store
    store: PathBuf,
    /// The changes, or `-`
    file: PathBuf,
    /// FILE is a feed of speeds, `from,to,km/h`, which set the metric `time`
    #[arg(long)]
    speeds: bool,
    /// FILE is a table of schedules, `source,target,time,weight`, each of which counts as one row
    #[arg(long, conflicts_with_all = ["speeds", "round", "batch_size", "resume", "AreaChange"])]
    schedule: bool,
    /// The time after which they repeat [default: that of the metric's schedules, or 86400]
    #[arg(long, value_name = "N", requires = "schedule", value_parser = parse_time)]
    period: Option<Weight>,
    #[command(flatten)]
    area: AreaChange,
    /// The metric of the weights, turn costs and resets [default: the first, and all for a reset]
    #[arg(long, value_name = "NAME")]
    metric: Option<String>,
    /// Round weights to their metric's decimals, rather than refuse finer ones
    #[arg(long)]
    round: bool,
    /// Commit after every N rows [default: the whole file is one batch]
    #[arg(long, value_name = "N")]
    batch_size: Option<NonZeroUsize>,
    /// Leave out the rows that name an unknown vertex or edge, and report them
    #[arg(long)]
    skip_missing: bool,
    /// Do not wait for the disk after each batch; a power cut may lose the last ones
    #[arg(long)]
    relaxed: bool,
    /// Store `NAME:ROWS` with each batch, and first pass over the rows that the store has of NAME
    #[arg(long, value_name = "NAME")]
    resume: Option<String>,
    /// Store this text with the batch, such as a position in a feed; `inspect` shows it
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["resume", "batch_size"])]
    token: Option<String>,
    /// Settle weights such as 1,250: point or comma
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
    /// Keep the partitions and the index, however many insertions wear them
    #[arg(long)]
    no_rebuild: bool,
    /// Print a line of JSON for each batch, with its sequence number and the new edges' ids
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    resources: Resources,
}

/// What to do to the edges that touch an area.
#[derive(clap::Args)]
#[group(multiple = false, conflicts_with_all = ["speeds", "batch_size", "resume"])]
struct AreaChange {
    /// FILE has polygons, in GeoJSON or WKT: close the edges that touch them
    #[arg(long)]
    close_area: bool,
    /// The same, but open those edges
    #[arg(long)]
    open_area: bool,
    /// The same, but give those edges the weights that they were built with
    #[arg(long)]
    reset_area: bool,
}

type ChangeAll = for<'b> fn(&'b mut Batch, Edges) -> &'b mut Batch;

impl AreaChange {
    fn change(&self) -> Option<ChangeAll> {
        let changes: [(bool, ChangeAll); 3] = [
            (self.close_area, Batch::close_all),
            (self.open_area, Batch::open_all),
            (self.reset_area, Batch::reset_all),
        ];
        changes.into_iter().find_map(|(given, change)| given.then_some(change))
    }
}

/// Counts of rows. Those that were skipped count as committed, so that it is a place in the file.
#[derive(Default)]
struct Tally {
    committed: u64,
    skipped: u64,
}

impl Tally {
    fn skip(&mut self, receipt: &Receipt, place: impl Fn(pspdb::Error) -> anyhow::Error) {
        for error in &receipt.skipped {
            self.skipped += 1;
            if self.skipped <= SHOWN {
                note!("skipped {}", place(error.clone()));
            }
        }
    }
}

impl Update {
    pub fn run(self) -> Result<()> {
        self.resources.threads.limit()?;
        let durability = if self.relaxed { Durability::Relaxed } else { Durability::Synced };
        let options = self.resources.open_options().auto_rebuild(!self.no_rebuild);
        let store = options.durability(durability).open(&self.store)?;
        let mut tally = Tally::default();
        let fed = self.feed(&store, &mut tally);
        if tally.skipped > 0 {
            note!("skipped {} in all", counted(tally.skipped, "row"));
        }
        let saved = store.checkpoint();
        fed.and(saved.map_err(Into::into)).map_err(|error| match tally.committed {
            0 => error,
            rows => anyhow!(
                "{}\n{} had been committed before this",
                output::describe(&error),
                counted(rows, "row")
            ),
        })?;
        self.resources.report(&store.snapshot());
        Ok(())
    }

    fn feed(&self, store: &Store, tally: &mut Tally) -> Result<()> {
        let Self { decimal_mark, round, speeds, .. } = *self;
        let reading = Reading { decimal_mark, metric: self.metric.as_deref(), round, speeds };
        reading.metric.map(|name| store.snapshot().metric(name)).transpose()?;
        if let Some(change) = self.area.change() {
            return self.change_area(store, reading.empty_batch(), change);
        } else if self.schedule {
            return self.change_schedules(store, reading.empty_batch(), tally);
        }
        let mut changes = Changes::open(&self.file, &store.snapshot(), reading)?;
        tally.committed = self.pass_over(store, &mut changes)?;
        let size = self.batch_size.map_or(usize::MAX, Into::into);
        for first in [true].into_iter().chain(std::iter::repeat(false)) {
            let mut batch = changes.batch(size, &store.snapshot())?;
            let committed = tally.committed + batch.len() as u64;
            if batch.is_empty() && !first {
                break;
            } else if batch.is_empty() && self.token.is_none() {
                return self.acknowledge(store, committed, None);
            }
            let resume = self.resume.as_ref().map(|name| format!("{name}:{committed}"));
            if let Some(token) = resume.or(self.token.clone()) {
                batch.token(token);
            }
            batch.skip_missing(self.skip_missing);
            let receipt = store.commit(batch).map_err(|error| changes.place(error))?;
            tally.committed = committed;
            tally.skip(&receipt, |error| changes.place(error));
            self.acknowledge(store, committed, Some(&receipt))?;
        }
        Ok(())
    }

    /// Commits a change to an area, which counts as one row.
    fn change_area(&self, store: &Store, mut batch: Batch, change: ChangeAll) -> Result<()> {
        let area = Input::open(&self.file)?.area()?;
        let edges = store.snapshot().count(Edges::Area(&area))?;
        ensure!(
            edges > 0 || self.skip_missing,
            "{}: no edge touches the area; its points must be longitude and latitude, or x and y",
            self.file.display()
        );
        note!("the area touches {}", counted(edges as u64, "edge"));
        change(&mut batch, Edges::Area(&area));
        if let Some(token) = &self.token {
            batch.token(token.as_str());
        }
        let receipt = store.commit(batch).map_err(|error| anyhow!("{error:#}"))?;
        self.acknowledge(store, 1, Some(&receipt))
    }

    fn change_schedules(&self, store: &Store, mut batch: Batch, tally: &mut Tally) -> Result<()> {
        let snapshot = store.snapshot();
        let known =
            snapshot.metric(self.metric.as_deref().unwrap_or(snapshot.metric_name()))?.period()?;
        let numeric_ids = !snapshot.has_names()?;
        let file =
            ScheduleFile::read(&self.file, self.period.or(known), numeric_ids, self.decimal_mark)?;
        file.rows.iter().for_each(|row| _ = batch.push_schedule(row));
        if let Some(token) = &self.token {
            batch.token(token.as_str());
        }
        batch.skip_missing(self.skip_missing);
        let receipt = store.commit(batch).map_err(|error| file.place(error))?;
        tally.committed = file.rows.len() as u64;
        tally.skip(&receipt, |error| file.place(error));
        self.acknowledge(store, tally.committed, Some(&receipt))
    }

    /// Reads past the rows of this feed that the store has, and returns their number.
    fn pass_over(&self, store: &Store, changes: &mut Changes) -> Result<u64> {
        let (snapshot, Some(name)) = (store.snapshot(), &self.resume) else { return Ok(0) };
        let token = String::from_utf8_lossy(snapshot.token().unwrap_or_default());
        let rows = token.rsplit_once(':').filter(|(feed, _)| feed == name);
        let Some(rows) = rows.and_then(|(_, rows)| rows.parse::<u64>().ok()) else { return Ok(0) };
        for read in 0..rows {
            ensure!(
                changes.rows.next().transpose()?.is_some(),
                "the store has {} of `{name}`, but the file has only {read}; give the feed from its \
                 start, or use another name",
                counted(rows, "row")
            );
        }
        note!("resuming `{name}` after {}", counted(rows, "row"));
        Ok(rows)
    }

    fn acknowledge(&self, store: &Store, committed: u64, receipt: Option<&Receipt>) -> Result<()> {
        let printed = match self.json {
            false => output::line(format_args!("committed {committed}")),
            true => output::line(Json::Object(vec![
                ("committed", committed.into()),
                ("sequence", store.snapshot().sequence().into()),
                ("edges", Json::list(receipt.iter().flat_map(|r| &r.edge_ids).copied())),
                ("skipped", receipt.map_or(0, |receipt| receipt.skipped.len()).into()),
            ])),
        };
        // To stop because nobody listens would drop the remaining changes in silence.
        printed.or_else(|error| if output::is_closed_pipe(&error) { Ok(()) } else { Err(error) })
    }
}

//! `pspdb metric`

use std::path::PathBuf;

use anyhow::{Result, anyhow, ensure};
use pspdb::{Batch, DecimalMark, Snapshot, Weight};

use crate::options::Resources;
use crate::output::{self, Passed, Style, Table};
use crate::reader::ReaderOptions;
use crate::side_file::SideFile;
use crate::weights;

/// List, add and drop the metrics of a store, or replace all the weights of one
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb metric list roads.psp
  pspdb metric add roads.psp time travel-times.gr.gz
  pspdb metric add roads.psp rush --from time
  pspdb metric set roads.psp rush model.csv --column seconds --round
  pspdb metric drop roads.psp rush")]
pub struct Metric {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print each metric and its decimals; the first is the default
    List {
        /// The store
        store: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        reader: ReaderOptions,
    },
    /// Index another weight for every edge, and leave the other metrics as they are
    Add {
        #[command(flatten)]
        subject: Subject,
        #[command(flatten)]
        source: Source,
        /// Round the weights to this many decimals [default: the fewest that are exact]
        #[arg(long, value_name = "N")]
        decimals: Option<u8>,
    },
    /// Replace the weight of every edge, in one commit
    Set {
        #[command(flatten)]
        subject: Subject,
        #[command(flatten)]
        source: Source,
        /// Round weights to the metric's decimals, rather than refuse finer ones
        #[arg(long)]
        round: bool,
    },
    /// Remove a metric, unless it is the only one
    Drop {
        #[command(flatten)]
        subject: Subject,
    },
}

#[derive(clap::Args)]
struct Subject {
    /// The store
    store: PathBuf,
    /// The metric
    name: String,
    #[command(flatten)]
    resources: Resources,
}

/// Where the weights come from.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
struct Source {
    /// A table of weights by `source,target` or `edge`, a DIMACS graph, or one weight a line in the
    /// order of `export`; or `-`
    #[arg(required_unless_present = "from")]
    file: Option<PathBuf>,
    /// Copy this numeric attribute or metric; `add` also copies a metric's turn costs and schedules
    #[arg(long, value_name = "NAME", conflicts_with_all = ["file", "column", "decimal_mark"])]
    from: Option<String>,
    /// The table's column of weights [default: the metric's name, `weight`, or the only other one]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Settle weights such as 1,250: point or comma
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
}

impl Source {
    /// A weight for each edge. With `most_decimals`, a finer one in the file is refused.
    fn read(
        &self,
        snapshot: &Snapshot,
        metric: &str,
        most_decimals: Option<u8>,
    ) -> Result<Vec<Weight>> {
        let graph = snapshot.graph()?;
        let Some(path) = &self.file else {
            return weights::copied(&graph, self.from.as_deref().unwrap_or(metric));
        };
        let (file, mut input) = SideFile::open(path, snapshot)?;
        if let Some(mark) = self.decimal_mark {
            input = input.decimal_mark(mark);
        }
        let rows = input.metrics([metric]).weights(self.column.as_deref())?;
        weights::matched(&graph, &file, rows, most_decimals)
    }
}

impl Subject {
    fn commit(&self, fill: impl FnOnce(&Snapshot, &mut Batch) -> Result<()>) -> Result<()> {
        self.resources.threads.start()?;
        let (store, mut batch) = (self.resources.open_options().open(&self.store)?, Batch::new());
        fill(&store.snapshot(), &mut batch)?;
        store.commit(batch).map_err(|error| anyhow!("{error:#}"))?;
        store.checkpoint()?;
        self.resources.report(&store.snapshot());
        output::line(format_args!(
            "metrics: {}",
            output::printable(&store.snapshot().metrics().join(", "))
        ))
    }
}

impl Metric {
    pub fn run(self) -> Result<()> {
        match self.action {
            Action::List { store, json, reader } => {
                reader.read(&store, &[], |reader| list(&reader.snapshot, Style { json, ..Style::default() }))
            }
            Action::Add { subject, source, decimals } => subject.commit(|snapshot, batch| {
                let name = &*subject.name;
                ensure!(
                    !snapshot.metrics().contains(&name),
                    "the store has a metric `{name}` already; `pspdb metric set` replaces its weights"
                );
                if let Some(from) = source.from.as_deref().filter(|from| snapshot.metrics().contains(from)) {
                    ensure!(decimals.is_none(), "a copy of `{from}` keeps its decimals; leave out `--decimals`");
                    batch.copy_metric(name, from);
                    return Ok(());
                }
                batch.add_metric(name, source.read(snapshot, name, None)?, decimals);
                if snapshot.info()?.turns {
                    note!("note: a new metric obeys the restrictions, but starts without turn costs");
                }
                Ok(())
            }),
            Action::Set { subject, source, round } => subject.commit(|snapshot, batch| {
                let (name, decimals) = (&*subject.name, snapshot.metric(&subject.name)?.info()?.decimals);
                let weights = source.read(snapshot, name, (!round).then_some(decimals))?;
                batch.metric(name).round(round).set_weights(weights);
                Ok(())
            }),
            Action::Drop { subject } => subject.commit(|_, batch| {
                batch.drop_metric(&subject.name);
                Ok(())
            }),
        }
    }
}

fn list(snapshot: &Snapshot, style: Style) -> Result<()> {
    let names = snapshot.metrics();
    let decimals = names.iter().map(|name| Ok(u64::from(snapshot.metric(name)?.info()?.decimals)));
    let decimals = decimals.collect::<Result<Vec<_>>>()?;
    let mut table = Table::new(&["metric", "decimals"], style);
    table.rows(names.len(), |at, row| _ = row.field(&Passed(names[at])).field(&decimals[at]))?;
    table.finish()
}

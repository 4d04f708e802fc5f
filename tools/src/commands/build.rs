//! `pspdb build`

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use pspdb::{ReadOptions, Weight};

use super::inspect::summary;
use crate::options::{
    GraphOptions, IndexOptions, Threads, blame_options, one_standard_input, parse_size,
};
use crate::output::counted;
use crate::progress::Bar;
use crate::schedules::ScheduleFile;
use crate::searching::parse_time;

/// The lost changes that are named one by one.
const SHOWN: usize = 20;

/// Build a store from a graph file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb build roads.gr.gz roads.psp --coords roads.co.gz
  pspdb build city.osm.pbf bike.psp --profile bike
  pspdb build tomorrow.osm.pbf city.psp --force --keep-changes
  pspdb build europe.gr europe.psp --coords europe.co --memory-budget 1GiB
  pspdb build links.csv links.psp --columns from,to,minutes --undirected
  pspdb build roads.gr roads.psp --index p-td-p --partitions 64 --force")]
pub struct Build {
    /// The graph, plain or compressed, or `-`
    input: PathBuf,
    /// The directory to create
    store: PathBuf,
    /// Replace a store that is already there; its readers go on undisturbed
    #[arg(long)]
    force: bool,
    /// Keep that store's schedules, closures, changed weights and token, and report those that find no edge
    #[arg(long, requires = "force")]
    keep_changes: bool,
    /// A table source,target,time,weight of the first metric's weights by time of day, for --depart
    #[arg(long, value_name = "FILE")]
    schedule: Option<PathBuf>,
    /// The time after which those schedules repeat [default: 86400]
    #[arg(long, value_name = "N", requires = "schedule", value_parser = parse_time)]
    period: Option<Weight>,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    index: IndexOptions,
    #[command(flatten)]
    threads: Threads,
    /// Build within this much memory, such as 1GiB, with scratch files beside the store
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Resources")]
    memory_budget: Option<u64>,
}

/// The store's directory if it is there, which may be a disk of its own, and else the one above.
fn scratch_directory(store: &Path) -> &Path {
    let parent = store.parent().filter(|parent| !parent.as_os_str().is_empty());
    if store.is_dir() { store } else { parent.unwrap_or(Path::new(".")) }
}

impl Build {
    pub fn run(self) -> Result<()> {
        let (start, builder) = (Instant::now(), self.index.builder().force(self.force));
        builder.check(&self.store).map_err(blame_options)?;
        self.threads.start()?;
        // Reading writes only files without a name, so until then a signal may simply end the process.
        one_standard_input([Some(&*self.input), self.schedule.as_deref()])?;
        let reading = ReadOptions::new().scratch_directory(scratch_directory(&self.store));
        let (reading, builder) = match self.memory_budget {
            Some(bytes) => (reading.memory_budget(bytes), builder.memory_budget(bytes)),
            None => (reading, builder),
        };
        let mut graph = self.graph.read_with(&self.input, reading)?;
        if let Some(path) = &self.schedule {
            let numeric_ids = graph.vertices().all(|(id, _)| id.as_number().is_some());
            let file = ScheduleFile::read(path, self.period, numeric_ids, self.graph.decimal_mark)?;
            graph.set_schedules(None, &file.rows).map_err(|error| file.place(error))?;
        }
        let bar = Bar::new();
        let builder = builder.monitor(bar.interruptible()?);
        let (store, lost) = match self.keep_changes {
            true => builder.rebuild(&graph, &self.store)?,
            false => (builder.build(&graph, &self.store)?, Vec::new()),
        };
        drop(bar);
        note!("{}\n{}", graph.report(), summary(&store.snapshot().info()?));
        lost.iter().take(SHOWN).for_each(|error| note!("lost a change: {error}"));
        if !lost.is_empty() {
            note!("lost {} in all", counted(lost.len() as u64, "change"));
        }
        note!("built {} in {:.2} s", self.store.display(), start.elapsed().as_secs_f64());
        Ok(())
    }
}

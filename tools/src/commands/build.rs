//! `pspdb build`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;

use super::inspect::summary;
use crate::options::{GraphOptions, IndexOptions, Threads, blame_options};
use crate::progress::Bar;

/// Build a store from a graph file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb build roads.gr.gz roads.psp --coords roads.co.gz
  pspdb build city.osm.pbf bike.psp --profile bike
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
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    index: IndexOptions,
    #[command(flatten)]
    threads: Threads,
}

impl Build {
    pub fn run(self) -> Result<()> {
        let (start, builder) = (Instant::now(), self.index.builder().force(self.force));
        builder.check(&self.store).map_err(blame_options)?;
        self.threads.start()?;
        // Nothing is written while reading, so until then a signal may simply end the process.
        let graph = self.graph.read(&self.input)?;
        let bar = Bar::new();
        let store = builder.monitor(bar.interruptible()?).build(&graph, &self.store)?;
        drop(bar);
        note!("{}\n{}", graph.report(), summary(&store.snapshot().info()?));
        note!("built {} in {:.2} s", self.store.display(), start.elapsed().as_secs_f64());
        Ok(())
    }
}

//! `pspdb compact`

use std::path::PathBuf;

use anyhow::Result;

use super::inspect::summary;
use crate::options::Resources;
use crate::progress::Bar;

/// Partition and index the current graph afresh, while readers go on
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb compact roads.psp
  pspdb compact europe.psp --memory-budget 1GiB
  pspdb compact roads.psp --decimals 2")]
pub struct Compact {
    /// The store
    store: PathBuf,
    /// Keep weights to this many decimals from now on; refused if one would be rounded
    #[arg(long, value_name = "N")]
    decimals: Option<u8>,
    #[command(flatten)]
    resources: Resources,
}

impl Compact {
    pub fn run(self) -> Result<()> {
        self.resources.threads.start()?;
        let store = self.resources.open_options().open(&self.store)?;
        let bar = Bar::new();
        let monitor = bar.interruptible()?;
        match (self.resources.memory_budget, self.decimals) {
            (Some(budget), decimals) => store.compact_within(budget, decimals, &monitor)?,
            (None, Some(decimals)) => store.rescale(decimals, &monitor)?,
            (None, None) => store.compact(&monitor)?,
        }
        drop(bar);
        note!("{}", summary(&store.snapshot().info()?));
        self.resources.report(&store.snapshot());
        Ok(())
    }
}

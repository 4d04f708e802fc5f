//! How the commands that only read open a store.

use std::path::{Path, PathBuf};

use anyhow::Result;
use pspdb::{DecimalMark, Snapshot};

use crate::changes::{Changes, Reading};
use crate::options::{Resources, one_standard_input};

#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct ReaderOptions {
    /// Answer as if the changes in this file were made, and leave the store alone
    #[arg(long, value_name = "FILE")]
    with: Option<PathBuf>,
    /// Settle weights such as 1,250 in that file: point or comma
    #[arg(long, value_name = "MARK", requires = "with")]
    decimal_mark: Option<DecimalMark>,
    #[command(flatten)]
    pub resources: Resources,
}

pub struct Reader {
    pub snapshot: Snapshot,
}

impl ReaderOptions {
    /// Runs `work` on the latest snapshot of `store`. `files` are those that it will read: the
    /// threads start at once if there are any, and otherwise only when they are needed.
    pub fn read(
        &self,
        store: &Path,
        files: &[&Path],
        work: impl FnOnce(&Reader) -> Result<()>,
    ) -> Result<()> {
        self.read_metric(store, files, None, work)
    }

    /// As [`read`](Self::read), under a metric, which is also that of the weights in `--with`.
    pub fn read_metric(
        &self,
        store: &Path,
        files: &[&Path],
        metric: Option<&str>,
        work: impl FnOnce(&Reader) -> Result<()>,
    ) -> Result<()> {
        one_standard_input(files.iter().copied().map(Some).chain([self.with.as_deref()]))?;
        let threads = self.resources.threads;
        if files.is_empty() { threads.limit() } else { threads.start() }?;
        let store = self.resources.open_options().read_only(true).open(store)?;
        let mut snapshot =
            metric.map_or(Ok(store.snapshot()), |name| store.snapshot().metric(name))?;
        if let Some(path) = &self.with {
            let reading = Reading { decimal_mark: self.decimal_mark, metric, ..Reading::default() };
            let mut changes = Changes::open(path, &snapshot, reading)?;
            let batch = changes.batch(usize::MAX, &snapshot)?;
            snapshot = snapshot.what_if(&batch).map_err(|error| changes.place(error))?;
        }
        let reader = Reader { snapshot };
        work(&reader)?;
        self.resources.report(&reader.snapshot);
        Ok(())
    }
}

//! How the commands that only read open a store.

use std::path::{Path, PathBuf};

use anyhow::Result;
use pspdb::files::Listed;
use pspdb::{DecimalMark, Snapshot, VertexId};

use crate::changes::Changes;
use crate::options::{Resources, one_standard_input};
use crate::vertices::{Finder, SideFile};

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
    finder: Finder,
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
        one_standard_input(files.iter().copied().map(Some).chain([self.with.as_deref()]))?;
        let threads = self.resources.threads;
        if files.is_empty() { threads.limit() } else { threads.start() }?;
        let store = self.resources.open_options().read_only(true).open(store)?;
        let (mut snapshot, finder) = (store.snapshot(), Finder::default());
        if let Some(path) = &self.with {
            let mut changes = Changes::open(path, &snapshot, self.decimal_mark)?;
            let batch = changes.batch(usize::MAX, &snapshot, &finder)?;
            snapshot = snapshot.what_if(&batch).map_err(|error| changes.place(error))?;
        }
        let reader = Reader { snapshot, finder };
        work(&reader)?;
        self.resources.report(&reader.snapshot);
        Ok(())
    }
}

impl Reader {
    /// The vertex that an id or a place stands for.
    pub fn vertex(&self, id: VertexId) -> Result<VertexId> {
        self.finder.find(&self.snapshot, id)
    }

    /// As [`vertex`](Self::vertex), but leaves an unknown id for the query to refuse.
    pub fn snap(&self, id: VertexId) -> Result<VertexId> {
        self.finder.snap(&self.snapshot, id)
    }

    /// The vertices in a list of ids and places.
    pub fn list(&self, path: &Path) -> Result<Vec<VertexId>> {
        let (file, input) = SideFile::open(path, &self.snapshot)?;
        let find = |row: Listed| self.vertex(row.id).map_err(|error| file.at(row.line, error));
        let mut rows = input.ids()?;
        rows.limit_to_memory();
        rows.map(|row| find(row?)).collect()
    }
}

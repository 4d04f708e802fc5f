//! Reads a file of changes as batches, and remembers the line of each change.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use pspdb::files::{Op, Rows, Update};
use pspdb::{Batch, DecimalMark, Snapshot, VertexId};

use crate::vertices::{Finder, SideFile};

pub struct Changes {
    pub rows: Rows<'static, Update>,
    file: SideFile,
    /// The lines of the latest batch.
    lines: Vec<u64>,
}

impl Changes {
    pub fn open(path: &Path, snapshot: &Snapshot, mark: Option<DecimalMark>) -> Result<Self> {
        let (file, mut input) = SideFile::open(path, snapshot)?;
        if let Some(mark) = mark {
            input = input.decimal_mark(mark);
        }
        Ok(Self { rows: input.updates()?, file, lines: Vec::new() })
    }

    /// The next `most` rows, without waiting for one more. Places snap to vertices of `snapshot`.
    pub fn batch(&mut self, most: usize, snapshot: &Snapshot, finder: &Finder) -> Result<Batch> {
        let (mut batch, mut inserted) = (Batch::new(), HashSet::new());
        self.lines.clear();
        // A whole file in one batch must fit in memory.
        if most == usize::MAX {
            self.rows.limit_to_memory();
        }
        for row in self.rows.by_ref().take(most) {
            let mut row = row?;
            if row.op == Op::InsertVertex {
                inserted.insert(row.source.clone());
            }
            let snap = |id: VertexId| match id.as_name().is_none() || inserted.contains(&id) {
                true => Ok(id),
                false => finder.snap(snapshot, id).map_err(|error| self.file.at(row.line, error)),
            };
            row.source = snap(row.source)?;
            row.target = row.target.map(snap).transpose()?;
            batch.push(&row);
            self.lines.push(row.line);
        }
        Ok(batch)
    }

    /// Names the file and the line in an error about the latest batch.
    pub fn place(&self, error: pspdb::Error) -> anyhow::Error {
        self.file.place(&self.lines, error)
    }
}

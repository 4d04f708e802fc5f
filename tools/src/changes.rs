//! Reads a file of changes as batches, and remembers the line of each change.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use pspdb::files::{Op, Rows, Update};
use pspdb::{Batch, DecimalMark, Snapshot, VertexId};

use crate::side_file::SideFile;
use crate::snapping::Snapper;

/// How to take a file's rows.
#[derive(Clone, Copy, Default)]
pub struct Reading<'a> {
    pub decimal_mark: Option<DecimalMark>,
    /// The metric of the weights, if not the first.
    pub metric: Option<&'a str>,
    pub round: bool,
    /// The file is a feed of speeds.
    pub speeds: bool,
}

impl Reading<'_> {
    pub fn empty_batch(self) -> Batch {
        let mut batch = Batch::new();
        batch.metric(self.metric).round(self.round);
        batch
    }
}

pub struct Changes {
    pub rows: Rows<'static, Update>,
    file: SideFile,
    /// What each batch starts as.
    empty: Batch,
    snapper: Snapper,
    /// The lines of the latest batch.
    lines: Vec<u64>,
}

impl Changes {
    pub fn open(path: &Path, snapshot: &Snapshot, reading: Reading) -> Result<Self> {
        let (file, mut input) = SideFile::open(path, snapshot)?;
        if let Some(mark) = reading.decimal_mark {
            input = input.decimal_mark(mark);
        }
        let rows = match reading.speeds {
            true => input.speeds()?,
            false => {
                let mut metrics = snapshot.metrics();
                metrics.sort_by_key(|&name| Some(name) != reading.metric);
                input.metrics(metrics).updates()?
            }
        };
        let (empty, snapper) = (reading.empty_batch(), Snapper::to_vertices());
        Ok(Self { rows, file, empty, snapper, lines: Vec::new() })
    }

    /// The next `most` rows, without waiting for one more. Places snap to vertices of `snapshot`.
    pub fn batch(&mut self, most: usize, snapshot: &Snapshot) -> Result<Batch> {
        let (mut batch, mut inserted) = (self.empty.clone(), HashSet::new());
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
                false => {
                    self.snapper.vertex(snapshot, id).map_err(|error| self.file.at(row.line, error))
                }
            };
            row.source = snap(row.source)?;
            row.target = row.target.map(snap).transpose()?;
            row.via = row.via.into_iter().map(snap).collect::<Result<_>>()?;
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

//! The stored labels and highways of one direction.

use super::label::{Highway, Label};
use crate::error::Result;
use crate::storage::column::{Column, ColumnId, RowLayout, Sink, Source};

const SHAPE: ColumnId = ColumnId::metric(0);
const BYTES: ColumnId = ColumnId::metric(1);
const HIGHWAYS: ColumnId = ColumnId::metric(2);

/// Forward, distances run from a vertex to the landmarks; backward, from them to it.
#[derive(Clone)]
pub(super) struct Labels {
    pub shape: RowLayout,
    pub bytes: Column<u8>,
    /// A chunk for each cell.
    pub highways: Column<u64>,
}

impl Labels {
    #[inline(always)]
    pub fn of(&self, v: u32) -> Result<Label<'_>> {
        self.bytes.slice(self.shape.span(v)?).map(Label)
    }

    #[inline]
    pub fn highway(&self, cell: u32) -> Result<Highway<'_>> {
        let table = self.highways.chunk(cell)?;
        Ok(Highway { table, landmarks: table.len().isqrt() })
    }

    /// Adds empty labels, until there are as many as `vertices`.
    pub fn extend_to(&mut self, vertices: usize) -> Result<()> {
        self.shape.extend_to(vertices)?;
        self.bytes.add_empty_chunks(self.shape.chunk_count())
    }

    /// Replaces the labels of some vertices of one chunk, which ascend.
    pub fn replace(&mut self, labels: &[(u32, Vec<u8>)]) -> Result<()> {
        let Some(&(first, _)) = labels.first() else { return Ok(()) };
        let (mut parts, mut growth) = (Vec::new(), Vec::new());
        for (v, label) in labels {
            let old = self.shape.span(*v)?;
            parts.push((old.range(), &label[..]));
            growth.push((*v, label.len() as i64 - i64::from(old.len)));
        }
        self.bytes.splice(self.shape.chunk_of(first), parts)?;
        self.shape.resize(&growth)
    }

    pub fn save(&self, sink: &mut Sink) {
        self.shape.save(sink, SHAPE);
        self.bytes.save(sink, BYTES);
        self.highways.save(sink, HIGHWAYS);
    }

    pub fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            shape: RowLayout::load(source, SHAPE)?,
            bytes: Column::load(source, BYTES)?,
            highways: Column::load(source, HIGHWAYS)?,
        })
    }
}

//! The stored labels of one direction.
//!
//! Chunk `c` holds the rows from `c << shift`: where each starts and the last ends, in 4 bytes
//! each, then the rows, then a [`STEP`] of padding. So a changed row rewrites one chunk and no more.

use super::row::{Layout, Row, WIDTHS, longest, too_long, with_width};
use crate::error::{Error, ErrorKind, Result};
use crate::index::context::Seed;
use crate::simd::join::{STEP, read};
use crate::storage::column::{Column, ColumnId, Sink, Source, Span};
use crate::system::tasks;

const CHUNK_BYTES: usize = 16 << 10;
const MOST_SHIFT: u32 = 10;

const BYTES: [ColumnId; 2] = [ColumnId::metric(0), ColumnId::metric(1)];
/// The width, the shift and the dense hubs, from the lowest byte up.
const LAYOUTS: [ColumnId; 2] = [ColumnId::metric(2), ColumnId::metric(3)];
const ROWS: [ColumnId; 2] = [ColumnId::metric(4), ColumnId::metric(5)];

#[derive(Clone)]
pub(super) struct Labels {
    bytes: Column<u8>,
    pub layout: Layout,
    shift: u32,
    rows: u32,
}

#[cold]
fn malformed() -> Error {
    Error::damaged("a hub label is malformed")
}

/// A chunk of `rows`, each appended by `write`.
fn chunk_of(
    rows: std::ops::Range<u32>,
    mut write: impl FnMut(u32, &mut Vec<u8>) -> Result<()>,
) -> Result<Vec<u8>> {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES.min(rows.len() << 8));
    chunk.resize(4 * (rows.len() + 1), 0);
    for (at, v) in (rows.start..=rows.end).enumerate() {
        let start = i32::try_from(chunk.len()).map_err(|_| {
            Error::new(ErrorKind::TooLarge, "a hub label is over 2 GB; use another index")
        })?;
        chunk[4 * at..][..4].copy_from_slice(&start.to_le_bytes());
        if v < rows.end {
            write(v, &mut chunk)?;
        }
    }
    chunk.extend([0; STEP]);
    Ok(chunk)
}

impl Labels {
    /// Labels of about `entries` outside the dense part. `label` appends those of one vertex.
    pub fn new(
        layout: Layout,
        rows: u32,
        entries: usize,
        label: impl Fn(u32, &mut Vec<Seed>) -> Result<()> + Sync,
    ) -> Result<Self> {
        let sparse_bytes = entries * (2 + layout.width) / rows.max(1) as usize;
        let row_bytes = 6 + layout.dense * layout.width + sparse_bytes;
        let shift = (CHUNK_BYTES / row_bytes).max(1).ilog2().min(MOST_SHIFT);
        let mut labels = Self { bytes: Column::default(), layout, shift, rows };
        let chunks: Vec<u32> = (0..rows.div_ceil(1 << shift)).collect();
        // A few at a time, so that no second copy of them all is held.
        for wave in chunks.chunks(256) {
            let encode = |&chunk: &u32| {
                let mut entries = Vec::new();
                chunk_of(labels.rows_of(chunk), |v, out| {
                    entries.clear();
                    label(v, &mut entries).map(|()| layout.encode(&entries, out))
                })
            };
            let encoded = tasks::try_map(wave, encode)?;
            for (&chunk, bytes) in wave.iter().zip(encoded) {
                labels.bytes.set_chunk(chunk, &bytes)?;
            }
        }
        Ok(labels)
    }

    pub fn save(&self, sink: &mut Sink, side: usize) {
        self.bytes.save(sink, BYTES[side]);
        let layout = self.layout.width | (self.shift as usize) << 8 | self.layout.dense << 16;
        sink.number(LAYOUTS[side], layout as u64);
        sink.number(ROWS[side], self.rows.into());
    }

    pub fn load(source: &Source, side: usize) -> Result<Self> {
        let number = source.number(LAYOUTS[side])?;
        let layout = Layout { width: number as u8 as usize, dense: (number >> 16) as u16 as usize };
        let shift = u32::from((number >> 8) as u8);
        if !WIDTHS.contains(&layout.width) || shift > MOST_SHIFT {
            return Err(malformed());
        }
        let rows = source.number(ROWS[side])? as u32;
        Ok(Self { bytes: Column::load(source, BYTES[side])?, layout, shift, rows })
    }

    pub fn len(&self) -> u32 {
        self.rows
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    fn rows_of(&self, chunk: u32) -> std::ops::Range<u32> {
        let start = chunk << self.shift;
        start..start.saturating_add(1 << self.shift).min(self.rows)
    }

    /// The row of `v` and the [`STEP`] after it.
    #[inline(always)]
    pub fn raw(&self, v: u32) -> Result<&[u8]> {
        let chunk = v >> self.shift;
        let start = 4 * (v - (chunk << self.shift));
        let ends = self.bytes.slice(Span { chunk, start, len: 8 })?;
        let ends = read::<8>(ends.first_chunk().ok_or_else(malformed)?);
        let (start, end) = (ends as u32, (ends >> 32) as u32);
        let len = end.wrapping_sub(start).saturating_add(STEP as u32);
        self.bytes.slice(Span { chunk, start, len })
    }

    /// `W` is the layout's width.
    #[inline(always)]
    pub fn parse<'a, const W: usize>(&self, raw: &'a [u8]) -> Result<Row<'a, W>> {
        Row::parse(raw, self.layout.dense).ok_or_else(malformed)
    }

    #[inline(always)]
    pub fn row<const W: usize>(&self, v: u32) -> Result<Row<'_, W>> {
        self.parse(self.raw(v)?)
    }

    /// The distance of `hub` in the label of `v`, or infinity.
    #[inline]
    pub fn get(&self, v: u32, hub: u32) -> Result<u64> {
        with_width!(self.layout.width, |W| Ok(self.row::<W>(v)?.get(hub)))
    }

    #[inline]
    pub fn for_each(&self, v: u32, visit: impl FnMut(Seed)) -> Result<()> {
        with_width!(self.layout.width, |W| self.row::<W>(v)?.entries().for_each(visit));
        Ok(())
    }

    /// The same labels with room for `distance`, if they have none.
    pub fn widened(&self, distance: u64) -> Result<Option<Self>> {
        let Layout { width: old, dense } = self.layout;
        if distance <= longest(old) {
            return Ok(None);
        }
        let width = WIDTHS.into_iter().find(|&width| distance <= longest(width));
        let width = width.ok_or_else(too_long)?;
        let entries = self.bytes().saturating_sub(self.rows as usize * dense * old) / (2 + old);
        let label = |v, entries: &mut Vec<Seed>| self.for_each(v, |entry| entries.push(entry));
        Self::new(Layout { width, dense }, self.rows, entries, label).map(Some)
    }

    /// Replaces labels, or adds them at the end. They ascend by vertex, and fit the width.
    pub fn write(&mut self, labels: &[(u32, Vec<Seed>)]) -> Result<()> {
        let shift = self.shift;
        self.rows = self.rows.max(labels.last().map_or(0, |last| last.0 + 1));
        for run in labels.chunk_by(|a, b| a.0 >> shift == b.0 >> shift) {
            let (chunk, mut run) = (run[0].0 >> shift, run.iter().peekable());
            let bytes = chunk_of(self.rows_of(chunk), |v, out| {
                match run.next_if(|label| label.0 == v) {
                    Some((_, entries)) => self.layout.encode(entries, out),
                    None => self.raw(v).map(|raw| out.extend(&raw[..raw.len() - STEP]))?,
                }
                Ok(())
            })?;
            self.bytes.set_chunk(chunk, &bytes)?;
        }
        Ok(())
    }
}

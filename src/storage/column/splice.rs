//! Changes the lengths of rows, which copies just the chunks that hold them.

use std::ops::Range;

use super::chunk::out_of_range;
use super::element::Element;
use super::packed::{Packed, with_column};
use super::row_layout::RowLayout;
use super::typed::{Column, Span};
use crate::error::{Error, ErrorKind, Result};

impl<T: Element> Column<T> {
    /// Replaces ranges of a chunk, which ascend, by values of any length.
    pub fn splice<'a>(
        &mut self,
        chunk: u32,
        parts: impl IntoIterator<Item = (Range<usize>, &'a [T])>,
    ) -> Result<()> {
        let (old, mut done) = (self.chunk(chunk)?, 0);
        let mut new = Vec::with_capacity(old.len() + old.len() / 16 + 16);
        for (range, values) in parts {
            new.extend_from_slice(old.get(done..range.start).ok_or_else(out_of_range)?);
            new.extend_from_slice(values);
            done = range.end;
        }
        new.extend_from_slice(old.get(done..).ok_or_else(out_of_range)?);
        self.set_chunk(chunk, &new)
    }

    /// Adds empty chunks, until there are `count`.
    pub fn add_empty_chunks(&mut self, count: u32) -> Result<()> {
        (self.chunks()..count).try_for_each(|chunk| self.set_chunk(chunk, &[]))
    }
}

impl Packed {
    /// Inserts each value before its position in the chunk as it is now. The positions ascend.
    pub fn insert(&mut self, chunk: u32, values: &[(usize, u64)]) -> Result<()> {
        self.widen_for(values.iter().map(|value| value.1).max().unwrap_or(0))?;
        with_column!(self, |column| {
            let narrow: Vec<_> = values.iter().map(|&(at, value)| (at, [value as _])).collect();
            column.splice(chunk, narrow.iter().map(|(at, value)| (*at..*at, &value[..])))
        })
    }

    /// See [`Column::add_empty_chunks`].
    pub fn add_empty_chunks(&mut self, count: u32) -> Result<()> {
        with_column!(self, |column| column.add_empty_chunks(count))
    }
}

impl RowLayout {
    /// Adds empty rows, until there are `rows`. Its columns may then need more chunks.
    pub fn extend_to(&mut self, rows: usize) -> Result<()> {
        for row in self.rows() as u32..rows as u32 {
            let before = row.checked_sub(1).filter(|&before| self.share_a_chunk(before, row));
            self.ends.set(row, before.map_or(Ok(0), |before| self.ends.get(before))?)?;
        }
        Ok(())
    }

    /// Notes that some rows of one chunk, which ascend, have grown by these numbers of elements.
    pub fn resize(&mut self, mut growth: &[(u32, i64)]) -> Result<()> {
        let Some(&(first, _)) = growth.first() else { return Ok(()) };
        let rows = first..self.rows_of(self.chunk_of(first)..self.chunk_of(first) + 1).end;
        let (span, mut moved) = (Span { len: rows.len() as u32, ..Span::flat(first) }, 0);
        let mut ends = Vec::with_capacity(rows.len());
        for (row, end) in rows.zip(self.ends.slice(span)?.iter()) {
            while growth.first().is_some_and(|own| own.0 == row) {
                (moved, growth) = (moved + growth[0].1, &growth[1..]);
            }
            let too_long = |_| Error::new(ErrorKind::TooLarge, "a row has more than 2^32 entries");
            ends.push(u32::try_from(end.wrapping_add_signed(moved)).map_err(too_long)?);
        }
        self.ends.write(span, ends.iter().map(|&end| end.into()))
    }
}

//! Cuts columns into rows of varying length, so that no row straddles two chunks.

use std::ops::Range;

use super::chunk::out_of_range;
use super::element::Element;
use super::packed::{Ints, Packed, with_ints};
use super::persistent::{ColumnId, Sink, Source};
use super::typed::{Column, FLAT_SHIFT, Span};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::Spill;

/// The elements that a chunk should hold, on average.
const CHUNK_ELEMENTS: usize = 4096;
/// A column that would have more chunks than this gets chunks of up to 8 times the usual size
/// instead, since every read goes through its table of chunks, which should stay in the cache.
const MANY_CHUNKS: usize = 2048;

/// Where each row lies in a column of rows, like the offsets of a compressed sparse row array.
/// Columns whose rows have the same lengths, such as the heads and weights of arcs, share one.
///
/// Every chunk holds `1 << shift` rows, so chunk `c` starts with row `c << shift`. `ends[r]` is
/// where row `r` ends, in elements from the start of its chunk.
#[derive(Clone, Default)]
pub(crate) struct RowLayout {
    pub(super) ends: Packed,
    shift: u32,
}

impl RowLayout {
    pub fn new(lengths: impl ExactSizeIterator<Item = usize> + Clone) -> Result<Self> {
        Self::new_in(&Spill::default(), lengths)
    }

    /// As [`new`](Self::new), within a memory budget.
    pub fn new_in(
        spill: &Spill,
        lengths: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Result<Self> {
        let total: usize = lengths.clone().sum();
        let elements = (total / MANY_CHUNKS).clamp(CHUNK_ELEMENTS, 8 * CHUNK_ELEMENTS);
        let shift = (elements * lengths.len() / total.max(1)).max(1).ilog2().min(FLAT_SHIFT);
        let mut ends = spill.array::<u32>();
        ends.reserve(lengths.len())?;
        for (row, length) in lengths.enumerate() {
            let start = if row % (1 << shift) == 0 { 0 } else { ends[row - 1] as usize };
            let end = u32::try_from(start + length);
            ends.push(end.map_err(|_| {
                Error::new(ErrorKind::TooLarge, "a row has more than 2^32 entries")
            })?)?;
        }
        Ok(Self { ends: Packed::flat_in(spill, ends.iter().map(|&end| end.into()))?, shift })
    }

    /// The layout in which row `r` is `offsets[r + 1] - offsets[r]` elements long.
    pub fn from_offsets(offsets: &[u32]) -> Result<Self> {
        Self::new(offsets.windows(2).map(|pair| (pair[1] - pair[0]) as usize))
    }

    pub fn load(source: &Source, id: ColumnId) -> Result<Self> {
        let shift = source.number(id.companion())?.min(u64::from(FLAT_SHIFT)) as u32;
        Ok(Self { ends: Packed::load(source, id)?, shift })
    }

    pub fn save(&self, sink: &mut Sink, id: ColumnId) {
        self.ends.save(sink, id);
        sink.number(id.companion(), u64::from(self.shift));
    }

    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    /// The number of chunks in a column with this layout.
    pub fn chunk_count(&self) -> u32 {
        self.rows().div_ceil(1 << self.shift) as u32
    }

    pub fn chunk_of(&self, row: u32) -> u32 {
        row >> self.shift
    }

    pub fn share_a_chunk(&self, row: u32, other: u32) -> bool {
        self.chunk_of(row) == self.chunk_of(other)
    }

    /// The rows that `chunks` hold.
    pub fn rows_of(&self, chunks: Range<u32>) -> Range<u32> {
        let first = |chunk: u32| (u64::from(chunk) << self.shift).min(self.rows() as u64) as u32;
        first(chunks.start)..first(chunks.end)
    }

    /// Where `row` lies.
    #[inline(always)]
    pub fn span(&self, row: u32) -> Result<Span> {
        let chunk = row.wrapping_shr(self.shift);
        // A row starts where the row before it ends, unless it is the first of its chunk.
        let before = u32::from(row != chunk.wrapping_shl(self.shift));
        let pair = self.ends.slice(Span { len: 1 + before, ..Span::flat(row - before) })?;
        let (first, end) = with_ints!(pair, |pair| (pair[0] as u32, pair[before as usize] as u32));
        let start = first * before;
        Ok(Span { chunk, start, len: end.checked_sub(start).ok_or_else(out_of_range)? })
    }

    /// Takes as many of `rows`, from the first on, as lie in one chunk. Returns the span of all
    /// their elements, and where each of those rows ends in the chunk.
    #[inline(always)]
    pub fn run(&self, rows: Range<u32>) -> Result<(Span, Ints<'_>)> {
        let first = self.span(rows.start)?;
        let len = rows.end.min((first.chunk + 1) << self.shift) - rows.start;
        let ends = self.ends.slice(Span { len, ..Span::flat(rows.start) })?;
        let len = (ends.get(len as usize - 1) as u32).checked_sub(first.start);
        Ok((Span { len: len.ok_or_else(out_of_range)?, ..first }, ends))
    }

    /// Starts to bring what [`span`](Self::span) reads into the cache.
    #[inline(always)]
    pub fn prefetch(&self, row: u32) -> Result<()> {
        self.ends.prefetch(row)
    }

    /// Gets what [`span`](Self::span) reads for `rows`. See [`Column::fetch_together`].
    pub fn fetch_rows(&self, rows: impl Iterator<Item = u32>) -> Result<()> {
        self.ends.fetch_elements(rows)
    }

    /// As [`span`](Self::span), by arithmetic alone. The caller knows that the earlier row `first`
    /// lies at `span`, and that all rows from `first` to `row` are equally long.
    #[inline(always)]
    pub fn span_in_run(&self, (first, span): (u32, Span), row: u32) -> Span {
        let chunk = row.wrapping_shr(self.shift);
        let (from, base) = std::hint::select_unpredictable(
            chunk == span.chunk,
            (first, span.start),
            (chunk.wrapping_shl(self.shift), 0),
        );
        Span { chunk, start: base + (row - from) * span.len, len: span.len }
    }

    /// Where each chunk would lie in one array of all rows.
    fn chunks(&self) -> Result<Vec<Range<usize>>> {
        let mut start = 0;
        let range = |first: usize| {
            let length =
                self.ends.get((self.rows().min(first + (1 << self.shift)) - 1) as u32)? as usize;
            start += length;
            Ok(start - length..start)
        };
        (0..self.rows()).step_by(1 << self.shift).map(range).collect()
    }

    /// A column with this layout whose elements, counted across all rows, are `value(0)`, `value(1)`...
    pub fn column<T: Element>(&self, value: impl Fn(usize) -> T) -> Result<Column<T>> {
        self.column_in(&Spill::default(), value)
    }

    /// As [`column`](Self::column), within a memory budget.
    pub fn column_in<T: Element>(
        &self,
        spill: &Spill,
        value: impl Fn(usize) -> T,
    ) -> Result<Column<T>> {
        Column::from_chunks_in(
            spill,
            self.chunks()?.into_iter().map(|range| range.map(&value).collect::<Vec<T>>()),
        )
    }

    /// As [`column`](Self::column), in as few bits as the values need.
    pub fn packed(&self, value: impl Fn(usize) -> u64) -> Result<Packed> {
        self.packed_in(&Spill::default(), value)
    }

    /// As [`packed`](Self::packed), within a memory budget.
    pub fn packed_in(&self, spill: &Spill, value: impl Fn(usize) -> u64) -> Result<Packed> {
        let chunks = self.chunks()?;
        let max = (0..chunks.last().map_or(0, |last| last.end)).map(&value).max().unwrap_or(0);
        Packed::from_chunks_in(spill, max, chunks.into_iter().map(|range| range.map(&value)))
    }

    /// A column of zeros with this layout, wide enough for values up to `max`.
    pub fn zeros_in(&self, spill: &Spill, max: u64) -> Result<Packed> {
        Packed::from_chunks_in(spill, max, self.chunks()?.into_iter().map(|range| range.map(|_| 0)))
    }
}

//! Columns of unsigned integers, stored in 16, 32 or 64 bits as their largest value needs.

use super::element::Element;
use super::persistent::{ColumnId, Sink, Source};
use super::typed::{Column, FLAT, Span};
use crate::error::Result;
use crate::storage::spill::Spill;

#[derive(Clone)]
pub(crate) enum Packed {
    U16(Column<u16>),
    U32(Column<u32>),
    U64(Column<u64>),
}

/// A slice of a [`Packed`] column. Hot loops unwrap it once, through [`with_ints`].
#[derive(Clone, Copy)]
pub(crate) enum Ints<'a> {
    U16(&'a [u16]),
    U32(&'a [u32]),
    U64(&'a [u64]),
}

/// Evaluates `$body` with `$slice` bound to the typed slice in an [`Ints`].
macro_rules! with_ints {
    ($ints:expr, |$slice:ident| $body:expr) => {
        match $ints {
            $crate::storage::column::Ints::U16($slice) => $body,
            #[allow(clippy::unnecessary_cast)]
            $crate::storage::column::Ints::U32($slice) => $body,
            #[allow(clippy::useless_conversion, clippy::unnecessary_cast)]
            $crate::storage::column::Ints::U64($slice) => $body,
        }
    };
}
pub(crate) use with_ints;

macro_rules! with_column {
    ($packed:expr, |$column:ident| $body:expr) => {
        match $packed {
            Packed::U16($column) => $body,
            #[allow(clippy::unnecessary_cast)]
            Packed::U32($column) => $body,
            #[allow(clippy::useless_conversion, clippy::unnecessary_cast)]
            Packed::U64($column) => $body,
        }
    };
}
pub(super) use with_column;

impl<'a> Ints<'a> {
    /// The elements in `range`, if there are such.
    #[inline(always)]
    pub fn part(self, range: std::ops::Range<usize>) -> Option<Self> {
        match self {
            Self::U16(slice) => slice.get(range).map(Self::U16),
            Self::U32(slice) => slice.get(range).map(Self::U32),
            Self::U64(slice) => slice.get(range).map(Self::U64),
        }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        with_ints!(self, |slice| slice.len())
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> u64 {
        with_ints!(self, |slice| u64::from(slice[index]))
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = u64> + Clone + use<'a> {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// Starts to bring the first element into the cache.
    #[inline(always)]
    pub fn prefetch(self) {
        with_ints!(self, |slice| crate::simd::prefetch(slice));
    }

    /// Where `value` first is among the first `length` elements, which ascend and hold it.
    #[inline(always)]
    pub fn position(self, value: u32, length: usize) -> usize {
        match self {
            Self::U16(slice) if length <= 256 => crate::simd::position(slice, value as u16),
            _ => with_ints!(self, |slice| slice[..length]
                .partition_point(|&x| u64::from(x) < u64::from(value))),
        }
    }

    /// The positions of `value` in an ascending slice.
    #[inline(always)]
    pub fn equal_range(self, value: u64) -> std::ops::Range<usize> {
        with_ints!(self, |slice| {
            let start = slice.partition_point(|&x| u64::from(x) < value);
            // Most runs are short, and a scan is quickest for those.
            match slice[start..].iter().take(8).take_while(|&&x| u64::from(x) == value).count() {
                8 => start..slice.partition_point(|&x| u64::from(x) <= value),
                count => start..start + count,
            }
        })
    }
}

impl Default for Packed {
    fn default() -> Self {
        Self::U16(Column::default())
    }
}

fn narrow<T: Element>(
    spill: &Spill,
    chunks: impl Iterator<Item = impl Iterator<Item = u64>>,
    cast: impl Fn(u64) -> T,
) -> Result<Column<T>> {
    Column::from_chunks_in(spill, chunks.map(|chunk| chunk.map(&cast).collect::<Vec<T>>()))
}

impl Packed {
    /// A column of these chunks, whose values are at most `max`.
    pub fn from_chunks(
        max: u64,
        chunks: impl Iterator<Item = impl Iterator<Item = u64>>,
    ) -> Result<Self> {
        Self::from_chunks_in(&Spill::default(), max, chunks)
    }

    /// As [`from_chunks`](Self::from_chunks), within a memory budget.
    pub fn from_chunks_in(
        spill: &Spill,
        max: u64,
        chunks: impl Iterator<Item = impl Iterator<Item = u64>>,
    ) -> Result<Self> {
        Ok(match max {
            0..=0xffff => Self::U16(narrow(spill, chunks, |x| x as u16)?),
            0x1_0000..=0xffff_ffff => Self::U32(narrow(spill, chunks, |x| x as u32)?),
            _ => Self::U64(narrow(spill, chunks, |x| x)?),
        })
    }

    pub fn flat<T: Copy + Into<u64>>(values: &[T]) -> Result<Self> {
        let max = values.iter().map(|&x| x.into()).max().unwrap_or(0);
        Self::from_chunks(max, values.chunks(FLAT).map(|chunk| chunk.iter().map(|&x| x.into())))
    }

    /// A flat column of `values`, which are walked twice, within a memory budget.
    pub fn flat_in(spill: &Spill, values: impl Iterator<Item = u64> + Clone) -> Result<Self> {
        Ok(match values.clone().max().unwrap_or(0) {
            0..=0xffff => Self::U16(Column::flat_in(spill, values.map(|x| x as u16))?),
            0x1_0000..=0xffff_ffff => Self::U32(Column::flat_in(spill, values.map(|x| x as u32))?),
            _ => Self::U64(Column::flat_in(spill, values)?),
        })
    }

    pub fn load(source: &Source, id: ColumnId) -> Result<Self> {
        let raw = source.column(id)?;
        Ok(match raw.width {
            2 => Self::U16(Column::from_raw(raw)?),
            4 => Self::U32(Column::from_raw(raw)?),
            _ => Self::U64(Column::from_raw(raw)?),
        })
    }

    pub fn save(&self, sink: &mut Sink, id: ColumnId) {
        with_column!(self, |column| column.save(sink, id));
    }

    pub fn len(&self) -> usize {
        with_column!(self, |column| column.len())
    }

    /// The largest value that it can hold without being widened.
    pub fn most(&self) -> u64 {
        match self {
            Self::U16(_) => u16::MAX.into(),
            Self::U32(_) => u32::MAX.into(),
            Self::U64(_) => u64::MAX,
        }
    }

    /// The size of one element.
    pub fn width(&self) -> usize {
        match self {
            Self::U16(_) => 2,
            Self::U32(_) => 4,
            Self::U64(_) => 8,
        }
    }

    /// The size of its elements.
    pub fn bytes(&self) -> u64 {
        self.width() as u64 * self.len() as u64
    }

    /// A column of values up to `max`, which a [`Stream`](super::Stream) will ask for by `tag`.
    pub fn promised(tag: u8, chunks: u32, length: u64, max: u64) -> Self {
        match max {
            0..=0xffff => Self::U16(Column::promised(tag, chunks, length)),
            0x1_0000..=0xffff_ffff => Self::U32(Column::promised(tag, chunks, length)),
            _ => Self::U64(Column::promised(tag, chunks, length)),
        }
    }

    /// Starts to read a chunk from the disk, if that is where it is.
    pub fn read_ahead(&self, chunk: u32) -> Result<()> {
        with_column!(self, |column| column.read_ahead(chunk))
    }

    #[inline(always)]
    pub fn slice(&self, span: Span) -> Result<Ints<'_>> {
        Ok(match self {
            Self::U16(column) => Ints::U16(column.slice(span)?),
            Self::U32(column) => Ints::U32(column.slice(span)?),
            Self::U64(column) => Ints::U64(column.slice(span)?),
        })
    }

    /// See [`Column::onward`].
    #[inline(always)]
    pub fn onward(&self, span: Span) -> Result<Ints<'_>> {
        Ok(match self {
            Self::U16(column) => Ints::U16(column.onward(span)?),
            Self::U32(column) => Ints::U32(column.onward(span)?),
            Self::U64(column) => Ints::U64(column.onward(span)?),
        })
    }

    /// The first element of `span`.
    #[inline(always)]
    pub fn at(&self, span: Span) -> Result<u64> {
        with_column!(self, |column| Ok(u64::from(column.slice(span.at(0))?[0])))
    }

    /// An element of a flat column.
    #[inline(always)]
    pub fn get(&self, index: u32) -> Result<u64> {
        self.at(Span::flat(index))
    }

    /// See [`Column::warm`].
    #[inline(always)]
    pub fn warm(&self, index: u32) -> Option<u64> {
        with_column!(self, |column| column.warm(index).map(u64::from))
    }

    /// Starts to bring an element of a flat column into the cache.
    #[inline(always)]
    pub fn prefetch(&self, index: u32) -> Result<()> {
        with_column!(self, |column| column.prefetch(index))
    }

    /// See [`Column::fetch_elements`].
    pub fn fetch_elements(&self, indexes: impl Iterator<Item = u32>) -> Result<()> {
        with_column!(self, |column| column.fetch_elements(indexes))
    }

    /// Sets an element of a flat column, or adds one at the end.
    pub fn set(&mut self, index: u32, value: u64) -> Result<()> {
        self.widen_for(value)?;
        with_column!(self, |column| column.set(index, value as _))
    }

    /// Overwrites `span`, moving the whole column to a wider type if a value needs it.
    #[inline]
    pub fn write(&mut self, span: Span, values: impl Iterator<Item = u64> + Clone) -> Result<()> {
        self.widen_for(values.clone().max().unwrap_or(0))?;
        with_column!(self, |column| column
            .slice_mut(span)?
            .iter_mut()
            .zip(values)
            .for_each(|(x, y)| *x = y as _));
        Ok(())
    }

    #[inline]
    pub(super) fn widen_for(&mut self, value: u64) -> Result<()> {
        fn widened<T: Element + Into<u64>>(column: &Column<T>, max: u64) -> Result<Packed> {
            let chunks = (0..column.chunks())
                .map(|chunk| column.chunk(chunk))
                .collect::<Result<Vec<_>>>()?;
            Packed::from_chunks(max, chunks.iter().map(|chunk| chunk.iter().map(|&x| x.into())))
        }
        match self {
            Self::U16(column) if value > 0xffff => *self = widened(column, value)?,
            Self::U32(column) if value > 0xffff_ffff => *self = widened(column, value)?,
            _ => {}
        }
        Ok(())
    }

    /// All elements, cut to 32 bits.
    pub fn to_u32s(&self) -> Result<Vec<u32>> {
        with_column!(self, |column| Ok(column.to_vec()?.into_iter().map(|x| x as u32).collect()))
    }
}

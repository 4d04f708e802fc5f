//! Columns of one element type.

use std::marker::PhantomData;
use std::ops::Range;

use zerocopy::{FromBytes, IntoBytes};

use super::chunk::out_of_range;
use super::element::Element;
use super::persistent::{ColumnId, Sink, Source};
use super::raw::Raw;
use crate::error::{Error, Result};
use crate::storage::spill::{Array, Spill};

/// A flat column has two to the power of this many elements in every chunk but the last.
pub(super) const FLAT_SHIFT: u32 = 12;
pub(super) const FLAT: usize = 1 << FLAT_SHIFT;

/// Consecutive elements of one chunk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub chunk: u32,
    pub start: u32,
    pub len: u32,
}

impl Span {
    /// Element `index` of a flat column.
    #[inline(always)]
    pub(super) fn flat(index: u32) -> Self {
        Self { chunk: index >> FLAT_SHIFT, start: index % FLAT as u32, len: 1 }
    }

    /// Element `index` of this span alone.
    #[inline(always)]
    pub fn at(self, index: usize) -> Self {
        Self { start: self.start + index as u32, len: 1, ..self }
    }

    /// Its first `count` elements, or all.
    #[inline(always)]
    pub fn first(self, count: usize) -> Self {
        Self { len: self.len.min(count as u32), ..self }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// A list of chunks of `T`.
///
/// A *flat* column is an array, read with [`get`](Self::get). Any other is read by [`Span`],
/// usually from a [`RowLayout`](super::RowLayout). Chunks of about 16 KiB keep copy-on-write cheap.
#[derive(Clone)]
pub(crate) struct Column<T> {
    raw: Raw,
    element: PhantomData<T>,
}

impl<T: Element> Default for Column<T> {
    fn default() -> Self {
        Self { raw: Raw::empty(size_of::<T>()), element: PhantomData }
    }
}

/// Makes a column chunk by chunk. Under a memory budget, a large one is in a scratch file, where it
/// is written to in place. A write to a clone copies the chunk to the heap.
pub(crate) struct ColumnBuilder<T> {
    /// The column so far, if there is no budget.
    column: Column<T>,
    /// Otherwise its chunks, each filled up to whole words, and their lengths in bytes.
    words: Array<u64>,
    lengths: Vec<usize>,
}

impl<T: Element> ColumnBuilder<T> {
    pub fn new(spill: &Spill) -> Self {
        Self { column: Column::default(), words: spill.array(), lengths: Vec::new() }
    }

    pub fn push_chunk(&mut self, values: &[T]) -> Result<()> {
        if self.words.spill().budget().is_none() {
            return self.column.set_chunk(self.column.chunks(), values);
        }
        let (bytes, start) = (values.as_bytes(), self.words.len());
        self.words.resize(start + bytes.len().div_ceil(8), 0)?;
        self.words[start..].as_mut_bytes()[..bytes.len()].copy_from_slice(bytes);
        self.lengths.push(bytes.len());
        Ok(())
    }

    pub fn finish(mut self) -> Result<Column<T>> {
        if self.lengths.is_empty() {
            return Ok(self.column);
        }
        self.words.shrink_to_fit();
        Column::from_raw(Raw::spilled(size_of::<T>(), self.words, &self.lengths)?)
    }
}

impl<T: Element> Column<T> {
    /// As [`from_chunks`](Self::from_chunks), within a memory budget.
    pub fn from_chunks_in(
        spill: &Spill,
        chunks: impl IntoIterator<Item = impl AsRef<[T]>>,
    ) -> Result<Self> {
        let mut builder = ColumnBuilder::new(spill);
        chunks.into_iter().try_for_each(|chunk| builder.push_chunk(chunk.as_ref()))?;
        builder.finish()
    }

    /// A flat column of `values`, within a memory budget.
    pub fn flat_in(spill: &Spill, values: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut values = values.into_iter();
        let next =
            || Some(Vec::from_iter(values.by_ref().take(FLAT))).filter(|chunk| !chunk.is_empty());
        Self::from_chunks_in(spill, std::iter::from_fn(next))
    }

    pub fn from_chunks(chunks: impl IntoIterator<Item = impl AsRef<[T]>>) -> Result<Self> {
        let mut column = Self::default();
        for chunk in chunks {
            column.set_chunk(column.chunks(), chunk.as_ref())?;
        }
        Ok(column)
    }

    pub fn flat(values: &[T]) -> Result<Self> {
        Self::from_chunks(values.chunks(FLAT))
    }

    pub fn load(source: &Source, id: ColumnId) -> Result<Self> {
        Self::from_raw(source.column(id)?)
    }

    pub(super) fn from_raw(raw: Raw) -> Result<Self> {
        if raw.width as usize != size_of::<T>() {
            return Err(Error::damaged("a column has the wrong element type"));
        }
        Ok(Self { raw, element: PhantomData })
    }

    pub(super) fn promised(tag: u8, chunks: u32, length: u64) -> Self {
        let raw = Raw { chunks, length, promise: Some(tag), ..Raw::empty(size_of::<T>()) };
        Self { raw, element: PhantomData }
    }

    pub(super) fn read_ahead(&self, chunk: u32) -> Result<()> {
        self.raw.data.read_ahead(chunk)
    }

    pub fn save(&self, sink: &mut Sink, id: ColumnId) {
        sink.column(id, self.raw.clone());
    }

    /// The number of elements in all chunks.
    pub fn len(&self) -> usize {
        self.raw.length as usize
    }

    /// The number of chunks.
    pub fn chunks(&self) -> u32 {
        self.raw.chunks
    }

    #[inline(always)]
    pub fn slice(&self, span: Span) -> Result<&[T]> {
        self.raw.data.slice(span.chunk, span.start, span.len)
    }

    /// As [`slice`](Self::slice), if that would be quick.
    #[inline(always)]
    pub fn warm_slice(&self, span: Span) -> Option<&[T]> {
        self.raw.data.warm(span.chunk, span.start, span.len)
    }

    /// As [`get`](Self::get), if that would be quick.
    #[inline(always)]
    pub fn warm(&self, index: u32) -> Option<T> {
        self.warm_slice(Span::flat(index))?.first().copied()
    }

    /// As [`slice`](Self::slice), followed by the rest of the chunk if that needs no check.
    #[inline(always)]
    pub fn onward(&self, span: Span) -> Result<&[T]> {
        self.raw.data.onward(span.chunk, span.start, span.len)
    }

    /// A whole chunk. This checks all of it, so queries prefer [`slice`](Self::slice).
    pub fn chunk(&self, chunk: u32) -> Result<&[T]> {
        self.raw.chunk(chunk)
    }

    /// Copies the chunk first if a clone or a segment shares it, so compare before writing.
    #[inline]
    pub fn chunk_mut(&mut self, chunk: u32) -> Result<&mut [T]> {
        <[T]>::mut_from_bytes(self.raw.data.bytes_mut(chunk)?).map_err(|_| out_of_range())
    }

    #[inline]
    pub fn slice_mut(&mut self, span: Span) -> Result<&mut [T]> {
        self.chunk_mut(span.chunk)?.get_mut(span.range()).ok_or_else(out_of_range)
    }

    /// Replaces a chunk by one of any length, or adds one at the end.
    pub fn set_chunk(&mut self, chunk: u32, values: &[T]) -> Result<()> {
        self.raw.set_chunk(chunk, values.as_bytes())
    }

    /// An element of a flat column.
    #[inline(always)]
    pub fn get(&self, index: u32) -> Result<T> {
        self.slice(Span::flat(index))?.first().copied().ok_or_else(out_of_range)
    }

    /// Consecutive elements of a flat column, which must lie in one chunk.
    #[inline(always)]
    pub fn run(&self, start: u32, length: usize) -> Result<&[T]> {
        self.slice(Span { len: length as u32, ..Span::flat(start) })
    }

    /// Starts to bring an element of a flat column into the cache.
    #[inline(always)]
    pub fn prefetch(&self, index: u32) -> Result<()> {
        crate::simd::prefetch(self.slice(Span::flat(index))?);
        Ok(())
    }

    /// Gets `spans` of a remote column in two round trips: one for the heads of their segments, which
    /// is all that an empty span takes, and one for the rest. Each segment takes a thread.
    pub fn fetch_together(&self, spans: impl Iterator<Item = Span>) -> Result<()> {
        let bytes = |range: Range<usize>| range.start * size_of::<T>()..range.end * size_of::<T>();
        self.raw.data.fetch_together(spans.map(|span| (span.chunk, bytes(span.range()))).collect())
    }

    /// As [`fetch_together`](Self::fetch_together), for elements of a flat column.
    pub fn fetch_elements(&self, indexes: impl Iterator<Item = u32>) -> Result<()> {
        self.fetch_together(indexes.map(Span::flat))
    }

    /// Sets an element of a flat column, or adds one at the end.
    pub fn set(&mut self, index: u32, value: T) -> Result<()> {
        let span = Span::flat(index);
        if index as usize == self.len() {
            return self.extend_to(self.len() + 1, value);
        }
        if self.get(index)?.as_bytes() != value.as_bytes() {
            self.slice_mut(span)?[0] = value;
        }
        Ok(())
    }

    /// Lengthens a flat column to at least `length` with copies of `value`.
    pub fn extend_to(&mut self, length: usize, value: T) -> Result<()> {
        while self.len() < length {
            let span = Span::flat(self.len() as u32);
            let mut last =
                if span.start == 0 { Vec::new() } else { self.chunk(span.chunk)?.to_vec() };
            last.resize(FLAT.min(last.len() + length - self.len()), value);
            self.set_chunk(span.chunk, &last)?;
        }
        Ok(())
    }

    pub fn to_vec(&self) -> Result<Vec<T>> {
        let mut all = Vec::new();
        for chunk in 0..self.chunks() {
            all.extend_from_slice(self.chunk(chunk)?);
        }
        Ok(all)
    }
}

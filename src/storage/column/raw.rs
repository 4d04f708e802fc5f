//! A column without its element type: what the store saves and loads.

use std::sync::Arc;

use pspdb_format::segment::Descriptor;

use super::chunk::{Chunks, Spilled, out_of_range};
use super::element::Element;
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::storage::spill::Array;

/// The group size of a column in memory, and of one that has a single segment to itself.
pub(super) const GROUP_SHIFT: u32 = 8;

/// Group `g` of the chunks is stored in segment `g` of the column's list of segments.
#[derive(Clone)]
pub(crate) struct Raw {
    pub(super) data: Chunks,
    pub(super) chunks: u32,
    pub(super) width: u32,
    pub(super) length: u64,
    /// The groups line up with the segments that the column was loaded from.
    pub(super) loaded: bool,
    /// It has no chunks yet. A [`Stream`](super::Stream) asks for them by this tag.
    pub(super) promise: Option<u8>,
}

impl Raw {
    pub(super) fn empty(width: usize) -> Self {
        let width = width as u32;
        Self {
            data: Chunks::empty(GROUP_SHIFT),
            chunks: 0,
            width,
            length: 0,
            loaded: false,
            promise: None,
        }
    }

    /// The chunks that lie one after another in `words`, each from the start of a word, and have
    /// these `lengths` in bytes.
    pub(super) fn spilled(width: usize, words: Array<u64>, lengths: &[usize]) -> Result<Self> {
        let mut raw = Self::empty(width);
        let chunks = Spilled::cut(words, lengths.iter().map(|bytes| bytes.div_ceil(8)));
        for (words, &length) in chunks.zip(lengths) {
            raw.data.push_spilled(raw.chunks, words, length)?;
            raw.chunks += 1;
            raw.length += (length / width) as u64;
        }
        Ok(raw)
    }

    pub(super) fn stored(descriptor: &Descriptor, segments: &[Arc<Segment>]) -> Result<Self> {
        let (chunks, group_shift) = (descriptor.chunks.get(), descriptor.group_shift.get());
        let segments = 1u32
            .checked_shl(group_shift)
            .and_then(|size| segments.get(..chunks.div_ceil(size) as usize));
        let segments = segments
            .ok_or_else(|| Error::damaged("a column has more groups than there are segments"))?;
        Ok(Self {
            data: Chunks::stored(segments, descriptor.id.get(), chunks, group_shift),
            chunks,
            width: descriptor.width.get(),
            length: descriptor.length.get(),
            loaded: true,
            promise: None,
        })
    }

    pub(super) fn descriptor(&self, id: u32, group_shift: u32) -> Descriptor {
        Descriptor {
            id: id.into(),
            width: self.width.into(),
            chunks: self.chunks.into(),
            group_shift: group_shift.into(),
            length: self.length.into(),
        }
    }

    pub(super) fn chunk<T: Element>(&self, chunk: u32) -> Result<&[T]> {
        let length = u32::try_from(self.data.length(chunk)? / size_of::<T>());
        self.data.slice(chunk, 0, length.map_err(|_| out_of_range())?)
    }

    /// Replaces a chunk, or adds one at the end.
    pub(super) fn set_chunk(&mut self, chunk: u32, bytes: &[u8]) -> Result<()> {
        let old = if chunk < self.chunks { self.data.length(chunk)? } else { 0 };
        self.data.set(chunk, bytes)?;
        self.chunks = self.chunks.max(chunk + 1);
        let elements = |bytes: usize| bytes as u64 / u64::from(self.width);
        self.length = self.length.saturating_sub(elements(old)) + elements(bytes.len());
        Ok(())
    }
}

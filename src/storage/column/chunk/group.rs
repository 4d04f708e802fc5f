//! The chunks of one column that share a segment: loading, checking and copying them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use zerocopy::IntoBytes;

use super::shared::Shared;
use super::spilled::Spilled;
use super::window::Window;
use crate::error::{Error, Result};
use crate::storage::column::element::Element;
use crate::storage::column::segment::Segment;
use crate::system::fork::uninterrupted;

#[cold]
pub(in crate::storage::column) fn out_of_range() -> Error {
    Error::damaged("a position lies outside its column")
}

/// Where the bytes of a chunk are.
#[derive(Clone)]
enum Home {
    Mapped { offset: usize },
    Heap(Shared<[u64]>),
    Spilled(Shared<Spilled>),
}

/// For each chunk, a window and then its length in bytes and its home.
#[derive(Clone, Default)]
struct Members {
    windows: Vec<Window>,
    homes: Vec<(usize, Home)>,
}

#[derive(Clone, Default)]
pub(super) struct Group {
    /// The segment and the column in it. Keeps the mapped chunks alive.
    origin: Option<(Arc<Segment>, u32)>,
    chunks: OnceLock<Members>,
    modified: bool,
    pub heap_bytes: usize,
}

impl Group {
    pub fn stored(segment: &Arc<Segment>, column: u32) -> Self {
        Self { origin: Some((segment.clone(), column)), ..Self::default() }
    }

    /// Whether `segment` holds exactly these chunks as `column`. A clone saved under another id is not.
    pub fn is_in(&self, segment: &Arc<Segment>, column: u32) -> bool {
        !self.modified
            && self
                .origin
                .as_ref()
                .is_some_and(|(own, id)| Arc::ptr_eq(own, segment) && *id == column)
    }

    #[inline]
    fn chunks(&self) -> Result<&Members> {
        self.chunks.get().map_or_else(|| self.load(), Ok)
    }

    #[cold]
    fn load(&self) -> Result<&Members> {
        let mut chunks = Members::default();
        if let Some((segment, column)) = &self.origin {
            let (file, ranges) = segment.chunks(*column)?;
            let window = |range: &Range<usize>| Window::new(file[range.clone()].as_ptr(), 0);
            chunks.windows = ranges.iter().map(window).collect();
            chunks.homes = ranges
                .iter()
                .map(|range| (range.len(), Home::Mapped { offset: range.start }))
                .collect();
        }
        Ok(uninterrupted(|| self.chunks.get_or_init(|| chunks)))
    }

    #[inline(always)]
    pub fn window(&self, chunk: usize) -> Option<&Window> {
        self.chunks.get()?.windows.get(chunk)
    }

    /// The length of a chunk in bytes.
    pub fn length(&self, chunk: usize) -> Result<usize> {
        Ok(self.chunks()?.homes.get(chunk).ok_or_else(out_of_range)?.0)
    }

    pub fn read_ahead(&self, chunk: usize) -> Result<()> {
        match (self.chunks()?.homes.get(chunk), &self.origin) {
            (Some(&(bytes, Home::Mapped { offset })), Some((segment, _))) => {
                segment.read_part_ahead(offset..offset + bytes)
            }
            _ => Ok(()),
        }
    }

    /// The elements in `start..start + length`, after checking the blocks that they lie in.
    #[cold]
    pub fn checked<T: Element>(&self, chunk: usize, start: usize, length: usize) -> Result<&[T]> {
        let chunks = self.chunks()?;
        let (bytes, home) = chunks.homes.get(chunk).ok_or_else(out_of_range)?;
        let end = start.checked_add(length).filter(|&end| end <= bytes / size_of::<T>());
        let (end, window) = (end.ok_or_else(out_of_range)?, &chunks.windows[chunk]);
        if let (&Home::Mapped { offset }, Some((segment, _))) = (home, &self.origin) {
            let wanted = offset + start * size_of::<T>()..offset + end * size_of::<T>();
            if segment.touch_part(wanted, offset..offset + bytes)? {
                window.open(*bytes);
            }
        }
        // SAFETY: `end` was compared with the chunk's length.
        Ok(unsafe { window.view(start..end) })
    }

    /// Gets these bytes of these chunks in one round trip, if they are remote.
    pub fn fetch_together(&self, parts: impl Iterator<Item = (usize, Range<usize>)>) -> Result<()> {
        let homes = &self.chunks()?.homes;
        let in_file = |(chunk, bytes): (usize, Range<usize>)| match homes.get(chunk)? {
            &(length, Home::Mapped { offset }) if bytes.start < bytes.end.min(length) => {
                Some(offset + bytes.start..offset + bytes.end.min(length))
            }
            _ => None,
        };
        let ranges: Vec<_> = parts.filter_map(in_file).collect();
        self.origin.as_ref().map_or(Ok(()), |(segment, _)| segment.fetch_together(&ranges))
    }

    /// Replaces a chunk, or adds one at the end.
    pub fn set(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        self.put(index, Shared::words_of(bytes), bytes.len())
    }

    /// Adds a chunk at the end: the first `length` bytes of `words`.
    pub fn push_spilled(&mut self, words: Spilled, length: usize) -> Result<()> {
        let length = length.min(words.bytes());
        self.chunks()?;
        let chunks = self.chunks.get_mut().ok_or_else(out_of_range)?;
        chunks.windows.push(Window::new(words.as_ptr().cast(), length));
        chunks.homes.push((length, Home::Spilled(Shared::new(words))));
        self.modified = true;
        self.heap_bytes += length;
        Ok(())
    }

    /// `words` hold at least `length` bytes.
    fn put(&mut self, index: usize, words: Shared<[u64]>, length: usize) -> Result<()> {
        self.chunks()?;
        let chunks = self
            .chunks
            .get_mut()
            .filter(|chunks| index <= chunks.homes.len())
            .ok_or_else(out_of_range)?;
        let window = Window::new(words.as_ptr().cast(), length);
        self.modified = true;
        self.heap_bytes += length;
        if index == chunks.homes.len() {
            chunks.windows.push(window);
            chunks.homes.push((length, Home::Heap(words)));
        } else {
            chunks.windows[index] = window;
            if let (old, Home::Heap(_) | Home::Spilled(_)) =
                std::mem::replace(&mut chunks.homes[index], (length, Home::Heap(words)))
            {
                self.heap_bytes -= old;
            }
        }
        Ok(())
    }

    /// A chunk's bytes to write to. They are checked and copied first, unless already private.
    /// `listed` becomes a copy of its window.
    #[inline]
    pub fn bytes_mut(&mut self, index: usize, listed: Option<&mut Window>) -> Result<&mut [u8]> {
        let &(length, ref home) = self.chunks()?.homes.get(index).ok_or_else(out_of_range)?;
        let is_private = match home {
            Home::Heap(words) => words.is_unique(),
            Home::Spilled(words) => words.is_unique(),
            Home::Mapped { .. } => false,
        };
        if !is_private {
            self.put(index, Shared::words_of(self.checked(index, 0, length)?), length)?;
        }
        if let Some((listed, window)) = listed.zip(self.window(index)) {
            *listed = window.clone();
        }
        let words = match self.chunks.get_mut().map(|chunks| &mut chunks.homes[index].1) {
            Some(Home::Heap(words)) => words.get_mut(),
            Some(Home::Spilled(words)) => words.get_mut().map(Spilled::words_mut),
            _ => None,
        };
        Ok(&mut words.ok_or_else(out_of_range)?.as_mut_bytes()[..length])
    }
}

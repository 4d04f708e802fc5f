//! All the chunks of one column, and the table through which a warm read finds them.

use std::ops::Range;
use std::sync::Arc;

use super::group::{Group, out_of_range};
use super::shared::Shared;
use super::spilled::Spilled;
use super::window::Window;
use crate::error::Result;
use crate::storage::column::element::Element;
use crate::storage::column::segment::Segment;
use crate::system::waiting;

/// The most chunks of a column with one table, which the first write to a clone has to copy.
const MOST_LISTED: usize = if cfg!(test) { 16 } else { 8192 };

/// The chunks of a column. Chunk `c` is in group `c >> shift`.
#[derive(Clone)]
pub(in crate::storage::column) struct Chunks {
    /// The windows that were found ready; empty in a huge column. Clones share it only while they
    /// share all their groups, which keep what it points to alive.
    table: Shared<[Window]>,
    groups: Shared<[Shared<Group>]>,
    pub shift: u32,
}

fn table_for(chunks: usize) -> Shared<[Window]> {
    match chunks {
        1..=MOST_LISTED => (0..chunks).map(|_| Window::default()).collect(),
        _ => Shared::default(),
    }
}

impl Chunks {
    pub fn empty(shift: u32) -> Self {
        Self { table: Shared::default(), groups: Shared::default(), shift }
    }

    /// The `count` chunks of `column`, of which each segment holds one group.
    pub fn stored(segments: &[Arc<Segment>], column: u32, count: u32, shift: u32) -> Self {
        let groups = segments.iter().map(|segment| Shared::new(Group::stored(segment, column)));
        Self { table: table_for(count as usize), groups: groups.collect(), shift }
    }

    pub fn heap_bytes(&self) -> u64 {
        self.groups.iter().map(|group| group.heap_bytes as u64).sum()
    }

    /// Whether `segment` holds just what the column, saved as `column`, has in that `group`.
    pub fn is_in(&self, group: usize, segment: &Arc<Segment>, column: u32) -> bool {
        self.groups.get(group).is_none_or(|group| group.is_in(segment, column))
    }

    #[inline(always)]
    fn split(&self, chunk: u32) -> (usize, usize) {
        let group = chunk.wrapping_shr(self.shift);
        (group as usize, (chunk - group.wrapping_shl(self.shift)) as usize)
    }

    /// The length of a chunk in bytes.
    pub fn length(&self, chunk: u32) -> Result<usize> {
        let (group, index) = self.split(chunk);
        self.groups.get(group).ok_or_else(out_of_range)?.length(index)
    }

    /// Starts to read a chunk from the disk, if that is where it is.
    pub fn read_ahead(&self, chunk: u32) -> Result<()> {
        let (group, index) = self.split(chunk);
        self.groups.get(group).ok_or_else(out_of_range)?.read_ahead(index)
    }

    /// The `length` elements from `start`, and any after them that need no check.
    #[inline(always)]
    pub fn onward<T: Element>(&self, chunk: u32, start: u32, length: u32) -> Result<&[T]> {
        match self.table.get(chunk as usize).and_then(|window| window.onward(start, length)) {
            Some(slice) => Ok(slice),
            None => self.through_group(chunk, start, length),
        }
    }

    /// The `length` elements from `start`, if the table has them.
    #[inline(always)]
    pub fn warm<T: Element>(&self, chunk: u32, start: u32, length: u32) -> Option<&[T]> {
        let onward = self.table.get(chunk as usize)?.onward(start, length)?;
        // SAFETY: `onward` gives at least that many.
        Some(unsafe { onward.get_unchecked(..length as usize) })
    }

    /// The `length` elements from `start`.
    #[inline(always)]
    pub fn slice<T: Element>(&self, chunk: u32, start: u32, length: u32) -> Result<&[T]> {
        // SAFETY: `onward` gives at least that many.
        Ok(unsafe { self.onward(chunk, start, length)?.get_unchecked(..length as usize) })
    }

    #[cold]
    #[inline(never)]
    fn through_group<T: Element>(&self, chunk: u32, start: u32, length: u32) -> Result<&[T]> {
        let (group, index) = self.split(chunk);
        let group = self.groups.get(group).ok_or_else(out_of_range)?;
        if let Some(window) = group.window(index)
            && let Some(slice) = window.onward(start, length)
        {
            if let Some(listed) = self.table.get(chunk as usize) {
                listed.adopt(window);
            }
            return Ok(slice);
        }
        group.checked(index, start as usize, length as usize)
    }

    /// Gets these bytes of these chunks from all their segments at once, if those are remote.
    pub fn fetch_together(&self, mut parts: Vec<(u32, Range<usize>)>) -> Result<()> {
        parts.sort_unstable_by_key(|part| part.0);
        let group = |part: &(u32, Range<usize>)| self.split(part.0).0;
        let by_group: Vec<_> = parts.chunk_by(|a, b| group(a) == group(b)).collect();
        waiting::each(&by_group, &|parts| {
            let own = parts.iter().map(|(chunk, bytes)| (self.split(*chunk).1, bytes.clone()));
            self.groups.get(group(&parts[0])).ok_or_else(out_of_range)?.fetch_together(own)
        })
    }

    /// A chunk's group, its place there and its entry in the table, after copying whatever a clone
    /// shares on the way to them. The entry is emptied.
    #[inline(always)]
    fn claim(&mut self, chunk: u32) -> Result<(&mut Group, usize, Option<&mut Window>)> {
        let (group, index) = self.split(chunk);
        if !self.table.is_empty() && !self.table.is_unique() {
            self.table = self.table.iter().cloned().collect();
        }
        let mut listed = self.table.get_mut().and_then(|table| table.get_mut(chunk as usize));
        if let Some(listed) = &mut listed {
            **listed = Window::default();
        }
        if !self.groups.is_unique() {
            self.groups = self.groups.iter().cloned().collect();
        }
        let group = self.groups.get_mut().and_then(|groups| groups.get_mut(group));
        let group = group.ok_or_else(out_of_range)?;
        if !group.is_unique() {
            *group = Shared::new(Group::clone(group));
        }
        Ok((group.get_mut().ok_or_else(out_of_range)?, index, listed))
    }

    /// A chunk's bytes to write to. They are checked and copied first, unless already private.
    #[inline]
    pub fn bytes_mut(&mut self, chunk: u32) -> Result<&mut [u8]> {
        let (group, index, listed) = self.claim(chunk)?;
        group.bytes_mut(index, listed)
    }

    /// Replaces a chunk, or adds one at the end.
    pub fn set(&mut self, chunk: u32, bytes: &[u8]) -> Result<()> {
        let (group, index) = self.claim_or_add(chunk)?;
        group.set(index, bytes)
    }

    /// Adds `chunk` at the end. See [`Group::push_spilled`].
    pub fn push_spilled(&mut self, chunk: u32, words: Spilled, length: usize) -> Result<()> {
        self.claim_or_add(chunk)?.0.push_spilled(words, length)
    }

    fn claim_or_add(&mut self, chunk: u32) -> Result<(&mut Group, usize)> {
        if chunk as usize == self.table.len() {
            self.table = table_for((chunk as usize + 1).next_power_of_two());
        }
        if self.split(chunk).0 == self.groups.len() {
            self.groups =
                self.groups.iter().cloned().chain([Shared::new(Group::default())]).collect();
        }
        self.claim(chunk).map(|(group, index, _)| (group, index))
    }
}

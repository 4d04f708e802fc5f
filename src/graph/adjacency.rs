//! A list of numbers for each vertex, all in one array.

use crate::error::Result;
use crate::storage::spill::{Array, Spill};

pub(crate) struct Adjacency {
    /// Where each vertex's list starts in `items`, and one last entry for the end.
    first: Array<u32>,
    items: Array<u32>,
}

impl Adjacency {
    /// Files each pair's item under its vertex, keeping their order. `pairs` is walked twice, and
    /// under a memory budget once more for each part of the lists that fits in it.
    pub fn new(
        spill: &Spill,
        vertices: usize,
        pairs: impl Iterator<Item = (u32, u32)> + Clone,
    ) -> Result<Self> {
        // Two places up, so that after filling, each list's cursor has become the next list's start.
        let mut starts = spill.zeroed::<u32>(vertices + 2)?;
        let first = &mut *starts;
        pairs.clone().for_each(|(v, _)| first[v as usize + 2] += 1);
        (1..first.len()).for_each(|v| first[v] += first[v - 1]);
        let mut lists = spill.zeroed::<u32>(first[vertices + 1] as usize)?;
        let (items, words, mut from) = (&mut *lists, spill.heap() / 8, 0);
        while from < vertices {
            let cursors = &mut first[from + 1..=vertices];
            let (start, most) = (cursors[0], cursors.len().min(words.max(1)));
            let count = cursors[..most].partition_point(|&at| (at - start) as usize <= words);
            let cursors = &mut cursors[..count];
            pairs.clone().for_each(|(v, item)| {
                if let Some(cursor) = cursors.get_mut((v as usize).wrapping_sub(from)) {
                    items[*cursor as usize] = item;
                    *cursor += 1;
                }
            });
            from += count;
        }
        starts.pop();
        Ok(Self { first: starts, items: lists })
    }

    #[inline]
    pub fn of(&self, v: u32) -> &[u32] {
        &self.items[self.first[v as usize] as usize..self.first[v as usize + 1] as usize]
    }
}

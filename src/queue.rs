//! A binary heap of vertices by distance, in which a vertex may stand more than once.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::simd::INFINITY;

/// A vertex and its distance. Ordered by distance alone, nearest last, since one comparison compiles without a branch.
struct Entry((u32, u64));

impl Ord for Entry {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.1.cmp(&self.0.1)
    }
}

impl PartialOrd for Entry {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline(always)]
    fn le(&self, other: &Self) -> bool {
        other.0.1 <= self.0.1
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.0.1 == other.0.1
    }
}

impl Eq for Entry {}

#[derive(Default)]
pub(crate) struct Queue(BinaryHeap<Entry>);

impl Queue {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline(always)]
    pub fn push(&mut self, v: u32, distance: u64) {
        self.0.push(Entry((v, distance)));
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u32, u64)> {
        self.0.pop().map(|entry| entry.0)
    }

    /// The least distance in the queue, or infinity.
    #[inline(always)]
    pub fn least(&self) -> u64 {
        self.0.peek().map_or(INFINITY, |entry| entry.0.1)
    }

    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<Entry>()
    }
}

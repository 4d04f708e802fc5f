//! A queue that hands out vertices in nearly the order of their distances, many at a time.
//!
//! Distances fall into buckets about as wide as a typical arc, as in Δ-stepping (Meyer and Sanders,
//! 2003), so a push is one store. A search must therefore be ready to scan a vertex again when its
//! distance improves. A heap takes what lies beyond the ring of buckets, and what keeps falling into
//! the current one, which bounds the rounds that a bucket can take whatever the weights.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const BUCKETS: usize = 256;

/// How often the current bucket may refill before its entries are taken in exact order.
const ROUNDS: u32 = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub distance: u64,
    /// Whatever the search carries along.
    pub tag: u32,
    pub vertex: u32,
}

pub(super) struct Frontier {
    /// A distance's bucket is that distance shifted right by this.
    shift: u32,
    current: u64,
    rounds: u32,
    ring: Box<[Vec<Entry>; BUCKETS]>,
    in_ring: usize,
    heap: BinaryHeap<Reverse<Entry>>,
}

impl Frontier {
    /// `width` is not 0.
    pub fn new(width: u64) -> Self {
        let (ring, heap) = (Box::new([const { Vec::new() }; BUCKETS]), BinaryHeap::new());
        Self { shift: width.ilog2(), current: 0, rounds: 0, ring, in_ring: 0, heap }
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry) {
        let bucket = entry.distance >> self.shift;
        let ahead = bucket.wrapping_sub(self.current);
        if ahead < BUCKETS as u64 && (self.rounds < ROUNDS || ahead > 0) {
            self.ring[bucket as usize % BUCKETS].push(entry);
            self.in_ring += 1;
        } else {
            self.heap.push(Reverse(entry));
        }
    }

    /// Replaces `batch` with the next entries. If there are none, it is ready for another search.
    pub fn take(&mut self, batch: &mut Vec<Entry>) -> bool {
        batch.clear();
        loop {
            let bucket = &mut self.ring[self.current as usize % BUCKETS];
            if !bucket.is_empty() {
                std::mem::swap(bucket, batch);
                self.in_ring -= batch.len();
                self.rounds += 1;
                return true;
            }
            let first = self.heap.peek().map(|entry| entry.0.distance >> self.shift);
            self.current = match first {
                Some(first) if first <= self.current => {
                    batch.extend(self.heap.pop().map(|entry| entry.0));
                    return true;
                }
                _ if self.in_ring > 0 => self.current + 1,
                first => first.unwrap_or(0),
            };
            self.rounds = 0;
            if self.in_ring == 0 && first.is_none() {
                return false;
            }
        }
    }
}

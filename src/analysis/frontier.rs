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
pub(super) const ROUNDS: u32 = 12;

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

    /// The least distance of an entry, or the start of its bucket.
    pub fn least(&self) -> Option<u64> {
        let is_used = |bucket: &u64| !self.ring[*bucket as usize % BUCKETS].is_empty();
        let in_ring = (self.in_ring > 0).then(|| (self.current..).find(is_used)).flatten();
        let in_heap = self.heap.peek().map(|entry| entry.0.distance);
        in_ring.map(|bucket| bucket << self.shift).into_iter().chain(in_heap).min()
    }

    /// The entries of the ring in the bucket of `distance`, before which there is no entry.
    pub fn in_bucket(&self, distance: u64) -> usize {
        self.ring[(distance >> self.shift) as usize % BUCKETS].len()
    }

    /// The greatest distance in the bucket of `distance`.
    pub fn end_of_bucket(&self, distance: u64) -> u64 {
        distance | ((1 << self.shift) - 1)
    }

    /// Moves on to the bucket of `distance`, before which there is no entry.
    pub fn advance(&mut self, distance: u64) {
        if distance >> self.shift != self.current {
            (self.current, self.rounds) = (distance >> self.shift, 0);
        }
    }

    /// Replaces `batch` with the entries of the current bucket, or with one of the heap that is no
    /// further than `last`. Says whether there were any.
    #[inline]
    pub fn take_up_to(&mut self, last: u64, batch: &mut Vec<Entry>) -> bool {
        batch.clear();
        let bucket = &mut self.ring[self.current as usize % BUCKETS];
        if !bucket.is_empty() {
            std::mem::swap(bucket, batch);
            self.in_ring -= batch.len();
            self.rounds += 1;
        } else if self.heap.peek().is_some_and(|entry| entry.0.distance <= last) {
            batch.extend(self.heap.pop().map(|entry| entry.0));
        }
        !batch.is_empty()
    }

    /// Replaces `batch` with the next entries. If there are none, it is ready for another search.
    pub fn take(&mut self, batch: &mut Vec<Entry>) -> bool {
        while !self.take_up_to(self.end_of_bucket(self.current << self.shift), batch) {
            let Some(least) = self.least() else {
                (self.current, self.rounds) = (0, 0);
                return false;
            };
            self.advance(least);
        }
        true
    }
}

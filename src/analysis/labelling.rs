//! The search behind a [sweep](super::sweep), on several threads.
//!
//! Each thread has a *share*: a range of vertices, with their labels and a queue. In a round all
//! shares empty the same bucket of distances. A label for a vertex of another share is handed over
//! between rounds, so no two threads touch one label. The result does not depend on the shares.

use super::frontier::{Entry, Frontier, ROUNDS};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::network::view::Adjacency;
use crate::route::Reached;
use crate::simd::{prefetch, prefetch_at};
use crate::system::tasks;

/// The place of a label that is only room. Its distance is the limit, so any label within beats it.
pub(super) const NOWHERE: u32 = u32::MAX;

/// The scans between two reports of progress.
const STEP: usize = 1 << 14;
/// Every share reads all that the others hand over, so more than this many would gain nothing.
const MOST_SHARES: usize = 8;
/// For a round that starts with fewer entries than this, waking other threads costs more than it saves.
const PARALLEL: usize = 128;

/// A distance above a place, so that one comparison orders two labels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Label(u128);

impl Label {
    #[inline(always)]
    pub fn new(distance: u64, place: u32) -> Self {
        Self(u128::from(distance) << 64 | u128::from(place))
    }

    #[inline(always)]
    pub fn place(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub fn reached(self) -> Reached {
        Reached { distance: (self.0 >> 64) as u64, place: self.place() }
    }
}

/// Puts `new` among ascending labels, unless they are all better or one for its place is as good.
#[inline(always)]
pub(super) fn offer(labels: &mut [Label], new: Label) -> bool {
    let last = labels.len() - 1;
    if new >= labels[last] {
        return false;
    }
    let mut at = labels[..last].iter().position(|old| old.place() == new.place()).unwrap_or(last);
    if new >= labels[at] {
        return false;
    }
    while at > 0 && labels[at - 1] > new {
        labels[at] = labels[at - 1];
        at -= 1;
    }
    labels[at] = new;
    true
}

/// Shares lie side by side, and must not have a cache line in common.
#[repr(align(128))]
struct Share<'a> {
    vertices: std::ops::Range<u32>,
    /// `k` for each of them.
    labels: &'a mut [Label],
    frontier: Frontier,
    batch: Vec<Entry>,
    /// What the last round found for other shares.
    for_others: Vec<Entry>,
    /// The entries that it took.
    scans: usize,
    /// No entry that it left is nearer than this.
    least: Option<u64>,
}

impl Share<'_> {
    /// Where the labels of one of its vertices start.
    #[inline(always)]
    fn start(&self, vertex: u32, k: usize) -> usize {
        (vertex - self.vertices.start) as usize * k
    }

    /// Says whether the entry is for one of its vertices.
    #[inline(always)]
    fn receive(&mut self, entry: Entry, k: usize) -> bool {
        if !self.vertices.contains(&entry.vertex) {
            return false;
        }
        let start = self.start(entry.vertex, k);
        if offer(&mut self.labels[start..][..k], Label::new(entry.distance, entry.tag)) {
            self.frontier.push(entry);
        }
        true
    }

    /// Takes in what was `handed` over, and scans the entries of one bucket as far as `last`.
    #[inline(always)]
    fn round(&mut self, arcs: &Adjacency, handed: &[Vec<Entry>], last: u64, k: usize) {
        self.frontier.advance(last);
        handed.iter().flatten().for_each(|&entry| _ = self.receive(entry, k));
        self.for_others.clear();
        self.scans = 0;
        let mut batch = std::mem::take(&mut self.batch);
        while self.frontier.take_up_to(last, &mut batch) {
            for from in &batch {
                prefetch(arcs.of(from.vertex));
                prefetch_at(self.labels, self.start(from.vertex, k));
            }
            for &Entry { distance, tag, vertex } in &batch {
                if !self.labels[self.start(vertex, k)..][..k].contains(&Label::new(distance, tag)) {
                    continue;
                }
                for arc in arcs.of(vertex) {
                    let entry = Entry { distance: distance + arc.weight, tag, vertex: arc.end };
                    if !self.receive(entry, k) {
                        self.for_others.push(entry);
                    }
                }
            }
            self.scans += batch.len();
        }
        self.batch = batch;
        let distances = self.for_others.iter().map(|entry| entry.distance);
        self.least = distances.chain(self.frontier.least()).min();
    }
}

/// Lowers the `k` labels of each vertex to the best that `arcs` lead to from `seeds`, whose tags are
/// places.
pub(super) fn label_all(
    arcs: &Adjacency,
    seeds: Vec<Entry>,
    labels: &mut [Label],
    k: usize,
    monitor: &Monitor,
) -> Result<()> {
    let stage = monitor.stage("searching from the places", labels.len() as u64);
    let size = arcs.vertex_count().div_ceil(rayon::current_num_threads().min(MOST_SHARES)).max(1);
    let width = arcs.typical_weight();
    let mut shares: Vec<_> = ((0usize..).step_by(size).zip(labels.chunks_mut(size * k)))
        .map(|(first, labels)| Share {
            vertices: first as u32..(first + labels.len() / k) as u32,
            labels,
            frontier: Frontier::new(width),
            batch: Vec::new(),
            for_others: Vec::new(),
            scans: 0,
            least: None,
        })
        .collect();
    let mut next = seeds.iter().map(|seed| seed.distance).min();
    let mut handed = vec![seeds];
    handed.resize(shares.len(), Vec::new());
    let (mut end, mut rounds, mut scans) = (0, 0, 0);
    while let Some(least) = next {
        if least > end || rounds == 0 {
            (end, rounds) = (shares[0].frontier.end_of_bucket(least), 0);
        }
        rounds += 1;
        // A bucket that keeps refilling is finished in exact order, whatever the weights.
        let last = if rounds > ROUNDS { least } else { end };
        // A constant lets the compiler drop the loops over labels.
        let round = |share: &mut Share| match k {
            1 => share.round(arcs, &handed, last, 1),
            _ => share.round(arcs, &handed, last, k),
        };
        let queued = shares.iter().map(|share| share.frontier.in_bucket(last));
        let entries: usize = queued.chain(handed.iter().map(Vec::len)).sum();
        match entries >= PARALLEL && shares.len() > 1 {
            true => _ = tasks::map(&mut shares, round),
            false => shares.iter_mut().for_each(round),
        }
        for (share, handed) in shares.iter_mut().zip(&mut handed) {
            std::mem::swap(&mut share.for_others, handed);
        }
        next = shares.iter().filter_map(|share| share.least).min();
        scans += shares.iter().map(|share| share.scans).sum::<usize>();
        if scans >= STEP {
            stage.advance(std::mem::take(&mut scans) as u64)?;
        }
    }
    Ok(())
}

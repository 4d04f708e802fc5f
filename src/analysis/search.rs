//! The tree of shortest paths from some seeds, up to a radius.
//!
//! It corrects labels: a vertex is scanned again whenever its distance has improved, so any order of
//! scans ends with the right distances. A small search goes breadth first, which scans some vertices
//! twice but has no branch that is hard to predict. One that outgrows that moves to a [`Frontier`].
//! Either way it costs what it reaches, and not the graph.

use super::frontier::{Entry, Frontier};
use crate::network::view::Adjacency;
use crate::simd::INFINITY;

/// The tag of a vertex that no arc led to.
pub(super) const SEED: u32 = u32::MAX;

/// The entries after which a search stops going breadth first.
const SMALL: usize = 1024;

/// Scratch space for searches in one direction of one view.
pub(super) struct Search {
    distances: Vec<u64>,
    /// The first `len` are the scans, made or due, in order. The rest is room.
    log: Vec<Entry>,
    len: usize,
    frontier: Frontier,
    batch: Vec<Entry>,
}

impl Search {
    pub fn new(arcs: &Adjacency) -> Self {
        let (distances, frontier) =
            (vec![INFINITY; arcs.vertex_count()], Frontier::new(arcs.typical_weight()));
        Self { distances, log: Vec::new(), len: 0, frontier, batch: Vec::new() }
    }

    /// The distance that the last search found, or infinity.
    #[inline(always)]
    pub fn distance(&self, v: u32) -> u64 {
        self.distances[v as usize]
    }

    /// Each vertex that the last search reached, once, tagged with the number of the arc that leads
    /// to it. The vertex at that arc's other end comes earlier.
    #[inline(always)]
    pub fn tree(&self) -> &[Entry] {
        &self.log[..self.len]
    }

    /// `radius` is finite.
    pub fn run(&mut self, arcs: &Adjacency, seeds: impl Iterator<Item = (u32, u64)>, radius: u64) {
        self.log[..self.len].iter().for_each(|old| self.distances[old.vertex as usize] = INFINITY);
        self.len = 0;
        for (vertex, distance) in seeds {
            if distance <= radius && distance < self.distance(vertex) {
                self.distances[vertex as usize] = distance;
                self.record(Entry { distance, tag: SEED, vertex });
            }
        }
        let scanned = self.breadth_first(arcs, radius);
        if scanned < self.len {
            self.log[scanned..self.len].iter().for_each(|&entry| self.frontier.push(entry));
            self.len = scanned;
            self.by_distance(arcs, radius);
        }
        let (log, mut kept) = (&mut self.log[..self.len], 0);
        for at in 0..log.len() {
            let entry = log[at];
            log[kept] = entry;
            kept += usize::from(self.distances[entry.vertex as usize] == entry.distance);
        }
        self.len = kept;
    }

    #[inline(always)]
    fn record(&mut self, entry: Entry) {
        match self.log.get_mut(self.len) {
            Some(room) => *room = entry,
            None => self.log.push(entry),
        }
        self.len += 1;
    }

    /// Returns how many entries of the log it has dealt with.
    fn breadth_first(&mut self, arcs: &Adjacency, radius: u64) -> usize {
        let (distances, mut next, mut len) = (&mut self.distances[..], 0, self.len);
        while next < len && len < SMALL {
            let from = self.log[next];
            next += 1;
            if distances[from.vertex as usize] != from.distance {
                continue;
            }
            let own = arcs.of(from.vertex);
            if self.log.len() < len + own.len() {
                self.log.resize(len + own.len(), Entry::default());
            }
            let log = &mut self.log[..];
            for arc in own {
                let (distance, known) =
                    (from.distance + arc.weight, &mut distances[arc.end as usize]);
                let is_better = distance < (*known).min(radius + 1);
                *known = std::hint::select_unpredictable(is_better, distance, *known);
                log[len] = Entry { distance, tag: arc.number, vertex: arc.end };
                len += usize::from(is_better);
            }
        }
        self.len = len;
        next
    }

    fn by_distance(&mut self, arcs: &Adjacency, radius: u64) {
        let mut batch = std::mem::take(&mut self.batch);
        while self.frontier.take(&mut batch) {
            for &from in &batch {
                if self.distance(from.vertex) != from.distance {
                    continue;
                }
                self.record(from);
                for arc in arcs.of(from.vertex) {
                    let distance = from.distance + arc.weight;
                    if distance < self.distance(arc.end).min(radius + 1) {
                        self.distances[arc.end as usize] = distance;
                        self.frontier.push(Entry { distance, tag: arc.number, vertex: arc.end });
                    }
                }
            }
        }
        self.batch = batch;
    }
}

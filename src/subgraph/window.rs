//! Sorts a graph's arcs into the rows of a subgraph, a window of rows at a time.
//!
//! This is a distribution sort: the degrees say where each row goes, and one pass over the edges
//! fills as many rows as fit in memory. It reads the edges in order and needs no scratch file.

use std::ops::Range;

use super::{ArcState, Direction};
use crate::error::Result;
use crate::graph::Graph;
use crate::monitor::Monitor;
use crate::simd::prefetch_at;
use crate::system::tasks;

/// The edges that are looked at together, so that their cache misses overlap.
const RUN: usize = 512;

/// Each thread reads all the edges, so more than these gain little.
const MOST_THREADS: usize = 8;

/// An arc in a row: its other end, the low halves of its edge's id and of its state, their high
/// halves, and the state that it counts as built with. A smaller `N` leaves out the last of those.
#[derive(Clone, Copy)]
pub(super) struct Slot<const N: usize>([u32; N]);

impl<const N: usize> Slot<N> {
    pub const EMPTY: Self = Self([0; N]);

    #[inline(always)]
    fn new(end: u32, id: u64, state: u64, built: u64) -> Self {
        let (low, high) = (|value: u64| value as u32, |value: u64| (value >> 32) as u32);
        let words = [end, low(id), low(state), high(id), high(state), low(built), high(built)];
        Self(std::array::from_fn(|at| words[at]))
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        self.0.get(at).map_or(0, |&word| word.into())
    }

    #[inline(always)]
    pub fn end(&self) -> u64 {
        self.word(0)
    }

    #[inline(always)]
    pub fn id(&self) -> u64 {
        self.word(1) | self.word(3) << 32
    }

    /// `None` if the slot has no room for it.
    #[inline(always)]
    pub fn state(&self) -> Option<u64> {
        (N > 2).then(|| self.word(2) | self.word(4) << 32)
    }

    /// Likewise.
    #[inline(always)]
    pub fn built(&self) -> Option<u64> {
        (N > 5).then(|| self.word(5) | self.word(6) << 32)
    }
}

/// The edges of a graph under one of its metrics.
#[derive(Clone, Copy)]
pub(crate) struct Weighted<'a> {
    pub graph: &'a Graph,
    pub weights: &'a [u64],
    /// The weights that a reset goes back to, if they are others.
    pub built: Option<&'a [u64]>,
}

impl<'a> Weighted<'a> {
    pub fn first_metric(graph: &'a Graph) -> Self {
        Self { graph, weights: &graph.weights, built: None }
    }

    #[inline(always)]
    pub(super) fn state(&self, edge: usize) -> u64 {
        ArcState::new(self.weights[edge], self.graph.closed.binary_search(&(edge as u32)).is_ok()).0
    }
}

/// The rows of one direction.
pub(super) struct Rows<'a> {
    edges: Weighted<'a>,
    direction: Direction,
    /// Where each row starts among all arcs, and one last entry for the end.
    pub offsets: Vec<u32>,
}

impl<'a> Rows<'a> {
    pub fn new(edges: Weighted<'a>, direction: Direction, monitor: &Monitor) -> Result<Self> {
        let graph = edges.graph;
        let mut offsets = vec![0u32; graph.vertex_count() + 1];
        let (near, far) = direction.orient(&graph.tails[..], &graph.heads[..]);
        for (near, far) in near.chunks(RUN).zip(far.chunks(RUN)) {
            monitor.check()?;
            for (&from, &to) in near.iter().zip(far) {
                offsets[from as usize + 1] += 1;
                if graph.undirected {
                    offsets[to as usize + 1] += u32::from(from != to);
                }
            }
        }
        (1..offsets.len()).for_each(|v| offsets[v] += offsets[v - 1]);
        Ok(Self { edges, direction, offsets })
    }

    /// Where the arcs of `rows` are among those of all rows from `first` on.
    pub fn arcs(&self, first: u32, rows: &Range<u32>) -> Range<usize> {
        let offset =
            |row: u32| (self.offsets[row as usize] - self.offsets[first as usize]) as usize;
        offset(rows.start)..offset(rows.end)
    }

    /// Fills `slots` with the arcs of `rows`, each row sorted by end, id and place in the graph.
    pub fn sort<const N: usize>(
        &self,
        rows: Range<u32>,
        mut slots: &mut [Slot<N>],
        monitor: &Monitor,
    ) -> Result<()> {
        let (mut parts, mut start) = (Vec::new(), rows.start);
        for left in (1..=rayon::current_num_threads().min(MOST_THREADS)).rev() {
            let rest = &self.offsets[start as usize..rows.end as usize];
            let share = slots.len() / left;
            let end = start + rest.partition_point(|&at| (at - rest[0]) as usize <= share) as u32;
            let own;
            (own, slots) = slots.split_at_mut(self.arcs(start, &(start..end)).len());
            parts.extend((!own.is_empty()).then_some((start..end, own)));
            start = end;
        }
        tasks::try_map(parts, |(rows, slots)| {
            self.distribute(&rows, slots, monitor)?;
            for row in rows.clone() {
                monitor.check()?;
                let arcs = &mut slots[self.arcs(rows.start, &(row..row + 1))];
                arcs.sort_by_key(|slot| (slot.end(), slot.id()));
            }
            Ok(())
        })
        .map(drop)
    }

    fn distribute<const N: usize>(
        &self,
        rows: &Range<u32>,
        slots: &mut [Slot<N>],
        monitor: &Monitor,
    ) -> Result<()> {
        let (Self { edges, direction, offsets }, graph) = (self, self.edges.graph);
        let starts = &offsets[rows.start as usize..rows.end as usize];
        let mut cursors: Vec<u32> = starts.iter().map(|at| at - starts[0]).collect();
        let (near, far) = direction.orient(&graph.tails[..], &graph.heads[..]);
        let ids = graph.edge_ids.as_deref();
        // For each arc of these rows: its row or else its slot, its other end, and its edge.
        let mut found = [(0, 0, 0); 2 * RUN + 1];
        for (first, (near, far)) in (0u32..).step_by(RUN).zip(near.chunks(RUN).zip(far.chunks(RUN)))
        {
            monitor.check()?;
            let mut count = 0;
            for (edge, (&from, &to)) in (first..).zip(near.iter().zip(far)) {
                // Whether an arc is wanted is a toss-up, so it is counted and not branched on.
                let mut note = |from: u32, to: u32, exists: bool| {
                    let row = from.wrapping_sub(rows.start);
                    found[count] = (row, to, edge);
                    count += usize::from(exists & ((row as usize) < starts.len()));
                };
                note(from, to, true);
                note(to, from, graph.undirected & (from != to));
            }
            let found = &mut found[..count];
            found.iter().for_each(|arc| prefetch_at(&cursors, arc.0 as usize));
            for (place, ..) in &mut *found {
                let cursor = &mut cursors[*place as usize];
                (*place, *cursor) = (*cursor, *cursor + 1);
                prefetch_at(slots, *place as usize);
            }
            for &(at, end, edge) in &*found {
                let id = ids.map_or(edge.into(), |ids| ids[edge as usize]);
                let edge = edge as usize;
                let state = if N > 2 { edges.state(edge) } else { 0 };
                let built = edges.built.map_or(0, |built| ArcState::new(built[edge], false).0);
                slots[at as usize] = Slot::new(end, id, state, built);
            }
        }
        Ok(())
    }
}

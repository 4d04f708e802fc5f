//! A label unpacked into an array, so that joining another to it is one scan.

use std::cell::RefCell;

use super::row::Row;
use crate::index::context::Seed;
use crate::simd::INFINITY;

/// A distance for each hub, at first infinite. Clearing costs as much as was written.
#[derive(Default)]
pub(super) struct Table {
    distances: Vec<u64>,
    /// The hubs below this may have been written to.
    dense: usize,
    /// The others that were, some more than once.
    written: Vec<u32>,
}

impl Table {
    /// Empties the table, and makes room for the hubs below `hubs`.
    #[inline(always)]
    pub fn clear(&mut self, hubs: usize) {
        self.distances[..std::mem::take(&mut self.dense)].fill(INFINITY);
        for hub in self.written.drain(..) {
            if let Some(distance) = self.distances.get_mut(hub as usize) {
                *distance = INFINITY;
            }
        }
        if self.distances.len() < hubs {
            self.distances.resize(hubs, INFINITY);
        }
    }

    #[inline(always)]
    pub fn get(&self, hub: u32) -> u64 {
        self.distances.get(hub as usize).copied().unwrap_or(INFINITY)
    }

    #[inline(always)]
    pub fn lower(&mut self, (hub, distance): Seed) {
        if let Some(known) = self.distances.get_mut(hub as usize) {
            if *known == INFINITY {
                self.written.push(hub);
            }
            *known = distance.min(*known);
        }
    }

    /// Lowers each hub of `row` to its distance plus `offset`.
    #[inline(always)]
    pub fn merge<const W: usize>(&mut self, row: Row<W>, offset: u64) {
        self.dense = self.dense.max(row.dense().len().min(self.distances.len()));
        for (known, distance) in self.distances.iter_mut().zip(row.dense()) {
            *known = (distance + offset).min(*known);
        }
        self.written.extend(row.short.entries::<W>().map(|entry| entry.0));
        self.written.extend(row.long.entries::<W>().map(|entry| entry.0));
        let distances = &mut self.distances[..];
        row.sparse().for_each(|(hub, distance)| {
            if let Some(known) = distances.get_mut(hub as usize) {
                *known = (distance + offset).min(*known);
            }
        });
    }

    /// The least sum over the hubs of `row`, or infinity.
    #[inline(always)]
    pub fn join<const W: usize>(&self, row: Row<W>) -> u64 {
        self.join_parts(row.dense(), row.sparse())
    }

    /// As [`join`](Self::join), for the distances of the first hubs and the entries of the others.
    #[inline(always)]
    pub fn join_parts(
        &self,
        dense: impl Iterator<Item = u64>,
        sparse: impl Iterator<Item = Seed>,
    ) -> u64 {
        let mut best = INFINITY;
        for (known, distance) in self.distances.iter().zip(dense) {
            best = best.min(known + distance);
        }
        sparse.fold(best, |best, (hub, distance)| best.min(self.get(hub) + distance))
    }

    /// Moves out each hub that has a finite distance, once.
    pub fn drain(&mut self, out: &mut Vec<Seed>) {
        for hub in (0..std::mem::take(&mut self.dense) as u32).chain(self.written.drain(..)) {
            if let Some(known) = self.distances.get_mut(hub as usize).filter(|d| **d < INFINITY) {
                out.push((hub, std::mem::replace(known, INFINITY)));
            }
        }
    }
}

/// Lends `work` an empty table from this thread's pool. Calls may nest.
#[inline]
pub(super) fn with_table<T>(hubs: usize, work: impl FnOnce(&mut Table) -> T) -> T {
    thread_local!(static POOL: RefCell<Vec<Table>> = const { RefCell::new(Vec::new()) });
    let mut table = POOL.with_borrow_mut(Vec::pop).unwrap_or_default();
    table.clear(hubs);
    let result = work(&mut table);
    POOL.with_borrow_mut(|pool| pool.push(table));
    result
}

//! Tables that queries work out in memory for the cells that they keep coming back to.
//!
//! A table is made once the slower way has cost about as much as making it would. So queries take
//! at most about twice as long as without tables, however often a feed spoils them. A commit spoils
//! only the tables whose contents it changes. All tables of a process share one allowance, and a
//! store with a memory budget gets none.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock};

use super::location::{CellRef, LocalId};
use crate::error::{Error, Result};
use crate::index::{InnerLabels, PortTable, Td};
use crate::simd::Lane;
use crate::storage::column::Span;
use crate::subgraph::{Cell, Direction};
use crate::system::fork::uninterrupted;

/// The most bytes of all tables, and the most of the process's memory.
const MOST_BYTES: u64 = 512 << 20;
const MEMORY_ONE_IN: u64 = 8;

static BYTES: AtomicU64 = AtomicU64::new(0);
static STAMPS: AtomicU64 = AtomicU64::new(0);

/// Bytes that count against the allowance until this is dropped.
pub(crate) struct Claim(u64);

impl Claim {
    pub fn new(bytes: usize) -> Option<Arc<Self>> {
        static MOST: LazyLock<u64> =
            LazyLock::new(|| MOST_BYTES.min(crate::system::memory::limit() / MEMORY_ONE_IN));
        let (most, claim) = (uninterrupted(|| *MOST), Self(bytes as u64));
        (BYTES.fetch_add(claim.0, Relaxed) + claim.0 <= most).then(|| Arc::new(claim))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        BYTES.fetch_sub(self.0, Relaxed);
    }
}

/// A value that is made once it has been missed often enough.
pub(crate) struct Earned<T> {
    value: OnceLock<(T, Arc<Claim>)>,
    misses: AtomicU32,
}

impl<T> Default for Earned<T> {
    fn default() -> Self {
        Self { value: OnceLock::new(), misses: AtomicU32::new(0) }
    }
}

impl<T: Clone> Clone for Earned<T> {
    fn clone(&self) -> Self {
        let misses = if self.value.get().is_some() { u32::MAX } else { 0 };
        Self { value: self.value.clone(), misses: AtomicU32::new(misses) }
    }
}

impl<T> Earned<T> {
    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        self.value.get().map(|value| &value.0)
    }

    /// Counts a miss that had this `cost`. The one that reaches the `price` tries to `make` the value, and no later one does.
    pub fn miss(
        &self,
        (cost, price): (u32, u32),
        make: impl FnOnce() -> Result<Option<(T, Arc<Claim>)>>,
    ) -> Result<Option<&T>> {
        if self.misses.load(Relaxed) < price
            && (price.saturating_sub(cost)..price).contains(&self.misses.fetch_add(cost, Relaxed))
            && let Some(value) = make()?
        {
            drop(uninterrupted(|| self.value.set(value)));
        }
        Ok(self.get())
    }
}

/// What a query needs of a cell to fold the row of one of its vertices.
#[derive(Clone)]
pub(crate) struct Ports {
    pub table: PortTable,
    pub cell: Cell,
    /// The last of the ports' overlay positions.
    pub anchor: u32,
    /// Its ancestors, by depth.
    pub hubs: Arc<[u32]>,
    /// Where the cell's own first row is, if its rows stop after the ports.
    pub own: Option<Span>,
}

impl Ports {
    /// The distances between an inner vertex and the ports, in the cell's index `td`.
    #[inline(always)]
    pub fn row<'a, L: Lane>(
        &self,
        td: &'a Td<L>,
        v: LocalId,
        direction: Direction,
    ) -> Result<&'a [L]> {
        let row = match self.own {
            Some(first) => td.rows(direction).slice(td.short_span(self.cell, first, v.0))?,
            None => td.row(v.0, direction, self.cell.ports as usize)?,
        };
        if row.len() == self.cell.ports as usize {
            Ok(row)
        } else {
            Err(Error::damaged("a row is too short"))
        }
    }
}

#[derive(Clone)]
pub(crate) struct CellTables {
    pub ports: Earned<Ports>,
    pub inner: Earned<InnerLabels>,
    /// Tells this version of the cell's arcs from all others in the process.
    pub stamp: u64,
}

impl Default for CellTables {
    fn default() -> Self {
        Self {
            ports: Earned::default(),
            inner: Earned::default(),
            stamp: STAMPS.fetch_add(1, Relaxed),
        }
    }
}

/// By partition and cell. Two versions of a scheme share a partition's list only while all its
/// tables would be the same in both.
#[derive(Clone)]
pub(crate) struct BusyCells(Arc<[OnceLock<Arc<[CellTables]>>]>);

impl BusyCells {
    pub(super) fn new(partitions: usize) -> Self {
        Self((0..partitions).map(|_| OnceLock::new()).collect())
    }

    #[inline(always)]
    pub fn get(&self, cell: CellRef) -> Option<&CellTables> {
        self.0.get(cell.partition as usize)?.get()?.get(cell.cell as usize)
    }

    /// Gives a partition of `cells` cells its list.
    pub(super) fn open(&self, partition: u32, cells: u32) {
        if let Some(list) = self.0.get(partition as usize) {
            uninterrupted(|| {
                _ = list.get_or_init(|| (0..cells).map(|_| CellTables::default()).collect())
            });
        }
    }

    /// Whether no query has asked for a table yet.
    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(|list| list.get().is_none())
    }

    /// The tables of the next version, in which the arcs of the cells `reweighed` have changed, and
    /// the overlay rows of some ports of the cells `relabelled`.
    pub(super) fn after(&self, reweighed: &[CellRef], relabelled: &[CellRef]) -> Self {
        let mut lists: Vec<_> = self.0.iter().map(|list| list.get().cloned()).collect();
        let mut spoil = |cells: &[CellRef], spoil: fn(&mut CellTables)| {
            for cell in cells {
                let list = lists.get_mut(cell.partition as usize).and_then(Option::as_mut);
                if let Some(tables) =
                    list.and_then(|list| Arc::make_mut(list).get_mut(cell.cell as usize))
                {
                    spoil(tables);
                }
            }
        };
        spoil(reweighed, |tables| {
            *tables = CellTables { ports: tables.ports.clone(), ..CellTables::default() }
        });
        spoil(relabelled, |tables| tables.ports = Earned::default());
        Self(
            lists.into_iter().map(|list| list.map_or_else(OnceLock::new, OnceLock::from)).collect(),
        )
    }
}

//! One version of a routing graph and its index. Cloning it is cheap, and it never changes once
//! others can see it.

use std::sync::Arc;

use pspdb_format::manifest::{self, Figures, SegmentSet};

use super::boundary_rows::{BoundaryRowCache, BoundaryRows};
use super::busy_cells::{BusyCells, CellTables};
use super::crossing_cache::CrossingCache;
use super::location::{CellRef, Location, RoutingVertex};
use super::locations::Locations;
use super::overlay::Overlay;
use super::partition::Partition;
use super::recipe::Recipe;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::storage::column::{Lazy, Persistent, SegmentCache, Writer};
use crate::subgraph::Cell;
use crate::system::tasks;

#[derive(Clone)]
pub(crate) struct Scheme {
    pub recipe: Arc<Recipe>,
    pub figures: Figures,
    pub cache: Arc<SegmentCache>,
    pub(super) locations: Arc<Lazy<Locations>>,
    pub(super) overlay: Arc<Lazy<Overlay>>,
    pub(super) partitions: Vec<Arc<Lazy<Partition>>>,
    pub(super) boundaries: BoundaryRowCache,
    pub busy: BusyCells,
    pub crossings: Arc<CrossingCache>,
}

/// Something that is done to every stored part of a store, whatever it holds.
#[derive(Clone, Copy)]
pub(crate) enum Chore<'a> {
    /// Writes what changed to new segments.
    Write(&'a Writer),
    /// Writes every segment to another directory.
    Copy(&'a Writer),
    /// Checks every checksum.
    Verify(&'a Monitor),
}

impl Chore<'_> {
    pub fn apply<T: Persistent>(self, part: &Arc<Lazy<T>>) -> Result<Arc<Lazy<T>>> {
        match self {
            Self::Write(writer) => part.write(writer),
            Self::Copy(writer) => part.copy_to(writer),
            Self::Verify(monitor) => {
                monitor.check().and_then(|()| part.verify()).map(|()| part.clone())
            }
        }
    }
}

/// The part that `set` holds: `known` with what it has mapped, if it is that.
pub(crate) fn reopen<T: Persistent>(
    cache: &Arc<SegmentCache>,
    set: &SegmentSet,
    known: Option<&Arc<Lazy<T>>>,
) -> Arc<Lazy<T>> {
    known.filter(|part| part.holds(set)).cloned().unwrap_or_else(|| Lazy::open(cache, set))
}

impl Scheme {
    /// Reads nothing yet. Keeps what `previous`, in the same cache, has mapped and still holds.
    pub fn open(
        stored: &manifest::Index,
        recipe: &Arc<Recipe>,
        cache: &Arc<SegmentCache>,
        previous: Option<&Self>,
    ) -> Self {
        let partition = |(at, set)| reopen(cache, set, previous.and_then(|p| p.partitions.get(at)));
        Self {
            recipe: recipe.clone(),
            figures: stored.figures,
            cache: cache.clone(),
            locations: reopen(cache, &stored.locations, previous.map(|p| &p.locations)),
            overlay: reopen(cache, &stored.overlay, previous.map(|p| &p.overlay)),
            partitions: stored.partitions.iter().enumerate().map(partition).collect(),
            boundaries: BoundaryRowCache::new(stored.partitions.len()),
            busy: BusyCells::new(stored.partitions.len()),
            crossings: previous.map(|previous| previous.crossings.clone()).unwrap_or_default(),
        }
    }

    /// The segments that the scheme was last written to.
    pub fn stored(&self) -> manifest::Index {
        manifest::Index {
            figures: self.figures,
            locations: self.locations.segment_set(),
            overlay: self.overlay.segment_set(),
            partitions: self.partitions.iter().map(|part| part.segment_set()).collect(),
        }
    }

    /// The scheme after `chore` was done to all its parts, in parallel.
    pub fn after(&self, chore: Chore) -> Result<Self> {
        let ((locations, overlay), partitions) = tasks::join(
            || tasks::join(|| chore.apply(&self.locations), || chore.apply(&self.overlay)),
            || tasks::try_map(self.partitions.iter(), |part| chore.apply(part)),
        );
        let (locations, overlay, partitions) = (locations?, overlay?, partitions?);
        Ok(Self { locations, overlay, partitions, ..self.clone() })
    }

    /// The bytes of changed chunks in memory.
    pub fn dirty_bytes(&self) -> u64 {
        let partitions: u64 = self.partitions.iter().map(|part| part.dirty_bytes()).sum();
        partitions + self.locations.dirty_bytes() + self.overlay.dirty_bytes()
    }

    /// The bytes of the segments that it was last written to.
    pub fn stored_bytes(&self) -> u64 {
        let partitions: u64 = self.partitions.iter().map(|part| part.stored_bytes()).sum();
        partitions + self.locations.stored_bytes() + self.overlay.stored_bytes()
    }

    /// Whether every vertex is where it is in `other`.
    pub fn shares_locations(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.locations, &other.locations)
    }

    /// What queries have worked out for a cell.
    pub fn cell_tables(&self, cell: CellRef) -> Result<&CellTables> {
        if self.busy.get(cell).is_none() {
            self.busy
                .open(cell.partition, self.partition(cell.partition)?.layer.subgraph.cell_count());
        }
        self.busy.get(cell).ok_or_else(|| Error::damaged("a cell is missing"))
    }

    #[inline(always)]
    pub fn locations(&self) -> Result<&Locations> {
        self.locations.get(&())
    }

    /// The vertex numbers in use, deleted vertices included.
    pub fn vertex_count(&self) -> Result<u32> {
        Ok(self.locations()?.len() as u32)
    }

    /// Where `v` is; nowhere if it was deleted.
    #[inline(always)]
    pub fn location(&self, v: RoutingVertex) -> Result<Location> {
        Ok(self.locations()?.get(v)?.unwrap_or(Location::Nowhere))
    }

    #[inline(always)]
    pub fn overlay(&self) -> Result<&Overlay> {
        self.overlay.get(&self.recipe)
    }

    #[inline(always)]
    pub fn warm_overlay(&self) -> Option<&Overlay> {
        self.overlay.warm()
    }

    #[inline(always)]
    pub fn warm_partition(&self, number: u32) -> Option<&Partition> {
        self.partitions.get(number as usize)?.warm()
    }

    /// Whether both hold the very same version of a partition. This maps nothing.
    pub fn shares_partition(&self, other: &Self, number: u32) -> bool {
        let both = self.partitions.get(number as usize).zip(other.partitions.get(number as usize));
        both.is_some_and(|(own, other)| Arc::ptr_eq(own, other))
    }

    pub fn partition_count(&self) -> u32 {
        self.partitions.len() as u32
    }

    #[inline(always)]
    pub fn partition(&self, number: u32) -> Result<&Partition> {
        self.partitions
            .get(number as usize)
            .ok_or_else(|| Error::damaged("a partition is missing"))?
            .get(&self.recipe)
    }

    /// The cells of a partition. It is not left mapped for this, since a look at every partition of
    /// a large store would make hundreds of megabytes resident. What is fetched from afar stays.
    pub fn cells_of(&self, number: u32) -> Result<Vec<Cell>> {
        match self.partitions.get(number as usize) {
            Some(part) if part.warm().is_none() && !self.cache.disk.is_remote() => {
                part.reopened(&self.cache).get(&self.recipe)?.layer.subgraph.cells()
            }
            _ => self.partition(number)?.layer.subgraph.cells(),
        }
    }

    /// Where a cell meets the overlay.
    #[inline(always)]
    pub fn boundary_rows(&self, cell: CellRef) -> Result<&BoundaryRows> {
        loop {
            match self.boundaries.get(cell) {
                Some(rows) => return Ok(rows),
                None => self.find_boundary_rows(cell)?,
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn find_boundary_rows(&self, cell: CellRef) -> Result<()> {
        self.boundaries.fill(cell, self.partition(cell.partition)?, self.overlay()?)
    }
}

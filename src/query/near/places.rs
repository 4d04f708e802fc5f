//! Sets of places, prepared for [`nearest`](Snapshot::nearest).
//!
//! All that is prepared is the distance from each port of a cell to each place in it. That depends
//! on the cell's partition alone, so a commit spoils only what lies in the partitions it rewrote.

use std::fmt;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::query::{AsVertex, Snapshot};
use crate::scheme::{CellRef, Location, StableId, State};
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::{ErrorKind, Result};

/// The places in one cell.
pub(super) struct Approaches {
    /// Their local numbers, ascending.
    pub locals: Vec<u32>,
    /// The cell's ports, ascending.
    pub ports: Vec<StableId>,
    /// For each port, the finite distances to the places and their indexes in `locals`, ascending.
    pub from_ports: Vec<Vec<(u64, u32)>>,
}

impl Approaches {
    fn new(state: &State, cell: CellRef, locals: Vec<u32>) -> Result<Self> {
        let (partition, range) =
            (state.partition(cell.partition)?, state.boundary_rows(cell)?.cell);
        let (layer, ports) = (&partition.layer, partition.ports(range)?);
        let mut from_ports = vec![Vec::new(); ports.len()];
        if locals.len() > ports.len() {
            for (list, port) in from_ports.iter_mut().zip(range.port_vertices()) {
                list.extend(state.in_cell(cell, port, &locals)?.into_iter().zip(0..));
            }
        } else {
            let mut row = vec![0; ports.len()];
            for (place, &v) in (0..).zip(&locals) {
                layer.index.boundary(&layer.subgraph, range, v, Direction::Backward, &mut row)?;
                from_ports
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(list, &units)| list.push((units, place)));
            }
        }
        for list in &mut from_ports {
            list.retain(|way| way.0 < INFINITY);
            list.sort_unstable();
        }
        Ok(Self { locals, ports, from_ports })
    }
}

/// Vertices prepared for [`nearest`](Snapshot::nearest). They belong to the snapshot that made
/// them, which they hold on to; [`carry`](Snapshot::carry) takes them to another.
///
/// ```
#[doc = doc_store!()]
/// let snapshot = store.snapshot();
/// let depots: pspdb::Places = snapshot.places(&[3, 4])?;
/// assert_eq!(snapshot.nearest(1, &depots, 1)?[0].0, 3);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone)]
pub struct Places {
    pub(super) snapshot: Snapshot,
    /// The vertex number of each place. Those of one cell are consecutive.
    pub(super) vertices: Vec<u32>,
    /// With the index of the cell's first place.
    pub(super) cells: FxHashMap<CellRef, (u32, Arc<Approaches>)>,
    /// The index of each place that is in the overlay.
    pub(super) in_overlay: FxHashMap<StableId, u32>,
}

impl Places {
    /// Prepares the vertices `found`, with what `old` has for the partitions that are the same.
    fn new(
        snapshot: &Snapshot,
        mut found: Vec<(u32, Location)>,
        old: Option<&Self>,
    ) -> Result<Self> {
        let state = snapshot.state();
        found.sort_unstable_by_key(|&(v, place)| match place {
            Location::Cell(cell, local) => (cell.tag(), local),
            _ => (u64::MAX, v),
        });
        found.dedup();
        let (mut cells, mut in_overlay) = (FxHashMap::default(), FxHashMap::default());
        let (mut missing, mut first) = (Vec::new(), 0);
        for group in found.chunk_by(|a, b| a.1.cell().is_some() && a.1.cell() == b.1.cell()) {
            let locals = group.iter().filter_map(|member| match member.1 {
                Location::Cell(_, local) => Some(local),
                _ => None,
            });
            match group[0].1 {
                Location::Cell(cell, _) => {
                    let kept = old
                        .filter(|old| state.shares_partition(old.snapshot.state(), cell.partition))
                        .and_then(|old| old.cells.get(&cell))
                        .filter(|(_, kept)| kept.locals.iter().copied().eq(locals.clone()));
                    match kept {
                        Some((_, kept)) => cells.extend([(cell, (first, kept.clone()))]),
                        None => missing.push((cell, first, locals.collect())),
                    }
                }
                Location::Overlay(id) => in_overlay.extend([(id, first)]),
                Location::Nowhere => {}
            }
            first += group.len() as u32;
        }
        let prepared = missing.into_par_iter().map(|(cell, first, locals)| {
            Ok((cell, (first, Arc::new(Approaches::new(state, cell, locals)?))))
        });
        cells.extend(prepared.collect::<Result<Vec<_>>>()?);
        let vertices = found.into_iter().map(|member| member.0).collect();
        Ok(Self { snapshot: snapshot.clone(), vertices, cells, in_overlay })
    }

    /// The number of distinct places.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().places(&[3, 4, 3])?.len(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Whether there are none.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(!store.snapshot().places(&[3])?.is_empty());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn is_empty(&self) -> bool {
        self.vertices.is_empty()
    }
}

impl fmt::Debug for Places {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Places").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl Snapshot {
    /// Prepares vertices for [`nearest`](Self::nearest). One that is repeated counts once. The
    /// first unknown vertex is an error, with its [row](crate::Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().places(&[3, 99]).unwrap_err().row(), Some(1));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn places(&self, vertices: &[impl AsVertex]) -> Result<Places> {
        let locate = |(row, vertex)| self.locate(vertex).map_err(|error| error.in_row(row));
        Places::new(self, vertices.iter().enumerate().map(locate).collect::<Result<_>>()?, None)
    }

    /// The places with the same ids in this snapshot, less those that it does not have. Only the
    /// places in partitions that differ between the two snapshots are prepared again.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let depots = store.snapshot().places(&[3, 4])?;
    /// let mut batch = pspdb::Batch::new();
    /// batch.delete_vertex(4);
    /// store.commit(batch)?;
    /// assert_eq!(store.snapshot().carry(&depots)?.len(), 1);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn carry(&self, places: &Places) -> Result<Places> {
        let (old, new) = (places.snapshot.state().directory()?, self.state().directory()?);
        let mut found = Vec::with_capacity(places.len());
        for &v in &places.vertices {
            match new.find(old.id(v)?) {
                Err(error) if error.kind() == ErrorKind::UnknownVertex => {}
                member => found.push(member?),
            }
        }
        Places::new(self, found, Some(places))
    }
}

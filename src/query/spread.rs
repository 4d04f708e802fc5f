//! Distances from one source to everything, and the steps of that which other queries share.
//!
//! The source's exits are spread over the overlay. Each cell is then spread from its ports, and the
//! source's own cell from the source too. Cells do not depend on each other, and under `ch` and
//! `td` each is one pass over its shortcuts, with no queue.

use std::fmt;

use rayon::prelude::*;

use super::{AsVertex, Snapshot};
use crate::index::Seed;
use crate::scheme::{CellRef, Location, State};
use crate::simd::INFINITY;
use crate::subgraph::Direction::Forward;
use crate::{Error, Result, VertexId, Weight};

/// Spreading over a cell costs about as much as asking for one in this many of its vertices.
const SPREAD_SHARE: usize = 16;

impl State {
    /// The overlay positions by which paths leave `source`.
    pub(super) fn departures(&self, source: Location) -> Result<Vec<Seed>> {
        let mut seeds = Vec::with_capacity(32);
        self.exits((source, 0), Forward, &mut Vec::new(), &mut seeds).map(|()| seeds)
    }

    /// The distance from `source` to each overlay position.
    pub(super) fn spread_overlay(&self, source: Location) -> Result<Vec<u64>> {
        let (layer, seeds) = (&self.overlay()?.layer, self.departures(source)?);
        let mut top = vec![INFINITY; layer.subgraph.len()];
        if !seeds.is_empty() {
            layer.index.one_to_all(
                &layer.subgraph,
                layer.subgraph.cell(0)?,
                &seeds,
                Forward,
                &mut top,
            )?;
        }
        Ok(top)
    }

    /// The local numbers at which paths from `source` start in a cell, given the distances to
    /// overlay positions.
    pub(super) fn entries(
        &self,
        cell: CellRef,
        source: Location,
        top: impl Fn(u32) -> u64,
    ) -> Result<Vec<Seed>> {
        let boundary = self.boundary_rows(cell)?;
        let ports = boundary.cell.port_vertices().zip(boundary.positions.iter().map(|&at| top(at)));
        let mut seeds = Vec::with_capacity(boundary.positions.len() + 1);
        seeds.extend(ports.filter(|port| port.1 < INFINITY));
        if let Location::Cell(own, v) = source
            && own == cell
        {
            seeds.push((v, 0));
        }
        Ok(seeds)
    }

    /// Sets `out` to the distances from `seeds` to all vertices of a cell, ports first.
    pub(super) fn spread_cell(&self, cell: CellRef, seeds: &[Seed], out: &mut [u64]) -> Result<()> {
        if seeds.is_empty() {
            out.fill(INFINITY);
            return Ok(());
        }
        let layer = &self.partition(cell.partition)?.layer;
        layer.index.one_to_all(&layer.subgraph, self.boundary_rows(cell)?.cell, seeds, Forward, out)
    }

    /// Whether `count` vertices of a cell are best reached by spreading over all of it.
    pub(super) fn is_crowded(&self, cell: CellRef, count: usize) -> Result<bool> {
        Ok(count * SPREAD_SHARE > self.boundary_rows(cell)?.cell.len())
    }

    /// The distances from `seeds` to the local numbers `others`, by spreading over their cell.
    pub(super) fn spread_to(
        &self,
        cell: CellRef,
        seeds: &[Seed],
        others: &[u32],
    ) -> Result<Vec<u64>> {
        let range = self.boundary_rows(cell)?.cell;
        let mut all = vec![0; range.len()];
        self.spread_cell(cell, seeds, &mut all)?;
        Ok(others.iter().map(|&v| all[(v - range.start) as usize]).collect())
    }

    /// The distances from `v` to `others` that their cell's own index knows.
    pub(super) fn in_cell(&self, cell: CellRef, v: u32, others: &[u32]) -> Result<Vec<u64>> {
        if self.is_crowded(cell, others.len())? {
            return self.spread_to(cell, &[(v, 0)], others);
        }
        let (layer, mut out) = (&self.partition(cell.partition)?.layer, vec![0; others.len()]);
        layer.index.each(&layer.subgraph, v, others, Forward, &mut out).map(|()| out)
    }

    fn spread_partition(&self, partition: u32, source: Location, top: &[u64]) -> Result<Vec<u64>> {
        let subgraph = &self.partition(partition)?.layer.subgraph;
        let mut all = vec![0; subgraph.len()];
        for cell in (0..subgraph.cell_count()).map(|cell| CellRef { partition, cell }) {
            let (range, seeds) =
                (subgraph.cell(cell.cell)?, self.entries(cell, source, |at| top[at as usize])?);
            self.spread_cell(cell, &seeds, &mut all[range.start as usize..range.end as usize])?;
        }
        Ok(all)
    }
}

/// The distances from one source to all vertices, in 8 bytes each. It holds on to its snapshot.
///
/// ```
#[doc = doc_store!()]
/// let distances: pspdb::Distances = store.snapshot().one_to_all(1)?;
/// assert_eq!(distances.get(4)?, Some(8u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone)]
pub struct Distances {
    snapshot: Snapshot,
    /// By position.
    overlay: Vec<u64>,
    /// By partition and local number.
    partitions: Vec<Vec<u64>>,
}

impl Distances {
    pub(super) fn units(&self, place: Location) -> Result<u64> {
        let found = match place {
            Location::Cell(cell, v) => {
                self.partitions.get(cell.partition as usize).and_then(|all| all.get(v as usize))
            }
            Location::Overlay(id) => {
                self.overlay.get(self.snapshot.state().overlay()?.position(id)? as usize)
            }
            Location::Nowhere => Some(&INFINITY),
        };
        found.copied().ok_or_else(|| Error::damaged("a vertex is not where the directory says"))
    }

    /// The distance to `target`, or `None` if there is no path. An unknown vertex is an error.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().one_to_all(2)?.get(1)?, None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn get(&self, target: impl AsVertex) -> Result<Option<Weight>> {
        Ok(self.snapshot.weight(self.units(self.snapshot.locate(&target)?.1)?))
    }

    /// Each vertex that the source reaches, itself included, with its distance. They come in the
    /// order of their ids, followed by those inserted since the last build or compaction.
    /// The ids are read from the store on the way, which can fail.
    ///
    /// ```
    #[doc = doc_store!()]
    /// for reached in store.snapshot().one_to_all(2)?.iter() {
    ///     let (vertex, distance) = reached?;
    ///     println!("{vertex}: {distance}");
    /// }
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = Result<(VertexId, Weight)>> + '_ {
        let state = self.snapshot.state();
        let reached = move |v: u32| {
            let directory = state.directory()?;
            let distance = self.snapshot.weight(self.units(directory.place(v)?)?);
            distance.map(|distance| Ok((directory.id(v)?.to_id(), distance))).transpose()
        };
        // The directory was loaded to find the source.
        let count = state.directory().map_or(1, |directory| directory.len());
        (0..count).filter_map(move |v| reached(v).transpose())
    }
}

impl fmt::Debug for Distances {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Distances").field("snapshot", &self.snapshot).finish_non_exhaustive()
    }
}

impl Snapshot {
    /// The distances from `source` to all vertices, on all threads of the current `rayon` pool.
    /// This reads every partition; [`within`](Self::within) reads only those nearby.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().one_to_all(2)?.iter().count(), 3);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn one_to_all(&self, source: impl AsVertex) -> Result<Distances> {
        let (state, source) = (self.state(), self.locate(&source)?.1);
        let overlay = state.spread_overlay(source)?;
        let partitions = (0..state.partition_count())
            .into_par_iter()
            .map(|partition| state.spread_partition(partition, source, &overlay))
            .collect::<Result<_>>()?;
        Ok(Distances { snapshot: self.clone(), overlay, partitions })
    }
}

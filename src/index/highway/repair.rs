//! Repairs the labels of one cell after a batch of changes, in the two steps of BatchHL.
//!
//! *Batch search* finds, for each landmark in parallel and for all changes at once, the vertices
//! whose distance changes. It reads old distances off the old labels. *Batch repair* then covers
//! each such vertex's distances anew, under the new highway. A change to the highway can also alter
//! what an entry covers where no distance changes, so the labels with such an entry are redone too.
//! The result is what a build with these landmarks would give.

use super::label::Highway;
use super::labels::Labels;
use crate::error::Result;
use crate::index::single_source::distances::SingleSource;
use crate::index::single_source::jobs::each_job;
use crate::monitor::Monitor;
use crate::simd::{INFINITY, Lane};
use crate::subgraph::{Change, Direction, Subgraph};

/// The changes in one cell.
#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    pub subgraph: &'a Subgraph,
    pub cell: u32,
    pub landmarks: &'a [u32],
    pub changes: &'a [Change],
    pub monitor: &'a Monitor,
}

/// A vertex, a landmark's rank, and the new distance between them.
type Edit = (u32, u32, u64);

impl Batch<'_> {
    /// The distances that differ from those of `labels`, by vertex.
    fn search(self, labels: &Labels, side: Direction) -> Result<Vec<Edit>> {
        let (cell, highway) = (self.subgraph.cell(self.cell)?, labels.highway(self.cell)?);
        let ranked: Vec<(u32, u32)> = (0..).zip(self.landmarks.iter().copied()).collect();
        let found = each_job(&ranked, self.monitor, |&(rank, root)| {
            let source = SingleSource { cell, root, direction: side.reverse(), port_free: false };
            let old = |v| Ok(highway.distance(labels.of(v)?, rank as usize));
            source.repair(self.subgraph, self.changes, old)
        })?;
        let mut edits = Vec::with_capacity(found.iter().map(Vec::len).sum());
        for (rank, own) in (0..).zip(found) {
            edits.extend(own.into_iter().map(|(v, distance)| (v, rank, distance)));
        }
        edits.sort_unstable_by_key(|edit| edit.0);
        Ok(edits)
    }

    /// Says whether the new distances can be stored.
    pub fn repair(self, labels: &mut Labels, side: Direction) -> Result<bool> {
        let edits = self.search(labels, side)?;
        if edits.iter().any(|edit| <u64 as Lane>::narrow(edit.2).is_none()) {
            return Ok(false);
        } else if edits.is_empty() {
            return Ok(true);
        }
        let (count, old_table) = (self.landmarks.len(), labels.highway(self.cell)?.table.to_vec());
        let (mut table, mut moved) = (old_table.clone(), vec![false; count]);
        for ((row, moved), &v) in table.chunks_mut(count).zip(&mut moved).zip(self.landmarks) {
            *moved = !take_edits(&mut &edits[..], v, row).is_empty();
        }
        let [old, new] = [&old_table, &table].map(|table| Highway { table, landmarks: count });
        let vertices: Box<dyn Iterator<Item = u32>> = if moved.contains(&true) {
            labels.highways.set_chunk(self.cell, &table)?;
            Box::new(self.subgraph.cell(self.cell)?.vertices())
        } else {
            Box::new(edits.chunk_by(|a, b| a.0 == b.0).map(|own| own[0].0))
        };

        let (mut rest, mut row) = (&edits[..], vec![0; count]);
        let (mut bytes, mut replaced) = (Vec::new(), Vec::<(u32, Vec<u8>)>::new());
        for v in vertices {
            if replaced.first().is_some_and(|first| !labels.shape.share_a_chunk(first.0, v)) {
                labels.replace(&std::mem::take(&mut replaced))?;
            }
            let mut label = labels.of(v)?;
            let (stored, is_edited) = (label, rest.first().is_some_and(|edit| edit.0 == v));
            if is_edited || label.any(|(rank, _)| moved.get(rank) == Some(&true)) {
                row.fill(INFINITY);
                old.lower(stored, 0, &mut row);
                take_edits(&mut rest, v, &mut row);
                bytes.clear();
                new.cover(&mut row, &mut bytes);
                replaced.extend((bytes != stored.0).then(|| (v, bytes.clone())));
            }
        }
        labels.replace(&replaced).map(|()| true)
    }
}

/// Applies the edits of `v` to its `row` and returns them. `edits` keeps those of later vertices.
fn take_edits<'a>(edits: &mut &'a [Edit], v: u32, row: &mut [u64]) -> &'a [Edit] {
    if edits.first().is_some_and(|edit| edit.0 < v) {
        *edits = &edits[edits.partition_point(|edit| edit.0 < v)..];
    }
    let own;
    (own, *edits) = edits.split_at(edits.iter().take_while(|edit| edit.0 == v).count());
    own.iter().for_each(|&(_, rank, distance)| row[rank as usize] = distance);
    own
}

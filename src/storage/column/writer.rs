//! Writes a set of columns as segments, keeping the segments in which nothing changed.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use pspdb_format::manifest::SegmentRef;
use pspdb_format::name::Name;
use pspdb_format::segment;
use rayon::prelude::*;

use super::raw::{GROUP_SHIFT, Raw};
use super::segment::{Segment, SegmentCache, SegmentList};
use crate::error::Result;
use crate::storage::disk::write_synced;

/// Columns are spread over enough segments to give each about this many bytes, or fewer.
const SEGMENT_BYTES: u64 = if cfg!(test) { 64 << 10 } else { 4 << 20 };

/// Writes the segments of one generation. Their contents are synced, but not their names.
pub(crate) struct Writer {
    pub cache: Arc<SegmentCache>,
    pub generation: u32,
    written: AtomicU32,
}

impl Writer {
    pub fn new(cache: &Arc<SegmentCache>, generation: u32) -> Self {
        Self { cache: cache.clone(), generation, written: AtomicU32::new(0) }
    }

    /// Stores `columns`, which may have been loaded from `old`.
    pub(super) fn write_columns(
        &self,
        columns: &[(u32, Raw)],
        old: &SegmentList,
    ) -> Result<SegmentList> {
        if columns.is_empty() {
            return Ok(SegmentList::new());
        }
        let keep_layout =
            !old.is_empty() && columns.iter().all(|(_, raw)| raw.loaded || raw.chunks <= 1);
        let bytes: u64 = columns.iter().map(|(_, raw)| raw.length * u64::from(raw.width)).sum();
        let wanted = bytes.div_ceil(SEGMENT_BYTES).max(1) as u32;
        let shift = |raw: &Raw| match raw.chunks.div_ceil(wanted).next_power_of_two().ilog2() {
            _ if keep_layout => raw.data.shift,
            shift if wanted == 1 || raw.chunks <= 1 => shift.max(GROUP_SHIFT),
            shift => shift,
        };
        let descriptors: Vec<_> =
            columns.iter().map(|(id, raw)| raw.descriptor(*id, shift(raw))).collect();
        let count = columns
            .iter()
            .map(|(_, raw)| raw.chunks.div_ceil(1 << shift(raw)))
            .max()
            .unwrap_or(0)
            .max(1);

        let segment = |index: u32| {
            if let Some(old) = old.get(index as usize).filter(|_| keep_layout)
                && columns.iter().all(|(id, raw)| raw.data.is_in(index as usize, old, *id))
                && (index > 0
                    || old.columns()?.iter().map(|column| &column.descriptor).eq(&descriptors))
            {
                return Ok(old.clone());
            }
            if let Some(old) = old.get(index as usize).filter(|_| keep_layout) {
                old.read_ahead()?;
            }
            let mut contents = Vec::with_capacity(columns.len());
            for ((_, raw), descriptor) in columns.iter().zip(&descriptors) {
                let edge =
                    |index: u32| (u64::from(index) << shift(raw)).min(u64::from(raw.chunks)) as u32;
                let chunks = (edge(index)..edge(index + 1)).map(|chunk| raw.chunk::<u8>(chunk));
                contents.push((*descriptor, chunks.collect::<Result<_>>()?));
            }
            let id =
                u64::from(self.generation) << 32 | u64::from(self.written.fetch_add(1, Relaxed));
            self.write(id, &segment::encode(self.cache.store, id, &contents))
        };
        (0..count).into_par_iter().map(segment).collect()
    }

    /// Removes the segments written so far, which nothing may use any more.
    pub fn discard(&self) {
        for count in 0..self.written.load(Relaxed) {
            let name = Name::Segment(u64::from(self.generation) << 32 | u64::from(count));
            // One that stays is swept later, since no manifest names it.
            let _ = self.cache.disk.remove(&self.cache.path(name));
        }
    }

    pub(super) fn write(&self, id: u64, bytes: &[u8]) -> Result<Arc<Segment>> {
        write_synced(&*self.cache.disk, &self.cache.path(Name::Segment(id)), bytes)?;
        self.cache.bytes_written.fetch_add(bytes.len() as u64, Relaxed);
        Ok(Segment::new(&self.cache, SegmentRef { id, bytes: bytes.len() as u64 }))
    }
}

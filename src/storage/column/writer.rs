//! Writes a set of columns as segments, keeping the segments in which nothing changed.
//!
//! A segment is named by a hash of its contents, so equal segments are stored once, and two copies
//! of a store never write different bytes under one name. It gets that name only when it is whole
//! and synced.

use std::collections::HashMap;
use std::io::ErrorKind::NotFound;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pspdb_format::manifest::SegmentRef;
use pspdb_format::name::Name;
use pspdb_format::segment::{self, Body, Descriptor, Layout};

use super::raw::{GROUP_SHIFT, Raw};
use super::segment::{Segment, SegmentCache, SegmentList};
use crate::error::{Error, Result};
use crate::storage::disk::write_synced;
use crate::system::tasks;

/// Columns are spread over enough segments to give each about this many bytes, or fewer.
const SEGMENT_BYTES: u64 = if cfg!(test) { 64 << 10 } else { 4 << 20 };

/// Writes the segments of one generation. Their contents are synced, but not their names.
pub(crate) struct Writer {
    pub cache: Arc<SegmentCache>,
    pub generation: u32,
    /// For each id that was asked for, whether this writer has created its file. The inner lock is
    /// held while the file is looked at or written.
    created: Mutex<HashMap<u64, Arc<Mutex<bool>>>>,
}

/// What a segment's name holds, compared with the bytes that are to go there.
enum Found {
    Nothing,
    Same,
    Damaged,
    /// A sound segment with other contents and, against all odds, the same id.
    Other,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How `columns` are spread over segments: as they were loaded, if `keep_layout`.
pub(super) fn descriptors(columns: &[(u32, Raw)], keep_layout: bool) -> Vec<Descriptor> {
    let bytes: u64 = columns.iter().map(|(_, raw)| raw.length * u64::from(raw.width)).sum();
    let wanted = bytes.div_ceil(SEGMENT_BYTES).max(1) as u32;
    let shift = |raw: &Raw| match raw.chunks.div_ceil(wanted).next_power_of_two().ilog2() {
        _ if keep_layout => raw.data.shift,
        shift if wanted == 1 || raw.chunks <= 1 => shift.max(GROUP_SHIFT),
        shift => shift,
    };
    columns.iter().map(|(id, raw)| raw.descriptor(*id, shift(raw))).collect()
}

pub(super) fn segment_count(descriptors: &[Descriptor]) -> u32 {
    let groups = |column: &Descriptor| column.chunks.get().div_ceil(1 << column.group_shift.get());
    descriptors.iter().map(groups).fold(1, u32::max)
}

/// The chunks of a column that go to the segment at `index`.
pub(super) fn group(column: &Descriptor, index: u32) -> Range<u32> {
    let first = |index: u32| u64::from(index) << column.group_shift.get();
    let edge = |index| first(index).min(column.chunks.get().into()) as u32;
    edge(index)..edge(index + 1)
}

impl Writer {
    pub fn new(cache: &Arc<SegmentCache>, generation: u32) -> Self {
        Self { cache: cache.clone(), generation, created: Mutex::default() }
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
        let descriptors = descriptors(columns, keep_layout);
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
                let chunks = group(descriptor, index).map(|chunk| raw.chunk::<u8>(chunk));
                contents.push((*descriptor, chunks.collect::<Result<_>>()?));
            }
            self.write(|| segment::encode(self.cache.store, &contents))
        };
        tasks::try_map(0..segment_count(&descriptors), segment)
    }

    /// Removes the files that this writer has created, which nothing may use any more.
    pub fn discard(&self) {
        let all: Vec<u64> = lock(&self.created).keys().copied().collect();
        self.discard_some(all);
    }

    /// As [`discard`](Self::discard), for the segments with these ids alone.
    pub fn discard_some(&self, ids: impl IntoIterator<Item = u64>) {
        let mut known = lock(&self.created);
        for id in ids.into_iter().filter(|id| known.remove(id).is_some_and(|own| *lock(&own))) {
            // One that stays is swept later, since no manifest names it.
            let _ = self.cache.disk.remove(&self.cache.path(Name::Segment(id)));
        }
    }

    /// Stores a segment under its hash or, if another has that id, under the next free one.
    pub(super) fn write(&self, encode: impl Fn() -> Body) -> Result<Arc<Segment>> {
        let mut taken = 0;
        loop {
            let body = encode();
            let id = body.hash().wrapping_add(taken);
            let bytes = body.into_file(id);
            if self.put(id, &bytes)? {
                return Ok(Segment::new(&self.cache, SegmentRef { id, bytes: bytes.len() as u64 }));
            }
            taken += 1;
        }
    }

    /// Stores the file of a segment that has its id already.
    pub(super) fn copy(&self, id: u64, bytes: &[u8]) -> Result<()> {
        let path = self.cache.path(Name::Segment(id));
        let taken = || Error::damaged(format!("{} is in the way of a copy", path.display()));
        self.put(id, bytes)?.then_some(()).ok_or_else(taken)
    }

    fn compare(&self, id: u64, bytes: &[u8]) -> Result<Found> {
        let path = self.cache.path(Name::Segment(id));
        let is_sound = |found: &[u8]| {
            let layout = Layout::read(found, self.cache.store, id)?;
            (0..layout.blocks()).try_for_each(|block| layout.check_block(found, block))
        };
        Ok(match self.cache.disk.read(&path, 0) {
            Err(cause) if cause.kind() == NotFound => Found::Nothing,
            Err(cause) => return Err(Error::io("read", &path, &cause)),
            Ok(found) if found == bytes => Found::Same,
            Ok(found) if is_sound(&found).is_ok() => Found::Other,
            Ok(_) => Found::Damaged,
        })
    }

    /// Makes the file of segment `id` hold `bytes` durably, unless it holds another segment.
    fn put(&self, id: u64, bytes: &[u8]) -> Result<bool> {
        let created = lock(&self.created).entry(id).or_default().clone();
        let mut created = lock(&created);
        let (disk, path) = (&*self.cache.disk, self.cache.path(Name::Segment(id)));
        match self.compare(id, bytes)? {
            Found::Other => return Ok(false),
            Found::Same if *created => {}
            // A program that copied it here may not have synced it.
            Found::Same => disk.sync(&path).map_err(|cause| Error::io("sync", &path, &cause))?,
            found @ (Found::Nothing | Found::Damaged) => {
                let unfinished = self.cache.path(Name::Unfinished(id));
                let rename = |file| {
                    drop(file);
                    disk.rename(&unfinished, &path).map_err(|e| Error::io("write", &path, &e))
                };
                write_synced(disk, &unfinished, bytes)
                    .and_then(rename)
                    .inspect_err(|_| _ = disk.remove(&unfinished))?;
                *created |= matches!(found, Found::Nothing);
                self.cache.bytes_written.fetch_add(bytes.len() as u64, Relaxed);
            }
        }
        Ok(true)
    }
}

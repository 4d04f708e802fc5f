//! A value made of columns, which is loaded on first use and written when it has changed.

use std::sync::{Arc, OnceLock};

use pspdb_format::manifest::SegmentSet;

use super::persistent::{Persistent, Source, columns_of};
use super::segment::{Segment, SegmentCache, SegmentList};
use super::writer::Writer;
use crate::error::Result;
use crate::system::fork::uninterrupted;
use crate::system::tasks;

/// A value that is loaded from its segments on first use, or a changed one that awaits writing.
pub(crate) struct Lazy<T> {
    /// Those of its topology columns, and those of its metric columns.
    segments: [SegmentList; 2],
    /// Boxed, so that opening thousands of partitions touches little memory.
    value: OnceLock<Box<T>>,
    /// `Some` with the bytes that it holds in memory, if the value differs from the segments.
    dirty: Option<u64>,
}

impl<T: Persistent> Lazy<T> {
    pub(super) fn clean(segments: [SegmentList; 2]) -> Arc<Self> {
        Arc::new(Self { segments, value: OnceLock::new(), dirty: None })
    }

    pub fn open(cache: &Arc<SegmentCache>, set: &SegmentSet) -> Arc<Self> {
        let metric = set.metrics.first().map_or(&[][..], Vec::as_slice);
        Self::clean(
            [&set.topology[..], metric]
                .map(|list| list.iter().map(|&r| Segment::new(cache, r)).collect()),
        )
    }

    /// The same value, with maps of its own that end with it, unless it is not written yet.
    pub fn reopened(self: &Arc<Self>, cache: &Arc<SegmentCache>) -> Arc<Self> {
        if self.dirty.is_some() { self.clone() } else { Self::open(cache, &self.segment_set()) }
    }

    /// A value in memory that takes the place of `old`, and may share segments with it.
    pub fn changed(value: T, old: Option<&Self>) -> Arc<Self> {
        let bytes = columns_of(&value).iter().flatten().map(|(_, raw)| raw.data.heap_bytes()).sum();
        let segments = old.map(|old| old.segments.clone()).unwrap_or_default();
        Arc::new(Self { segments, value: OnceLock::from(Box::new(value)), dirty: Some(bytes) })
    }

    #[inline(always)]
    pub fn get(&self, context: &T::Context) -> Result<&T> {
        loop {
            match self.warm() {
                Some(value) => return Ok(value),
                None => self.load(context)?,
            }
        }
    }

    /// The value, if it is loaded.
    #[inline(always)]
    pub fn warm(&self) -> Option<&T> {
        self.value.get().map(|value| &**value)
    }

    #[cold]
    #[inline(never)]
    fn load(&self, context: &T::Context) -> Result<()> {
        if let [Some(topology), Some(metric)] = self.segments.each_ref().map(|list| list.first()) {
            topology.open_together(metric)?;
        }
        let value = T::load(&Source::new(&self.segments), context)?;
        let value = Box::new(value);
        // If another thread was quicker, this value is dropped once forks may go on again.
        drop(uninterrupted(|| self.value.set(value)));
        Ok(())
    }

    /// Whether the value is just what the segments of `set` hold.
    pub fn holds(&self, set: &SegmentSet) -> bool {
        self.dirty.is_none() && self.segment_set() == *set
    }

    pub fn stored_bytes(&self) -> u64 {
        self.segments.iter().flatten().map(|segment| segment.reference.bytes).sum()
    }

    pub fn dirty_bytes(&self) -> u64 {
        self.dirty.unwrap_or(0)
    }

    /// Writes what changed, and returns a value that reads it all from segments.
    pub fn write(self: &Arc<Self>, writer: &Writer) -> Result<Arc<Self>> {
        let Some(value) = self.value.get().filter(|_| self.dirty.is_some()) else {
            return Ok(self.clone());
        };
        let (columns, old) = (columns_of(&**value), &self.segments);
        let (topology, metric) = tasks::join(
            || writer.write_columns(&columns[0], &old[0]),
            || writer.write_columns(&columns[1], &old[1]),
        );
        Ok(Self::clean([topology?, metric?]))
    }

    /// The segments that the value was last written to.
    pub fn segment_set(&self) -> SegmentSet {
        let [topology, metric] =
            self.segments.each_ref().map(|list| list.iter().map(|s| s.reference).collect());
        SegmentSet { topology, metrics: vec![metric] }
    }

    /// Checks every block of those segments.
    pub fn verify(&self) -> Result<()> {
        tasks::try_map(self.segments.iter().flatten(), |segment| segment.scan(|_| Ok(()))).map(drop)
    }

    /// The same value, with its segments checked and copied to where `writer` writes.
    pub fn copy_to(self: &Arc<Self>, writer: &Writer) -> Result<Arc<Self>> {
        let written = self.write(writer)?;
        let foreign = written
            .segments
            .iter()
            .flatten()
            .filter(|segment| !Arc::ptr_eq(&segment.cache, &writer.cache));
        tasks::try_map(foreign, |segment| {
            segment.scan(|bytes| writer.copy(segment.reference.id, bytes))
        })?;
        Ok(written)
    }
}

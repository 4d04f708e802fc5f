//! Saving and lazily loading things that are made of columns.

use std::sync::{Arc, OnceLock};

use pspdb_format::manifest::Unit;
use pspdb_format::segment::Descriptor;
use rayon::prelude::*;

use super::bundle::{Bundle, Writer};
use super::raw::Raw;
use super::segment::{Segment, SegmentCache};
use crate::{Error, Result};

const METRIC: u32 = 1 << 9;
const COMPANION: u32 = 1 << 8;

/// Names a column within its scope, and says whether weights affect it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ColumnId(u32);

impl ColumnId {
    pub const fn topology(number: u8) -> Self {
        Self(number as u32)
    }

    pub const fn metric(number: u8) -> Self {
        Self(number as u32 | METRIC)
    }

    /// The id of a number that goes with this column.
    pub(super) const fn companion(self) -> Self {
        Self(self.0 | COMPANION)
    }

    fn class(self) -> usize {
        usize::from(self.0 & METRIC != 0)
    }
}

/// Each scope adds one hexadecimal digit to the high half of a column's id.
fn nested(outer: u32, scope: u8) -> u32 {
    debug_assert!((1..16).contains(&scope) && outer < 1 << 28);
    outer << 4 | u32::from(scope) << 16
}

/// Collects the columns of something that is being saved.
#[derive(Default)]
pub(crate) struct Sink {
    scope: u32,
    classes: [Vec<(u32, Raw)>; 2],
}

impl Sink {
    pub(super) fn column(&mut self, id: ColumnId, raw: Raw) {
        self.classes[id.class()].push((self.scope | id.0, raw));
    }

    pub fn number(&mut self, id: ColumnId, value: u64) {
        self.column(id, Raw { length: value, ..Raw::empty(0) });
    }

    /// Runs `save` with ids of its own. Scopes are numbered from 1 to 15 and nest four deep.
    pub fn scope(&mut self, scope: u8, save: impl FnOnce(&mut Self)) {
        let outer = self.scope;
        self.scope = nested(outer, scope);
        save(self);
        self.scope = outer;
    }
}

/// Hands out the columns of something that is being loaded, without reading their contents.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    scope: u32,
    bundles: &'a [Bundle; 2],
}

impl Source<'_> {
    /// See [`Sink::scope`].
    pub fn scope(&self, scope: u8) -> Self {
        Self { scope: nested(self.scope, scope), ..*self }
    }

    fn descriptor(&self, id: ColumnId) -> Result<&Descriptor> {
        let columns =
            self.bundles[id.class()].first().map_or(Ok(&[][..]), |first| first.columns())?;
        let found = columns
            .iter()
            .map(|column| &column.descriptor)
            .find(|descriptor| descriptor.id.get() == self.scope | id.0);
        found.ok_or_else(|| Error::damaged(format!("column {:#x} is missing", self.scope | id.0)))
    }

    pub(super) fn column(&self, id: ColumnId) -> Result<Raw> {
        Raw::stored(self.descriptor(id)?, &self.bundles[id.class()])
    }

    pub fn number(&self, id: ColumnId) -> Result<u64> {
        Ok(self.descriptor(id)?.length.get())
    }
}

/// Something that is stored as columns.
pub(crate) trait Persistent: Sized {
    /// What loading needs to know besides the columns.
    type Context;

    fn save(&self, sink: &mut Sink);
    fn load(source: &Source, context: &Self::Context) -> Result<Self>;
}

/// A value that is loaded from its segments on first use, or a changed one that awaits writing.
pub(crate) struct Lazy<T> {
    bundles: [Bundle; 2],
    /// Boxed, so that opening thousands of partitions touches little memory.
    value: OnceLock<Box<T>>,
    /// `Some` with the bytes that it holds in memory, if the value differs from the segments.
    dirty: Option<u64>,
}

fn columns_of(value: &impl Persistent) -> [Vec<(u32, Raw)>; 2] {
    let mut sink = Sink::default();
    value.save(&mut sink);
    sink.classes
}

impl<T: Persistent> Lazy<T> {
    fn clean(bundles: [Bundle; 2]) -> Arc<Self> {
        Arc::new(Self { bundles, value: OnceLock::new(), dirty: None })
    }

    pub fn open(cache: &Arc<SegmentCache>, unit: &Unit) -> Arc<Self> {
        let metric = unit.metrics.first().map_or(&[][..], Vec::as_slice);
        Self::clean(
            [&unit.topology[..], metric]
                .map(|list| list.iter().map(|&r| Segment::new(cache, r)).collect()),
        )
    }

    /// A value in memory that takes the place of `old`, and may share segments with it.
    pub fn changed(value: T, old: Option<&Self>) -> Arc<Self> {
        let bytes = columns_of(&value).iter().flatten().map(|(_, raw)| raw.data.heap_bytes()).sum();
        let bundles = old.map(|old| old.bundles.clone()).unwrap_or_default();
        Arc::new(Self { bundles, value: OnceLock::from(Box::new(value)), dirty: Some(bytes) })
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
        let value = T::load(&Source { scope: 0, bundles: &self.bundles }, context)?;
        self.value.get_or_init(|| Box::new(value));
        Ok(())
    }

    /// Whether the value is just what the segments of `unit` hold.
    pub fn holds(&self, unit: &Unit) -> bool {
        self.dirty.is_none() && self.unit() == *unit
    }

    pub fn stored_bytes(&self) -> u64 {
        self.bundles.iter().flatten().map(|segment| segment.reference.bytes).sum()
    }

    pub fn dirty_bytes(&self) -> u64 {
        self.dirty.unwrap_or(0)
    }

    /// Writes what changed, and returns a slot that reads it all from segments.
    pub fn write(self: &Arc<Self>, writer: &Writer) -> Result<Arc<Self>> {
        let Some(value) = self.value.get().filter(|_| self.dirty.is_some()) else {
            return Ok(self.clone());
        };
        let (columns, old) = (columns_of(&**value), &self.bundles);
        let (topology, metric) = rayon::join(
            || writer.bundle(&columns[0], &old[0]),
            || writer.bundle(&columns[1], &old[1]),
        );
        Ok(Self::clean([topology?, metric?]))
    }

    /// The segments that the value was last written to.
    pub fn unit(&self) -> Unit {
        let [topology, metric] =
            self.bundles.each_ref().map(|bundle| bundle.iter().map(|s| s.reference).collect());
        Unit { topology, metrics: vec![metric] }
    }

    /// Checks every block of those segments.
    pub fn verify(&self) -> Result<()> {
        self.bundles.par_iter().flatten().try_for_each(|segment| segment.scan(|_| Ok(())))
    }

    /// The same value, with its segments checked and copied to where `writer` writes.
    pub fn copy_to(self: &Arc<Self>, writer: &Writer) -> Result<Arc<Self>> {
        let slot = self.write(writer)?;
        let foreign = slot
            .bundles
            .par_iter()
            .flatten()
            .filter(|segment| !Arc::ptr_eq(&segment.cache, &writer.cache));
        foreign.try_for_each(|segment| {
            segment.scan(|bytes| writer.write(segment.reference.id, bytes).map(drop))
        })?;
        Ok(slot)
    }
}

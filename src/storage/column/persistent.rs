//! How a value names its columns, hands them over to be saved, and gets them back.

use pspdb_format::segment::Descriptor;

use super::raw::Raw;
use super::segment::SegmentList;
use crate::error::{Error, Result};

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

    /// 0 for a topology column and 1 for a metric column, which go to separate segments.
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
    segments: &'a [SegmentList; 2],
}

impl<'a> Source<'a> {
    pub(super) fn new(segments: &'a [SegmentList; 2]) -> Self {
        Self { scope: 0, segments }
    }

    /// See [`Sink::scope`].
    pub fn scope(&self, scope: u8) -> Self {
        Self { scope: nested(self.scope, scope), ..*self }
    }

    fn find(&self, id: ColumnId) -> Result<Option<&Descriptor>> {
        let columns =
            self.segments[id.class()].first().map_or(Ok(&[][..]), |first| first.columns())?;
        let mut descriptors = columns.iter().map(|column| &column.descriptor);
        Ok(descriptors.find(|descriptor| descriptor.id.get() == self.scope | id.0))
    }

    fn descriptor(&self, id: ColumnId) -> Result<&Descriptor> {
        let missing = || Error::damaged(format!("column {:#x} is missing", self.scope | id.0));
        self.find(id)?.ok_or_else(missing)
    }

    /// Whether the column is there. One that an earlier format lacked may not be.
    pub fn has(&self, id: ColumnId) -> Result<bool> {
        Ok(self.find(id)?.is_some())
    }

    pub(super) fn column(&self, id: ColumnId) -> Result<Raw> {
        Raw::stored(self.descriptor(id)?, &self.segments[id.class()])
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

/// The topology columns and the metric columns of `value`, each with its id.
pub(super) fn columns_of(value: &impl Persistent) -> [Vec<(u32, Raw)>; 2] {
    let mut sink = Sink::default();
    value.save(&mut sink);
    sink.classes
}

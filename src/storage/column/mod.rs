//! Paged columns, where indexes and the store meet.
//!
//! A column is a list of chunks, each mapped from a segment or held in memory. Reading checks the
//! blocks touched, once. Cloning is cheap, and writing copies only the chunk written to, so a
//! clone is a snapshot. This module is the one home of lazy mapping, checksums, copy-on-write and
//! the memory budget.

mod budget;
mod chunk;
mod element;
mod lazy;
mod mapped;
mod packed;
mod persistent;
mod raw;
mod row_layout;
mod segment;
mod splice;
mod stream;
mod typed;
mod writer;

pub(crate) use element::Element;
pub(crate) use lazy::Lazy;
pub(crate) use packed::{Ints, Packed, with_ints};
pub(crate) use persistent::{ColumnId, Persistent, Sink, Source};
pub(crate) use row_layout::RowLayout;
pub(crate) use segment::{Segment, SegmentCache, format_error, unique};
pub(crate) use stream::Stream;
pub(crate) use typed::{Column, ColumnBuilder, Span};
pub(crate) use writer::Writer;

#[cfg(test)]
mod tests;

//! Paged columns, where indexes and the store meet.
//!
//! A column is a list of chunks, each mapped from a segment or held in memory. Reading checks the
//! blocks touched, once. Cloning is cheap, and writing copies only the chunk written to, so a
//! clone is a snapshot. This module is the one home of lazy mapping, checksums, copy-on-write and
//! the memory budget.

mod budget;
mod bundle;
mod chunk;
mod packed;
mod raw;
mod row_layout;
mod segment;
mod typed;
mod unit;

pub(crate) use bundle::Writer;
pub(crate) use packed::{Ints, Packed, with_ints};
pub(crate) use row_layout::RowLayout;
pub(crate) use segment::{SegmentCache, format_error, unique};
pub(crate) use typed::{Column, Element, Span};
pub(crate) use unit::{ColumnId, Lazy, Persistent, Sink, Source};

#[cfg(test)]
mod tests;

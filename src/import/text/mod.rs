//! The layers that every reader shares: bytes, lines, tables, and the ids and numbers in them.

mod budget;
pub(super) mod decode;
pub(super) mod header;
pub(super) mod ids;
mod lines;
mod message;
pub(super) mod names;
mod numbers;
mod record;
mod source;
mod table;
pub(super) mod transcode;

pub(super) use budget::Budget;
pub(super) use lines::{Lines, trim_bytes, words};
#[cfg(any(feature = "osm", feature = "graphml"))]
pub(super) use message::read_error;
pub(super) use message::{invalid, refused, shown};
pub use numbers::DecimalMark;
pub(super) use numbers::{Weights, coordinate, count, is_number, whole_number};
pub(super) use record::{Record, Separator};
pub(super) use source::Source;
pub(super) use table::{RowNames, Table};

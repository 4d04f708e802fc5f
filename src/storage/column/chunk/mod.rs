//! The chunks of a column, each mapped from a segment, copied to the heap or spilled by a build.
//!
//! A chunk keeps a raw pointer, its *window*, so that a warm read is one comparison whichever kind
//! it is. All but huge columns repeat their windows in one table, which spares a read the way
//! through its group.
#![allow(unsafe_code)]

mod group;
mod list;
mod shared;
mod spilled;
mod window;

pub(super) use self::group::out_of_range;
pub(super) use self::list::Chunks;
pub(super) use self::spilled::Spilled;

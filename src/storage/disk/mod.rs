//! Every file operation of a store, behind one trait so that tests can fail, tear or drop any.

mod map;
mod operations;
mod os;
mod scratch;
#[cfg(test)]
pub(crate) mod simulated;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub(crate) use map::Map;
pub(crate) use operations::{Access, Appender, Disk, Lock, write_synced};
pub(crate) use os::Os;
#[cfg(feature = "remote")]
pub(crate) use {map::Supplier, scratch::Region, scratch::Scratch};

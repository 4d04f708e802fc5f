//! What the library needs to know of its process: how much memory it may use, whether it has been
//! forked, and which threads can take parallel work. Only the error type lies below this folder.

pub(crate) mod fork;
pub(crate) mod memory;
pub(crate) mod pool;
#[cfg(feature = "metis")]
pub(crate) mod signals;
pub(crate) mod tasks;
pub(crate) mod waiting;
pub(crate) mod workers;

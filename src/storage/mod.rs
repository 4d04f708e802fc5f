//! Columns over files: [`column`] gives lazily mapped, checksummed arrays, and [`disk`] the file
//! operations under them. `remote` serves those from a bucket or a web server.

pub(crate) mod address;
pub(crate) mod column;
pub(crate) mod disk;
#[cfg(feature = "remote")]
pub(crate) mod remote;

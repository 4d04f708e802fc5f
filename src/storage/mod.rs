//! Columns over files: [`column`] gives lazily mapped, checksummed arrays, and [`disk`] the file
//! operations under them.

pub(crate) mod column;
pub(crate) mod disk;

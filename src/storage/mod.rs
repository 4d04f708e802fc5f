//! Columns over files: [`column`] gives lazily mapped, checksummed arrays, and [`disk`] the file
//! operations under them. `remote` serves those from a bucket or a web server. [`spill`] is the
//! working memory of a build that has a budget.

pub(crate) mod address;
pub(crate) mod column;
pub(crate) mod disk;
#[cfg(feature = "remote")]
pub(crate) mod remote;
pub(crate) mod spill;

//! The on-disk format of pspdb: segments, the manifest and the log. `FORMAT.md` gives every byte.
//!
//! This crate knows nothing of graphs or of files; it turns bytes into checked values and back.
//! It is an implementation detail of the `pspdb` crate, which pins its exact version. Its Rust API
//! may change in any release; only the bytes are stable.

#[cfg(target_endian = "big")]
compile_error!("columns are little-endian and read in place");

mod envelope;
mod error;
pub mod log;
pub mod manifest;
pub mod name;
pub mod segment;

pub use envelope::version_of;
pub use error::{Error, Result, VERSION};

#[cfg(test)]
mod tests;

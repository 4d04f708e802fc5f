//! Publishes versions of a store to a folder or a bucket, for readers on other machines.
//!
//! A published copy is laid out as a store whose logs hold no commits. Each version is a
//! generation: its segments go first, then its log, which lists them, and the manifest last. So a
//! reader finds a whole version at any moment, and old segments stay while a log that is kept
//! lists them.

#[cfg(feature = "remote")]
mod bucket;
mod folder;
mod publisher;
mod site;
mod upload;

pub use publisher::Publisher;
pub use upload::Published;

//! The store: a directory of segments with a manifest and a log, and the handle that opens it.
//! `docs/durability.md` argues why the order of operations in this module is safe.

mod background;
mod backlog;
mod batch;
mod builder;
mod checkpoint;
mod commit;
mod destination;
mod follower;
mod generation;
mod handle;
mod journal;
mod options;
mod publish;
mod rebuild;
mod replay;
#[cfg(test)]
mod tests;
mod wear;
mod writing;

pub use batch::{Batch, Edges, Receipt};
pub use builder::Builder;
pub use handle::Store;
pub use options::{Durability, OpenOptions};
pub use publish::{Published, Publisher};

//! Snapshots, and the questions that they answer.

mod batch;
mod connectivity;
mod direct;
mod distance;
mod graph;
mod handle;
mod info;
mod matrix;
mod near;
mod path;
mod snap;
mod snapshot;
mod spread;
mod verify;
mod walk;

pub use handle::{AsVertex, Handle};
pub use info::{CellId, Info, Stats};
pub use matrix::{Matrix, Targets};
pub use near::Places;
pub use path::Path;
pub use snap::Snap;
pub use snapshot::Snapshot;
pub use spread::Distances;

pub(crate) use snapshot::Version;

//! Snapshots, and the questions that they answer. Each method here turns the user's words into
//! positions, asks the [network](crate::network), and turns the answer back.

mod along;
mod analysis;
mod batch;
mod bulk;
mod connectivity;
mod distance;
mod graph;
mod handle;
mod identity;
mod info;
mod matrix;
mod near;
mod neighbours;
mod one_to_all;
mod path;
mod places;
mod search;
mod snap;
mod snapshot;
mod verify;

pub use analysis::{Analysis, Decay, Flows};
pub use handle::{AsVertex, Handle};
pub use info::{CellId, Info, Stats};
pub use matrix::{Matrix, Targets};
pub use neighbours::{Blocks, Neighbours};
pub use one_to_all::Distances;
pub use path::Path;
pub use places::Places;
pub use search::{Search, ShortestPaths, Tradeoff};
pub use snap::{Snap, SnapOptions};
pub use snapshot::Snapshot;

pub(crate) use snapshot::Version;

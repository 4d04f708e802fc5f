//! Batches of changes, what committing one returns, and trying one without committing it.

mod changes;
mod network;
mod rows;
mod schedules;
mod what_if;

pub use changes::{Batch, Receipt};
pub use network::Edges;

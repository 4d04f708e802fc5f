//! Single-source distances: those between one root and every vertex of its cell.
//!
//! The distances to a landmark or a port, and a row of an all-pairs table, are all of this kind.

pub(super) mod distances;
pub(super) mod jobs;
mod repair;

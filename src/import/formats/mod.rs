//! One reader for each graph format. Each fills a [`Draft`](crate::graph::Draft) in a single pass.

mod common;
pub(super) mod dimacs;
#[cfg(feature = "graphml")]
pub(super) mod graphml;
pub(super) mod konect;
mod layout;
pub(super) mod matrix_market;
pub(super) mod metis;
pub(super) mod table;
pub(super) mod tntp;

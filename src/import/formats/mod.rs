//! One reader for each graph format. Each fills a [`Draft`](crate::graph::Draft) in a single pass.

mod common;
pub(super) mod dimacs;
#[cfg(feature = "graphml")]
pub(super) mod graphml;
#[cfg(feature = "graphml")]
mod graphml_keys;
pub(super) mod konect;
mod links;
pub(super) mod matrix_market;
pub(super) mod metis;
mod network_lines;
pub(super) mod table;
pub(super) mod tntp;

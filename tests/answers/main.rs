//! Matrices, ranges, nearest places, snapping and verification, against a plain Dijkstra.
#![allow(clippy::unwrap_used)]

mod analysis;
mod busy;
#[path = "../common/mod.rs"]
mod common;
mod distances;
mod near;
mod snap;
mod upkeep;

use pspdb::{Builder, Store};
use tempfile::TempDir;

/// The folder must outlive the store.
fn build(builder: Builder, graph: &pspdb::Graph) -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = builder.build(graph, folder.path().join("store")).unwrap();
    (folder, store)
}

/// The default index for roads, with cells small enough that a test graph has many.
fn small_cells() -> Builder {
    Builder::new().index("road").leaf_size(40).partitions(8)
}

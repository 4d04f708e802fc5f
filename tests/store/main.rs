//! Stores, through the public API, against a model graph with a plain Dijkstra.
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;

mod combinations;
mod damage;
mod fixtures;
mod large;
mod reading;
mod restores;
mod session;
mod snapshots;
mod writing;

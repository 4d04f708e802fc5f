//! Stores, through the public API, against a model graph with a plain Dijkstra.
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;

mod budget;
mod combinations;
mod damage;
mod fixtures;
mod growth;
mod large;
mod maps;
mod publishing;
// Its allocator counts in thread-local storage, which under MinGW allocates.
#[cfg(not(all(windows, target_env = "gnu")))]
mod reading;
mod restores;
mod session;
mod snapshots;
mod writing;

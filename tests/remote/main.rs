//! Stores behind servers on loopback, against a model graph with a plain Dijkstra.
#![cfg(feature = "remote")]
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;

mod bucket;
mod server;
mod site;
mod web;

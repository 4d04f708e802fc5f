//! The store on a simulated disk that fails, fills up and loses power.

#[path = "../../../tests/common/mod.rs"]
mod common;
mod crashes;
mod mishaps;
mod regions;
mod threads;
mod workload;

use std::sync::Arc;

use crate::OpenOptions;
use crate::storage::disk::simulated::Simulated;

fn on(disk: &Simulated) -> OpenOptions {
    let mut options = OpenOptions::new();
    options.disk = Arc::new(disk.clone());
    options
}

//! `pspdb._native`: the library's calls on flat arrays. The Python code beside this crate gives
//! them their defaults, their documentation and their tolerance of other types.

mod analysis;
mod arrays;
mod arrow;
mod batch;
mod building;
mod columns;
mod contents;
mod csv;
mod error;
mod ids;
mod paths;
mod search;
mod snapshot;
mod store;
mod work;

use pyo3::prelude::*;

/// Runs the `pspdb` command, and gives its exit code.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| pspdb_cli::run(arguments))
}

/// A page in which a picture pans and zooms.
#[pyfunction]
fn page(svg: &str) -> String {
    pspdb_cli::page(svg)
}

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::{
        analysis::{Analysis, Ranges, read_trips},
        arrow::arrow_stream,
        batch::Batch,
        building::{advise, build},
        command,
        contents::Contents,
        csv::Csv,
        ids::Handles,
        page,
        paths::Route,
        search::Search,
        snapshot::Snapshot,
        store::Store,
        work::{after_fork, set_threads},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

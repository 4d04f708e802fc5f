//! The automatic choice of index, and the refusal of indexes that do not fit.

mod choice;
#[path = "../common/data.rs"]
mod data;
mod graphs;
mod real;
mod refusal;

use pspdb::{Builder, Graph, Info, Monitor, Result};

/// Builds a store, compares its answers with Dijkstra's, and describes it.
fn built(builder: Builder, graph: &Graph) -> Result<Info> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let snapshot = builder.build(graph, folder.path().join("store"))?.snapshot();
    snapshot.verify_deep(&Monitor::new())?;
    snapshot.info()
}

/// Fails unless the estimate for the index that `builder` picks is within `factor` of its size.
fn check_estimate(builder: Builder, graph: &Graph, factor: f64) -> Result<Info> {
    let (choice, info) = (builder.advise(graph)?.choice, built(builder, graph)?);
    assert_eq!((choice.index.as_str(), true), (info.index.as_str(), info.automatic));
    let ratio = choice.bytes as f64 / info.bytes as f64;
    assert!(
        (1.0 / factor..factor).contains(&ratio),
        "{choice}: expected {} bytes, got {}",
        choice.bytes,
        info.bytes
    );
    Ok(info)
}

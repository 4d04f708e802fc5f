//! An embedded, on-disk, exact shortest-path index for graphs that change and may not fit in memory.
//!
//! A [`Builder`] turns a [`Graph`] into a [`Store`], which is a directory. A [`Snapshot`] of the
//! store answers queries, and a [`Batch`] changes it.
//!
//! ```
//! use pspdb::{Batch, Builder, GraphBuilder, Store};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("roads.psp");
//! let mut roads = GraphBuilder::undirected(); // or Graph::read("roads.csv")
//! roads.edge("depot", "bridge", 4)?.edge("bridge", "dock", 2.5)?.edge("depot", "dock", 9)?;
//! let store = Builder::new().build(&roads.build()?, &path)?;
//!
//! let before = store.snapshot();
//! assert_eq!(before.distance("depot", "dock")?, Some("6.5".parse()?));
//!
//! let mut batch = Batch::new();
//! batch.close("bridge", "dock");
//! store.commit(batch)?; // atomic, and durable when it returns
//!
//! // A snapshot never changes. A later one, here or in another process, sees the commit.
//! assert_eq!(before.path("depot", "dock")?.unwrap().edges, [0, 1]);
//! let after = Store::open_read_only(&path)?.snapshot();
//! assert_eq!(after.path("depot", "dock")?.unwrap().edges, [2]);
//! # Ok::<(), pspdb::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read a file | [`Graph::read`], [`ReadOptions`], [`files`] |
//! | choose an index | [`Builder::advise`], [`Builder::index`] |
//! | ask about pairs | [`Snapshot::distance`], [`Snapshot::distances`], [`Snapshot::path`] |
//! | ask about sets | [`Snapshot::matrix`], [`Snapshot::one_to_all`], [`Snapshot::within`], [`Snapshot::nearest`] |
//! | ask about every vertex, or assign trips | [`Snapshot::analysis`] |
//! | start from a place | [`Snapshot::snap_with`], [`Snapshot::distance_between`] |
//! | use several metrics | [`Snapshot::metric`], [`Snapshot::matrix_along`], [`Snapshot::sum`] |
//! | describe a route | [`Snapshot::geometry`], [`Snapshot::attribute`], [`Snapshot::legs`] |
//! | leave at a time, keep to a limit, get several paths | [`Snapshot::search`], [`Batch::schedule`] |
//! | try a change without making it | [`Snapshot::what_if`], [`Snapshot::avoid`] |
//! | follow a feed | [`Batch::token`], [`Durability`], [`Store::refresh`] |
//! | serve other machines | [`Publisher`], [`OpenOptions::cache`] |
//! | limit memory | [`OpenOptions::memory_budget`], [`Builder::memory_budget`], [`ReadOptions::memory_budget`] |
//! | follow or cancel long work | [`Monitor`] |
//!
//! Parallel work runs on the current `rayon` pool, so `ThreadPool::install` gives it a pool of yours.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// The hidden first lines of an example: `graph`, and a `store` of it at `path` in `folder`.
/// Its edges 0 to 3 are 1 → 2 (4), 2 → 3 (3), 1 → 3 (9) and 3 → 4 (1).
macro_rules! doc_store {
    () => {
        "# let folder = tempfile::tempdir().unwrap();
# let path = folder.path().join(\"roads.psp\");
# let mut graph = pspdb::GraphBuilder::directed();
# graph.edge(1, 2, 4)?.edge(2, 3, 3)?.edge(1, 3, 9)?.edge(3, 4, 1)?;
# for v in 1..5 { graph.vertex_at(v, 8.0 + 0.01 * f64::from(v), 50.0)?; }
# let graph = graph.build()?;
# let store = pspdb::Builder::new().build(&graph, &path)?;"
    };
}

// The oracle of the integration tests serves those of the store too, under this name.
#[cfg(test)]
extern crate self as pspdb;

mod analysis;
mod error;
mod graph;
mod import;
mod index;
mod monitor;
mod network;
mod order;
mod partition;
mod plan;
mod query;
mod queue;
mod route;
mod scheme;
mod search;
mod simd;
mod storage;
mod store;
mod subgraph;
mod system;

pub use error::{Error, ErrorKind, Result};
pub use graph::schedule::{EdgeSchedule, Schedule};
pub use graph::{AsVertexId, Edge, Graph, GraphBuilder, IntoWeight, Report, VertexId, Weight};
pub use graph::{Rule, Turn, area::Area};
pub use import::{DecimalMark, Format, Metric, Profile, ReadOptions, files};
pub use monitor::{Monitor, Progress};
pub use plan::{Advice, Candidate, Optimize};
pub use query::{Analysis, Blocks, Decay, Flows, Neighbours};
pub use query::{AsVertex, CellId, Handle, Info, Path, Snapshot, Stats};
pub use query::{Distances, Matrix, Places, Snap, SnapOptions, Targets};
pub use query::{Search, ShortestPaths, Tradeoff};
pub use search::count::PathCount;
pub use store::{Batch, Builder, Durability, Edges, OpenOptions, Receipt, Store};
pub use store::{Published, Publisher};

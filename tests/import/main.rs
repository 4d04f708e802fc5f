//! Reading graphs and the files that go with them.

#![allow(clippy::unwrap_used)]

#[path = "../common/data.rs"]
mod data;
mod directions;
mod formats;
mod frames;
#[cfg(feature = "graphml")]
mod graphml;
mod lines;
#[cfg(feature = "osm")]
mod osm;
#[cfg(feature = "parquet")]
mod parquet_files;
mod real;
mod road_files;
mod side_files;
mod streams;
mod tables;
mod turns;
mod values;

use pspdb::{Graph, ReadOptions};

/// The edges as `source>target:weight`, with `-` for `>` in an undirected graph.
fn edges(graph: &Graph) -> String {
    let arrow = if graph.is_undirected() { '-' } else { '>' };
    let edges = graph.edges().map(|e| format!("{}{arrow}{}:{}", e.source, e.target, e.weight));
    edges.collect::<Vec<_>>().join(" ")
}

/// The turn rules as `from via to:rule`, sorted, with `@METRIC` after a cost in a further metric.
fn rules(graph: &Graph) -> Vec<String> {
    let show = |rule: pspdb::Rule| {
        let vertices: Vec<_> = rule.vertices.iter().map(ToString::to_string).collect();
        let metric = if rule.metric > 0 {
            format!("@{}", graph.metrics()[rule.metric])
        } else {
            String::new()
        };
        format!("{}:{}{metric}", vertices.join(" "), rule.turn)
    };
    let mut rules: Vec<_> = graph.turns().map(show).collect();
    rules.sort();
    rules
}

fn edge_ids(graph: &Graph) -> Vec<u64> {
    graph.edges().map(|edge| edge.id).collect()
}

/// The coordinates of each vertex.
fn points(graph: &Graph) -> Vec<[f64; 2]> {
    graph.vertices().filter_map(|vertex| vertex.1).collect()
}

#[track_caller]
fn assert_tells(graph: &Graph, words: &str) {
    let account = graph.report().to_string();
    assert!(account.contains(words), "`{words}` is not in: {account}");
}

#[track_caller]
fn read_with(options: &ReadOptions, name: &str, text: impl AsRef<[u8]>) -> Graph {
    options.read_from(text.as_ref(), name).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn read(name: &str, text: impl AsRef<[u8]>) -> Graph {
    read_with(&ReadOptions::new(), name, text)
}

#[track_caller]
fn assert_refused(name: &str, text: impl AsRef<[u8]>, cause: &str) {
    assert_refused_with(&ReadOptions::new(), name, text, cause);
}

#[track_caller]
fn assert_refused_with(options: &ReadOptions, name: &str, text: impl AsRef<[u8]>, cause: &str) {
    match options.read_from(text.as_ref(), name) {
        Ok(graph) => panic!("expected `{cause}`, but read {}", edges(&graph)),
        Err(error) => assert!(error.to_string().contains(cause), "`{cause}` is not in: {error}"),
    }
}

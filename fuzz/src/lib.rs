//! What the fuzz targets check of every reader, beyond that it does not panic.
//!
//!     mkdir -p fuzz/corpus/table
//!     cargo fuzz run -s none table fuzz/corpus/table fuzz/seeds/table -- -max_total_time=600

use std::fmt::{Debug, Write};
use std::io::Read;

use pspdb::files::{Input, csv_field};
use pspdb::{Edge, Format, Graph, Metric, Profile, ReadOptions, Result};

/// A pipe that delivers a few bytes at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let size = buffer.len().min(1 + self.0.len() % 7);
        self.0.read(&mut buffer[..size])
    }
}

/// A graph that is read has consistent vertices, and survives being written as CSV and read again.
pub fn graph(data: &[u8], format: Option<Format>) {
    let options = format.map_or(ReadOptions::new(), |format| ReadOptions::new().format(format));
    // The length picks the options, so that an input is a plain file.
    let options = match (data.len() % 20, format) {
        (1, _) => options.undirected(true),
        (2, _) => options.undirected(false).decimals(1),
        (3, _) => options.metric(Metric::Length),
        (4, None) => options.columns("2,1,3"),
        (5, None) => options.format(Format::PgRouting),
        (6, None | Some(Format::GraphMl)) => options.metrics(["weight", "length"]),
        (7, None | Some(Format::GraphMl)) => options.attributes(["name"]),
        (8, None) => options.tolerance(50.0),
        (9, None | Some(Format::GraphMl)) => options.crs("EPSG:32633"),
        (10, None) => options.crs("plane"),
        (4, Some(Format::GraphMl)) => options.columns("vertex=name"),
        (4..=6, Some(Format::Osm)) => options.profile(Profile::Bike),
        (7..=9, Some(Format::Osm)) => options.profile(Profile::Foot),
        _ => options,
    };
    let Ok(graph) = options.read_from(data, "input") else { return };
    if graph.vertex_count() > 10_000 {
        return;
    }
    assert!(graph.report().components <= graph.vertex_count());
    assert!(graph.vertices().map(|vertex| vertex.0).is_sorted_by(|a, b| a < b));
    let shapes = (0..graph.edge_count()).flat_map(|edge| graph.shape(edge).to_vec());
    let mut points = graph.vertices().filter_map(|vertex| vertex.1).chain(shapes);
    assert!(points.all(|[x, y]| x.is_finite() && y.is_finite()));
    let copy = ReadOptions::new().read_from(export(&graph).as_bytes(), "export.csv").unwrap();
    assert!(graph.edges().eq(copy.edges()));
    assert!(graph.vertices().map(|vertex| vertex.0).eq(copy.vertices().map(|vertex| vertex.0)));
}

fn export(graph: &Graph) -> String {
    let mut text = String::from("source,target,weight,edge,closed\n");
    for Edge { source, target, weight, id, closed, .. } in graph.edges() {
        let (source, target) = (csv_field(&source, true), csv_field(&target, true));
        writeln!(text, "{source},{target},{weight},{id},{closed}").unwrap();
    }
    graph.vertices().for_each(|(id, _)| writeln!(text, "{},,,,", csv_field(&id, true)).unwrap());
    text
}

/// Each rule that is read follows edges of the graph.
pub fn turns(data: &[u8]) {
    const GRAPH: &str = "id,source,target,time,length,oneway\n\
                         11,1,2,1,9,no\n12,2,3,1,9,no\n13,2,4,1,9,yes\n14,3,5,1,9,no\n14,5,1,1,9,no\n";
    let path = std::env::temp_dir().join(format!("pspdb-fuzz-turns-{}", std::process::id()));
    std::fs::write(&path, data).unwrap();
    let options = ReadOptions::new().metrics(["time", "length"]).turns(&path);
    let read = options.read_from(GRAPH.as_bytes(), "graph");
    std::fs::remove_file(path).unwrap();
    let Ok(graph) = read else { return };
    let is_edge = |ends: &[_]| graph.edges().any(|edge| [edge.source, edge.target] == ends);
    assert!(
        graph.turns().all(|rule| rule.vertices.len() > 2 && rule.vertices.windows(2).all(is_edge))
    );
}

/// An area touches a line across its bounds, if that starts inside it.
pub fn area(data: &[u8]) {
    rows(data, |input| Ok(vec![input.area()?]));
    let Ok(area) = Input::new(data, "input").area() else { return };
    let [low, high] = area.bounds();
    assert!(area.touches(low, high) || !area.contains(low));
    assert!(!area.contains([low[0] - 1.0, low[1]]));
}

/// A side file gives the same rows however its bytes arrive.
pub fn rows<T: Debug + PartialEq>(data: &[u8], read: impl Fn(Input<'_>) -> Result<Vec<T>>) {
    let numeric = data.len().is_multiple_of(2);
    let whole = read(Input::new(data, "input").numeric_ids(numeric));
    let piped = read(Input::new(Trickle(data), "input").numeric_ids(numeric));
    assert_eq!(whole.ok(), piped.ok());
}

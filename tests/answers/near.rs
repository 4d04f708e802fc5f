//! What `within` and `nearest` read, and their odd arguments.

use std::collections::BTreeSet;

use pspdb::{Batch, Builder, ErrorKind, GraphBuilder, Store, VertexId};
use tempfile::TempDir;

use crate::common::{Shape, Weights};
use crate::{build, small_cells};

/// A store of many partitions, opened afresh so that nothing is mapped.
fn cold_city() -> (TempDir, Store) {
    let graph =
        Shape { weights: Weights::Unit, undirected: true, ..Shape::streets(6400) }.model().graph();
    let (folder, _) = build(Builder::new().index("road").leaf_size(100).partitions(32), &graph);
    let store = Store::open(folder.path().join("store")).unwrap();
    (folder, store)
}

#[test]
fn within_maps_only_the_partitions_that_the_radius_reaches() {
    let (_folder, store) = cold_city();
    let snapshot = store.snapshot();
    let near = snapshot.within(3000, 9).unwrap();
    let mapped = snapshot.stats().segments_mapped;
    let next = near.iter().flat_map(|(id, _)| snapshot.edges_from(id).unwrap());
    let needed: BTreeSet<u32> =
        next.filter_map(|edge| Some(snapshot.cell_of(edge.target).unwrap()?.partition)).collect();
    assert!(
        (2..10).contains(&needed.len()) && snapshot.info().unwrap().partitions >= 24,
        "{needed:?}"
    );
    // The directory and the locations have one segment each, and the overlay and each partition two.
    assert!(mapped <= 4 + 2 * needed.len() as u64, "{mapped} segments for {needed:?}");
}

#[test]
fn nearest_maps_only_the_partition_of_its_source() {
    for spacing in [7, 1500] {
        let (folder, writer) = cold_city();
        let ids = Vec::from_iter((1..6400u32).step_by(spacing));
        let prepared = Store::open_read_only(folder.path().join("store")).unwrap().snapshot();
        let places = prepared.places(&ids).unwrap();
        let (before, expected) = (prepared.stats(), prepared.nearest(3000, &places, 3).unwrap());
        assert!(prepared.stats().segments_mapped <= before.segments_mapped + 3);
        assert_eq!(expected.len(), 3);

        // Places can also come from another handle of the store.
        let snapshot = writer.snapshot();
        assert_eq!(snapshot.nearest(3000, &snapshot.carry(&places).unwrap(), 3).unwrap(), expected);
    }
}

#[test]
fn places_serve_one_snapshot_and_lose_deleted_vertices_when_carried() {
    let (_folder, store) = build(small_cells(), &Shape::streets(200).model().graph());
    let (before, mut batch) = (store.snapshot(), Batch::new());
    let places = before.places(&[5, 6, 150]).unwrap();
    batch.delete_vertex(5);
    store.commit(batch).unwrap();
    let after = store.snapshot();
    assert_eq!(after.nearest(6, &places, 1).unwrap_err().kind(), ErrorKind::Stale);
    assert_eq!(before.nearest(5, &places, 1).unwrap()[0].0, 5);
    assert_eq!(after.carry(&places).unwrap().len(), 2);
}

#[test]
fn a_radius_may_be_finer_or_larger_than_any_weight() {
    let mut graph = GraphBuilder::directed();
    graph.edge("a", "b", "0.5").unwrap().edge("b", "c", "1.5").unwrap();
    let (_folder, store) = build(Builder::new(), &graph.build().unwrap());
    let within = |radius: &str| store.snapshot().within("a", radius);
    let names =
        |radius| within(radius).unwrap().into_iter().map(|near| near.0).collect::<Vec<VertexId>>();
    assert_eq!(names("0.4999"), ["a"]);
    assert_eq!(names("1e-25"), ["a"]);
    assert_eq!(names("1.9999"), ["a", "b"]);
    assert_eq!(names("2.0001"), ["a", "b", "c"]);
    assert_eq!(names("9000000000000000000"), ["a", "b", "c"]);
    assert!(within("-1").unwrap_err().to_string().contains("radius"));
}

//! What running a fleet needs, on networks that are small enough to work out by hand.

use pspdb::{
    Area, Batch, Builder, Edges, ErrorKind, Graph, GraphBuilder, SnapOptions, Store, Turn, Weight,
};
use tempfile::TempDir;

fn built(graph: &Graph) -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Builder::new().build(graph, folder.path().join("s")).unwrap();
    (folder, store)
}

/// A two-way square of 1, 2, 3 and 4 with sides of 100 units and 10 seconds, whose ids are 12, 23,
/// 34 and 41. With `split`, the side from 1 to 2 has the vertex 5 in its middle.
fn square(split: bool) -> Graph {
    let mut graph = GraphBuilder::directed();
    graph.metrics(["time", "length"]).unwrap().snap_to_edges(true);
    for (v, x, y) in
        [(1, 0.0, 0.0), (2, 100.0, 0.0), (3, 100.0, 100.0), (4, 0.0, 100.0), (5, 50.0, 0.0)]
    {
        graph.vertex_at(v, 1000.0 + x, 1000.0 + y).unwrap();
    }
    let first: &[_] = if split { &[(1, 5, 12, 5), (5, 2, 12, 5)] } else { &[(1, 2, 12, 10)] };
    for &(a, b, id, time) in first.iter().chain(&[(2, 3, 23, 10), (3, 4, 34, 10), (4, 1, 41, 10)]) {
        for (a, b) in [(a, b), (b, a)] {
            graph.edge_with_id(a, b, time, id).unwrap().weight("length", 10 * time).unwrap();
        }
    }
    graph.build().unwrap()
}

fn seconds(store: &Store, source: u32, target: u32) -> Option<u64> {
    store.snapshot().distance(source, target).unwrap().and_then(Weight::to_u64)
}

fn commit(
    store: &Store,
    change: impl FnOnce(&mut Batch) -> &mut Batch,
) -> pspdb::Result<pspdb::Receipt> {
    store.commit(change(&mut Batch::new()).clone())
}

#[test]
fn a_speed_sets_the_time_from_the_length_and_zero_closes() {
    let (_folder, store) = built(&square(false));
    commit(&store, |batch| batch.speed(1, 2, 18.0)).unwrap();
    assert_eq!((seconds(&store, 1, 2), seconds(&store, 2, 1)), (Some(20), Some(10)));
    commit(&store, |batch| batch.speed_all(Edges::Id(12), 0.0)).unwrap();
    assert_eq!(seconds(&store, 2, 1), Some(30));
    commit(&store, |batch| batch.open_all(Edges::Id(12)).reset_all(Edges::Id(12))).unwrap();
    assert_eq!(seconds(&store, 1, 2), Some(10));
    assert_eq!(
        commit(&store, |batch| batch.speed(1, 2, -1.0)).unwrap_err().kind(),
        ErrorKind::Input
    );
}

#[test]
fn an_area_closes_the_edges_that_only_cross_it() {
    let (_folder, store) = built(&square(false));
    let ring = vec![[1040.0, 990.0], [1060.0, 990.0], [1060.0, 1010.0], [1040.0, 1010.0]];
    let area = Area::new(vec![vec![ring]]).unwrap();
    assert_eq!(
        store.snapshot().avoid(Edges::Area(&area)).unwrap().distance(1, 2).unwrap(),
        Some(30u32.into())
    );
    assert_eq!(seconds(&store, 1, 2), Some(10));
}

#[test]
fn a_heading_picks_the_side_of_the_street() {
    let (_folder, store) = built(&square(false));
    let snapshot = store.snapshot();
    let from = |options: SnapOptions| snapshot.snap_with(1020.0, 998.0, &options);
    let to_1 = |options| {
        snapshot.distance(from(options).unwrap().handle, 1).unwrap().and_then(Weight::to_u64)
    };
    assert_eq!(to_1(SnapOptions::new()), Some(2));
    assert_eq!(to_1(SnapOptions::new().heading(80.0)), Some(18));
    assert_eq!(from(SnapOptions::new().heading(0.0)).unwrap().edge, Some(41));
    assert!(from(SnapOptions::new().limit(1.5)).unwrap_err().to_string().contains("within 1.5"));
}

#[test]
fn a_point_in_a_yard_behind_a_barrier_or_a_banned_turn_moves_to_the_road() {
    // The road is long enough to pass for an island of its own. The yard 2001-2002 is off vertex 10.
    const ROAD: u32 = 1200;
    type Seal = fn(&mut GraphBuilder) -> pspdb::Result<&mut GraphBuilder>;
    let seals: [Seal; 3] = [
        |graph| graph.no_through(2000),
        |graph| graph.turn([10, 2000, 2001], Turn::No),
        |graph| graph.turn([2001, 2000, 10], Turn::No),
    ];
    for (seal, index) in
        seals.into_iter().flat_map(|seal| ["road", "crp"].map(|index| (seal, index)))
    {
        let mut graph = GraphBuilder::directed();
        let yard = [(2000, 1100, 1020), (2001, 1100, 1040), (2002, 1100, 1060)];
        for (v, x, y) in (0..ROAD).map(|v| (v, 1000 + 10 * v, 1000)).chain(yard) {
            graph.vertex_at(v, x.into(), y.into()).unwrap();
        }
        for (a, b) in (1..ROAD).map(|v| (v - 1, v)).chain([(10, 2000), (2000, 2001), (2001, 2002)])
        {
            graph.edge(a, b, 1).unwrap().edge(b, a, 1).unwrap();
        }
        seal(&mut graph).unwrap();
        let (folder, builder) = (tempfile::tempdir().unwrap(), Builder::new().index(index));
        let snapshot =
            builder.build(&graph.build().unwrap(), folder.path().join("s")).unwrap().snapshot();
        for to_edges in [false, true] {
            let snap = snapshot.snap_with(1101.0, 1055.0, &SnapOptions::new().to_edges(to_edges));
            let end = snap.unwrap().handle;
            let ways = [snapshot.distance(0, end).unwrap(), snapshot.distance(end, 0).unwrap()];
            assert_eq!(ways, [Some(11u32.into()); 2], "{index}, to edges: {to_edges}");
        }
    }
}

#[test]
fn a_new_map_keeps_closures_weights_and_the_token() {
    let (folder, store) = built(&square(false));
    commit(&store, |batch| {
        batch
            .close_all(Edges::Id(12))
            .set(3, 4, 15)
            .insert(1, 3, 99)
            .weight("length", 1)
            .token("42")
    })
    .unwrap();
    commit(&store, |batch| batch.close(1, 3)).unwrap();
    let reader = Store::open_read_only(folder.path().join("s")).unwrap();
    drop(store);
    let (store, lost) = Builder::new().rebuild(&square(true), folder.path().join("s")).unwrap();
    assert_eq!(
        lost.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["insertions and deletions are not kept, and there were 1", "there is no edge with id 42"]
    );
    assert_eq!((seconds(&store, 2, 1), seconds(&store, 1, 5)), (Some(35), None));
    assert_eq!(reader.refresh().unwrap().token(), Some(&b"42"[..]));
    commit(&store, |batch| batch.reset(3, 4)).unwrap();
    assert_eq!(seconds(&store, 2, 1), Some(30));
}

#[test]
fn a_bad_change_names_its_row_and_leaves_the_store() {
    let (_folder, store) = built(&square(false));
    type Bad = fn(&mut Batch) -> &mut Batch;
    let cases: [(Bad, &str); 6] = [
        (|batch| batch.turn([1, 3, 4], Turn::No), "no edge from 1 to 3"),
        (|batch| batch.metric("fuel").set(1, 2, 3), "unknown metric `fuel`"),
        (|batch| batch.set_weights([1, 2]), "2 weights were given for 8 edges"),
        (|batch| batch.add_metric("time", [1; 8], None), "`time` names two"),
        (|batch| batch.close_all(Edges::Attribute("toll", "yes")), "unknown attribute `toll`"),
        (|batch| batch.close_all(Edges::Id(7)), "no edge with id 7"),
    ];
    for (bad, cause) in cases {
        let error = commit(&store, |batch| bad(batch.set(1, 2, 1))).unwrap_err();
        assert!(error.row() == Some(1) && error.to_string().contains(cause), "{error}");
        assert_eq!(seconds(&store, 1, 2), Some(10));
    }
}

#[test]
fn a_row_with_several_weights_counts_as_one() {
    let (_folder, store) = built(&square(false));
    let text = "op,source,target,time,length\nset,1,2,3,30\nset,1,3,3,30\nset,2,3,4,40\n";
    let rows = pspdb::files::Input::new(text.as_bytes(), "feed")
        .metrics(["time", "length"])
        .updates()
        .unwrap();
    let mut batch = Batch::new();
    rows.for_each(|row| _ = batch.push(&row.unwrap()));
    assert_eq!((batch.len(), store.commit(batch.clone()).unwrap_err().row()), (3, Some(1)));
    let skipped = store.commit(batch.skip_missing(true).clone()).unwrap().skipped;
    assert_eq!(skipped.iter().map(pspdb::Error::row).collect::<Vec<_>>(), [Some(1)]);
    assert_eq!(
        store.snapshot().metric("length").unwrap().distance(1, 3).unwrap(),
        Some(70u32.into())
    );
}

#[test]
fn a_change_of_one_metric_rewrites_nothing_of_the_other() {
    let (folder, store) = built(&square(false));
    let files = || {
        std::fs::read_dir(folder.path().join("s")).unwrap().map(|entry| entry.unwrap().file_name())
    };
    let before: Vec<_> = files().collect();
    let length = store.snapshot().metric("length").unwrap();
    commit(&store, |batch| batch.set(1, 2, 3)).and_then(|_| store.checkpoint()).unwrap();
    let fresh = files()
        .filter(|name| !before.contains(name) && name.to_string_lossy().ends_with(".pspseg"));
    assert_eq!(fresh.count(), 1);
    assert_eq!(length.distance(1, 2).unwrap(), Some(100u32.into()));
}

#[test]
fn an_only_rule_that_led_to_a_deleted_vertex_still_forbids_the_other_exits() -> pspdb::Result<()> {
    let mut graph = pspdb::GraphBuilder::directed();
    graph.edge(1, 2, 1)?.edge(2, 3, 1)?.edge(2, 4, 1)?.edge(2, 5, 1)?.edge(6, 2, 1)?;
    for rule in [[1, 2, 3], [6, 2, 3], [6, 2, 4]] {
        graph.turn(rule, pspdb::Turn::Only)?;
    }
    let folder = tempfile::tempdir().unwrap();
    let store = pspdb::Builder::new().build(&graph.build()?, folder.path().join("s"))?;
    let mut batch = Batch::new();
    batch.delete_vertex(3);
    store.commit(batch)?;
    for _ in 0..2 {
        let snapshot = store.snapshot();
        let found = snapshot.distances(&[(1, 4), (1, 5), (6, 4), (6, 5)])?;
        assert_eq!(found, [None, None, Some(2u32.into()), None]);
        snapshot.verify_deep(&pspdb::Monitor::new())?;
        store.compact(&pspdb::Monitor::new())?;
    }
    Ok(())
}

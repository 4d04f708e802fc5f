//! What random networks rarely show.

use pspdb::files::Input;
use pspdb::{Batch, Builder, ErrorKind, Graph, GraphBuilder, Monitor, Schedule, Store, Turn};
use tempfile::TempDir;

use crate::check::{numbers, units};

fn store_of(graph: GraphBuilder) -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Builder::new().build(&graph.build().unwrap(), folder.path().join("store")).unwrap();
    (folder, store)
}

fn directed(edges: &[(u32, u32, u32)]) -> GraphBuilder {
    let mut graph = GraphBuilder::directed();
    edges.iter().for_each(|&(from, to, weight)| _ = graph.edge(from, to, weight).unwrap());
    graph
}

fn grid(side: u64, mut weight: impl FnMut() -> u64) -> GraphBuilder {
    let mut graph = GraphBuilder::undirected();
    for v in 0..side * side {
        for next in
            [(v % side + 1 < side).then_some(v + 1), (v / side + 1 < side).then_some(v + side)]
        {
            next.into_iter().for_each(|next| _ = graph.edge(v, next, weight()).unwrap());
        }
    }
    graph
}

fn time_at(store: &Store, departure: u32) -> Option<u64> {
    store.snapshot().search().distance_at(1, 2, departure).unwrap().map(units)
}

fn rush() -> Schedule {
    Schedule::new(100, [(0, 10), (50, 30)]).unwrap()
}

fn commit(store: &Store, change: impl FnOnce(&mut Batch) -> &mut Batch) -> pspdb::Result<()> {
    let mut batch = Batch::new();
    change(&mut batch);
    store.commit(batch).map(drop)
}

#[test]
fn the_paths_across_a_grid_are_counted_beyond_64_bits() {
    let (_folder, store) = store_of(grid(36, || 1));
    let all = store.snapshot().search().all_shortest_paths(0, 36 * 36 - 1).unwrap().unwrap();
    let binomial = (1..=35u128).fold(1, |product, k| product * (35 + k) / k);
    assert_eq!((all.count.to_string(), all.count.to_u64()), (binomial.to_string(), None));
    assert_eq!(all.edges.len(), 2 * 36 * 35);
}

#[test]
fn far_pairs_of_a_town_have_alternatives() {
    let mut random = fastrand::Rng::with_seed(1);
    let (_folder, store) = store_of(grid(24, || random.u64(50..100)));
    let search = store.snapshot().search();
    for source in 0..12 {
        assert_eq!(search.alternatives(source, 575 - source, 2).unwrap().len(), 3, "from {source}");
    }
}

#[test]
fn an_alternative_is_neither_much_longer_nor_a_small_detour() {
    let road = [(1, 2, 45), (2, 3, 10), (3, 4, 45)];
    let (detour, long, fair) =
        ([(2, 5, 6), (5, 3, 6)], [(1, 6, 60), (6, 4, 66)], [(1, 7, 60), (7, 4, 65)]);
    let (_folder, store) = store_of(directed(&[&road[..], &detour, &long, &fair].concat()));
    let paths = store.snapshot().search().overlap(1.0).alternatives(1, 4, 5).unwrap();
    assert_eq!(paths.iter().map(numbers).collect::<Vec<_>>(), [&[1, 2, 3, 4][..], &[1, 7, 4]]);
}

#[test]
fn a_loop_that_a_turn_rule_forces_is_no_simple_path() {
    let mut graph = directed(&[(1, 2, 1), (2, 3, 1), (2, 4, 1), (4, 5, 1), (5, 2, 1), (5, 3, 50)]);
    graph.turn([1, 2, 3], Turn::No).unwrap();
    let (_folder, store) = store_of(graph);
    assert_eq!(numbers(&store.snapshot().path(1, 3).unwrap().unwrap()), [1, 2, 4, 5, 2, 3]);
    let paths = store.snapshot().search().shortest_paths(1, 3, 9).unwrap();
    assert_eq!(paths.iter().map(numbers).collect::<Vec<_>>(), [[1, 2, 4, 5, 3]]);
}

#[test]
fn parallel_edges_with_one_id_make_one_path() {
    let mut graph = GraphBuilder::directed();
    for (weight, id) in [(5, 7), (5, 7), (6, 7), (5, 8)] {
        graph.edge_with_id(1, 2, weight, id).unwrap();
    }
    let (_folder, store) = store_of(graph);
    let search = store.snapshot().search();
    assert_eq!(search.shortest_paths(1, 2, 9).unwrap().len(), 2);
    assert_eq!(search.all_shortest_paths(1, 2).unwrap().unwrap().count.to_u64(), Some(2));
}

#[test]
fn searches_end_at_their_work_limit_or_when_cancelled() {
    // Each choice of edges is a best trade-off.
    let mut graph = GraphBuilder::directed();
    graph.metrics(["time", "toll"]).unwrap();
    for v in 0..30 {
        for (time, toll) in [(0, 1u64 << v), (1u64 << v, 0)] {
            graph.edge(v, v + 1, time).unwrap().weight("toll", toll).unwrap();
        }
    }
    let ((_folder, store), (_other, flat)) = (store_of(graph), store_of(grid(8, || 0)));
    commit(&store, |batch| batch.schedule(0, 1, &rush())).unwrap();
    let search = store.snapshot().search().work_limit(2000);
    assert_eq!(search.skyline(0, 6, "toll").unwrap().len(), 64);
    let errors = [
        search.skyline(0, 30, "toll").err(),
        search.constrained_path(0, 30, "toll", 1 << 29).err(),
        search.shortest_paths(0, 30, 1000).err(),
        flat.snapshot().search().work_limit(2000).all_shortest_paths(0, 63).err(),
    ];
    assert_eq!(errors.map(|error| error.map(|error| error.kind())), [Some(ErrorKind::TooLarge); 4]);

    let monitor = Monitor::new();
    let search = store.snapshot().search().work_limit(u64::MAX).monitor(monitor.clone());
    let endless = std::thread::scope(|scope| {
        let running = scope.spawn(|| search.skyline(0, 30, "toll").err());
        monitor.cancel();
        running.join().unwrap()
    });
    let errors = [
        endless,
        search.shortest_paths(0, 3, 2).err(),
        search.alternatives(0, 3, 2).err(),
        search.all_shortest_paths(0, 3).err(),
        search.path_at(0, 3, 0).err(),
        search.within_at(0, 3, 0).err(),
    ];
    assert_eq!(
        errors.map(|error| error.map(|error| error.kind())),
        [Some(ErrorKind::Cancelled); 6]
    );
}

#[test]
fn a_changed_weight_overrides_a_schedule_until_it_is_reset() {
    let (_folder, store) = store_of(directed(&[(1, 2, 12), (2, 1, 1)]));
    commit(&store, |batch| batch.schedule(1, 2, &rush())).unwrap();
    assert_eq!(
        [0, 1, 3, 50, 75, 99, 150].map(|at| time_at(&store, at).unwrap()),
        [10, 10, 11, 30, 20, 10, 30]
    );
    commit(&store, |batch| batch.set(1, 2, 99)).unwrap();
    store.compact(&Monitor::new()).unwrap();
    assert_eq!(
        (time_at(&store, 50), store.snapshot().graph().unwrap().schedules(None).unwrap()),
        (Some(99), vec![])
    );
    commit(&store, |batch| batch.reset(1, 2)).unwrap();
    assert_eq!(time_at(&store, 50), Some(30));
    commit(&store, |batch| batch.close(1, 2)).unwrap();
    assert_eq!(time_at(&store, 50), None);
    commit(&store, |batch| batch.delete(1, 2).insert(1, 2, 12).edge(0)).unwrap();
    assert_eq!((time_at(&store, 50), store.snapshot().period().unwrap()), (Some(12), None));
}

#[test]
fn a_metric_has_one_period_and_a_bad_schedule_changes_nothing() {
    let (_folder, store) = store_of(directed(&[(1, 2, 12), (2, 1, 1)]));
    let (weekly, fine) =
        (Schedule::new(700, [(0, 5)]).unwrap(), Schedule::new(100, [(0, 0.5)]).unwrap());
    for (bad, cause) in [(&weekly, "period"), (&fine, "decimals")] {
        let error =
            commit(&store, |batch| batch.schedule(1, 2, &rush()).schedule(2, 1, bad)).unwrap_err();
        assert!(error.row() == Some(1) && error.to_string().contains(cause), "{error}");
    }
    assert_eq!(
        commit(&store, |batch| batch.schedule(1, 1, &weekly)).unwrap_err().kind(),
        ErrorKind::UnknownEdge
    );
    assert_eq!(time_at(&store, 50), Some(12));
    commit(&store, |batch| batch.schedule(1, 2, &rush()).schedule(1, 2, &weekly)).unwrap();
    assert_eq!(
        (time_at(&store, 50), store.snapshot().period().unwrap()),
        (Some(5), Some(700u32.into()))
    );
}

#[test]
fn a_feed_of_ever_new_schedules_keeps_the_others() {
    let (_folder, store) = store_of(directed(&[(1, 2, 12), (2, 1, 1)]));
    let mut batch = Batch::new();
    (1..100).for_each(|at| _ = batch.schedule(2, 1, &Schedule::new(100, [(at, at)]).unwrap()));
    batch.schedule(1, 2, &rush());
    store.commit(batch).unwrap();
    let back = store.snapshot().search().distance_at(2, 1, 0).unwrap();
    assert_eq!((time_at(&store, 50), back), (Some(30), Some(99u32.into())));
}

#[test]
fn a_rebuild_keeps_schedules() {
    let (folder, store) = store_of(directed(&[(1, 2, 12), (2, 3, 1)]));
    commit(&store, |batch| batch.schedule(1, 2, &rush()).schedule(2, 3, &rush())).unwrap();
    store.close().unwrap();
    let tomorrow: Graph = directed(&[(2, 1, 4), (1, 2, 11)]).build().unwrap();
    let (store, lost) = Builder::new().rebuild(&tomorrow, folder.path().join("store")).unwrap();
    assert_eq!((time_at(&store, 50), lost.len()), (Some(30), 1));
}

#[test]
fn a_table_of_schedules_is_grouped_by_edge_and_faults_name_their_line() {
    let read = |rows: &str| {
        Input::new(format!("source,target,time,weight\n{rows}").as_bytes(), "rush.csv")
            .schedules(100)
    };
    let rows = read("1,2,0:00:50,30\n2,1,,\n1,2,100,10\n").unwrap();
    assert_eq!(
        rows.into_iter().map(|row| (row.line, row.schedule)).collect::<Vec<_>>(),
        [(2, Some(rush())), (3, None)]
    );
    for (rows, fault) in [
        ("1,2,0,50\n1,2,10,39\n", "line 3: leaving at 10"),
        ("1,2,0,1\n1,2,95,7\n", "line 2: leaving at 0"),
        ("1,2,5,1\n1,2,5,2\n", "line 3: the time 5 has two weights"),
        ("1,2,101,1\n", "line 2: the time 101 is beyond"),
        ("1,2,7:99,1\n", "line 2: `7:99` is no time"),
        ("1,2,5,1\n1,2,,\n", "line 3: the edge has both"),
    ] {
        let error = read(rows).unwrap_err().to_string();
        assert!(error.starts_with(&format!("rush.csv, {fault}")), "{error}");
    }
}

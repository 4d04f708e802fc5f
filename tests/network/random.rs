//! Random networks under every kind of index, through commits, reopening and compaction.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use pspdb::{Batch, Builder, Edges, Monitor, Store};

use crate::check::{check, ends, handle_of, numbers};
use crate::generate::{Generator, graph_of};
use crate::model::{End, METRICS, Roads};

const INDEXES: [&str; 14] = [
    "road", "road", "road", "auto", "p-td-p", "pch", "fhl", "ppll", "crp", "g-tree", "sharc", "ct",
    "sketch", "td",
];

pub fn builder(generator: &mut Generator) -> Builder {
    let (index, random) = (generator.random.choice(INDEXES).unwrap(), &mut generator.random);
    let builder =
        Builder::new().index(index).partitions(random.usize(1..3)).leaf_size(random.usize(2..12));
    if index == "road" && random.bool() { builder.strategy("full") } else { builder }
}

fn live_through(seed: u64) {
    let (folder, mut generator) = (tempfile::tempdir().unwrap(), Generator::new(seed));
    let (path, mut roads) = (folder.path().join("roads"), generator.roads());
    let mut store = builder(&mut generator).build(&graph_of(&roads).unwrap(), &path).unwrap();
    check(&store.snapshot(), &roads, &mut generator);
    if roads.streets.iter().any(|street| street.toll) {
        let mut free = roads.clone();
        free.streets.iter_mut().for_each(|street| street.closed |= street.toll);
        check(
            &store.snapshot().avoid(Edges::Attribute("toll", "1")).unwrap(),
            &free,
            &mut generator,
        );
    }
    for _ in 0..4 {
        let mut batch = Batch::new();
        generator.only_traffic = generator.random.bool();
        (0..generator.random.usize(1..8)).for_each(|_| generator.change(&mut roads, &mut batch));
        let tried = store.snapshot().what_if(&batch).unwrap();
        store.commit(batch).unwrap();
        let snapshot = match generator.random.u8(..7) {
            0 => tried,
            1 => Store::open_read_only(&path).unwrap().snapshot(),
            2 => {
                roads.forget_deleted_vertices();
                store.compact(&Monitor::new()).map(|()| store.snapshot()).unwrap()
            }
            3 => {
                store.checkpoint().and_then(|()| store.close()).unwrap();
                store = Store::open(&path).unwrap();
                store.snapshot()
            }
            _ => store.snapshot(),
        };
        check(&snapshot, &roads, &mut generator);
    }
    store.backup(folder.path().join("copy")).unwrap();
    let copy = Store::open(folder.path().join("copy")).unwrap().snapshot();
    check(&copy, &roads, &mut generator);
    if roads.points.len() < 40 {
        copy.verify_deep(&Monitor::new()).unwrap();
    }
}

/// Adds a copy of the second metric to a live store, and drops the original.
fn swap_a_metric(seed: u64) {
    let (folder, mut generator) = (tempfile::tempdir().unwrap(), Generator::new(seed));
    let (path, mut roads) = (folder.path().join("roads"), generator.roads());
    let store = builder(&mut generator).build(&graph_of(&roads).unwrap(), &path).unwrap();
    let mut batch = Batch::new();
    (0..4).for_each(|_| generator.change(&mut roads, &mut batch));
    roads.streets.sort_by_key(|street| street.id);
    for street in &mut roads.streets {
        street.weights[1] = generator.random.u64(1..500);
        street.built[1] = street.weights[1];
    }
    roads.rules.retain(|rule| !matches!(rule.1, crate::model::Says::Cost { metric: 1, .. }));
    let weights = roads.streets.iter().map(|street| street.weights[1]);
    batch.drop_metric(METRICS[1]).add_metric(METRICS[1], weights, None);
    (0..4).for_each(|_| generator.change(&mut roads, &mut batch));
    store.commit(batch).unwrap();
    check(&store.snapshot(), &roads, &mut generator);
    store.checkpoint().unwrap();
    check(&Store::open_read_only(&path).unwrap().snapshot(), &roads, &mut generator);
}

/// Puts a copy of each metric in its place. In between, the copies go through a compaction or the log
/// behind the originals, and an original changes alone.
fn copy_the_metrics(seed: u64) {
    let (folder, mut generator) = (tempfile::tempdir().unwrap(), Generator::new(seed));
    let (path, mut roads) = (folder.path().join("roads"), generator.roads());
    let store = builder(&mut generator).build(&graph_of(&roads).unwrap(), &path).unwrap();
    let mut batch = Batch::new();
    (0..4).for_each(|_| generator.change(&mut roads, &mut batch));
    batch.copy_metric("a", METRICS[0]).copy_metric("b", METRICS[1]);
    batch.metric(METRICS[0]).set_weights(roads.streets.iter().map(|_| 1));
    store.commit(batch).unwrap();
    match generator.random.u8(..3) {
        0 => store.compact(&Monitor::new()).map(|()| roads.forget_deleted_vertices()).unwrap(),
        1 => store.checkpoint().unwrap(),
        _ => {}
    }
    let mut batch = Batch::new();
    batch.drop_metric(METRICS[0]).copy_metric(METRICS[0], "a").drop_metric("a");
    batch.drop_metric(METRICS[1]).copy_metric(METRICS[1], "b").drop_metric("b");
    (0..4).for_each(|_| generator.change(&mut roads, &mut batch));
    store.commit(batch).unwrap();
    check(&Store::open_read_only(&path).unwrap().snapshot(), &roads, &mut generator);
    store.checkpoint().unwrap();
    check(&store.snapshot(), &roads, &mut generator);
}

/// Inserts and deletes a vertex this often, which changes nothing but counts as wear.
fn churn(batch: &mut Batch, times: usize) {
    (0..times).for_each(|_| _ = batch.insert_vertex(1u64 << 40).delete_vertex(1u64 << 40));
}

/// Has the store rebuild itself, for a huge batch and then for wear.
fn rebuild_unasked(seed: u64) {
    let (folder, mut generator) = (tempfile::tempdir().unwrap(), Generator::new(seed));
    let (path, mut roads) = (folder.path().join("roads"), generator.roads());
    let store = builder(&mut generator).build(&graph_of(&roads).unwrap(), &path).unwrap();
    let (first, mut wear) = (store.snapshot(), Vec::new());
    let handles: Vec<_> =
        roads.streets.iter().map(|s| (s.ends[0], first.handle(s.ends[0]).unwrap())).collect();
    for times in [1024, 600, 0] {
        let mut batch = Batch::new();
        (0..4).for_each(|_| generator.change(&mut roads, &mut batch));
        churn(&mut batch, times);
        if times > 1000 {
            check(&store.snapshot().what_if(&batch).unwrap(), &roads, &mut generator);
        }
        store.commit(batch).unwrap();
        wear.push(store.snapshot().info().unwrap().structural_changes);
        check(&store.snapshot(), &roads, &mut generator);
    }
    assert!(wear[0] == 0 && wear[2] < 100, "{wear:?}");
    let last = Store::open_read_only(&path).unwrap().snapshot();
    check(&last, &roads, &mut generator);
    for (id, handle) in handles {
        assert_eq!(last.id(handle).ok(), last.id(id).ok());
    }
}

/// Whether a leg sets out back along the street that the one before it came by.
fn turns_back(roads: &Roads, stop: End, before: &[u64], after: &[u64]) -> bool {
    let (&[.., from, last], &[first, next, ..]) = (before, after) else { return false };
    match stop {
        End::Point(..) => [from, last] != [first, next],
        End::Vertex(v) => {
            from == next
                && roads
                    .ways()
                    .any(|(ends, street)| ends[0] == v && ends[1] != from && !street.closed)
        }
    }
}

fn visit_stops(seed: u64) {
    let (folder, mut generator) = (tempfile::tempdir().unwrap(), Generator::new(seed));
    let roads = generator.roads();
    let store = builder(&mut generator)
        .build(&graph_of(&roads).unwrap(), folder.path().join("roads"))
        .unwrap();
    let snapshot = store.snapshot();
    for _ in 0..10 {
        let stops = ends(&roads, &mut generator, 3);
        let handles: Vec<_> =
            stops.iter().map(|&stop| handle_of(&snapshot, &roads, stop)).collect();
        let least = |ends: &[End]| roads.search(ends[0], &ends[1..], 0, 1)[0].map(|found| found.0);
        let expected: Option<Vec<u64>> = stops.windows(2).map(least).collect();
        let lengths = |legs: &[pspdb::Path]| {
            legs.iter().map(|leg| leg.distance.to_u64().unwrap()).collect::<Vec<_>>()
        };
        let free = snapshot.legs(&handles, true).unwrap();
        assert_eq!(free.as_deref().map(lengths), expected);
        let goes_on = |legs: &[pspdb::Path]| {
            let mut pairs = legs.windows(2).zip(&stops[1..]);
            pairs.all(|(legs, &stop)| {
                !turns_back(&roads, stop, &numbers(&legs[0]), &numbers(&legs[1]))
            })
        };
        let is_distinct = handles
            .windows(2)
            .all(|pair| snapshot.distance(pair[0], pair[1]).unwrap() != Some(0u32.into()));
        let legs = snapshot.legs(&handles, false).unwrap();
        let total = |legs: &[pspdb::Path]| lengths(legs).iter().sum::<u64>();
        if let Some(free) = free.filter(|free| is_distinct && !roads.has_turns && goes_on(free)) {
            assert!(total(legs.as_ref().unwrap()) <= total(&free), "{stops:?}: {legs:?}");
        }
        let Some(legs) = legs.filter(|_| is_distinct) else { continue };
        assert!(goes_on(&legs), "{stops:?}: {legs:?}");
        for (leg, ends) in legs.iter().zip(stops.windows(2)) {
            let cost = roads.cost_of([ends[0], ends[1]], &numbers(leg), &leg.edges);
            assert_eq!(cost.map(|cost| cost[0]), leg.distance.to_u64(), "{stops:?}: {legs:?}");
        }
    }
}

pub fn config(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |text| text.parse().unwrap());
    let given = ProptestConfig::default();
    let rng_seed =
        if given.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { given.rng_seed };
    ProptestConfig { cases, rng_seed, failure_persistence: None, max_shrink_iters: 0, ..given }
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn every_answer_follows_metrics_turns_and_changes(seed: u64) {
        live_through(seed);
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn a_metric_can_be_dropped_and_added_on_a_live_store(seed: u64) {
        swap_a_metric(seed);
    }

    #[test]
    fn a_copy_of_a_metric_has_its_turn_costs(seed: u64) {
        copy_the_metrics(seed);
    }

    #[test]
    fn a_store_that_rebuilds_itself_keeps_its_answers_and_handles(seed: u64) {
        rebuild_unasked(seed);
    }

    #[test]
    fn a_route_through_stops_turns_back_only_where_it_may(seed: u64) {
        visit_stops(seed);
    }
}

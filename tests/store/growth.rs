//! Stores that insertions grow, and that look after their own index.

use fastrand::Rng;
use pspdb::{Batch, Builder, ErrorKind, OpenOptions, Store, VertexId};

use crate::common::{Change, Family, Model, Op, Shape, batch_of};
use crate::session::{Session, files};

/// The insertions that make `whole`, each edge after its ends.
fn insertions(whole: &Model) -> Vec<Change> {
    let (mut known, mut changes) = (vec![false; whole.ids.len()], Vec::new());
    for edge in whole.edges.iter().flatten() {
        for v in
            [edge.tail, edge.head].into_iter().filter(|&v| !std::mem::replace(&mut known[v], true))
        {
            changes.push(Change::InsertVertex(whole.ids[v].clone(), whole.points[v]));
        }
        let [tail, head] = [edge.tail, edge.head].map(|v| whole.ids[v].clone());
        changes.push(Change::Edge(tail, head, None, Op::Insert(edge.weight)));
    }
    changes
}

fn empty(whole: &Model, builder: &Builder) -> Session {
    Session::new(Model::new(whole.undirected, whole.decimals), builder)
}

fn commit(session: &mut Session, changes: &[Change]) {
    changes.iter().for_each(|change| _ = session.model.apply(change).unwrap());
    session.commit_batch(batch_of(&session.model, changes));
}

fn wear(store: &Store) -> u64 {
    store.snapshot().info().unwrap().structural_changes
}

#[test]
fn huge_batch_gets_the_index_of_a_build_and_leaves_readers_nothing_to_replay() {
    for (family, vertices) in [(Family::Streets, 1500), (Family::Social, 3000)] {
        let whole = Shape { family, undirected: true, ..Shape::streets(vertices) }.model();
        let (mut session, changes) = (empty(&whole, &Builder::new()), insertions(&whole));
        commit(&mut session, &changes[..9]);
        let id = session.model.ids[1].clone();
        let handle = session.store().snapshot().handle(&id).unwrap();
        commit(&mut session, &changes[9..]);

        let reader = Store::open_read_only(&session.path).unwrap().snapshot();
        assert_eq!((reader.sequence(), reader.stats().segments_mapped), (2, 0));
        assert_eq!(reader.id(handle).unwrap(), id);
        let advice = Builder::new().advise(&session.model.graph()).unwrap();
        assert_eq!((reader.info().unwrap().index, wear(session.store())), (advice.choice.index, 0));
        session.model.check_graph(&reader);
        session.model.check_answers(&reader, &mut Rng::with_seed(1), 2, 20);
    }
}

#[test]
fn huge_batch_is_refused_skips_and_answers_as_a_small_one_does() {
    let session = Session::small();
    let (store, ids) = (session.store(), &session.model.ids);
    let mut batch = Batch::new();
    (0..2000).for_each(|at| _ = batch.insert(&ids[at % 100], &ids[at % 100 + 1], 7));
    batch.close("nowhere", &ids[0]).token("seen");
    let before = files(&session.path);
    let error = store.commit(batch.clone()).unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::UnknownVertex, Some(2000)));
    assert!(files(&session.path) == before);

    let receipt = store.commit(batch.skip_missing(true).clone()).unwrap();
    let first = session.model.next_edge;
    assert!(receipt.edge_ids.iter().copied().eq(first..first + 2000));
    assert_eq!(
        (receipt.sequence, receipt.skipped.len(), receipt.skipped[0].row()),
        (1, 1, Some(2000))
    );
    assert_eq!((store.snapshot().token(), wear(store)), (Some(&b"seen"[..]), 0));
}

#[test]
fn small_batches_bring_rebuilds_that_keep_handles_unless_that_is_turned_off() {
    let whole = Shape::streets(700).model();
    let changes = insertions(&whole);
    for is_on in [true, false] {
        let mut session = empty(&whole, &Builder::new());
        session.reopen(OpenOptions::new().auto_rebuild(is_on));
        let mut handles: Vec<(VertexId, _)> = Vec::new();
        for changes in changes.chunks(if is_on { 200 } else { 1100 }) {
            commit(&mut session, changes);
            let id = session.model.ids.last().unwrap();
            handles.push((id.clone(), session.store().snapshot().handle(id).unwrap()));
        }
        session.close();
        let store = Store::open(&session.path).unwrap();
        assert!(if is_on { wear(&store) < 1024 } else { wear(&store) == changes.len() as u64 });
        assert!(handles.iter().all(|(id, handle)| store.snapshot().id(handle).unwrap() == *id));
        session.model.check_graph(&store.snapshot());
        session.model.check_answers(&store.snapshot(), &mut Rng::with_seed(1), 2, 20);
    }
}

#[test]
fn store_that_outgrows_its_size_budget_goes_on_with_the_index_that_it_has() {
    let whole = Shape::streets(700).model();
    let (mut session, changes) =
        (empty(&whole, &Builder::new().size_budget(20_000)), insertions(&whole));
    changes.chunks(1100).for_each(|changes| commit(&mut session, changes));
    assert!(wear(session.store()) > 1100);
    session.model.check_graph(&session.store().snapshot());
}

/// Scanning the parallel edges for each change would take ten billion steps.
#[test]
fn each_of_a_hundred_thousand_parallel_edges_is_set_by_its_id() {
    const EDGES: u64 = 100_000;
    for attribute in [None, Some("lane")] {
        let (folder, mut graph) = (tempfile::tempdir().unwrap(), pspdb::GraphBuilder::directed());
        let mut batch = Batch::new();
        for id in 0..EDGES {
            graph.edge(1, 2, 5).unwrap();
            attribute.iter().for_each(|name| _ = graph.attribute(name, "a").unwrap());
            batch.set(1, 2, 10 + (id + 777) % EDGES).edge(id);
        }
        let store = Builder::new()
            .index("road")
            .build(&graph.build().unwrap(), folder.path().join("s"))
            .unwrap();
        store.commit(batch).unwrap();
        let path = store.snapshot().path(1, 2).unwrap().unwrap();
        assert_eq!((path.distance, path.edges), (10u32.into(), vec![EDGES - 777]));
    }
}

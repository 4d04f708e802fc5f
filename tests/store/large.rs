//! Graphs large enough that columns have many chunks and units several segments.

use fastrand::Rng;
use pspdb::{Batch, Builder, Graph, GraphBuilder, Snapshot};

use crate::common::{Ids, Kinds, Mix, Model, Shape, Weights, data};
use crate::session::{Session, Step};

fn long_run(shape: Shape, builder: Builder, commits: usize) {
    let mut session = Session::new(shape.model(), &builder);
    let spikes = Mix { weights: Weights::Spiked, ..Mix::TRAFFIC };
    let rounds = [
        (Mix::TRAFFIC, Step::Commit(2000, Mix::TRAFFIC), Step::Checkpoint),
        (Mix { structural: 15, ..Mix::TRAFFIC }, Step::Skip(60, Mix::TRAFFIC), Step::Refresh),
        (Mix::TRAFFIC, Step::Commit(600, Mix { structural: 10, ..Mix::TRAFFIC }), Step::Reopen),
        (spikes, Step::Commit(300, spikes), Step::Backup),
    ];
    // A rebuild in the background may undo a promotion, so each step is looked at.
    let mut promoted = false;
    let has_promoted = |session: &Session| {
        let info = session.store().snapshot().info().unwrap();
        info.overlay_vertices > info.built_overlay_vertices
    };
    for (mix, batch, upkeep) in rounds {
        for commit in 0..commits {
            session.commit(1 + commit % 3, mix);
            if commit % 16 == 0 {
                session.model.check_answers(
                    &session.store().snapshot(),
                    &mut session.random,
                    1,
                    40,
                );
            }
        }
        for step in [batch, upkeep] {
            promoted |= has_promoted(&session);
            session.take(step);
        }
    }
    let snapshot = session.store().snapshot();
    session.model.check_kinds(&snapshot, &mut session.random, &mut Kinds::default());
    assert!(promoted, "no vertex was promoted");
    session.take(Step::Compact);
}

#[test]
fn road_index_stays_exact_over_a_long_run() {
    long_run(Shape { ids: Ids::Mixed, ..Shape::streets(20_000) }, Builder::new().index("road"), 60);
}

#[test]
fn one_large_overlay_stays_exact_over_a_long_run() {
    let shape = Shape { undirected: true, ..Shape::streets(12_000) };
    long_run(shape, Builder::new().strategy("full").leaf_size(40), 8);
}

#[test]
fn second_copies_stay_exact_over_a_long_run() {
    long_run(Shape::streets(5_000), Builder::new().index("p-td-p").partitions(8), 12);
}

/// A whole grid, whose separators are so long that far ends share over a hundred hubs.
fn mesh(side: u64, weights: Weights) -> Model {
    let (mut graph, random) = (GraphBuilder::directed(), &mut Rng::with_seed(side));
    for v in 0..side * side {
        let links = [(v + 1, (v + 1) % side > 0), (v + side, v + side < side * side)];
        for (tail, head) in
            links.into_iter().filter(|link| link.1).flat_map(|(u, _)| [(v, u), (u, v)])
        {
            if random.u8(..10) > 0 {
                graph.edge(tail, head, weights.draw(random)).unwrap();
            }
        }
    }
    Model::of(&graph.build().unwrap(), 0)
}

#[test]
fn ends_that_share_many_hubs_are_exact_under_each_strategy() {
    for (strategy, weights, leaf) in [
        ("no", Weights::Uneven, 30),
        ("no", Weights::Ties, 300),
        ("post", Weights::Uneven, 200),
        ("pre", Weights::Uneven, 3000),
        ("full", Weights::Uneven, 200),
    ] {
        let builder = Builder::new().index("road").strategy(strategy).leaf_size(leaf);
        let mut session = Session::new(mesh(90, weights), &builder);
        for _ in 0..2 {
            session.model.check_answers(&session.store().snapshot(), &mut session.random, 8, 1500);
            // Single calls take a way of their own once their data is warm.
            let (model, snapshot) = (&session.model, session.store().snapshot());
            for source in (0..model.ids.len()).step_by(2111) {
                for (target, truth) in model.ids.iter().zip(model.dijkstra(&[(source, 0)])) {
                    let found = snapshot.distance(&model.ids[source], target).unwrap();
                    assert_eq!(
                        found.map(|found| model.units(found)),
                        truth,
                        "{strategy}: to {target}"
                    );
                }
            }
            session.commit(40, Mix::TRAFFIC);
        }
    }
}

#[test]
fn a_path_taken_again_follows_the_edges_of_its_own_snapshot() {
    let (folder, mut line) = (tempfile::tempdir().unwrap(), GraphBuilder::directed());
    // Edges 2v and 2v + 1 both lead from v to the next, so closing one changes no distance.
    for v in (0..600).map(|edge| edge / 2) {
        line.edge(v, v + 1, 1).unwrap();
    }
    let builder = Builder::new().index("road").leaf_size(20);
    let store = builder.build(&line.build().unwrap(), folder.path().join("line.psp")).unwrap();
    let edges = |snapshot: &Snapshot| snapshot.path(0, 300).unwrap().unwrap().edges;
    let (before, mut batch) = (store.snapshot(), Batch::new());
    let first = edges(&before);
    assert!(first.iter().map(|edge| edge / 2).eq(0..300));
    for &edge in &first {
        batch.close(edge / 2, edge / 2 + 1).edge(edge);
    }
    let twins: Vec<u64> = first.iter().map(|edge| edge ^ 1).collect();
    assert_eq!(edges(&before.what_if(&batch).unwrap()), twins);
    assert_eq!(edges(&before), first);
    store.commit(batch).unwrap();
    assert_eq!((edges(&store.snapshot()), edges(&before)), (twins, first));
}

#[test]
fn a_snapshot_stays_exact_after_one_with_wider_lanes_has_met_its_cells() {
    for strategy in ["no", "post", "full"] {
        let builder = Builder::new().index("road").strategy(strategy).leaf_size(30);
        let mut session = Session::new(mesh(20, Weights::Uneven), &builder);
        let (narrow, mut heavy) = (session.store().snapshot(), Batch::new());
        for edge in session.model.graph().edges() {
            heavy.set(edge.source, edge.target, 1u64 << 30);
        }
        let wide = narrow.what_if(&heavy).unwrap();
        assert!(wide.one_to_all(210).unwrap().iter().count() > 200);
        session.model.check_answers(&narrow, &mut session.random, 8, 200);
    }
}

#[test]
fn real_roads_give_the_distances_of_dijkstra() {
    let Some(folder) = data("roads") else { return };
    let entries = folder.read_dir().unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.to_string_lossy().contains(".gr")) {
        let graph = Graph::read(&path).unwrap();
        // The largest graphs take most of the time, so they wait to be asked for.
        if graph.vertex_count() > 500_000 && std::env::var_os("PSPDB_ROUNDS").is_none() {
            eprintln!("skipped without PSPDB_ROUNDS: {}", path.display());
            continue;
        }
        eprintln!("{}", path.display());
        let (folder, random) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(1));
        let store = Builder::new().build(&graph, folder.path().join("roads.psp")).unwrap();
        let mut model = Model::of(&graph, store.snapshot().info().unwrap().decimals);
        model.check_answers(&store.snapshot(), random, 2, 2000);
        store.commit(model.advance(random, Mix { structural: 10, ..Mix::TRAFFIC }, 60)).unwrap();
        model.check_answers(&store.snapshot(), random, 2, 2000);
    }
}

//! `road` built within a memory budget, in regions of some hundred vertices, against a plain Dijkstra.

use fastrand::Rng;

use super::common::{Family, Ids, Mix, Model, Shape, Weights};
use crate::{Batch, Builder, GraphBuilder, Monitor};

const BUDGET: u64 = 40 << 20;

fn builder() -> Builder {
    Builder::new().index("road").memory_budget(BUDGET)
}

#[test]
fn answers_are_exact_before_and_after_changes() {
    let streets = Shape::streets(1500);
    let cases = [
        (streets, builder().leaf_size(30)),
        (Shape { undirected: true, coordinates: false, ids: Ids::Sparse, ..streets }, builder()),
        (
            Shape { family: Family::Islands, weights: Weights::Ties, seed: 4, ..streets },
            builder().partitions(7),
        ),
        (Shape { weights: Weights::Wide, vertices: 900, ..streets }, builder().leaf_size(12)),
        (
            Shape { family: Family::Random, vertices: 700, ..streets },
            builder().overlay("ch").cells("ch"),
        ),
    ];
    for (shape, builder) in cases {
        let (folder, mut model) = (tempfile::tempdir().unwrap(), shape.model());
        let store = builder.build(&model.graph(), folder.path().join("store")).unwrap();
        let random = &mut Rng::with_seed(shape.seed);
        model.check(&store.snapshot(), random);
        for mix in [Mix::TRAFFIC, Mix::ROADWORKS] {
            store.commit(model.advance(random, mix, 6)).unwrap();
            model.check_answers(&store.snapshot(), random, 3, 24);
        }
    }
}

#[test]
fn second_metric_shares_the_topology_and_a_compaction_keeps_what_resets_go_back_to() {
    check_two_metrics(1200, &builder().leaf_size(30));
    // This fits in memory, and its partitioner gives no order.
    check_two_metrics(150, &builder().index("ptd").partitions(3));
}

fn check_two_metrics(vertices: usize, builder: &Builder) {
    let first = Shape::streets(vertices).model();
    let (mut second, random) = (first.clone(), &mut Rng::with_seed(5));
    second.edges.iter_mut().flatten().for_each(|edge| edge.weight = random.u64(..500));
    let mut graph = GraphBuilder::directed();
    graph.metrics(["time", "length"]).unwrap();
    for v in first.vertices() {
        let [x, y] = first.points[v].unwrap();
        graph.vertex_at(&first.ids[v], x, y).unwrap();
    }
    for (edge, other) in first.edges.iter().flatten().zip(second.edges.iter().flatten()) {
        graph.edge(&first.ids[edge.tail], &first.ids[edge.head], edge.weight).unwrap();
        graph.weight("length", other.weight).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let store = builder.build(&graph.build().unwrap(), folder.path().join("store")).unwrap();
    let mut check = |models: [&Model; 2]| {
        for (model, name) in models.into_iter().zip(["time", "length"]) {
            model.check_answers(&store.snapshot().metric(name).unwrap(), random, 3, 24);
        }
    };
    check([&first, &second]);
    let snapshot = store.snapshot();
    let [time, length] = [0, 1].map(|at| snapshot.state().metrics[at].scheme.stored());
    assert!(time.partitions.iter().zip(&length.partitions).all(|(a, b)| a.topology == b.topology));
    assert!(time.overlay.topology == length.overlay.topology && time.locations == length.locations);

    let (mut changed, mut change, mut reset) = (second.clone(), Batch::new(), Batch::new());
    for edge in changed.edges.iter_mut().flatten().filter(|edge| edge.tail % 3 == 0) {
        let (source, target) = (&first.ids[edge.tail], &first.ids[edge.head]);
        edge.weight = 1;
        change.metric("length").set(source, target, 1u32);
        reset.metric("length").reset(source, target);
    }
    store.commit(change).unwrap();
    store.compact_within(BUDGET, None, &Monitor::new()).unwrap();
    check([&first, &changed]);
    store.commit(reset).unwrap();
    check([&first, &second]);
}

//! Every index, on random graphs, through random steps. `PROPTEST_RNG_SEED` picks other cases, and
//! `PSPDB_ROUNDS` multiplies their number.

use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};
use pspdb::{Builder, OpenOptions};

use crate::common::{Family, Ids, Kinds, Mix, Shape, Weights};
use crate::session::{Session, Step};

const CELLS: [&str; 9] = [
    "td",
    "ch",
    "pll",
    "table",
    "search",
    "search-alt",
    "search-cached",
    "search-guided",
    "highway",
];
const OVERLAYS_ONLY: [&str; 4] =
    ["multilevel", "multilevel-join", "multilevel-leaves", "arc-flags"];
const NAMED: [&str; 26] = [
    "auto",
    "road",
    "p-td-p",
    "n-ch-p",
    "n-ts-hp",
    "fhl",
    "thop",
    "pch",
    "ptd",
    "ppll",
    "g-tree",
    "crp",
    "tnr",
    "ch",
    "td",
    "pll",
    "p-pt-cp",
    "n-pc-cp",
    "ct",
    "sketch",
    "g-star-tree",
    "smog",
    "road-framework",
    "cola",
    "sharc",
    "arc-flags",
];

fn partitioners() -> Vec<&'static str> {
    let always = ["nested", "punch", "hierarchy", "core-tree", "sketch", "bubble", "rcb", "hep"];
    let metis = cfg!(feature = "metis").then_some("metis");
    always
        .into_iter()
        .chain(["grid", "quadtree", "spectral", "rnet", "clugp", "none", "file", "one-cell"])
        .chain(metis)
        .collect()
}

#[derive(Clone, Debug)]
struct Case {
    shape: Shape,
    /// `None` leaves it to the named index.
    partitioner: Option<&'static str>,
    partitions: usize,
    leaf_size: usize,
    /// Also the number of landmarks.
    bandwidth: usize,
    pruning: bool,
    checkpoint_after: u64,
    /// Each has its own seed, so that a failing list shrinks well.
    steps: Vec<(Step, u64)>,
}

fn weights() -> impl Strategy<Value = Weights> {
    use Weights::*;
    select(&[Uneven, Uneven, Uneven, Ties, Ties, Unit, Decimal, Borderline, Spiked, Wide][..])
}

fn ids() -> impl Strategy<Value = Ids> {
    select(&[Ids::Dense, Ids::Sparse, Ids::Mixed][..])
}

fn shapes() -> impl Strategy<Value = Shape> {
    use Family::*;
    let vertices = prop_oneof![1 => 0..4usize, 1 => 4..40usize, 8 => 70..180usize];
    let family = select(&[Streets, Streets, Streets, Islands, Social, Random][..]);
    (vertices, family, weights(), ids(), any::<[bool; 2]>(), any::<u64>().no_shrink()).prop_map(
        |(vertices, family, weights, ids, [undirected, coordinates], seed)| Shape {
            vertices,
            family,
            weights,
            ids,
            undirected,
            coordinates,
            seed,
        },
    )
}

fn steps(shape: Shape) -> impl Strategy<Value = Vec<(Step, u64)>> {
    // Decimals stop at twelve significant digits, which the widest weights would exceed.
    let fits =
        move |weights: &Weights| shape.weights != Weights::Decimal || *weights != Weights::Wide;
    let weights = prop_oneof![4 => Just(shape.weights), 1 => weights().prop_filter("fits", fits)];
    let mix = (weights, ids(), select(&[0u8, 0, 40, 90][..]))
        .prop_map(|(weights, ids, structural)| Mix { weights, ids, structural });
    let batch = (prop_oneof![3 => 0..4usize, 3 => 4..16usize, 1 => 16..90usize], mix).boxed();
    let with = |step: fn(usize, Mix) -> Step| batch.clone().prop_map(move |(n, mix)| step(n, mix));
    let step = prop_oneof![
        12 => with(Step::Commit),
        2 => with(Step::Skip),
        1 => with(Step::Refuse),
        2 => with(Step::WhatIf),
        2 => Just(Step::Checkpoint),
        2 => Just(Step::Reopen),
        3 => Just(Step::Refresh),
        1 => Just(Step::Compact),
        1 => Just(Step::Backup),
    ];
    prop::collection::vec((step, any::<u64>().no_shrink()), 0..16)
}

fn cases(partitioners: Vec<Option<&'static str>>) -> impl Strategy<Value = Case> {
    let graph = shapes().prop_flat_map(|shape| (Just(shape), steps(shape)));
    let sizes = (2..7usize, select(&[6, 30, 30, 50][..]), 2..9usize);
    let switches = (prop::bool::weighted(0.8), select(&[4096, 4096, 20][..]));
    (graph, select(partitioners), sizes, switches).prop_map(
        |((shape, steps), partitioner, (partitions, leaf_size, bandwidth), (pruning, after))| {
            Case {
                shape: Shape {
                    coordinates: shape.coordinates
                        || matches!(partitioner, Some("rcb" | "grid" | "quadtree")),
                    ..shape
                },
                partitioner,
                partitions: partitions.min(shape.vertices).max(1),
                leaf_size,
                bandwidth,
                pruning,
                checkpoint_after: after,
                steps,
            }
        },
    )
}

fn run(builder: &Builder, case: &Case, kinds: &mut Kinds) {
    let mut builder = builder.clone().leaf_size(case.leaf_size).pruning(case.pruning);
    builder = builder.bandwidth(case.bandwidth).landmarks(case.bandwidth);
    let file = tempfile::NamedTempFile::new().unwrap();
    builder = match case.partitioner {
        Some("file") if case.shape.vertices > 0 => {
            let part = |v| format!("{}\n", v * case.partitions / case.shape.vertices);
            std::fs::write(&file, (0..case.shape.vertices).map(part).collect::<String>()).unwrap();
            builder.partition_file(file.path())
        }
        Some("file") | None => builder.partitions(case.partitions),
        Some(name) => builder.partitioner(name).partitions(case.partitions),
    };
    let mut session = Session::new(case.shape.model(), &builder);
    session.reopen(OpenOptions::new().checkpoint_after(case.checkpoint_after));
    session.check(&session.store().snapshot());
    session.model.check_kinds(&session.store().snapshot(), &mut session.random, kinds);
    // Every case ends with each kind of change, read back from the log and then from segments.
    let mix = Mix { weights: case.shape.weights, ..Mix::ROADWORKS };
    let last = [Step::Commit(24, mix), Step::Refresh, Step::Checkpoint, Step::Refresh];
    for (step, seed) in case.steps.iter().copied().chain(last.map(|step| (step, case.shape.seed))) {
        session.random.seed(seed);
        session.take(step);
    }
    session.model.check_kinds(&session.store().snapshot(), &mut session.random, kinds);
}

/// Runs `count` cases, and returns the kinds of query that they met.
fn property(
    builder: &Builder,
    partitioners: &[Option<&'static str>],
    count: u32,
    mut kinds: Kinds,
) -> Kinds {
    let config = ProptestConfig::default();
    let mut seed = DefaultHasher::new();
    format!("{builder:?} {partitioners:?} {kinds:?} {:?}", config.rng_seed).hash(&mut seed);
    let rounds = std::env::var("PSPDB_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let met = Cell::from_mut(&mut kinds);
    let outcome = TestRunner::new(ProptestConfig {
        cases: count * rounds,
        rng_seed: RngSeed::Fixed(seed.finish()),
        failure_persistence: None,
        max_shrink_iters: config.max_shrink_iters.min(60),
        max_flat_map_regens: 0,
        ..config
    })
    .run(&cases(partitioners.to_vec()), |case| {
        let mut kinds = met.get();
        run(builder, &case, &mut kinds);
        met.set(kinds);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{builder:?}\n{failure:?}"));
    kinds
}

/// Runs at least `count` cases, and more until every kind of query has occurred.
fn with_every_kind_of_query(builder: &Builder, count: u32) {
    let partitioners: Vec<_> = partitioners().into_iter().map(Some).collect();
    let mut kinds = property(builder, &partitioners, count, Kinds::default());
    for more in 1..6 {
        if !kinds.all_occurred() {
            kinds = property(builder, &[Some("nested"), Some("hierarchy")], more, kinds);
        }
    }
    assert!(kinds.all_occurred(), "{builder:?} met only {kinds:?}");
}

fn every_pair_of_algorithms(strategy: &str) {
    for overlay in CELLS.iter().chain(&OVERLAYS_ONLY) {
        for cells in CELLS {
            let builder = Builder::new().strategy(strategy).overlay(*overlay).cells(cells);
            with_every_kind_of_query(&builder, 1);
        }
    }
}

#[test]
fn strategy_no_is_exact_with_every_pair_of_algorithms() {
    every_pair_of_algorithms("no");
}

#[test]
fn strategy_post_is_exact_with_every_pair_of_algorithms() {
    every_pair_of_algorithms("post");
}

#[test]
fn strategy_pre_is_exact_with_every_pair_of_algorithms() {
    every_pair_of_algorithms("pre");
}

#[test]
fn strategy_transit_is_exact_with_every_pair_of_algorithms() {
    every_pair_of_algorithms("transit");
}

#[test]
fn vector_kernels_are_exact_with_strategy_full() {
    with_every_kind_of_query(&Builder::new().strategy("full"), 16);
}

#[test]
fn vector_kernels_are_exact_in_the_indexes_that_use_them() {
    for index in ["road", "p-pt-cp", "tnr"] {
        with_every_kind_of_query(&Builder::new().index(index), 8);
    }
}

/// The kernels are chosen once in a process, so each set gets a process of its own.
#[test]
fn each_set_of_kernels_gives_the_same_answers() {
    for kernels in ["scalar", "avx2"] {
        let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
        let output = tests.arg("vector_kernels_are").env("PSPDB_SIMD", kernels).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && text.contains("2 passed"), "{kernels}: {text}");
    }
}

#[test]
fn every_partitioner_gives_exact_answers() {
    for partitioner in partitioners() {
        property(&Builder::new(), &[Some(partitioner)], 4, Kinds::default());
    }
}

#[test]
fn every_named_index_gives_exact_answers() {
    let with_metis = ["pbs", "pardisp"].into_iter().filter(|_| cfg!(feature = "metis"));
    for index in NAMED.into_iter().chain(with_metis) {
        property(&Builder::new().index(index), &[None], 3, Kinds::default());
    }
    // Naming its own partitioner gives the graphs coordinates.
    property(&Builder::new().index("hiti"), &[Some("rcb")], 3, Kinds::default());
}

#[test]
fn one_cell_takes_insertions_in_place_under_every_algorithm() {
    property(&Builder::new().index("sketch"), &[None], 16, Kinds::default());
    for cells in CELLS {
        property(&Builder::new().index("sketch").cells(cells), &[None], 2, Kinds::default());
    }
}

#[test]
fn empty_graph_grows_and_empties_again_under_every_named_index() {
    for index in NAMED {
        let mut session = Session::new(Shape::streets(0).model(), &Builder::new().index(index));
        let growth = Step::Commit(30, Mix { structural: 100, ..Mix::ROADWORKS });
        [Step::Reopen, growth, growth, Step::Checkpoint].into_iter().for_each(|s| session.take(s));
        let mut batch = pspdb::Batch::new();
        for v in session.model.vertices().collect::<Vec<_>>() {
            batch.delete_vertex(&session.model.ids[v]);
            session.model.delete_vertex(v);
        }
        session.commit_batch(batch);
        [Step::Refresh, Step::Compact, growth].into_iter().for_each(|step| session.take(step));
    }
}

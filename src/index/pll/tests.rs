use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;

use super::*;
use crate::index::Allowance;
use crate::subgraph::{ArcState, Origin, SubgraphArc};
use crate::{ErrorKind, Monitor};

#[derive(Clone)]
struct Model {
    vertices: u32,
    ports: u32,
    symmetric: bool,
    weights: BTreeMap<(u32, u32), u64>,
}

impl Model {
    /// Each vertex is linked to `links` that `other` picks, with weights in `weights`.
    fn new(
        rng: &mut Rng,
        (vertices, links): (u32, usize),
        symmetric: bool,
        weights: std::ops::RangeInclusive<u64>,
        other: fn(&mut Rng, u32) -> u32,
    ) -> Self {
        let mut model = Self { vertices, ports: 0, symmetric, weights: BTreeMap::new() };
        for v in (1..vertices).flat_map(|v| std::iter::repeat_n(v, links)) {
            let ends = Direction::BOTH[rng.usize(..2)].orient(v, other(rng, v));
            model.set(ends, rng.u64(weights.clone()));
        }
        model
    }

    fn set(&mut self, (tail, head): (u32, u32), weight: u64) {
        self.weights.insert((tail, head), weight);
        if self.symmetric {
            self.weights.insert((head, tail), weight);
        }
    }

    fn subgraph(&self) -> Subgraph {
        let arc = |(&(tail, head), &weight)| {
            SubgraphArc::new(tail, head, ArcState::of_distance(weight), Origin::Edge(0))
        };
        let arcs: Vec<_> = self.weights.iter().map(arc).collect();
        Subgraph::new(&[Cell { start: 0, ports: self.ports, end: self.vertices }], &arcs, false)
            .unwrap()
    }

    fn dijkstra(&self, source: u32) -> Vec<u64> {
        let mut distances = vec![INFINITY; self.vertices as usize];
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((distance, v))) = queue.pop() {
            if distance < distances[v as usize] {
                distances[v as usize] = distance;
                let arcs = self.weights.range((v, 0)..(v + 1, 0));
                queue.extend(arcs.map(|(ends, weight)| Reverse((distance + weight, ends.1))));
            }
        }
        distances
    }

    fn check(
        &self,
        index: &Pll,
        subgraph: &Subgraph,
        source: u32,
        targets: impl Iterator<Item = u32>,
    ) {
        let expected = self.dijkstra(source);
        let mut all = vec![0; expected.len()];
        index
            .one_to_all(
                subgraph,
                subgraph.cell(0).unwrap(),
                &[(source, 0)],
                Direction::Forward,
                &mut all,
            )
            .unwrap();
        assert!(all == expected, "spread from {source}");
        for target in targets {
            let (from, to, mut walk) = ([(source, 0)], [(target, 0)], Vec::new());
            let expected = expected[target as usize];
            assert_eq!(index.distance(subgraph, &from, &to, INFINITY).unwrap(), expected);
            assert_eq!(index.path(subgraph, &from, &to, &mut walk).unwrap(), expected);
            if expected < INFINITY {
                let hops = walk.windows(2).map(|hop| self.weights[&(hop[0], hop[1])]);
                assert_eq!((walk[0], walk[walk.len() - 1], hops.sum()), (source, target, expected));
            }
        }
    }
}

/// Favours low numbers, which so become hubs.
fn popular(rng: &mut Rng, v: u32) -> u32 {
    (f64::from(v) * rng.f64().powi(3)) as u32
}

fn any(rng: &mut Rng, v: u32) -> u32 {
    rng.u32(..v)
}

fn with_context<T>(work: impl FnOnce(&Context) -> T) -> T {
    work(&Context {
        levels: None,
        landmarks: None,
        allowance: &Allowance::default(),
        monitor: &Monitor::new(),
    })
}

fn built(subgraph: &Subgraph) -> Pll {
    with_context(|context| build::build(subgraph, context)).unwrap()
}

fn entries(index: &Pll) -> Vec<(usize, u32, Seed)> {
    let mut all = Vec::new();
    for (side, labels) in index.sides.iter().enumerate() {
        (0..labels.len()).for_each(|v| labels.for_each(v, |e| all.push((side, v, e))).unwrap());
    }
    all
}

/// Repairs `index` from `old` to the subgraph of `model`, which is returned.
fn repaired(index: &mut Pll, old: &Subgraph, model: &Model) -> (Subgraph, Repair) {
    let mut subgraph = model.subgraph();
    let changes = subgraph.all_changes_since(old).unwrap();
    let repair =
        with_context(|context| index.restructure(old, &subgraph, &changes, context)).unwrap();
    (subgraph, repair)
}

#[test]
fn every_width_and_thread_count_gives_the_same_exact_labels() {
    let styles = [1..=1, 0..=2, 1..=1000, 1..=1 << 20, 1..=1 << 40];
    for (seed, (weights, width)) in styles.into_iter().zip([1, 1, 2, 4, 8]).enumerate() {
        let rng = &mut Rng::with_seed(seed as u64);
        for symmetric in [true, false] {
            let mut model = Model::new(rng, (900, 3), symmetric, weights.clone(), popular);
            model.ports = [0, 70, 300][rng.usize(..3)];
            let subgraph = model.subgraph();
            let [alone, together] = [1, 5].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| built(&subgraph))
            });
            assert_eq!(together.sides[0].layout.width, width);
            assert!(entries(&alone) == entries(&together) && alone.effort == together.effort);
            (0..4).for_each(|_| model.check(&together, &subgraph, rng.u32(..900), 0..900));
        }
    }
}

#[test]
fn hubs_beyond_sixteen_bits_are_joined_and_repaired() {
    let rng = &mut Rng::with_seed(1);
    let other = |rng: &mut Rng, v| if v <= 65_480 { 0 } else { rng.u32(65_480..v) };
    let mut model = Model::new(rng, (65_700, 3), true, 1..=50, other);
    let old = model.subgraph();
    let mut index = built(&old);
    model.set((65_690, 65_600), 0);
    let (subgraph, repair) = repaired(&mut index, &old, &model);
    assert!(matches!(repair, Repair::Touched(_)));
    [65_535, 65_690].into_iter().for_each(|v| model.check(&index, &subgraph, v, 65_470..65_700));
}

#[test]
fn a_long_run_of_repairs_ends_each_time_in_the_labels_of_a_fresh_build() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let mut weights = [1..=1, 0..=2, 1..=9, 1..=500][seed as usize % 4].clone();
        let other = [popular, any][rng.usize(..2)];
        let mut model = Model::new(rng, (100, 2), seed % 8 < 4, weights.clone(), other);
        let mut subgraph = model.subgraph();
        let mut index = built(&subgraph);
        for round in 0..50 {
            if round == 40 {
                (weights, model.symmetric) = (0..=1 << 33, model.symmetric && seed % 3 > 0);
            }
            model.vertices += u32::from(rng.u8(..8) == 0);
            for _ in 0..[1, 1, 3, 12][rng.usize(..4)] {
                let old = *model.weights.keys().nth(rng.usize(..model.weights.len())).unwrap();
                let new = (rng.u32(..model.vertices), rng.u32(..model.vertices));
                let weight = rng.u64(weights.clone());
                let (ends, weight) =
                    [(old, INFINITY), (old, weight), (new, weight)][rng.usize(..3)];
                model.set(ends, weight);
            }
            let repair;
            (subgraph, repair) = repaired(&mut index, &subgraph, &model);
            assert!(matches!(repair, Repair::Touched(_)), "seed {seed}, round {round}");
            assert!(entries(&index) == entries(&built(&subgraph)), "seed {seed}, round {round}");
        }
        model.check(&index, &subgraph, 50, 0..model.vertices);
    }
}

#[test]
fn a_change_at_a_leaf_touches_that_leaf_alone() {
    let mut model = Model::new(&mut Rng::with_seed(2), (2000, 2), true, 1..=99, popular);
    model.vertices += 1;
    model.set((2000, 700), 5);
    let old = model.subgraph();
    let mut index = built(&old);
    model.set((2000, 700), 6);
    assert!(matches!(repaired(&mut index, &old, &model).1, Repair::Touched(v) if v == [2000]));
}

#[test]
fn changing_every_arc_asks_for_a_rebuild() {
    let mut model = Model::new(&mut Rng::with_seed(3), (1000, 3), true, 1..=99, popular);
    let old = model.subgraph();
    model.weights.values_mut().for_each(|weight| *weight += 1);
    assert!(matches!(repaired(&mut built(&old), &old, &model).1, Repair::Rebuild));
}

/// Builds within `bytes`, cancelling after `patience` hubs. Returns the outcome and the hubs done.
fn watched(subgraph: &Subgraph, bytes: u64, patience: u64) -> (Result<Pll>, u64) {
    let (switch, done) = (Monitor::new(), Arc::new(AtomicU64::new(0)));
    let seen = done.clone();
    let monitor = switch.clone().on_progress(move |progress| {
        if seen.fetch_max(progress.done, Relaxed) >= patience {
            switch.cancel();
        }
    });
    let allowance = Allowance::new(bytes, "the test");
    let outcome = build::build(
        subgraph,
        &Context { levels: None, landmarks: None, allowance: &allowance, monitor: &monitor },
    );
    (outcome, done.load(Relaxed))
}

#[test]
fn an_expander_is_refused_long_before_it_fills_the_allowance() {
    let mut model = Model { vertices: 20_000, ports: 0, symmetric: true, weights: BTreeMap::new() };
    let rng = &mut Rng::with_seed(4);
    (0..60_000).for_each(|_| model.set((rng.u32(..20_000), rng.u32(..20_000)), 1));
    // 200 hubs make at most 8 MB.
    let (outcome, hubs) = watched(&model.subgraph(), 12_000_000, u64::MAX);
    assert_eq!(outcome.err().unwrap().kind(), ErrorKind::TooLarge);
    assert!(hubs < 200, "{hubs}");
}

#[test]
fn a_build_that_fits_reports_its_progress_and_can_be_cancelled() {
    let subgraph = Model::new(&mut Rng::with_seed(5), (3000, 3), true, 1..=1, popular).subgraph();
    let bytes = built(&subgraph).sides[0].bytes() as u64;
    let (outcome, hubs) = watched(&subgraph, bytes * 2, u64::MAX);
    assert!(outcome.is_ok() && hubs == 3000);
    let (outcome, hubs) = watched(&subgraph, u64::MAX, 100);
    assert!(outcome.err().unwrap().kind() == ErrorKind::Cancelled && hubs < 200);
}

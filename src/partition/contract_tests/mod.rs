//! Every row of [`PARTITIONERS`] keeps the contract of [`Partitioning`], on any graph.

mod cuts;
mod files;

use proptest::prelude::*;

use super::*;
use crate::error::ErrorKind;
use crate::graph::Topology;
use crate::monitor::Monitor;

type Links = Vec<(u32, u32)>;

/// A graph with all that any partitioner needs.
struct Case {
    topology: Topology,
    coordinates: Vec<[f64; 2]>,
    file: tempfile::NamedTempFile,
    monitor: Monitor,
}

impl Case {
    fn new(n: u32, links: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let links: Links = links.into_iter().collect();
        let side = n.isqrt().max(1);
        let file = tempfile::NamedTempFile::new().unwrap();
        let parts: String = (0..n).map(|v| format!("{}\n", v * 3 / n * 7)).collect();
        std::fs::write(&file, parts).unwrap();
        Self {
            topology: Topology::new(n as usize, links.iter().copied()),
            coordinates: (0..n).map(|v| [f64::from(v % side), f64::from(v / side)]).collect(),
            file,
            monitor: Monitor::new(),
        }
    }

    fn request(&self, partitions: Option<usize>, pruning: bool) -> Request<'_> {
        Request {
            topology: &self.topology,
            coordinates: Some(&self.coordinates),
            partitions,
            leaf_size: None,
            bandwidth: None,
            landmarks: None,
            pruning,
            file: Some(self.file.path()),
            file_vertices: None,
            monitor: &self.monitor,
        }
    }
}

fn grid(side: u32) -> impl Iterator<Item = (u32, u32)> {
    let across = (0..side * side).filter(move |v| v % side > 0).map(|v| (v - 1, v));
    across.chain((side..side * side).map(move |v| (v - side, v)))
}

fn available() -> impl Iterator<Item = &'static Partitioner> {
    PARTITIONERS.iter().filter(|row| row.name != "metis" || cfg!(feature = "metis"))
}

fn attempt(name: &str, request: &Request) -> Result<Partitioning> {
    (PARTITIONERS.iter().find(|row| row.name == name).unwrap().run)(request)
}

fn overlay(result: &Partitioning) -> Vec<u32> {
    (0..).zip(&result.cell_of).filter(|(_, cell)| **cell == OVERLAY).map(|(v, _)| v).collect()
}

/// Whether `numbers` holds each of `0..count`, and nothing else.
fn fills(numbers: impl Iterator<Item = u32>, count: usize) -> bool {
    let mut numbers: Vec<u32> = numbers.collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers.into_iter().eq(0..count as u32)
}

fn checked(name: &str, request: &Request) -> Partitioning {
    let result = attempt(name, request).unwrap();
    let (n, cells) = (request.topology.len(), result.partition_of.len());
    let what = format!("{name} on {n} vertices, {:?} partitions", request.partitions);
    assert_eq!(result.cell_of.len(), n, "{what}");
    for (v, &cell) in (0..).zip(&result.cell_of).filter(|(_, cell)| **cell != OVERLAY) {
        let fine = |&u: &u32| [cell, OVERLAY].contains(&result.cell_of[u as usize]);
        assert!(request.topology.neighbours(v).iter().all(fine), "{what}: {v} touches a cell");
    }
    let used = result.cell_of.iter().copied().filter(|&cell| cell != OVERLAY);
    assert!(fills(used, cells), "{what}: an empty or unknown cell");
    let partitions = result.partition_of.iter().max().map_or(0, |&last| last as usize + 1);
    assert!(fills(result.partition_of.iter().copied(), partitions), "{what}: an empty partition");
    if let Some(order) = &result.order {
        assert!(order.len() == n && fills(order.iter().copied(), n), "{what}: not an order");
    }
    assert!(result.levels.as_ref().is_none_or(|levels| levels.len() == n), "{what}");
    for &(cell, v) in &result.extra_boundary {
        assert!((cell as usize) < cells && result.cell_of[v as usize] == OVERLAY, "{what}");
    }
    result
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_partitioner_keeps_the_contract(
        n in prop_oneof![1..12u32, 12..600u32],
        density in 0..8u32,
        reach in prop_oneof![Just(3u32), Just(12), Just(1000)],
        partitions in prop::option::of(prop_oneof![1..6usize, 1..600usize]),
        leaf_size in prop::option::of(1..40usize),
        pruning: bool,
        seed: u64,
    ) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let link = |_| {
            let v = rng.u32(..n);
            (v, (v + rng.u32(..reach)) % n)
        };
        let case = Case::new(n, (0..n * density / 2).map(link));
        let partitions = partitions.map(|count| count.min(n as usize));
        for row in available() {
            checked(row.name, &Request { leaf_size, ..case.request(partitions, pruning) });
        }
    }
}

#[test]
fn degenerate_graphs_are_partitioned_at_every_count() {
    let cases = [
        Case::new(0, []),
        Case::new(1, []),
        Case::new(2, [(0, 1)]),
        Case::new(900, []),
        Case::new(900, (1..900).map(|v| (0, v))),
        Case::new(900, (1..900).map(|v| (v - 1, v))),
        Case::new(900, (0..900).map(|v| (v, (v + 1) % 900))),
        Case::new(900, (0..900).map(|v| (v, v / 3 * 3))),
        Case::new(900, grid(20)),
        Case::new(100, (0..100).flat_map(|v| (0..v).map(move |u| (u, v)))),
    ];
    for case in &cases {
        let n = case.topology.len();
        let counts = [1, 2, 7, n / 8, n].into_iter().filter(|count| (1..=n).contains(count));
        for (partitions, row) in
            counts.map(Some).chain([None]).flat_map(|k| available().map(move |r| (k, r)))
        {
            checked(row.name, &case.request(partitions, true));
            checked(row.name, &case.request(partitions, false));
        }
    }
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let case = Case::new(2500, grid(50));
    for row in available() {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let result = pool.install(|| checked(row.name, &case.request(Some(6), true)));
            (result.cell_of, result.partition_of, result.order)
        };
        assert!(on(1) == on(3), "{}", row.name);
    }
}

#[test]
fn impossible_choices_name_an_alternative() {
    let case = Case::new(9, grid(3));
    let bare = Request { coordinates: None, file: None, ..case.request(None, true) };
    for name in ["rcb", "grid", "quadtree", "file"]
        .into_iter()
        .chain((!cfg!(feature = "metis")).then_some("metis"))
    {
        let error = attempt(name, &bare).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Options);
        assert!(error.to_string().contains("`punch`"), "{error}");
    }
}

//! Stores that a released version wrote, each with commits in its log, which must open for ever.
//!
//! Never change or remove a folder under `tests/fixtures`. A new format version adds one:
//! `cargo test --workspace --test store write_the_fixtures -- --ignored`.

use std::fs;
use std::path::{Path, PathBuf};

use pspdb::{Batch, Builder, GraphBuilder, Monitor, OpenOptions, Snapshot, Store, Weight};

use crate::session::files;

const SIDE: usize = 6;
/// The grid, and the vertex that the log inserts.
const VERTICES: usize = SIDE * SIDE + 1;
const NAMES: [&str; 23] = [
    "road", "table", "search", "p-td-p", "n-ch-p", "n-ts-hp", "fhl", "thop", "pch", "ptd", "ppll",
    "g-tree", "crp", "pbs", "pardisp", "tnr", "ch", "td", "pll", "p-pt-cp", "n-pc-cp", "ct",
    "sketch",
];
/// Kinds that no name covers: `full`, `search-alt`, `table` in cells, and the widest data.
const OTHERS: [&str; 4] = ["full", "alt", "wide-td", "wide-pll"];

/// What a kind of store holds. A wide one has names, decimals, 64-bit lanes and undirected edges.
struct Kind<'a> {
    name: &'a str,
    wide: bool,
}

impl<'a> Kind<'a> {
    fn new(name: &'a str) -> Self {
        Self { name, wide: name.starts_with("wide") }
    }

    fn id(&self, v: usize) -> String {
        if self.wide && v.is_multiple_of(2) {
            format!("v{v}")
        } else {
            (v * if self.wide { 1 << 40 } else { 1 }).to_string()
        }
    }

    fn weight(&self, steps: u64) -> Weight {
        if self.wide { format!("{}e-1", steps * 4_000_000_005) } else { steps.to_string() }
            .parse()
            .unwrap()
    }

    fn edges(&self) -> Vec<(usize, usize, u64)> {
        let links = (0..SIDE * SIDE).flat_map(|v| [(v, v + 1), (v, v + SIDE)]);
        let links = links.filter(|&(a, b)| b < SIDE * SIDE && (b - a == SIDE || b % SIDE > 0));
        let both = links.flat_map(|(a, b)| [(a, b), (b, a)]).filter(|&(a, b)| a < b || !self.wide);
        both.map(|(a, b)| (a, b, (a * 7 + b * 3) as u64 % 11)).collect()
    }

    fn write(&self, path: &Path) {
        let mut graph =
            if self.wide { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        for v in 0..SIDE * SIDE {
            graph.vertex_at(self.id(v), (v % SIDE) as f64, (v / SIDE) as f64).unwrap();
        }
        for (a, b, steps) in self.edges() {
            graph.edge(self.id(a), self.id(b), self.weight(steps)).unwrap();
        }
        let builder = match self.name {
            "full" => Builder::new().strategy("full"),
            "alt" => Builder::new().overlay("search-alt").cells("table"),
            "wide-td" => Builder::new().index("road"),
            "wide-pll" => Builder::new().index("ppll"),
            name => Builder::new().index(name),
        };
        drop(
            builder
                .partitions(2)
                .leaf_size(12)
                .bandwidth(3)
                .landmarks(3)
                .build(&graph.build().unwrap(), path)
                .unwrap(),
        );
        let store = OpenOptions::new().checkpoint_after(u64::MAX).open(path).unwrap();
        let (new, mut batches) =
            (self.id(VERTICES - 1), [Batch::new(), Batch::new(), Batch::new()]);
        batches[0]
            .set(self.id(0), self.id(1), self.weight(20))
            .close(self.id(14), self.id(15))
            .close(self.id(8), self.id(9));
        batches[1]
            .insert_vertex_at(&new, 9.0, 9.0)
            .insert(self.id(0), &new, self.weight(1))
            .insert(&new, self.id(35), self.weight(2));
        batches[2]
            .open(self.id(8), self.id(9))
            .delete(self.id(20), self.id(21))
            .delete_vertex(self.id(5))
            .token("last");
        for (at, batch) in batches.into_iter().enumerate() {
            store.commit(batch).unwrap();
            if at == 0 {
                store.checkpoint().unwrap();
            }
        }
    }

    /// Compares every pair with Floyd-Warshall on the graph after the three commits.
    fn check(&self, snapshot: &Snapshot) {
        let mut edges = self.edges();
        edges.retain(|&(a, b, _)| {
            ![(14, 15), (20, 21), (0, 1)].contains(&(a, b)) && a != 5 && b != 5
        });
        edges.extend([(0, 1, 20), (0, VERTICES - 1, 1), (VERTICES - 1, 35, 2)]);
        let mut table = [[None; VERTICES]; VERTICES];
        for (a, b, steps) in edges.into_iter().chain((0..VERTICES).map(|v| (v, v, 0))) {
            table[a][b] = Some(steps);
            table[b][a] = table[b][a].or(self.wide.then_some(steps));
        }
        let pairs = || (0..VERTICES).flat_map(|a| (0..VERTICES).map(move |b| (a, b)));
        for (via, (a, b)) in (0..VERTICES).flat_map(|via| pairs().map(move |pair| (via, pair))) {
            let detour = table[a][via].zip(table[via][b]).map(|(first, second)| first + second);
            table[a][b] = table[a][b].into_iter().chain(detour).min();
        }
        for (a, b) in pairs().filter(|&(a, b)| a != 5 && b != 5) {
            let expected = table[a][b].map(|steps| self.weight(steps));
            assert_eq!(
                snapshot.distance(self.id(a), self.id(b)).unwrap(),
                expected,
                "{}: {a} to {b}",
                self.name
            );
        }
        assert!(snapshot.handle(self.id(5)).is_err());
        assert_eq!((snapshot.sequence(), snapshot.token()), (3, Some(&b"last"[..])));
        assert_eq!(snapshot.snap(2.1, 2.9).unwrap().id, self.id(20).as_str());
        snapshot.verify_deep(&Monitor::new()).unwrap();
    }
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn every_released_store_opens_whole_and_takes_a_checkpoint() {
    let stores: Vec<PathBuf> =
        entries(&root()).iter().flat_map(|version| entries(version)).collect();
    assert!(stores.len() >= NAMES.len() + OTHERS.len());
    for fixture in stores {
        let kind = Kind::new(fixture.file_name().unwrap().to_str().unwrap());
        let copy = tempfile::tempdir().unwrap();
        for file in entries(&fixture) {
            fs::copy(&file, copy.path().join(file.file_name().unwrap())).unwrap();
        }
        let store = Store::open(copy.path()).unwrap();
        kind.check(&store.snapshot());
        store.checkpoint().unwrap();
        assert!(store.snapshot().stats().bytes_rewritten > 0, "the log of {} was empty", kind.name);
        kind.check(&Store::open_read_only(copy.path()).unwrap().snapshot());
    }
}

#[test]
fn version_1_store_stays_as_it_is_until_a_writer_checkpoints_or_commits() {
    let version = |store: &Store| store.snapshot().info().unwrap().format_version;
    for commits in [false, true] {
        let copy = tempfile::tempdir().unwrap();
        for file in entries(&root().join("v1/road")) {
            fs::copy(&file, copy.path().join(file.file_name().unwrap())).unwrap();
        }
        fs::write(copy.path().join("LOCK"), []).unwrap();
        let before = files(copy.path());
        let reader = Store::open_read_only(copy.path()).unwrap();
        Store::open(copy.path()).unwrap().close().unwrap();
        assert!(files(copy.path()) == before && version(&reader) == 1);

        let store = Store::open(copy.path()).unwrap();
        if commits { store.commit(Batch::new()).map(drop) } else { store.checkpoint() }.unwrap();
        // The reader keeps the old log, to which nothing was added.
        let (log, bytes) =
            before.iter().find(|file| file.0.extension() == Some("psplog".as_ref())).unwrap();
        assert!(fs::read(log).unwrap() == *bytes);
        assert_eq!(reader.refresh().unwrap().sequence(), 3 + u64::from(commits));
        assert_eq!((version(&store), version(&reader)), (2, 2));
    }
}

#[test]
#[ignore = "adds the fixtures of a new format version"]
fn write_the_fixtures() {
    let folder = root().join(format!("v{}", pspdb_format::VERSION));
    fs::create_dir_all(root()).and_then(|()| fs::create_dir(&folder)).unwrap();
    for name in NAMES.into_iter().chain(OTHERS) {
        Kind::new(name).write(&folder.join(name));
        Kind::new(name).check(&Store::open_read_only(folder.join(name)).unwrap().snapshot());
    }
}

//! One generated graph and its store in the work folder, and what is measured on them.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use fastrand::Rng;
use pspdb::{Batch, Graph, Store};
use pspdb_benches::process::{Usage, evict};
use pspdb_benches::{Network, Times, per_call, seconds};

use crate::resident::resident;

pub const BUDGET: &str = "256MiB";

/// The first pairs come from a few sources, so that a few searches check them all.
const SOURCES: usize = 2;
const TARGETS: usize = 100;

/// Commits stop at the first of these.
const COMMITS: usize = 20_000;
const COMMIT_SECONDS: f64 = 30.0;

/// The changes that get a checkpoint each.
const REWRITES: usize = 50;

pub struct Options {
    pub pspdb: PathBuf,
    pub work: PathBuf,
    pub reuse: bool,
}

pub struct Site<'a> {
    options: &'a Options,
    /// The path of each file, less its ending.
    stem: String,
    store: String,
    pub network: Network,
    pub build: Usage,
    pub bytes: u64,
}

/// A second store of a site's graph, built within a memory budget.
pub struct Rival {
    pub build: Usage,
    pub bytes: u64,
    /// The mean time of a warm query: in the site's own store, and in this one.
    pub warm_queries: [f64; 2],
}

/// Builds the graph at `stem` into the store `name`.psp with these further arguments, unless that is
/// there to be reused.
fn build(options: &Options, stem: &str, name: &str, more: &[&str]) -> Result<(String, Usage)> {
    let (store, out) = (format!("{name}.psp"), PathBuf::from(format!("{name}-build")));
    if Path::new(&store).exists() {
        match Usage::kept(&out) {
            Ok(usage) if options.reuse => return Ok((store, usage)),
            _ => std::fs::remove_dir_all(&store)?,
        }
    }
    eprintln!("building {store}");
    let [graph, coordinates] = ["gr", "co"].map(|end| format!("{stem}.{end}"));
    let arguments = ["build", &graph, &store, "--coords", &coordinates, "--threads", "2"];
    let usage = Usage::of(&options.pspdb, &[&arguments, more].concat(), &out)?;
    Ok((store, usage))
}

impl<'a> Site<'a> {
    /// Runs `pspdb generate` with these arguments, unless the graph is there, and `pspdb build`.
    pub fn new(options: &'a Options, name: &str, generate: &[&str]) -> Result<Self> {
        let stem = options.work.join(name).display().to_string();
        let (graph, out) = (format!("{stem}.gr"), PathBuf::from(format!("{stem}-generate")));
        if Usage::kept(&out).is_err() || !Path::new(&graph).exists() {
            eprintln!("generating {graph}");
            Usage::of(&options.pspdb, &[&["generate"], generate, &[&graph]].concat(), &out)?;
        }
        let (store, build) = build(options, &stem, &stem, &[])?;
        let mut network = Network::new(Graph::read(&graph)?)?;
        // The page cache needs the room more.
        network.graph = Graph::default();
        let bytes = Store::open_read_only(&store)?.snapshot().info()?.bytes;
        Ok(Self { options, stem, store, network, build, bytes })
    }

    /// Builds the graph again within `budget`. Fails unless both stores agree on `count` pairs.
    pub fn rival(&self, budget: &str, count: usize) -> Result<Rival> {
        let name = format!("{}-in-{budget}", self.stem);
        let (store, build) = build(self.options, &self.stem, &name, &["--memory-budget", budget])?;
        let _resident = [self.resident()?, resident(store.as_ref())?];
        let pairs = self.network.id_pairs(count);
        let measure = |store: &str| -> Result<_> {
            let snapshot = Store::open_read_only(store)?.snapshot();
            let time = per_call(&pairs, |&(s, t)| snapshot.distance(s, t))?;
            Ok((time, snapshot.distances(&pairs)?))
        };
        // In turns, so that a busy spell of the machine does not count against one of them.
        let mut warm_queries = [f64::INFINITY; 2];
        for _ in 0..3 {
            let (own, other) = (measure(&self.store)?, measure(&store)?);
            ensure!(own.1 == other.1, "the budget of the build changed the answers");
            warm_queries = [warm_queries[0].min(own.0), warm_queries[1].min(other.0)];
        }
        let bytes = Store::open_read_only(&store)?.snapshot().info()?.bytes;
        Ok(Rival { build, bytes, warm_queries })
    }

    /// Keeps the store's present files in the page cache, until the result is dropped.
    pub fn resident(&self) -> Result<Vec<memmap2::Mmap>> {
        resident(self.store.as_ref())
    }

    /// Runs `pspdb query` on the store, and gives the file that holds its output.
    fn query(&self, arguments: &[&str]) -> Result<(Usage, PathBuf)> {
        let out = PathBuf::from(format!("{}-answers", self.stem));
        let arguments = [&["query", &self.store], arguments].concat();
        Ok((Usage::of(&self.options.pspdb, &arguments, &out)?, out))
    }

    fn one_query(&self, (source, target): (u64, u64)) -> Result<Usage> {
        Ok(self.query(&[&source.to_string(), &target.to_string()])?.0)
    }

    /// The median time of a process that answers one pair, from the page cache.
    pub fn first_query(&self) -> Result<f64> {
        let time = |pair| self.one_query(pair).and_then(|_| Ok(self.one_query(pair)?.seconds));
        Ok(Times(self.network.id_pairs(21).into_iter().map(time).collect::<Result<_>>()?).median())
    }

    /// Processes that answer one pair each, with none of the store in the page cache.
    pub fn cold_queries(&self) -> Result<Vec<Usage>> {
        let cold = |pair| evict(self.store.as_ref()).and_then(|()| self.one_query(pair));
        self.network.id_pairs(9).into_iter().map(cold).collect()
    }

    fn write_pairs(&self, pairs: &[(u32, u32)]) -> Result<String> {
        let (path, mut text) = (format!("{}-pairs.csv", self.stem), "source,target\n".to_owned());
        let id = |v: u32| self.network.ids[v as usize];
        pairs.iter().try_for_each(|&(s, t)| writeln!(text, "{},{}", id(s), id(t)))?;
        std::fs::write(&path, text)?;
        Ok(path)
    }

    /// Answers `count` pairs without the budget and under it, from the page cache. Fails unless
    /// both give the same answers and the first agree with Dijkstra, whose number it returns too.
    pub fn budgeted(&self, count: usize) -> Result<([Usage; 2], usize)> {
        let (mut pairs, checked) = (self.network.pairs(count), count.min(SOURCES * TARGETS));
        (0..checked).for_each(|at| pairs[at].0 = pairs[at - at % TARGETS].0);
        let file = self.write_pairs(&pairs)?;
        let arguments = ["--pairs", &file, "--threads", "2", "--memory-budget", BUDGET];
        self.query(&arguments[..4])?;
        let (free, out) = self.query(&arguments[..4])?;
        let answers = std::fs::read_to_string(out)?;
        let (tight, out) = self.query(&arguments)?;
        ensure!(std::fs::read_to_string(out)? == answers, "the budget changed the answers");
        ensure!(answers.lines().count() == count + 1, "some pairs have no answer");
        let mut lines = answers.lines().skip(1);
        for group in pairs[..checked].chunks(TARGETS) {
            let distances = self.network.dijkstra(group[0].0);
            for (&(_, target), line) in group.iter().zip(&mut lines) {
                let found = line.rsplit(',').next().and_then(|text| text.parse().ok());
                let expected = distances[target as usize];
                ensure!(found.unwrap_or(u64::MAX) == expected, "{line}: Dijkstra finds {expected}");
            }
        }
        Ok(([free, tight], checked))
    }

    /// The mean time of one query in the library.
    pub fn warm_query(&self, count: usize) -> Result<f64> {
        let snapshot = Store::open_read_only(&self.store)?.snapshot();
        Ok(per_call(&self.network.id_pairs(count), |&(s, t)| snapshot.distance(s, t))?)
    }

    /// The best time for `count` pairs: of the whole process, and of the library's one call.
    pub fn many_rows(&self, count: usize) -> Result<[f64; 2]> {
        let (file, pairs) =
            (self.write_pairs(&self.network.pairs(count))?, self.network.id_pairs(count));
        let (snapshot, pool) =
            (Store::open_read_only(&self.store)?.snapshot(), pspdb_benches::pool(2)?);
        let mut best = [f64::INFINITY; 2];
        for _ in 0..4 {
            let process = self.query(&["--pairs", &file, "--threads", "2"])?.0.seconds;
            let (answers, call) = seconds(|| pool.install(|| snapshot.distances(&pairs)));
            answers?;
            best = [best[0].min(process), best[1].min(call)];
        }
        Ok(best)
    }

    /// The times of durable commits of one weight, and the mean share of the store that the
    /// checkpoint after one rewrites. The weights are put back, so the store can be used again.
    pub fn commits(&self) -> Result<(Times, f64)> {
        let (store, Network { ids, arcs, .. }) = (Store::open(&self.store)?, &self.network);
        let (mut rng, mut undo) = (Rng::with_seed(3), Batch::new());
        let mut change = || {
            let (tail, head, _) = arcs[rng.usize(..arcs.len())];
            let (source, target, mut batch) =
                (ids[tail as usize], ids[head as usize], Batch::new());
            let at =
                self.network.positions(tail).find(|&at| arcs[at].1 == head).unwrap_or_default();
            // Of parallel edges, which all get the new weight, the lightest is the one that counts.
            let weight = arcs[at].2;
            batch.set(source, target, (f64::from(weight) * 2.0 * (1.0 - rng.f64())).ceil() as u64);
            undo.set(source, target, weight);
            batch
        };
        let (start, mut times) = (Instant::now(), Times::default());
        while times.0.len() < COMMITS && start.elapsed().as_secs_f64() < COMMIT_SECONDS {
            let batch = change();
            times.record(|| store.commit(batch))?;
        }
        store.checkpoint()?;
        let before = store.snapshot().stats().bytes_rewritten;
        for _ in 0..REWRITES {
            store.commit(change())?;
            store.checkpoint()?;
        }
        let rewritten = store.snapshot().stats().bytes_rewritten - before;
        // A change to one direction of a two-way road makes the store larger than it was built.
        let bytes = store.snapshot().info()?.bytes;
        store.commit(undo)?;
        store.checkpoint()?;
        Ok((times, rewritten as f64 / REWRITES as f64 / bytes as f64))
    }
}

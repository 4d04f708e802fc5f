//! Commits, checkpoints and recovery on New York, beside the customization of `routingkit-cch`.
//!
//! A change picks a random road and multiplies its weight by a random factor in (0, 2].

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use fastrand::Rng;
use pspdb::{Batch, Builder, Durability, OpenOptions, Store};
use pspdb_benches::Target::{AtMost, Faster};
use pspdb_benches::{Network, Times, bytes, header, is_selected, per_call, row, seconds, time};

/// Arcs by position, and their new weights.
type Change = BTreeMap<u32, u32>;

/// The default number of changes that makes a checkpoint due.
const LOG_LIMIT: usize = 4096;

struct Bench {
    network: Network,
    folder: tempfile::TempDir,
    base: Store,
    build: f64,
    /// The peer's full customization.
    customize: f64,
    #[cfg(feature = "peers")]
    cch: routingkit_cch::CCH,
}

impl Bench {
    fn changes(&self, count: usize, both_ways: bool) -> Vec<Change> {
        let (mut rng, network) = (Rng::with_seed(3), &self.network);
        let change = |_| {
            let (tail, head, weight) = network.arcs[rng.usize(..network.arcs.len())];
            let weight = (f64::from(weight) * 2.0 * (1.0 - rng.f64())).ceil() as u32;
            let ends = [(tail, head), (head, tail)].into_iter().take(1 + usize::from(both_ways));
            let arcs = ends.flat_map(|(from, to)| {
                network.positions(from).filter(move |&at| network.arcs[at].1 == to)
            });
            arcs.map(|at| (at as u32, weight)).collect()
        };
        (0..count).map(change).collect()
    }

    fn batch<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Batch {
        let mut batch = Batch::new();
        for (&at, &weight) in changes.into_iter().flatten() {
            let (tail, head, _) = self.network.arcs[at as usize];
            batch.set(self.network.ids[tail as usize], self.network.ids[head as usize], weight);
        }
        batch
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("copy")
    }

    /// A fresh copy of the store, with its segments mapped and checked as in a running service.
    fn copy(&self, options: OpenOptions) -> Result<Store> {
        if self.path().exists() {
            std::fs::remove_dir_all(self.path())?;
        }
        self.base.backup(self.path())?;
        let store = options.open(self.path())?;
        store.snapshot().what_if(&self.batch(&self.changes(20_000, true)))?;
        Ok(store)
    }

    fn relaxed_copy(&self) -> Result<Store> {
        self.copy(OpenOptions::new().durability(Durability::Relaxed))
    }

    fn commit_each(&self, store: &Store, changes: &[Change]) -> Result<Times> {
        let mut times = Times::default();
        for batch in changes.iter().map(|change| self.batch([change])) {
            times.record(|| store.commit(batch))?;
        }
        Ok(times)
    }

    /// The peer's full customization, and its partial ones.
    fn peer(&self, _changes: &[Change]) -> (f64, Times) {
        #[cfg(feature = "peers")]
        return pspdb_benches::peers::routingkit_updates(&self.cch, &self.network, _changes);
        #[cfg(not(feature = "peers"))]
        return (f64::NAN, Times::default());
    }

    fn against_customization(&self, measure: &str, times: &Times, most: f64) {
        let peer = format!("full customization {}", time(self.customize));
        row(&[
            measure,
            &times.to_string(),
            &peer,
            &AtMost(most).judge(times.median(), self.customize),
        ]);
    }

    fn query_time(&self, store: &Store) -> Result<f64> {
        let pairs = self.network.id_pairs(500_000);
        let chunks: Vec<_> = pairs.chunks(100).collect();
        let hundred = |pairs: &&[(u64, u64)]| {
            let snapshot = store.snapshot();
            pairs.iter().try_for_each(|&(s, t)| {
                snapshot.distance(s, t).map(|distance| _ = std::hint::black_box(distance))
            })
        };
        Ok(per_call(&chunks, hundred)? / 100.0)
    }

    /// Two vertices a short random walk apart, and the length of that walk.
    fn nearby(&self, rng: &mut Rng) -> (u64, u64, u32) {
        let source = rng.u32(..self.network.ids.len() as u32);
        let (target, length) = (0..8).fold((source, 0), |(v, length), _| {
            let (_, head, weight) = self.network.arcs[rng.usize(self.network.positions(v))];
            (head, length + weight)
        });
        (self.network.ids[source as usize], self.network.ids[target as usize], length / 2)
    }
}

fn single(bench: &Bench) -> Result<()> {
    for (ways, both) in [("both ways", true), ("one way", false)] {
        let changes = bench.changes(2000, both);
        let store = bench
            .copy(OpenOptions::new().durability(Durability::Relaxed).checkpoint_after(u64::MAX))?;
        let (ours, theirs) = (bench.commit_each(&store, &changes)?, bench.peer(&changes).1);
        let verdict = AtMost(4.0).judge(ours.mean(), theirs.mean());
        row(&[
            &format!("one change, {ways}, no sync"),
            &ours.to_string(),
            &format!("partial customization: {theirs}"),
            &verdict,
        ]);
    }
    Ok(())
}

fn sustained(bench: &Bench) -> Result<()> {
    let times = bench.commit_each(&bench.relaxed_copy()?, &bench.changes(10_000, true))?;
    row(&[
        "one change, both ways, no sync, with automatic checkpoints",
        &times.to_string(),
        "",
        "",
        "",
    ]);
    Ok(())
}

fn append(path: &Path) -> Result<Times> {
    let (mut file, mut times) = (std::fs::File::create(path)?, Times::default());
    for _ in 0..1000 {
        times.record(|| file.write_all(&[7; 64]).and_then(|()| file.sync_data()))?;
    }
    Ok(times)
}

fn durable(bench: &Bench) -> Result<()> {
    let ours = bench.commit_each(&bench.copy(OpenOptions::new())?, &bench.changes(1000, true))?;
    let bare = append(&bench.folder.path().join("bare"))?;
    row(&[
        "one durable commit",
        &ours.to_string(),
        &format!("bare append and sync: {bare}"),
        &AtMost(3.0).judge(ours.median(), bare.median()),
    ]);
    Ok(())
}

fn feed(bench: &Bench) -> Result<()> {
    let times =
        bench.commit_each(&bench.copy(OpenOptions::new())?, &bench.changes(20_000, true))?;
    let (slowest, tail) = (times.quantile(1.0), times.quantile(0.999));
    let measure = format!("20,000 durable commits ({times})");
    row(&[
        &format!("{measure}: the slowest"),
        &time(slowest),
        "20 ms",
        &AtMost(1.0).judge(slowest, 0.02),
    ]);
    // With upkeep in the foreground.
    let store = bench.copy(OpenOptions::new().background(false))?;
    let waiting = bench.commit_each(&store, &bench.changes(20_000, true))?.quantile(0.99);
    let against = format!("p99 with no background work {}", time(waiting));
    row(&["their 99.9th percentile", &time(tail), &against, &AtMost(3.0).judge(tail, waiting)]);
    Ok(())
}

/// The memory budget of a reader beside an idle writer.
const READER_BUDGET: u64 = 16 << 20;

/// In a process of its own: prints the time to open `store` and answer once, and the memory that
/// this and many more answers add, where the system tells.
fn be_reader(store: &str) -> Result<()> {
    let peak = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
    };
    let (before, options) =
        (peak(), OpenOptions::new().read_only(true).memory_budget(READER_BUDGET));
    let (snapshot, first) = seconds(|| -> Result<_> {
        let snapshot = options.open(store)?.snapshot();
        Ok(snapshot.distance(1, 200_000).map(|_| snapshot)?)
    });
    let snapshot = snapshot?;
    (1..2_000u64)
        .try_for_each(|at| snapshot.distance(at * 131, at * 7919 % 260_000 + 1).map(drop))?;
    println!("{first} {}", peak().zip(before).map_or(f64::NAN, |(after, before)| after - before));
    Ok(())
}

fn idle(bench: &Bench) -> Result<()> {
    let read = || -> Result<(f64, f64)> {
        let mut reader = std::process::Command::new(std::env::current_exe()?);
        let printed = String::from_utf8(reader.env("PSPDB_READER", bench.path()).output()?.stdout)?;
        let (first, memory) = printed.trim().split_once(' ').unwrap_or_default();
        Ok((first.parse()?, memory.parse()?))
    };
    let (store, mut empty, mut after, mut memory) =
        (bench.copy(OpenOptions::new())?, Times::default(), Times::default(), 0f64);
    for round in 1..=5 {
        let weights = bench.network.arcs.iter().map(|arc| arc.2 + round);
        store.commit(bench.batch([&(0..).zip(weights).collect()]))?;
        std::thread::sleep(std::time::Duration::from_secs(2));
        let (first, peak) = read()?;
        after.0.push(first);
        memory = memory.max(peak);
        store.checkpoint()?;
        empty.0.push(read()?.0);
    }
    let (after, empty) = (after.median(), empty.median());
    let measure = "a reader's first answer, 2 s after a batch of every edge";
    row(&[
        measure,
        &time(after),
        &format!("empty log {}", time(empty)),
        &AtMost(2.0).judge(after, empty),
    ]);
    let verdict = AtMost(1.0).judge(memory, READER_BUDGET as f64);
    row(&["its peak memory", &bytes(memory as u64), "its budget of 16 MiB", &verdict]);
    Ok(())
}

fn batches(bench: &Bench) -> Result<()> {
    let store = bench.relaxed_copy()?;
    let commit = |times: &mut Times, batch: Batch| -> Result<()> {
        times.record(|| store.commit(batch))?;
        Ok(store.checkpoint()?)
    };
    let (mut thousand, mut all, mut rng) = (Times::default(), Times::default(), Rng::with_seed(4));
    bench
        .changes(9000, true)
        .chunks(1000)
        .try_for_each(|changes| commit(&mut thousand, bench.batch(changes)))?;
    bench.against_customization("a batch of 1,000 changes, no sync", &thousand, 1.0);
    for _ in 0..5 {
        let salt = rng.u64(..);
        let scaled = |&(tail, head, weight): &(u32, u32, u32)| {
            let factor = 2.0
                * (1.0
                    - Rng::with_seed(
                        salt ^ (u64::from(tail.min(head)) << 32 | u64::from(tail.max(head))),
                    )
                    .f64());
            (f64::from(weight) * factor).ceil() as u32
        };
        commit(
            &mut all,
            bench.batch([&(0..).zip(bench.network.arcs.iter().map(scaled)).collect()]),
        )?;
    }
    bench.against_customization("a batch of every edge, no sync", &all, 3.0);
    let mut arrays = Times::default();
    for _ in 0..5 {
        let mut batch = Batch::new();
        let scaled =
            |edge: pspdb::Edge| (edge.weight.to_f64() * 2.0 * (1.0 - rng.f64())).ceil() as u32;
        batch.set_weights(bench.network.graph.edges().map(scaled));
        commit(&mut arrays, batch)?;
    }
    bench.against_customization("all weights from an array, no sync", &arrays, 1.5);
    Ok(())
}

fn checkpoints(bench: &Bench) -> Result<()> {
    let (store, mut times, mut shares) =
        (bench.copy(OpenOptions::new())?, Times::default(), Times::default());
    let size = store.snapshot().info()?.bytes as f64;
    for change in bench.changes(200, true) {
        store.commit(bench.batch([&change]))?;
        let before = store.snapshot().stats().bytes_rewritten;
        times.record(|| store.checkpoint())?;
        shares.0.push(100.0 * (store.snapshot().stats().bytes_rewritten - before) as f64 / size);
    }
    let ours = format!(
        "mean {:.1} % of the store, p99 {:.1} %; {times}",
        shares.mean(),
        shares.quantile(0.99)
    );
    row(&["checkpoint after one change", &ours, "6 %", &AtMost(1.0).judge(shares.mean(), 6.0)]);
    Ok(())
}

fn insertions(bench: &Bench) -> Result<()> {
    let (store, mut times, mut rng) = (bench.relaxed_copy()?, Times::default(), Rng::with_seed(5));
    while times.0.len() < 100 {
        let ((source, target, weight), snapshot) = (bench.nearby(&mut rng), store.snapshot());
        if snapshot.cell_of(source)?.zip(snapshot.cell_of(target)?).is_some_and(|(a, b)| a != b) {
            drop(snapshot);
            let mut batch = Batch::new();
            batch.insert(source, target, weight).insert(target, source, weight);
            times.record(|| store.commit(batch))?;
        }
    }
    let build = format!("a build {}", time(bench.build));
    row(&[
        "a road inserted between two cells",
        &times.to_string(),
        &build,
        &Faster(100.0).judge(times.mean(), bench.build),
    ]);
    Ok(())
}

fn recovery(bench: &Bench) -> Result<()> {
    let (store, mut times) = (bench.relaxed_copy()?, Times::default());
    for change in bench.changes(LOG_LIMIT, true).iter().scan(0, |rows, change| {
        *rows += change.len();
        (*rows < LOG_LIMIT).then_some(change)
    }) {
        store.commit(bench.batch([change]))?;
    }
    anyhow::ensure!(store.snapshot().stats().bytes_rewritten == 0, "a checkpoint emptied the log");
    drop(store);
    (0..9).try_for_each(|_| times.record(|| Store::open_read_only(bench.path())).map(drop))?;
    bench.against_customization("open with the log at its limit", &times, 2.0);
    Ok(())
}

fn contention(bench: &Bench) -> Result<()> {
    let (store, stop) = (bench.copy(OpenOptions::new())?, AtomicBool::new(false));
    let (alone, changes) = (bench.query_time(&store)?, bench.changes(50_000, true));
    let beside = std::thread::scope(|scope| {
        let feed = changes.iter().cycle().take_while(|_| !stop.load(Relaxed));
        let writer = scope
            .spawn(|| feed.map(|change| store.commit(bench.batch([change]))).find(Result::is_err));
        let times = (0..5).map(|_| bench.query_time(&store)).collect::<Result<Vec<_>>>();
        stop.store(true, Relaxed);
        anyhow::ensure!(matches!(writer.join(), Ok(None)), "the writer failed");
        Ok(Times(times?).mean())
    })?;
    row(&[
        "a query while one writer commits without pause",
        &time(beside),
        &format!("alone {}", time(alone)),
        &AtMost(1.5).judge(beside, alone),
    ]);
    Ok(())
}

fn wear(bench: &Bench) -> Result<()> {
    let (store, mut rng) = (bench.relaxed_copy()?, Rng::with_seed(6));
    let fresh = bench.query_time(&store)?;
    for changes in bench.changes(100_000, true).chunks(1000) {
        store.commit(bench.batch(changes))?;
        for (source, target, weight) in (0..10).map(|_| bench.nearby(&mut rng)) {
            let mut batch = Batch::new();
            batch.insert(source, target, weight).insert(target, source, weight);
            store.commit(batch)?;
        }
    }
    let worn = bench.query_time(&store)?;
    Network::new(store.snapshot().graph()?)?.check(&store.snapshot())?;
    let measure = "a query after 100,000 changes and 1,000 nearby insertions";
    row(&[
        measure,
        &time(worn),
        &format!("fresh {}", time(fresh)),
        &AtMost(1.5).judge(worn, fresh),
    ]);
    Ok(())
}

fn main() -> Result<()> {
    if let Ok(store) = std::env::var("PSPDB_READER") {
        return be_reader(&store);
    }
    let Some(network) = Network::road("USA-road-d.NY.gr.gz")? else { return Ok(()) };
    let folder = tempfile::tempdir()?;
    let (base, build) =
        seconds(|| Builder::new().build(&network.graph, folder.path().join("base")));
    #[cfg(feature = "peers")]
    let cch = pspdb_benches::peers::routingkit(&network)?;
    let mut bench = Bench {
        base: base?,
        network,
        folder,
        build,
        customize: f64::NAN,
        #[cfg(feature = "peers")]
        cch,
    };
    bench.customize = bench.peer(&[]).0;
    header("Updates on USA-road-d.NY", &["Measure", "pspdb", "Against", "Ratio", "Target"]);
    type Measure = fn(&Bench) -> Result<()>;
    let measures: [(&str, Measure); 11] = [
        ("single", single),
        ("sustained", sustained),
        ("durable", durable),
        ("feed", feed),
        ("idle", idle),
        ("batches", batches),
        ("checkpoints", checkpoints),
        ("insertions", insertions),
        ("recovery", recovery),
        ("contention", contention),
        ("wear", wear),
    ];
    measures
        .into_iter()
        .filter(|(name, _)| is_selected(name))
        .try_for_each(|(_, measure)| measure(&bench))
}

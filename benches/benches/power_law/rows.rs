//! The options, and the table.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use pspdb::{Batch, Store};
use pspdb_benches::process::{Usage, evict};
use pspdb_benches::{Times, bytes, header, row, time};

const PAIRS: usize = 1_000;
const COLD_QUERIES: usize = 101;
const QUERY_BUDGET: &str = "256MiB";
const COMMITS: usize = 50;

struct Site {
    pspdb: PathBuf,
    vertices: u32,
    edges: u64,
    /// The path of each file, less its ending.
    stem: String,
    store: String,
}

fn option(name: &str) -> Option<String> {
    std::env::args().skip_while(|word| word != name).nth(1)
}

fn flag(name: &str) -> bool {
    std::env::args().any(|word| word == name)
}

fn mebibytes(bytes: f64) -> String {
    let count = bytes / f64::from(1 << 20);
    format!("{count:.*} MiB", if count < 10.0 { 2 } else { 0 })
}

pub fn print() -> Result<()> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/release/pspdb");
    let (pspdb, folder) = (option("--pspdb").map_or(beside, PathBuf::from), tempfile::tempdir()?);
    ensure!(pspdb.exists(), "{} is not there; run `cargo build --release`", pspdb.display());
    let work = option("--work").map_or_else(|| folder.path().into(), PathBuf::from);
    std::fs::create_dir_all(&work)?;
    let edges: u64 = option("--edges").map_or(Ok(10_000_000), |text| text.parse())?;
    let stem = work.join(format!("power-law-{edges}")).display().to_string();
    let (vertices, store) = (u32::try_from(edges / 10)?, format!("{stem}.psp"));
    let site = Site { pspdb, vertices, edges, stem, store };
    let answers = site.true_answers()?;
    if flag("--answers-only") {
        return Ok(());
    }

    let Usage { seconds, peak, .. } = site.build(option("--budget"))?;
    let title = format!("`sketch` on a power-law graph of {vertices} vertices and {edges} edges");
    header(&title, &["Measure", "Result"]);
    let stored = Store::open_read_only(&site.store)?.snapshot().info()?.bytes;
    row(&["build from a pipe, whole process", &time(seconds)]);
    row(&["peak memory of the build", &mebibytes(peak)]);
    row(&["store", &format!("{}, {:.0} B an edge", bytes(stored), stored as f64 / edges as f64)]);
    let [read, seconds] = site.cold_queries(&answers)?;
    let spread = [0.5, 0.9, 1.0].map(|share| mebibytes(read.quantile(share)));
    row(&["read by a cold query: median, 90th percentile, most", &spread.join(", ")]);
    row(&["cold query, whole process, median", &time(seconds.median())]);
    let budget = ["--memory-budget", QUERY_BUDGET];
    for (name, options) in
        [("cold, in the budget", &budget[..]), ("in the budget", &budget), ("no budget", &[])]
    {
        let Usage { seconds, peak, .. } = site.checked(&answers, options)?;
        let result = format!("{}, peak memory {}", time(seconds), mebibytes(peak));
        row(&[&format!("{PAIRS} pairs, {name}"), &result]);
    }
    for (name, times) in ["insertion", "deletion"].into_iter().zip(site.commits()?) {
        let result = format!("{}, {}", time(times.median()), time(times.mean()));
        row(&[&format!("durable {name} of one edge: median, mean"), &result]);
    }
    site.checked(&answers, &[])?;
    row(&["answers", "all as a plain search finds them, and again after the commits"]);
    Ok(())
}

impl Site {
    /// Lets `consume` read the graph as it is generated.
    fn generate<T>(&self, consume: impl FnOnce(ChildStdout) -> Result<T>) -> Result<T> {
        let mut command = Command::new(&self.pspdb);
        command.args(["generate", "power-law", "-", "--once", "--vertices"]);
        command.args([&self.vertices.to_string(), "--edges", &self.edges.to_string()]);
        let mut child = command.stdout(Stdio::piped()).spawn()?;
        let (result, status) = (consume(child.stdout.take().context("no pipe")?), child.wait()?);
        ensure!(status.success() || result.is_err(), "the generator failed");
        result
    }

    fn true_answers(&self) -> Result<String> {
        let path = format!("{}-true.csv", self.stem);
        if !Path::new(&path).exists() {
            eprintln!("searching for {path}");
            let search = |text| {
                crate::truth::answers(BufReader::with_capacity(1 << 20, text), self.vertices, PAIRS)
            };
            std::fs::write(&path, self.generate(search)?)?;
        }
        Ok(std::fs::read_to_string(path)?)
    }

    fn build(&self, budget: Option<String>) -> Result<Usage> {
        let out = PathBuf::from(format!("{}-build", self.stem));
        if Path::new(&self.store).exists() {
            if flag("--reuse") {
                return Usage::kept(&out);
            }
            std::fs::remove_dir_all(&self.store)?;
        }
        eprintln!("building {}", self.store);
        let mut arguments = vec!["build", "-", &self.store, "--undirected", "--threads", "2"];
        arguments.extend(["--index", "sketch"]);
        arguments.extend(budget.iter().flat_map(|size| ["--memory-budget", size]));
        self.generate(|text| Usage::with_input(&self.pspdb, &arguments, text.into(), &out))
    }

    /// Runs `pspdb query` on the store, and gives what it printed.
    fn query(&self, arguments: &[&str]) -> Result<(Usage, String)> {
        let out = PathBuf::from(format!("{}-answers", self.stem));
        let usage = Usage::of(&self.pspdb, &[&["query", &self.store], arguments].concat(), &out)?;
        Ok((usage, std::fs::read_to_string(out)?))
    }

    /// The bytes read and the seconds taken by processes that answer one pair each, with none of the
    /// store in the page cache. It leaves none there.
    fn cold_queries(&self, answers: &str) -> Result<[Times; 2]> {
        let [mut read, mut seconds] = [Times::default(), Times::default()];
        for line in answers.lines().take(COLD_QUERIES) {
            evict(self.store.as_ref())?;
            let fields: Vec<&str> = line.split(',').collect();
            let (usage, answer) = self.query(&fields[..2])?;
            ensure!(answer.trim() == fields[2], "{line}: the store says {answer}");
            ensure!(usage.read > 0.0, "a cold query read nothing; give --work a folder on a disk");
            read.0.push(usage.read);
            seconds.0.push(usage.seconds);
        }
        evict(self.store.as_ref()).map(|()| [read, seconds])
    }

    /// Answers all pairs in one process, and fails unless it finds `answers`.
    fn checked(&self, answers: &str, options: &[&str]) -> Result<Usage> {
        let (path, pairs) = (format!("{}-pairs.csv", self.stem), answers.lines());
        let pairs: Vec<&str> = pairs.filter_map(|line| Some(line.rsplit_once(',')?.0)).collect();
        std::fs::write(&path, format!("source,target\n{}\n", pairs.join("\n")))?;
        let (usage, found) =
            self.query(&[&["--pairs", &path, "--threads", "2"], options].concat())?;
        ensure!(found.lines().skip(1).eq(answers.lines()), "the store gives other answers");
        Ok(usage)
    }

    /// The times of commits that insert random edges, and of those that delete them again.
    fn commits(&self) -> Result<[Times; 2]> {
        let (store, mut rng) = (Store::open(&self.store)?, Rng::with_seed(2));
        let (mut times, mut edges) = ([Times::default(), Times::default()], Vec::new());
        while edges.len() < COMMITS {
            let [source, target] = [(); 2].map(|()| rng.u64(1..=self.vertices.into()));
            if store.snapshot().edges_between(source, target)?.is_empty() {
                let mut batch = Batch::new();
                batch.insert(source, target, 1);
                times[0].record(|| store.commit(batch))?;
                edges.push((source, target));
            }
        }
        for (source, target) in edges {
            let mut batch = Batch::new();
            batch.delete(source, target);
            times[1].record(|| store.commit(batch))?;
        }
        store.checkpoint()?;
        Ok(times)
    }
}

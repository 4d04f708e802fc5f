//! `pspdb experiments`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::ValueEnum;
use pspdb::Graph;

use crate::bench::{self, Size, units};
use crate::experiments::{self, Experiment, Runner, Subject};
use crate::options::{GraphOptions, Threads, WrongCall, one_standard_input};
use crate::output::{self, counted};
use crate::progress::Bar;

/// Repeat the paper's experiments on some graphs, and judge its conclusions
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pspdb experiments roads.gr.gz social.txt.gz --coords roads.co.gz --out results
  pspdb experiments roads.gr.gz --only strategies,updates --build-limit 60 --out results

It writes conclusions.md, results.csv and a plot for each experiment. --coords belongs to the first
graph, and the other options for reading to all.")]
pub struct Experiments {
    /// Road networks and small-world graphs, which are told apart by their shape
    #[arg(required = true, value_name = "GRAPH")]
    graphs: Vec<PathBuf>,
    /// The folder for the results. Files of an earlier run are replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Run only these experiments
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    only: Vec<Experiment>,
    /// Where to build the stores, one at a time [default: TMPDIR]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    #[command(flatten)]
    size: Size,
    /// End each measure early after this long
    #[arg(long, value_name = "SECONDS", default_value = "0.2", value_parser = bench::seconds)]
    time_limit: Duration,
    /// Build and measure each store this many times
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=100))]
    rounds: u32,
    /// Skip a store that takes longer to build
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = bench::seconds)]
    build_limit: Duration,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    threads: Threads,
}

/// The name of a file without the endings for its format and compression.
fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let endings = [".gz", ".xz", ".bz2", ".zst", ".gr", ".txt", ".csv"];
    endings.iter().fold(&*name, |name, ending| name.strip_suffix(ending).unwrap_or(name)).into()
}

impl Experiments {
    pub fn run(self) -> Result<()> {
        let (start, subjects) = (Instant::now(), self.read()?);
        let out = self.out.display();
        std::fs::create_dir_all(&self.out).with_context(|| format!("cannot create {out}"))?;
        let all = Experiment::value_variants().iter().copied();
        let chosen: Vec<_> =
            all.filter(|e| self.only.is_empty() || self.only.contains(e)).collect();
        let (monitor, folder) =
            (Bar::new().interruptible()?, bench::scratch(self.scratch.as_deref())?);
        let Self { size, rounds, time_limit, build_limit, .. } = self;
        let runner = Runner {
            size,
            rounds,
            time_limit,
            build_limit,
            scratch: folder.path(),
            monitor: &monitor,
        };
        let conditions = format!(
            "{}; {}; seed {}; up to {} queries or {} updates or {} for a measure, and {} for a build.",
            counted(rayon::current_num_threads() as u64, "thread"),
            counted(rounds.into(), "round"),
            size.seed,
            size.queries,
            size.updates,
            units::time(time_limit.as_secs_f64()),
            units::time(build_limit.as_secs_f64()),
        );
        let mut results = Vec::new();
        for subject in subjects {
            results.push(runner.run(&subject, &experiments::figures(&chosen, subject.shape))?);
            // Written after each graph, so that a run that is cut short leaves what it has.
            for (name, text) in experiments::files(&results, &chosen, &conditions)? {
                let path = self.out.join(name);
                std::fs::write(&path, text)
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
        }
        note!("finished in {}", units::time(start.elapsed().as_secs_f64()));
        output::line(self.out.join(experiments::CONCLUSIONS).display())
    }

    /// Reads all graphs first, so that a bad one shows at once.
    fn read(&self) -> Result<Vec<Subject>> {
        one_standard_input(self.graphs.iter().map(|path| Some(&**path)))?;
        self.threads.start()?;
        let (mut options, mut subjects) = (self.graph.clone(), Vec::<Subject>::new());
        for path in &self.graphs {
            let (graph, name): (Graph, _) = (options.read(path)?, name_of(path));
            if subjects.iter().any(|other| other.name == name) {
                return Err(WrongCall(format!("two graphs are called {name}; rename one")).into());
            }
            subjects.push(Subject::new(name, graph, self.size.seed)?);
            options.coordinates = None;
        }
        Ok(subjects)
    }
}

//! Builds each store that the experiments ask for, measures it, and removes it. A round does that for
//! all stores before the next begins, so that a slow spell of the machine shows as noise.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use pspdb::{Builder, ErrorKind, Graph, Monitor, Snapshot, Store, Weight};

use super::results::{Results, Rounds, Run};
use super::setup::{Figure, Metric, Setup};
use super::subject::Subject;
use crate::bench::{Network, Size, Workload, is_refusal, units};

/// The queries whose answers every store of a graph must agree on.
const CHECKED: usize = 16;

/// The stage of a build that follows the partitioning.
const INDEXING_STAGE: &str = "indexing partitions";

/// The figures to measure.
pub struct Wanted {
    /// Those that a conclusion rests on, which are measured however slow their store is.
    pub judged: Vec<Figure>,
    /// Those of the plots.
    pub plotted: Vec<Figure>,
}

#[derive(Clone, Copy)]
pub struct Runner<'a> {
    pub size: Size,
    pub rounds: u32,
    pub time_limit: Duration,
    pub build_limit: Duration,
    pub scratch: &'a Path,
    /// Cancelled by an interrupt.
    pub monitor: &'a Monitor,
}

/// One graph, with what its stores share.
struct Trial<'a> {
    graph: &'a Graph,
    workload: Workload,
    answers: Option<Vec<Option<Weight>>>,
    /// PUNCH is slow, so its parts are kept in a file, with the seconds that finding them took.
    cuts: BTreeMap<usize, (PathBuf, f64)>,
}

/// The partition file for the cut of `snapshot`. An overlay vertex joins most of its neighbours.
fn parts(network: &Network, snapshot: &Snapshot) -> Result<String> {
    let cell = |v| Ok(snapshot.cell_of(network.id(v))?.map(|cell| cell.partition));
    let cells = network.vertices().map(cell).collect::<Result<Vec<_>>>()?;
    let mut text = String::new();
    for v in network.vertices() {
        let around = || network.neighbours(v).iter().filter_map(|&u| cells[u as usize]);
        let commonest = || around().max_by_key(|&part| around().filter(|&p| p == part).count());
        writeln!(text, "{}", cells[v as usize].or_else(commonest).unwrap_or(0))?;
    }
    Ok(text)
}

impl Runner<'_> {
    pub fn run(&self, subject: &Subject, figures: &Wanted) -> Result<Results> {
        let mut wanted: Vec<(Setup, BTreeSet<Metric>)> = Vec::new();
        for &(setup, metric) in figures.plotted.iter().chain(&figures.judged) {
            match wanted.iter_mut().find(|(other, _)| *other == setup) {
                Some((_, metrics)) => _ = metrics.insert(metric),
                None => wanted.push((setup, [metric].into())),
            }
        }
        wanted.sort_by_key(|(setup, _)| std::cmp::Reverse(setup.percent));
        let mut runs = Vec::new();
        for group in wanted.chunk_by(|a, b| a.0.percent == b.0.percent) {
            let percent = group[0].0.percent;
            let part = (percent < 100).then(|| subject.part(percent)).transpose()?;
            let graph = part.as_ref().unwrap_or(&subject.graph);
            let workload = Workload::new(graph, self.size, self.time_limit);
            let mut trial = Trial { graph, workload, answers: None, cuts: BTreeMap::new() };
            let first = runs.len();
            runs.extend(group.iter().map(|(setup, _)| (*setup, Rounds::default())));
            for round in 1..=self.rounds {
                trial.cuts.clear();
                for (at, (setup, metrics)) in (first..).zip(group) {
                    // A store that could not be built is not tried again.
                    let rounds = &mut runs[at].1.0;
                    if rounds.first().is_some_and(|run| !run.values.contains_key(&Metric::Size)) {
                        continue;
                    }
                    let (start, threads) = (Instant::now(), setup.threads);
                    let threads = threads.unwrap_or_else(rayon::current_num_threads);
                    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
                    let run =
                        pool.install(|| self.measure(&mut trial, setup, metrics, &figures.judged));
                    let run = run.with_context(|| format!("{}, {setup}", subject.name))?;
                    let (took, reason) = (units::time(start.elapsed().as_secs_f64()), &run.skipped);
                    let reason = reason.as_ref().map_or(String::new(), |why| format!("; {why}"));
                    let (name, done, all) = (&subject.name, at + 1, wanted.len());
                    note!("{name} {done}/{all}, round {round}: {setup}: {took}{reason}");
                    rounds.push(run);
                }
            }
        }
        let Subject { name, shape, graph, weighed, .. } = subject;
        let description = format!(
            "{}, {} vertices, {} edges{}",
            shape.name(),
            graph.vertex_count(),
            graph.edge_count(),
            if *weighed { " with random weights" } else { "" }
        );
        Ok(Results { name: name.clone(), shape: *shape, description, runs })
    }

    /// The store, and the seconds of partitioning and of indexing. It is cancelled at the limit.
    fn build(
        &self,
        builder: Builder,
        graph: &Graph,
        path: &Path,
    ) -> pspdb::Result<(Store, [f64; 2])> {
        let (start, partitioned) = (Instant::now(), Arc::new(OnceLock::new()));
        let note = partitioned.clone();
        let monitor = Monitor::new().on_progress(move |progress| {
            if progress.stage == INDEXING_STAGE {
                note.get_or_init(|| start.elapsed());
            }
        });
        let (working, done) = channel::<()>();
        let store = std::thread::scope(|scope| {
            let monitor = &monitor;
            scope.spawn(move || {
                while done.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout)
                {
                    if start.elapsed() > self.build_limit || self.monitor.is_cancelled() {
                        monitor.cancel();
                    }
                }
            });
            let _working = working;
            builder.monitor(monitor.clone()).build(graph, path)
        })?;
        let partitioning = partitioned.get().copied().unwrap_or_default();
        Ok((store, [partitioning, start.elapsed() - partitioning].map(|time| time.as_secs_f64())))
    }

    fn measure(
        &self,
        trial: &mut Trial,
        setup: &Setup,
        metrics: &BTreeSet<Metric>,
        judged: &[Figure],
    ) -> Result<Run> {
        let (mut run, folder) = (Run::default(), tempfile::tempdir_in(self.scratch)?);
        let shared = setup.cut.filter(|&(name, _)| name == "punch" && setup.pruning);
        let known = shared.and_then(|(_, partitions)| trial.cuts.get(&partitions).cloned());
        let builder = match (&known, setup.cut) {
            (Some((file, _)), _) => setup.builder().partition_file(file),
            (None, Some((name, count))) => setup.builder().partitioner(name).partitions(count),
            (None, None) => setup.builder(),
        };
        let built = self.build(builder, trial.graph, &folder.path().join("store"));
        ensure!(!self.monitor.is_cancelled(), "cancelled");
        let limit = units::time(self.build_limit.as_secs_f64());
        let (store, [partitioning, indexing]) = match built {
            Err(error) if error.kind() == ErrorKind::Cancelled => {
                run.values.extend([Metric::Indexing, Metric::Build].map(|m| (m, f64::INFINITY)));
                return Ok(Run { skipped: Some(format!("the build took over {limit}")), ..run });
            }
            Err(error) if is_refusal(&error) => {
                return Ok(Run { skipped: Some(format!("refused: {error}")), ..run });
            }
            built => built?,
        };
        let (snapshot, workload) = (store.snapshot(), &trial.workload);
        let partitioning = known.as_ref().map_or(partitioning, |&(_, seconds)| seconds);
        if let (Some((_, partitions)), None) = (shared, known) {
            let file = self.scratch.join(format!("parts-{partitions}"));
            std::fs::write(&file, parts(&workload.network, &snapshot)?)?;
            trial.cuts.insert(partitions, (file, partitioning));
        }
        let answers = snapshot.distances(&workload.pairs[..CHECKED.min(workload.pairs.len())])?;
        ensure!(
            *trial.answers.get_or_insert_with(|| answers.clone()) == answers,
            "two indexes disagree on a distance, which is a fault in pspdb; please report it"
        );
        let (info, start) = (snapshot.info()?, Instant::now());
        run.values.extend([
            (Metric::Overlay, info.overlay_vertices as f64),
            (Metric::Boundary, info.mean_boundary),
            (Metric::Size, info.bytes as f64),
            (Metric::Partitioning, partitioning),
            (Metric::Indexing, indexing),
            (Metric::Build, partitioning + indexing),
        ]);
        // A single update cannot be cut short, so the measures that are only plotted have a limit
        // together too.
        let allowed = self.build_limit + self.time_limit * metrics.len() as u32;
        for &metric in metrics {
            let Metric::Time(measure) = metric else { continue };
            ensure!(!self.monitor.is_cancelled(), "cancelled");
            if start.elapsed() > allowed && !judged.contains(&(*setup, metric)) {
                run.skipped
                    .get_or_insert_with(|| format!("too slow to go on with `{}`", metric.name()));
                continue;
            }
            match workload.time(&store, measure) {
                Err(error) if is_refusal(&error) => {
                    run.skipped = Some(format!("`{}` refused: {error}", metric.name()));
                }
                timing => run.timings.extend(timing?.map(|timing| (metric, timing))),
            }
        }
        run.values.extend(run.timings.iter().map(|(&metric, timing)| (metric, timing.mean)));
        Ok(run)
    }
}

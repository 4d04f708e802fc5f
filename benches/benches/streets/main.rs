//! Stores from OpenStreetMap beside OSRM, and what metrics and turn rules cost.
//!
//! `PSPDB_OSRM` names a Python 3.12 that has `osrm-bindings`. `PSPDB_BEFORE` names the `pspdb`
//! command of a release without turn rules, whose stores give the sizes to compare with.

#[path = "../../../tests/network/real/checker.rs"]
mod checker;
mod osrm;

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, anyhow, ensure};
use fastrand::Rng;
use pspdb::{
    Batch, Builder, Durability, Edge, Graph, OpenOptions, Snap, SnapOptions, Snapshot, Store,
};
use pspdb_benches::Target::{AtMost, Faster};
use pspdb_benches::{
    Times, bytes, data_file, header, is_selected, per_call, pool, row, seconds, time,
};

use self::osrm::Osrm;

const COLUMNS: &[&str] = &["Measure", "pspdb", "Beside", "Ratio", "Target"];
const THREADS: usize = 2;
const ROUTES: usize = 10_000;
/// The pairs of points, and the side of the matrix.
const POINTS: usize = 1000;
const CHANGES: usize = 1000;
/// How many metres from its street a point may be.
const ASIDE: f64 = 15.0;
const METRES_A_DEGREE: f64 = 111_195.0;

/// Seeded points, each near a random point of a random edge.
fn points_near_streets(snapshot: &Snapshot, edges: &[Edge]) -> Result<Vec<[f64; 2]>> {
    let mut rng = Rng::with_seed(1);
    let point = |_| {
        let edge = &edges[rng.usize(..edges.len())];
        let end = |id| snapshot.coordinates(id)?.context("a node has no coordinates");
        let (from, to, share) = (end(&edge.source)?, end(&edge.target)?, rng.f64());
        let (aside, angle) =
            (rng.f64() * ASIDE / METRES_A_DEGREE, rng.f64() * std::f64::consts::TAU);
        let step = [aside * angle.cos() / from[1].to_radians().cos(), aside * angle.sin()];
        Ok([0, 1].map(|i| ((from[i] + share * (to[i] - from[i]) + step[i]) * 1e6).round() / 1e6))
    };
    (0..2 * POINTS).map(point).collect()
}

fn snapped(snapshot: &Snapshot, points: &[[f64; 2]]) -> pspdb::Result<Vec<Snap>> {
    snapshot.snap_all(points, &SnapOptions::new()).into_iter().collect()
}

/// The best of some builds, from the file to the disk: the graph, its store and the seconds.
fn build(file: &Path, path: &Path) -> Result<(Graph, Store, f64)> {
    let (threads, mut best) = (pool(THREADS)?, f64::INFINITY);
    let mut once = || {
        let (built, time) = seconds(|| {
            threads.install(|| {
                let graph = Graph::read(file)?;
                Builder::new().force(true).build(&graph, path).map(|store| (graph, store))
            })
        });
        best = best.min(time);
        built
    };
    drop(once()?);
    let (graph, store) = once()?;
    Ok((graph, store, best))
}

/// The times of commits without a sync that each change one random edge, and its way back if any.
fn changes(path: &Path, edges: &[Edge]) -> Result<Times> {
    let options = OpenOptions::new().durability(Durability::Relaxed).checkpoint_after(u64::MAX);
    let (store, mut rng, mut times) = (options.open(path)?, Rng::with_seed(3), Times::default());
    let mut change = |batch: &mut Batch| {
        let Edge { source, target, weight, .. } = &edges[rng.usize(..edges.len())];
        let weight = weight.to_f64() * 2.0 * (1.0 - rng.f64());
        batch.round(true).set(source, target, (weight * 100.0).ceil() / 100.0);
        if !store.snapshot().edges_between(target, source)?.is_empty() {
            batch.set(target, source, (weight * 100.0).ceil() / 100.0);
        }
        anyhow::Ok(())
    };
    // This maps and checks the segments, as in a running service.
    let mut everywhere = Batch::new();
    (0..20 * CHANGES).try_for_each(|_| change(&mut everywhere))?;
    store.snapshot().what_if(&everywhere)?;
    for _ in 0..CHANGES {
        let mut batch = Batch::new();
        change(&mut batch)?;
        times.record(|| store.commit(batch))?;
    }
    Ok(times)
}

/// Prints the size of a store beside that of the one that `PSPDB_BEFORE` builds from `file`.
fn size_beside_before(measure: &str, ours: u64, file: &Path, most: f64) -> Result<()> {
    let Some(command) = std::env::var_os("PSPDB_BEFORE") else {
        row(&[
            measure,
            &bytes(ours),
            "PSPDB_BEFORE is not set",
            &AtMost(most).judge(1.0, f64::NAN),
        ]);
        return Ok(());
    };
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("before");
    let output = Command::new(command).arg("build").args([file, &path]).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let files = std::fs::read_dir(path)?.map(|entry| Ok(entry?.metadata()?.len()));
    let theirs = files.sum::<Result<u64>>()?;
    let verdict = AtMost(most).judge(ours as f64, theirs as f64);
    row(&[measure, &bytes(ours), &format!("before: {}", bytes(theirs)), &verdict]);
    Ok(())
}

/// Returns the mean time of a change.
fn new_york() -> Result<f64> {
    let files = ["roads/USA-road-d.NY.gr.gz", "roads/USA-road-t.NY.gr.gz"].map(data_file);
    let [Some(lengths), Some(times)] = files else { return Ok(f64::NAN) };
    let (folder, graph, times) =
        (tempfile::tempdir()?, Graph::read(&lengths)?, Graph::read(times)?);
    let same_ends = |(a, b): (Edge, Edge)| (a.source, a.target) == (b.source, b.target);
    ensure!(graph.edges().zip(times.edges()).all(same_ends), "the two graphs differ");
    let (path, threads) = (folder.path().join("s"), pool(THREADS)?);
    let (store, build) = seconds(|| threads.install(|| Builder::new().build(&graph, &path)));
    let (store, copy) = (store?, folder.path().join("copy"));
    let one = store.snapshot().info()?.bytes;
    store.backup(&copy)?;
    header("New York", COLUMNS);
    size_beside_before("store with one metric and no rules", one, &lengths, 1.1)?;
    let (added, add) = seconds(|| {
        threads.install(|| {
            let mut batch = Batch::new();
            batch.add_metric("time", times.edges().map(|edge| edge.weight), None);
            store.commit(batch)?;
            store.checkpoint()
        })
    });
    added?;
    let beside = format!("build {}", time(build));
    row(&["a second metric, to disk", &time(add), &beside, &Faster(3.0).judge(add, build)]);
    let more = store.snapshot().info()?.bytes - one;
    let ratio = format!("{:.2}×", more as f64 / one as f64);
    row(&["its size", &bytes(more), &format!("store {}", bytes(one)), &ratio, ""]);
    let change = changes(&copy, &graph.edges().collect::<Vec<_>>())?;
    row(&["one changed street, no sync", &change.to_string(), "", "", ""]);
    Ok(change.mean())
}

fn city(name: &str, file: &Path, change_in_new_york: f64) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("s");
    let (graph, store, build) = build(file, &path)?;
    let (snapshot, edges) = (store.snapshot(), graph.edges().collect::<Vec<_>>());
    let points = points_near_streets(&snapshot, &edges)?;
    let osrm = Osrm::measure(file, &points, THREADS)?;
    header(&format!("{name}, by car"), COLUMNS);

    let found = checker::check(file, &graph, &snapshot, ROUTES).map_err(|error| anyhow!(error))?;
    let verdict = if found.broken.is_empty() { "none: met" } else { "none: **short**" };
    let measure = format!("forbidden turns in {} routes", found.routes);
    row(&[&measure, &found.broken.len().to_string(), "", "", verdict]);
    osrm.compare(&snapshot, &snapped(&snapshot, &points)?)?;

    let size = snapshot.info()?.bytes;
    size_beside_before("store with turns and both metrics", size, file, 2.0)?;
    let beside_osrm = |measure: &str, ours: f64, theirs: f64, least: f64| {
        let beside = format!("OSRM {}", time(theirs));
        row(&[measure, &time(ours), &beside, &Faster(least).judge(ours, theirs)]);
    };
    if osrm.bytes.is_finite() {
        row(&["store", &bytes(size), &format!("OSRM {}", bytes(osrm.bytes as u64)), "", ""]);
    }
    beside_osrm("build from the extract, on 2 threads", build, osrm.build, 10.0);
    let matrix = |points: &&[[f64; 2]]| {
        let handles: Vec<_> = snapped(&snapshot, points)?.iter().map(|snap| snap.handle).collect();
        snapshot.matrix_along(&handles, &handles, "length")
    };
    let (sources, threads) = ([&points[..POINTS]], pool(THREADS)?);
    let (done, first) = seconds(|| threads.install(|| matrix(&sources[0])));
    done?;
    let measure = format!("{POINTS} × {POINTS} points, snapped, with time and length");
    beside_osrm(&measure, threads.install(|| per_call(&sources, matrix))?, osrm.table, 8.0);
    row(&[
        "the same on 1 thread",
        &time(pool(1)?.install(|| per_call(&sources, matrix))?),
        "",
        "",
        "",
    ]);
    row(&["the same on 2, the first time", &time(first), "", "", ""]);

    drop((store, snapshot));
    let change = changes(&path, &edges)?;
    let verdict = AtMost(3.0).judge(change.mean(), change_in_new_york);
    let beside = format!("New York: mean {}", time(change_in_new_york));
    row(&["one changed street, no sync", &change.to_string(), &beside, &verdict]);
    Ok(())
}

fn main() -> Result<()> {
    let change = if is_selected("NY") { new_york()? } else { f64::NAN };
    let cities = [("porto", "osm"), ("heidelberg", "osm"), ("monaco", "formats")];
    for (name, folder) in cities.into_iter().filter(|(name, _)| is_selected(name)) {
        if let Some(file) = data_file(&format!("{folder}/{name}.osm.pbf")) {
            city(name, &file, change)?;
        }
    }
    Ok(())
}

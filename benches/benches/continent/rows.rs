//! The options, and the tables.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use pspdb_benches::Target::AtMost;
use pspdb_benches::{Times, bytes, data_file, header, pool, row, time};

use crate::site::{BUDGET, Options, Site};

const MIB: f64 = (1 << 20) as f64;

fn option<T: FromStr>(name: &str) -> Result<Option<T>> {
    let mut words = std::env::args().skip_while(|word| word != name);
    let Some(_) = words.next() else { return Ok(None) };
    let value = words.next().and_then(|word| word.parse().ok());
    value.map(Some).with_context(|| format!("{name} needs a valid value"))
}

fn mebibytes(bytes: f64) -> String {
    format!("{:.*} MiB", if bytes < 10.0 * MIB { 2 } else { 0 }, bytes / MIB)
}

/// The cells for a ratio, which is empty, and for a target that is not one.
fn bound(target: &str, met: bool) -> String {
    format!("| {target}: {}", if met { "met" } else { "**short**" })
}

pub fn print() -> Result<()> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/release/pspdb");
    let (pspdb, folder) = (option("--pspdb")?.unwrap_or(beside), tempfile::tempdir()?);
    ensure!(pspdb.exists(), "{} is not there; run `cargo build --release`", pspdb.display());
    let work: PathBuf = option("--work")?.unwrap_or_else(|| folder.path().into());
    std::fs::create_dir_all(&work)?;
    let options = Options { pspdb, work, reuse: std::env::args().any(|word| word == "--reuse") };
    let (pairs, copies) = (option("--pairs")?, option("--copies")?.unwrap_or(4));
    pool(2)?.install(|| roads(&options, copies, pairs.unwrap_or(100_000)))
}

/// The most bytes that a cold query read, and the median time of one.
fn cold(site: &Site) -> Result<(f64, f64)> {
    let runs = site.cold_queries()?;
    let most = runs.iter().map(|usage| usage.read).fold(0.0, f64::max);
    ensure!(most > 0.0, "a cold query read nothing; give --work a folder on a disk");
    Ok((most, Times(runs.iter().map(|usage| usage.seconds).collect()).median()))
}

fn roads(options: &Options, copies: u32, pairs: usize) -> Result<()> {
    let files = ["gr", "co"].map(|kind| data_file(&format!("roads/USA-road-d.NY.{kind}.gz")));
    let [Some(graph), Some(places)] = files.map(|file| Some(file?.display().to_string())) else {
        return Ok(());
    };
    // One copy is New York in the same plain format, so that both builds read at the same speed.
    let site = |copies: u32| {
        let count = copies.to_string();
        let generate = ["tiles", "--from", &graph, "--coords", &places, "--copies", &count];
        Site::new(options, &format!("tiles-{copies}"), &generate, &[])
    };
    let sites = [site(1)?, site(copies)?];
    let [city, land] = &sites;
    let title = format!("{copies} copies");
    header(&format!("{title} of New York"), &["Measure", "New York", &title, "Ratio", "Target"]);
    let show = |name: &str, [a, b]: [String; 2], verdict: &str| row(&[name, &a, &b, verdict]);
    let against = |name: &str, times: [f64; 2], most: f64| {
        show(name, times.map(time), &AtMost(most).judge(times[1], times[0]));
    };
    let [vertices, edges] = [|n: &Site| n.network.ids.len(), |n: &Site| n.network.arcs.len()]
        .map(|count| sites.each_ref().map(count));
    show("vertices", vertices.map(|count| count.to_string()), "|");
    show("edges", edges.map(|count| count.to_string()), "|");
    show("store", sites.each_ref().map(|site| bytes(site.bytes)), "|");
    show("build, whole process", sites.each_ref().map(|site| time(site.build.seconds)), "|");
    against(
        "build time per vertex",
        [0, 1].map(|at| sites[at].build.seconds / vertices[at] as f64),
        2.0,
    );
    let per_edge = [0, 1].map(|at| sites[at].build.peak / edges[at] as f64);
    let peak = |at: usize| {
        format!("{}, {:.0} B an edge", bytes(sites[at].build.peak as u64), per_edge[at])
    };
    let met = per_edge[1] <= 64.0 && land.build.peak < land.bytes as f64;
    show(
        "peak memory of the build",
        [0, 1].map(peak),
        &bound("≤ 64 B an edge, below the store", met),
    );
    let resident = [city.resident()?, land.resident()?];
    against("open and first query, whole process", [city.first_query()?, land.first_query()?], 2.0);

    let [(small, _), ([free, tight], checked)] = [city.budgeted(pairs)?, land.budgeted(pairs)?];
    let name = |what: &str| format!("{pairs} pairs, {what}");
    show(&name("no budget"), [small[0], free].map(|usage| time(usage.seconds)), "|");
    let (times, peaks) = ([small[1].seconds, tight.seconds], [small[1].peak, tight.peak]);
    let verdict = AtMost(20.0).judge(tight.seconds, free.seconds);
    show(&name(&format!("budget of {BUDGET}, against none")), times.map(time), &verdict);
    show(
        &name("peak memory under it"),
        peaks.map(mebibytes),
        &bound("≤ 320 MiB", peaks[1] <= 320.0 * MIB),
    );
    let exact = format!("as with no budget; {checked} checked by Dijkstra");
    show(&name("answers under it"), [exact.clone(), exact], &bound("exact", true));
    against("warm query", [city.warm_query(pairs)?, land.warm_query(pairs)?], 15.0);
    let [process, call] = city.many_rows(1_000_000)?;

    let commits = [city.commits()?, land.commits()?];
    let of = |figure: fn(&Times) -> f64| commits.each_ref().map(|(times, _)| figure(times));
    against("durable commit of one weight, median", of(Times::median), 3.0);
    against("durable commit, mean", of(Times::mean), 10.0);
    let tail =
        |(times, _): &(Times, f64)| format!("{} of {}", time(times.quantile(0.99)), times.0.len());
    show("durable commit, 99th percentile", commits.each_ref().map(tail), "|");
    let shares = commits.each_ref().map(|(_, share)| format!("{:.3} %", 100.0 * share));
    show("store rewritten for one change, mean", shares, &bound("≤ 0.5 %", commits[1].1 <= 0.005));

    // Last, as it empties the page cache of the stores.
    drop(resident);
    let cold = [cold(city)?, cold(land)?];
    let verdict = bound("≤ 1 MiB", cold[1].0 <= MIB);
    show(
        "read from disk by a cold query, the most of 9",
        cold.map(|(read, _)| mebibytes(read)),
        &verdict,
    );
    show("cold query, whole process", cold.map(|(_, seconds)| time(seconds)), "|");

    header(
        "A million pairs on New York",
        &["Measure", "Whole process", "The queries alone", "Ratio", "Target"],
    );
    show(
        "`query --pairs`, 2 threads",
        [process, call].map(time),
        &AtMost(2.0).judge(process, call),
    );
    Ok(())
}

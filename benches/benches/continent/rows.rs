//! The options, and the tables.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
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

/// A row of two figures, and how many times the first the second is.
fn compare(name: &str, figures: [f64; 2], text: impl Fn(f64) -> String) {
    row(&[name, &text(figures[0]), &text(figures[1]), &format!("{:.2}×", figures[1] / figures[0])]);
}

fn show(name: &str, [a, b]: [String; 2]) {
    row(&[name, &a, &b, ""]);
}

fn size(figure: f64) -> String {
    bytes(figure as u64)
}

pub fn print() -> Result<()> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/release/pspdb");
    let (pspdb, folder) = (option("--pspdb")?.unwrap_or(beside), tempfile::tempdir()?);
    ensure!(pspdb.exists(), "{} is not there; run `cargo build --release`", pspdb.display());
    let work: PathBuf = option("--work")?.unwrap_or_else(|| folder.path().into());
    std::fs::create_dir_all(&work)?;
    let options = Options { pspdb, work, reuse: std::env::args().any(|word| word == "--reuse") };
    let (pairs, copies) = (option("--pairs")?, option("--copies")?.unwrap_or(4));
    let budget =
        option("--build-budget")?.unwrap_or(format!("{}MiB", (1024 * copies / 90).max(128)));
    pool(2)?.install(|| roads(&options, copies, &budget, pairs.unwrap_or(100_000)))
}

/// The most bytes that a cold query read, and the median time of one.
fn cold(site: &Site) -> Result<(f64, f64)> {
    let runs = site.cold_queries()?;
    let most = runs.iter().map(|usage| usage.read).fold(0.0, f64::max);
    ensure!(most > 0.0, "a cold query read nothing; give --work a folder on a disk");
    Ok((most, Times(runs.iter().map(|usage| usage.seconds).collect()).median()))
}

fn roads(options: &Options, copies: u32, build_budget: &str, pairs: usize) -> Result<()> {
    let files = ["gr", "co"].map(|kind| data_file(&format!("roads/USA-road-d.NY.{kind}.gz")));
    let [Some(graph), Some(places)] = files.map(|file| Some(file?.display().to_string())) else {
        return Ok(());
    };
    // One copy is New York in the same plain format, so that both builds read at the same speed.
    let site = |copies: u32| {
        let count = copies.to_string();
        let generate = ["tiles", "--from", &graph, "--coords", &places, "--copies", &count];
        Site::new(options, &format!("tiles-{copies}"), &generate)
    };
    let sites = [site(1)?, site(copies)?];
    let [city, land] = &sites;
    let rival = land.rival(build_budget, pairs)?;
    header("A build within a budget", &["Measure", "No budget", build_budget, "Ratio"]);
    compare("build, whole process", [land.build.seconds, rival.build.seconds], time);
    compare("peak memory", [land.build.peak, rival.build.peak], mebibytes);
    compare("store", [land.bytes as f64, rival.bytes as f64], size);
    compare("warm query", rival.warm_queries, time);

    let title = format!("{copies} copies");
    header(&format!("{title} of New York"), &["Measure", "New York", &title, "Ratio"]);
    let each = |figure: fn(&Site) -> f64| sites.each_ref().map(figure);
    compare("vertices", each(|site| site.network.ids.len() as f64), |count| count.to_string());
    compare("edges", each(|site| site.network.arcs.len() as f64), |count| count.to_string());
    compare("store", each(|site| site.bytes as f64), size);
    compare("build, whole process", each(|site| site.build.seconds), time);
    compare("peak memory of the build", each(|site| site.build.peak), mebibytes);
    let resident = [city.resident()?, land.resident()?];
    compare(
        "open and first query, whole process",
        [city.first_query()?, land.first_query()?],
        time,
    );

    let [(small, _), (large, checked)] = [city.budgeted(pairs)?, land.budgeted(pairs)?];
    let name = |what: &str| format!("{pairs} pairs, {what}");
    compare(&name("no budget"), [small[0].seconds, large[0].seconds], time);
    compare(&name(&format!("budget of {BUDGET}")), [small[1].seconds, large[1].seconds], time);
    compare(&name("peak memory under it"), [small[1].peak, large[1].peak], mebibytes);
    let exact = format!("as with no budget; {checked} checked by Dijkstra");
    show(&name("answers under it"), [exact.clone(), exact]);
    compare("warm query", [city.warm_query(pairs)?, land.warm_query(pairs)?], time);
    let [process, call] = city.many_rows(1_000_000)?;

    let commits = [city.commits()?, land.commits()?];
    let of = |figure: fn(&Times) -> f64| commits.each_ref().map(|(times, _)| figure(times));
    compare("durable commit of one weight, median", of(Times::median), time);
    compare("durable commit, mean", of(Times::mean), time);
    compare("durable commit, 99th percentile", of(|times| times.quantile(0.99)), time);
    show("commits timed", of(|times| times.0.len() as f64).map(|count| count.to_string()));
    let shares = commits.each_ref().map(|(_, share)| format!("{:.3} %", 100.0 * share));
    show("store rewritten for one change, mean", shares);

    // Last, as it empties the page cache of the stores.
    drop(resident);
    let cold = [cold(city)?, cold(land)?];
    compare("read from disk by a cold query, the most of 9", cold.map(|(read, _)| read), mebibytes);
    compare("cold query, whole process", cold.map(|(_, seconds)| seconds), time);

    header(
        "A million pairs on New York",
        &["Measure", "The queries alone", "Whole process", "Ratio"],
    );
    compare("`query --pairs`, 2 threads", [call, process], time);
    Ok(())
}

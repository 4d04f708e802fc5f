//! Departure times, limits and several paths, each against the same search without the index: New
//! York with travel times, lengths and generated rush hours, one thread. Every answer is compared.

mod plain;
mod traffic;

use anyhow::{Context, Result, ensure};
use pspdb::{Batch, Builder, Snapshot, Weight};
use pspdb_benches::Target::{AtMost, Faster};
use pspdb_benches::{
    Target, Times, bytes, data_file, header, is_selected, per_call, pool, row, time,
};

use crate::plain::Dijkstra;
use crate::traffic::Traffic;

const PAIRS: usize = 200;
/// The departures that a snapshot answers before it counts as warm.
const WARMING: usize = 20_000;
/// Yen's algorithm takes many seconds for each.
const YEN_PAIRS: usize = 3;

fn compare(measure: &str, ours: f64, other: &str, theirs: f64, target: Target) {
    row(&[measure, &time(ours), &format!("{other} {}", time(theirs)), &target.judge(ours, theirs)]);
}

fn note(measure: &str, value: &str) {
    row(&[measure, value, "", "", ""]);
}

fn units(weight: Weight) -> u32 {
    weight.to_f64() as u32
}

fn ids(traffic: &Traffic, (source, target): (u32, u32)) -> (u64, u64) {
    (traffic.times.ids[source as usize], traffic.times.ids[target as usize])
}

fn departures(traffic: &Traffic, snapshot: &Snapshot) -> Result<()> {
    let (search, mut random) = (snapshot.search(), fastrand::Rng::with_seed(3));
    let trips = traffic.times.pairs(PAIRS + WARMING).into_iter();
    let trips: Vec<_> = trips.map(|pair| (pair, random.u32(..traffic.period))).collect();
    let mut dijkstra = Dijkstra::new(traffic);
    let ours = |&(pair, departure): &_, times: &mut Times| {
        let (source, target) = ids(traffic, pair);
        times.record(|| search.distance_at(source, target, departure)).map(|time| time.map(units))
    };
    for (measure, before) in [("a new snapshot", &[][..]), ("a warm snapshot", &trips[PAIRS..])] {
        let [mut warming, mut times, mut plain] = [(); 3].map(|()| Times::default());
        before.iter().try_for_each(|trip| ours(trip, &mut warming).map(drop))?;
        // Warming takes minutes, in which the machine's speed drifts, so Dijkstra is timed again.
        let truth =
            |&(pair, departure): &_| plain.record(|| dijkstra.earliest(traffic, pair, departure));
        let expected: Vec<_> = trips[..PAIRS].iter().map(truth).collect();
        for (trip, expected) in trips.iter().zip(&expected) {
            ensure!(ours(trip, &mut times)? == *expected, "the arrival of {trip:?} is wrong");
        }
        if !before.is_empty() {
            note("earliest arrival, while it warms", &warming.to_string());
        }
        let measure = format!("earliest arrival on {measure}, mean");
        compare(&measure, times.mean(), "time-dependent Dijkstra", plain.mean(), Faster(15.0));
        note("… its spread", &times.to_string());
    }
    Ok(())
}

/// The limit lies halfway between the lengths of the shortest route and of the fastest.
fn limits(traffic: &Traffic, snapshot: &Snapshot) -> Result<()> {
    let (search, mut backward) = (snapshot.search(), [(); 2].map(|()| Dijkstra::new(traffic)));
    let [mut ours, mut plain, mut skylines] = [(); 3].map(|()| Times::default());
    for pair in traffic.times.pairs(PAIRS) {
        let (source, target) = ids(traffic, pair);
        let Some(fastest) = snapshot.path(source, target)? else { continue };
        let shortest = snapshot.metric("length")?.distance(source, target)?.context("no route")?;
        let limit = units(shortest).midpoint(units(snapshot.sum(&fastest, "length")?));
        let found = ours.record(|| search.constrained_path(source, target, "length", limit))?;
        let expected = plain.record(|| plain::constrained(traffic, &mut backward, pair, limit));
        ensure!(found.map(|found| units(found.path.distance)) == expected, "{pair:?} is wrong");
        if skylines.0.len() < PAIRS / 10 {
            skylines.record(|| search.skyline(source, target, "length"))?;
        }
    }
    let other = "A* with two backward Dijkstras";
    compare("constrained path, median", ours.median(), other, plain.median(), Faster(10.0));
    note("constrained path", &ours.to_string());
    note("skyline", &skylines.to_string());
    Ok(())
}

fn k_paths(traffic: &Traffic, snapshot: &Snapshot) -> Result<()> {
    let (search, mut dijkstra) = (snapshot.search(), Dijkstra::new(traffic));
    let (mut ours, mut plain) = (Times::default(), Times::default());
    for (at, pair) in traffic.times.pairs(PAIRS).into_iter().enumerate() {
        let (source, target) = ids(traffic, pair);
        let paths = ours.record(|| search.shortest_paths(source, target, 10))?;
        if at < YEN_PAIRS {
            let expected = plain.record(|| dijkstra.yen(traffic, pair, 10));
            ensure!(
                paths.iter().map(|path| units(path.distance)).eq(expected),
                "{pair:?} is wrong"
            );
        }
    }
    let same_pairs = Times(ours.0[..YEN_PAIRS].to_vec()).mean();
    compare("10 shortest paths, mean of 3 pairs", same_pairs, "Yen", plain.mean(), Faster(100.0));
    note("10 shortest paths", &ours.to_string());
    let all = per_call(&traffic.times.id_pairs(PAIRS), |&(s, t)| search.all_shortest_paths(s, t))?;
    note("all shortest paths", &time(all));
    Ok(())
}

/// A far pair is in the farther half of some random ones.
fn alternatives(traffic: &Traffic, snapshot: &Snapshot) -> Result<()> {
    let mut pairs = traffic.times.id_pairs(4 * PAIRS);
    pairs.sort_by_cached_key(|&(source, target)| snapshot.distance(source, target).ok());
    let (far, mut paths) = (&pairs[2 * PAIRS..], Times::default());
    // Other pairs warm what paths and searches remember.
    for &(source, target) in &traffic.times.id_pairs(20 * PAIRS)[4 * PAIRS..] {
        snapshot.search().alternatives(source, target, 0)?;
    }
    far.iter().try_for_each(|&(source, target)| {
        paths.record(|| snapshot.path(source, target)).map(drop)
    })?;
    for overlap in [0.5, 0.8] {
        let (search, mut times, mut found) =
            (snapshot.search().overlap(overlap), Times::default(), 0);
        for &(source, target) in far {
            found +=
                usize::from(times.record(|| search.alternatives(source, target, 1))?.len() > 1);
        }
        let (measure, percent) =
            (format!("a first alternative, overlap {overlap}"), 100 * found / far.len());
        let verdict = format!("≥ 90 %: {}", if percent >= 90 { "met" } else { "**short**" });
        row(&[&measure, &format!("for {percent} % of far pairs"), "", "", &verdict]);
        compare(
            &format!("{measure}, median"),
            times.median(),
            "a path",
            paths.median(),
            AtMost(20.0),
        );
        note(&measure, &times.to_string());
    }
    Ok(())
}

fn main() -> Result<()> {
    let [Some(times), Some(lengths)] =
        ["t", "d"].map(|kind| data_file(&format!("roads/USA-road-{kind}.NY.gr.gz")))
    else {
        return Ok(());
    };
    let (traffic, folder) = (Traffic::new([times, lengths])?, tempfile::tempdir()?);
    let ((graph, schedules), mut batch) = (traffic.graph()?, Batch::new());
    let store = Builder::new().build(&graph, folder.path().join("store"))?;
    let before = store.snapshot().info()?.bytes;
    schedules.iter().for_each(|schedule| _ = batch.push_schedule(schedule));
    store.commit(batch)?;
    store.checkpoint()?;
    let added = store.snapshot().info()?.bytes - before;
    header(
        "Searches on USA-road-t.NY, one thread",
        &["Measure", "pspdb", "Compared with", "Ratio", "Target"],
    );
    let verdict = AtMost(1.0).judge(added as f64, before as f64);
    row(&[
        "schedules on half the edges",
        &bytes(added),
        &format!("the store {}", bytes(before)),
        &verdict,
    ]);
    type Measure = fn(&Traffic, &Snapshot) -> Result<()>;
    let measures: [(&str, Measure); 4] = [
        ("departures", departures),
        ("limits", limits),
        ("k-paths", k_paths),
        ("alternatives", alternatives),
    ];
    let (snapshot, mut selected) =
        (store.snapshot(), measures.into_iter().filter(|own| is_selected(own.0)));
    pool(1)?.install(|| selected.try_for_each(|measure| measure.1(&traffic, &snapshot)))
}

//! Matrices, one-to-all, nearest places, ranges, snapping and reading text: New York, one thread.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt::Write;

use anyhow::{Result, ensure};
use pspdb::{Batch, Builder, Monitor, Snapshot, Weight};
use pspdb_benches::Target::Faster;
use pspdb_benches::{Network, header, is_selected, per_call, pool, row, seconds, time};

/// The sources and targets of the matrix, and the places.
const SIDE: usize = 1000;
const NEAREST: usize = 10;

fn compare(measure: &str, ours: f64, other: &str, theirs: f64, least: f64) {
    let other = format!("{other} {}", time(theirs));
    row(&[measure, &time(ours), &other, &Faster(least).judge(ours, theirs)]);
}

fn note(measure: &str, seconds: f64) {
    row(&[measure, &time(seconds), "", "", ""]);
}

fn units(distance: Option<Weight>) -> u64 {
    distance.and_then(Weight::to_u64).unwrap_or(u64::MAX)
}

#[cfg(feature = "peers")]
fn peer_matrix(network: &Network, sources: &[u32], targets: &[u32]) -> Result<f64> {
    pspdb_benches::peers::cch_matrix(network, sources, targets)
}

#[cfg(not(feature = "peers"))]
fn peer_matrix(_: &Network, _: &[u32], _: &[u32]) -> Result<f64> {
    Ok(f64::NAN)
}

fn matrix(network: &Network, snapshot: &Snapshot) -> Result<()> {
    let (sources, targets): (Vec<_>, Vec<_>) = network.id_pairs(SIDE).into_iter().unzip();
    let (tails, heads): (Vec<_>, Vec<_>) = network.pairs(SIDE).into_iter().unzip();
    for (row, &tail) in snapshot.matrix(&sources, &targets)?.rows().zip(&tails).take(3) {
        let truth = network.dijkstra(tail);
        ensure!(row.map(units).eq(heads.iter().map(|&v| truth[v as usize])), "a row is wrong");
    }
    let entries = (SIDE * SIDE) as f64;
    let entry = per_call(&[(); 5], |()| snapshot.matrix(&sources, &targets))? / entries;
    let single = per_call(&network.id_pairs(SIDE * SIDE), |&(s, t)| snapshot.distance(s, t))?;
    let measure = "1,000 × 1,000 matrix, for each entry";
    compare(measure, entry, "a single query", single, 30.0);
    compare(measure, entry, "`cch`", peer_matrix(network, &tails, &heads)? / entries, 200.0);
    note(
        "one to 1,000",
        per_call(&sources[..50], |source| snapshot.one_to_many(source, &targets))?,
    );
    Ok(())
}

fn one_to_all(network: &Network, snapshot: &Snapshot) -> Result<()> {
    let sources: Vec<u32> = network.pairs(10).into_iter().map(|pair| pair.0).collect();
    let ours = |&source: &u32| snapshot.one_to_all(network.ids[source as usize]);
    let distances = ours(&sources[0])?;
    for (id, truth) in network.ids.iter().zip(network.dijkstra(sources[0])) {
        ensure!(units(distances.get(id)?) == truth, "the distance to {id} is wrong");
    }
    let plain = per_call(&sources, |&source| anyhow::Ok(network.dijkstra(source)))?;
    compare("one to all", per_call(&sources, ours)?, "Dijkstra", plain, 20.0);
    Ok(())
}

/// Dijkstra's algorithm with a binary heap, which stops early and clears only what it touched.
struct EarlyStop<'a> {
    network: &'a Network,
    is_place: Vec<bool>,
    distances: Vec<u64>,
    touched: Vec<u32>,
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl EarlyStop<'_> {
    fn reach(&mut self, v: u32, distance: u64) {
        if distance < self.distances[v as usize] {
            self.distances[v as usize] = distance;
            self.touched.push(v);
            self.queue.push(Reverse((distance, v)));
        }
    }

    fn nearest(&mut self, source: u32) -> Vec<u64> {
        self.touched.drain(..).for_each(|v| self.distances[v as usize] = u64::MAX);
        self.queue.clear();
        self.reach(source, 0);
        let (network, mut found) = (self.network, Vec::with_capacity(NEAREST));
        while found.len() < NEAREST
            && let Some(Reverse((distance, v))) = self.queue.pop()
        {
            if distance == self.distances[v as usize] {
                found.extend(self.is_place[v as usize].then_some(distance));
                for &(_, head, weight) in &network.arcs[network.positions(v)] {
                    self.reach(head, distance + u64::from(weight));
                }
            }
        }
        found
    }
}

fn nearest(network: &Network, snapshot: &Snapshot) -> Result<()> {
    let (id, count) = (|v: u32| network.ids[v as usize], network.ids.len());
    let (sources, chosen): (Vec<_>, Vec<_>) = network.pairs(SIDE).into_iter().unzip();
    let (mut is_place, distances) = (vec![false; count], vec![u64::MAX; count]);
    chosen.iter().for_each(|&v| is_place[v as usize] = true);
    let mut plain =
        EarlyStop { network, is_place, distances, touched: Vec::new(), queue: BinaryHeap::new() };
    let ids: Vec<u64> = chosen.into_iter().map(id).collect();
    let places = snapshot.places(&ids)?;
    let ours = |&source: &u32| snapshot.nearest(id(source), &places, NEAREST);
    let mut radii = Vec::new();
    for &source in &sources {
        let found: Vec<u64> =
            ours(&source)?.into_iter().map(|place| units(Some(place.1))).collect();
        ensure!(found == plain.nearest(source), "the places nearest to {source} are wrong");
        radii.push((id(source), found.last().copied().unwrap_or(0)));
    }
    let early = per_call(&sources, |&source| anyhow::Ok(plain.nearest(source)))?;
    compare(
        "10 nearest of 1,000 places",
        per_call(&sources, ours)?,
        "Dijkstra that stops early",
        early,
        30.0,
    );
    note(
        "everything as near as those, sorted",
        per_call(&radii, |&(s, radius)| snapshot.within(s, radius))?,
    );
    note("preparing the places", per_call(&[(); 5], |()| snapshot.places(&ids))?);
    let (tail, head, weight) = network.arcs[network.arcs.len() / 2];
    let next = snapshot.what_if(Batch::new().set(id(tail), id(head), weight * 2))?;
    note("carrying them over one change", per_call(&[(); 5], |()| next.carry(&places))?);
    Ok(())
}

fn snap(network: &Network, snapshot: &Snapshot) -> Result<()> {
    let points: Vec<_> =
        network.graph.vertices().step_by(97).filter_map(|vertex| vertex.1).collect();
    note(
        "snapping a point",
        per_call(&points, |[lon, lat]| snapshot.snap(lon + 3e-4, lat - 2e-4))?,
    );
    Ok(())
}

fn verify(_: &Network, snapshot: &Snapshot) -> Result<()> {
    let (verdict, taken) = seconds(|| snapshot.verify_deep(&Monitor::new()));
    note("deep verification", taken);
    Ok(verdict?)
}

/// From a cached file to a finished graph.
fn reading(network: &Network, _: &Snapshot) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let dimacs = format!("p sp {} {}\n", network.ids.len(), network.arcs.len());
    for (name, file, mut text, lead, gap) in [
        ("CSV", "roads.csv", "source,target,weight\n".to_string(), "", ','),
        ("DIMACS", "roads.gr", dimacs, "a ", ' '),
    ] {
        for (tail, head, weight) in &network.arcs {
            writeln!(text, "{lead}{}{gap}{}{gap}{weight}", tail + 1, head + 1)?;
        }
        let path = folder.path().join(file);
        std::fs::write(&path, &text)?;
        let rate = text.len() as f64 / 1e6 / per_call(&[path], |path| pspdb::Graph::read(path))?;
        let verdict = format!("≥ 100 MB/s: {}", if rate >= 100.0 { "met" } else { "**short**" });
        row(&[&format!("reading {name} text"), &format!("{rate:.0} MB/s"), "", "", &verdict]);
    }
    Ok(())
}

fn main() -> Result<()> {
    let Some(network) = Network::road_with_coordinates("USA-road-d.NY.gr.gz")? else {
        return Ok(());
    };
    let folder = tempfile::tempdir()?;
    let snapshot = Builder::new().build(&network.graph, folder.path().join("store"))?.snapshot();
    header(
        "Answers on USA-road-d.NY, one thread",
        &["Measure", "pspdb", "Compared with", "Ratio", "Target"],
    );
    type Measure = fn(&Network, &Snapshot) -> Result<()>;
    let measures: [(&str, Measure); 6] = [
        ("matrix", matrix),
        ("one-to-all", one_to_all),
        ("nearest", nearest),
        ("snap", snap),
        ("verify", verify),
        ("reading", reading),
    ];
    let mut selected = measures.into_iter().filter(|measure| is_selected(measure.0));
    pool(1)?.install(|| selected.try_for_each(|measure| measure.1(&network, &snapshot)))
}

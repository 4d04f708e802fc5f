//! A store that is published to a folder, and read through a web server on loopback.
//!
//! ```sh
//! cargo bench -p pspdb-benches --features remote --bench remote -- STORE
//! ```
//!
//! The store has numeric ids, and is not changed. It is copied twice to a folder beside it. Without
//! one, New York is built.

#[path = "../../tests/remote/server.rs"]
mod server;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use pspdb::{Batch, Builder, Publisher, Store};
use pspdb_benches::Target::AtMost;
use pspdb_benches::{Network, Times, header, per_call, row, time};
use server::{Fault, Server, round_trips};

/// Each reply waits this long, so that requests which were made together overlap.
const LATENCY: Duration = Duration::from_millis(30);
const FIRST_ANSWERS: usize = 15;
const CHANGES: usize = 30;

fn verdict(ours: f64, most: f64) -> String {
    AtMost(1.0).judge(ours, most)
}

fn first_answers(server: &Server, local: &Store, pairs: &[(u64, u64)]) -> Result<()> {
    server.misbehave(|_, _| Some(Fault::Delay(LATENCY)));
    let (mut trips, mut sizes) = (Times::default(), Times::default());
    for &(source, target) in &pairs[..FIRST_ANSWERS] {
        server.seen();
        let found =
            Store::open_read_only(server.url("www"))?.snapshot().distance(source, target)?;
        ensure!(found == local.snapshot().distance(source, target)?, "the answers differ");
        let seen = server.seen();
        trips.0.push(round_trips(&seen) as f64);
        sizes.0.push(seen.iter().map(|seen| seen.bytes).sum::<usize>() as f64 / f64::from(1 << 20));
    }
    server.misbehave(|_, _| None);
    for (what, all, most) in [("round trips in sequence", trips, 12.0), ("MiB", sizes, 4.0)] {
        let ours = format!("median {:.1}, at most {:.1}", all.median(), all.quantile(1.0));
        let what = format!("first answer with an empty cache, {what}");
        row(&[&what, &ours, &most.to_string(), &verdict(all.median(), most)]);
    }
    Ok(())
}

fn warm_queries(server: &Server, local: &Store, pairs: &[(u64, u64)]) -> Result<()> {
    let (remote, local) = (Store::open_read_only(server.url("www"))?.snapshot(), local.snapshot());
    ensure!(remote.distances(pairs)? == local.distances(pairs)?, "the answers differ");
    let [ours, theirs] =
        [remote, local].map(|snapshot| per_call(pairs, |&(s, t)| snapshot.distance(s, t)));
    let (ours, theirs) = (ours?, theirs?);
    let local = format!("local {}", time(theirs));
    row(&["warm query", &time(ours), &local, &AtMost(1.2).judge(ours, theirs)]);
    Ok(())
}

fn publications(store: &Store, network: &Network, site: &Path) -> Result<()> {
    let (random, mut shares) = (&mut Rng::with_seed(3), Times::default());
    for _ in 0..CHANGES {
        let (tail, head, weight) = network.arcs[random.usize(..network.arcs.len())];
        let (weight, mut batch) = (f64::from(weight) * 2.0 * (1.0 - random.f64()), Batch::new());
        batch.set(network.ids[tail as usize], network.ids[head as usize], weight.ceil() as u64);
        store.commit(batch)?;
        let published = Publisher::new().keep(2).publish(&store.snapshot(), site)?;
        shares.0.push(100.0 * published.bytes_sent as f64 / published.bytes as f64);
    }
    let ours =
        format!("mean {:.2} % of the store, at most {:.2} %", shares.mean(), shares.quantile(1.0));
    row(&["publishing after one change", &ours, "1 %", &verdict(shares.mean(), 1.0)]);
    Ok(())
}

fn main() -> Result<()> {
    let given = std::env::args().skip(1).find(|word| !word.starts_with('-')).map(PathBuf::from);
    let beside =
        given.as_deref().and_then(Path::parent).map_or_else(std::env::temp_dir, Into::into);
    let folder = tempfile::tempdir_in(beside)?;
    let [copy, site] = ["copy", "www"].map(|name| folder.path().join(name));
    match &given {
        Some(path) => Store::open_read_only(path)?.backup(&copy)?,
        None => {
            let network = Network::road("USA-road-d.NY.gr.gz")?.context("give a store")?;
            Builder::new().build(&network.graph, &copy)?.close()?;
        }
    }
    let store = Store::open(copy)?;
    let mut network = Network::new(store.snapshot().graph()?)?;
    network.graph = pspdb::Graph::default();
    Publisher::new().publish(&store.snapshot(), &site)?;
    let (server, pairs) = (Server::new(folder.path()), network.id_pairs(100_000));
    let title = format!("A remote store of {} vertices", network.ids.len());
    header(&title, &["Measure", "pspdb", "Against", "Ratio", "Target"]);
    first_answers(&server, &store, &pairs)?;
    warm_queries(&server, &store, &pairs)?;
    publications(&store, &network, &site)
}

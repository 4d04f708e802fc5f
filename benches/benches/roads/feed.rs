//! Queries on the latest snapshot while a thousand changes a second arrive.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use fastrand::Rng;
use pspdb::{Batch, Builder, Durability, OpenOptions, Snapshot, Store};
use pspdb_benches::{Network, seconds};

const CHANGES_A_SECOND: u32 = 1000;
const SECONDS: f64 = 3.0;

/// Commits single changes at a steady rate until `stop`. Each scales a road, both ways.
fn feed(network: &Network, store: &Store, stop: &AtomicBool) -> Result<()> {
    let (start, mut rng) = (Instant::now(), Rng::with_seed(3));
    for count in (0..).take_while(|_| !stop.load(Relaxed)) {
        let (tail, head, weight) = network.arcs[rng.usize(..network.arcs.len())];
        let ([a, b], mut batch) = ([tail, head].map(|v| network.ids[v as usize]), Batch::new());
        let weight = (f64::from(weight) * 2.0 * (1.0 - rng.f64())).ceil() as u32;
        batch.skip_missing(true).set(a, b, weight).set(b, a, weight);
        store.commit(batch)?;
        std::thread::sleep(
            (Duration::from_secs(1) * count / CHANGES_A_SECOND).saturating_sub(start.elapsed()),
        );
    }
    Ok(())
}

/// The mean time of a path, of a distance, and of one between the two ends of a street.
pub fn measure(network: &Network) -> Result<[f64; 3]> {
    let (folder, stop) = (tempfile::tempdir()?, AtomicBool::new(false));
    let path = folder.path().join("store");
    drop(Builder::new().build(&network.graph, &path)?);
    let store = OpenOptions::new().durability(Durability::Relaxed).open(&path)?;
    let (far, mut rng) = (network.id_pairs(1_000_000), Rng::with_seed(8));
    let street = |&(tail, head, _): &(u32, u32, u32)| {
        (network.ids[tail as usize], network.ids[head as usize])
    };
    let near: Vec<_> =
        far.iter().map(|_| street(&network.arcs[rng.usize(..network.arcs.len())])).collect();
    let mean = |pairs: &[(u64, u64)], ask: fn(&Snapshot, u64, u64) -> pspdb::Result<()>| {
        let (mut total, mut count) = (0.0, 0);
        for pairs in pairs.chunks(20).cycle() {
            let (done, taken) = seconds(|| {
                let snapshot = store.snapshot();
                pairs.iter().try_for_each(|&(s, t)| ask(&snapshot, s, t))
            });
            (total, count) = done.map(|()| (total + taken, count + pairs.len()))?;
            if total > SECONDS {
                break;
            }
        }
        anyhow::Ok(total / count as f64)
    };
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| feed(network, &store, &stop));
        let distance = |snapshot: &Snapshot, s, t| {
            snapshot.distance(s, t).map(|found| _ = std::hint::black_box(found))
        };
        let times = [
            mean(&far, |snapshot, s, t| snapshot.path(s, t).map(drop)),
            mean(&far, distance),
            mean(&near, distance),
        ];
        stop.store(true, Relaxed);
        writer.join().map_err(|_| anyhow!("the feed panicked"))??;
        let [path, far, near] = times;
        Ok([path?, far?, near?])
    })
}

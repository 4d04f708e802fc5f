//! Distances by Dijkstra rank: the target of a pair of rank `2^k` is among the `2^k` vertices nearest
//! to its source, and not among the nearer half.
//!
//! If `PSPDB_PAIRS` names a folder, the pairs are written there, so that other programs can be
//! timed on them: a file for each rank, with the two ids of a pair on each line.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt::Write;

use anyhow::{Result, ensure};
use fastrand::Rng;
use pspdb::{Builder, Snapshot, Weight};
use pspdb_benches::{Network, header, per_call, pool, row, seconds, time};

const RANKS: [u32; 7] = [4, 6, 8, 10, 12, 14, 16];
const PAIRS: usize = 200_000;
/// The vertices that the searches for the pairs of one rank may settle in all.
const SETTLED: usize = 1 << 25;

/// Pairs of one rank, in a random order, each with its distance.
fn pairs_of_rank(network: &Network, rank: u32) -> Vec<((u64, u64), u64)> {
    let (mut rng, size) = (Rng::with_seed(rank.into()), 1 << rank);
    let (mut pairs, mut known) = (Vec::new(), vec![u64::MAX; network.ids.len()]);
    let each = (PAIRS * size).div_ceil(SETTLED);
    while pairs.len() < PAIRS {
        let source = rng.u32(..network.ids.len() as u32);
        let (mut queue, mut order) = (BinaryHeap::from([Reverse((0, source))]), Vec::new());
        while let Some(Reverse((distance, v))) = queue.pop().filter(|_| order.len() < size) {
            if known[v as usize] == u64::MAX {
                known[v as usize] = distance;
                order.push(v as usize);
                let arcs = network.arcs[network.positions(v)]
                    .iter()
                    .filter(|arc| known[arc.1 as usize] == u64::MAX);
                queue.extend(
                    arcs.map(|&(_, head, weight)| Reverse((distance + u64::from(weight), head))),
                );
            }
        }
        for _ in (0..each).filter(|_| order.len() == size) {
            let target = order[rng.usize(size / 2..size)];
            pairs.push(((network.ids[source as usize], network.ids[target]), known[target]));
        }
        order.into_iter().for_each(|v| known[v] = u64::MAX);
    }
    rng.shuffle(&mut pairs);
    pairs
}

fn write(name: &str, pairs: &[(u64, u64)]) -> Result<()> {
    let (Some(folder), mut text) = (std::env::var_os("PSPDB_PAIRS"), String::new()) else {
        return Ok(());
    };
    pairs.iter().try_for_each(|(source, target)| writeln!(text, "{source} {target}"))?;
    Ok(std::fs::write(std::path::Path::new(&folder).join(format!("{name}.txt")), text)?)
}

/// The time of a query when its cell has been asked about only a few times since it last changed.
fn first_queries(path: &std::path::Path, pairs: &[(u64, u64)]) -> Result<f64> {
    let (mut best, pairs) = (f64::INFINITY, &pairs[..2000]);
    for _ in 0..4 {
        let snapshot = pspdb::Store::open_read_only(path)?.snapshot();
        snapshot.verify(&pspdb::Monitor::new())?;
        snapshot.one_to_all(pairs[0].0)?;
        let (done, taken) =
            seconds(|| pairs.iter().try_for_each(|&(s, t)| snapshot.distance(s, t).map(drop)));
        done?;
        best = best.min(taken / pairs.len() as f64);
    }
    Ok(best)
}

pub fn measure(network: &Network) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("default");
    let default = Builder::new().build(&network.graph, &path)?.snapshot();
    let full = Builder::new()
        .strategy("full")
        .build(&network.graph, folder.path().join("full"))?
        .snapshot();
    header(
        "New York by rank",
        &["Rank", "Default", "In a batch", "`full`", "The first 2,000 after opening"],
    );
    for rank in RANKS.map(Some).into_iter().chain([None]) {
        let (pairs, distances): (Vec<_>, Vec<_>) = match rank {
            Some(rank) => pairs_of_rank(network, rank).into_iter().unzip(),
            None => (network.id_pairs(1_000_000), Vec::new()),
        };
        let name = rank.map_or("random".into(), |rank| format!("2^{rank}"));
        write(&name, &pairs)?;
        let singly = |snapshot: &Snapshot| {
            let taken = per_call(&pairs, |&(s, t)| snapshot.distance(s, t))?;
            let found =
                snapshot.distances(&pairs)?.into_iter().map(|found| found.and_then(Weight::to_u64));
            ensure!(
                found.zip(&distances).all(|(found, &known)| found == Some(known)),
                "a distance is wrong"
            );
            Ok(taken)
        };
        let batch = pool(1)?.install(|| per_call(&[&pairs], |pairs| default.distances(pairs)))?;
        let times = [
            singly(&default)?,
            batch / pairs.len() as f64,
            singly(&full)?,
            first_queries(&path, &pairs)?,
        ]
        .map(time);
        row(&[&name, &times[0], &times[1], &times[2], &times[3]]);
    }
    Ok(())
}

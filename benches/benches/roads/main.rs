//! Build, open, distance and path on road networks, beside `fast_paths` and `routingkit-cch`.
//! Words on the command line pick the parts: `ranks`, `variants`, `porto`, or a graph's file name.

mod feed;
mod ranks;
mod variants;

use std::path::Path;

use anyhow::{Context, Result};
use pspdb::{Batch, Builder, Snapshot, Store};
use pspdb_benches::Target::{AtMost, Faster};
use pspdb_benches::{
    Network, Times, bytes, header, is_selected, per_call, pool, row, seconds, time,
};

const NEW_YORK: &str = "USA-road-d.NY.gr.gz";
const GRAPHS: [&str; 5] =
    [NEW_YORK, "USA-road-t.NY.gr.gz", "bremen_time.gr", "FLA.gr.xz", "NE.gr.xz"];
/// Enough that a pass does not find its own rows in the caches.
const PAIRS: usize = 1_000_000;
const PATHS: usize = 3000;

/// The machine's speed drifts, so pspdb and the peers take turns this often, and the best counts.
const ROUNDS: usize = 3;

struct Peers<'a> {
    build: f64,
    load: f64,
    /// Times a distance of `routingkit-cch`, a path of it, and a path of `fast_paths`.
    queries: Box<dyn Fn() -> [f64; 3] + 'a>,
}

fn no_peers() -> Peers<'static> {
    Peers { build: f64::NAN, load: f64::NAN, queries: Box::new(|| [f64::NAN; 3]) }
}

#[cfg(feature = "peers")]
fn peers(network: &Network) -> Result<Peers<'_>> {
    use pspdb_benches::peers;
    let (pairs, cch) = (network.pairs(PATHS), peers::routingkit(network)?);
    let (prepared, [build, load]) = peers::fast_paths(network)?;
    let queries = move || {
        let [distance, path] = peers::routingkit_queries(&cch, network, &pairs);
        [distance, path, peers::fast_paths_query(&prepared, &pairs)]
    };
    Ok(Peers { build, load, queries: Box::new(queries) })
}

#[cfg(not(feature = "peers"))]
fn peers(_: &Network) -> Result<Peers<'_>> {
    Ok(no_peers())
}

fn build(network: &Network, builder: Builder, path: &Path) -> Result<(Snapshot, f64)> {
    let threads = pool(2)?;
    let (store, time) = seconds(|| threads.install(|| builder.build(&network.graph, path)));
    let snapshot = store?.snapshot();
    network.check(&snapshot)?;
    Ok((snapshot, time))
}

/// The time of a single call, and of one pair in a batch on one thread and on two.
fn distances(snapshot: &Snapshot, pairs: &[(u64, u64)]) -> Result<[f64; 3]> {
    let batched = |threads| -> Result<f64> {
        Ok(pool(threads)?.install(|| per_call(&[pairs], |pairs| snapshot.distances(pairs)))?
            / pairs.len() as f64)
    };
    Ok([per_call(pairs, |&(s, t)| snapshot.distance(s, t))?, batched(1)?, batched(2)?])
}

/// The time of a path. A store remembers the crossings of cells, so no pair is asked for twice.
fn paths<'a>(snapshot: &Snapshot, fresh: &mut impl Iterator<Item = &'a (u64, u64)>) -> Result<f64> {
    per_call(&[(); PATHS], |()| {
        let &(s, t) = fresh.next().context("the pairs have run out")?;
        Ok(snapshot.path(s, t)?)
    })
}

/// The mean time of the first ten paths after changes all over the graph, when it remembers none.
fn paths_after_changes(network: &Network, snapshot: &Snapshot) -> Result<f64> {
    let (mut batch, mut times) = (Batch::new(), Times::default());
    for &(tail, head, weight) in network.arcs.iter().step_by(100) {
        batch.set(network.ids[tail as usize], network.ids[head as usize], weight + 1);
    }
    for pairs in network.id_pairs(300).chunks(10) {
        let changed = snapshot.what_if(&batch)?;
        pairs.iter().try_for_each(|&(s, t)| times.record(|| changed.path(s, t)).map(drop))?;
    }
    Ok(times.mean())
}

/// Returns the build time and the bytes for each vertex.
fn measure(name: &str, network: &Network) -> Result<[f64; 2]> {
    let (folder, pairs) = (tempfile::tempdir()?, network.id_pairs(PAIRS));
    // The peers take minutes on the largest graph.
    let Peers { build: prepare, load, queries } =
        if name.starts_with("NE") { no_peers() } else { peers(network)? };
    let path = folder.path().join("default");
    let (snapshot, build_time) = build(network, Builder::new(), &path)?;
    let mut open = Times::default();
    for &(s, t) in &pairs[..200] {
        open.record(|| {
            Store::open_read_only(&path)
                .and_then(|store| Ok((store.snapshot().distance(s, t)?, store)))
        })?;
    }
    let (full, _) = build(network, Builder::new().strategy("full"), &folder.path().join("full"))?;
    let (mut best, mut fresh) = ([f64::NAN; 10], pairs.iter());
    for _ in 0..ROUNDS {
        let (ours, route) = (distances(&snapshot, &pairs)?, paths(&snapshot, &mut fresh)?);
        let round = [&ours[..], &[route], &queries(), &distances(&full, &pairs)?].concat();
        best.iter_mut().zip(round).for_each(|(best, time)| *best = time.min(*best));
    }
    let [
        single,
        batch,
        batch_on_two,
        route,
        distance,
        cch_path,
        fast_path,
        full_single,
        full_batch,
        _,
    ] = best;
    let (unknown, size) = (paths_after_changes(network, &snapshot)?, snapshot.info()?.bytes);

    header(name, &["Measure", "pspdb", "Peer", "Ratio", "Target"]);
    let compare = |measure: &str, ours: f64, peer: &str, theirs: f64, least: f64| {
        row(&[
            measure,
            &time(ours),
            &format!("{peer} {}", time(theirs)),
            &Faster(least).judge(ours, theirs),
        ]);
    };
    compare("distance", single, "`routingkit-cch`", distance, 50.0);
    row(&["distance, in a batch", &time(batch), "", "", ""]);
    row(&[
        "distance, in a batch on 2 threads",
        &time(batch_on_two),
        "1 thread",
        &Faster(1.8).judge(batch_on_two, batch),
    ]);
    compare("distance, `full`", full_single, "`routingkit-cch`", distance, 160.0);
    row(&["distance, `full`, in a batch", &time(full_batch), "", "", ""]);
    compare("path with edge ids", route, "`routingkit-cch`", cch_path, 4.0);
    compare("path with edge ids", route, "`fast_paths`", fast_path, 4.0);
    compare("path, nothing remembered", unknown, "`fast_paths`", fast_path, 2.5);
    if name == NEW_YORK {
        let [path, far, near] = feed::measure(network)?;
        compare("path beside 1,000 changes a second", path, "`fast_paths`", fast_path, 4.0);
        row(&["distance beside them", &time(far), "", "", ""]);
        row(&["distance between neighbours beside them", &time(near), "", "", ""]);
    }
    compare("build on 2 threads, synced", build_time, "`fast_paths`", prepare, 7.0);
    compare("open and first answer", open.median(), "`fast_paths` loads in", load, 100.0);
    let limit = if name == NEW_YORK { AtMost(1.0).judge(size as f64, 55e6) } else { "|".into() };
    row(&["store", &bytes(size), if name == NEW_YORK { "55 MB" } else { "" }, &limit]);
    row(&["store, `full`", &bytes(full.info()?.bytes), "", "", ""]);
    Ok([build_time, size as f64].map(|total| total / network.ids.len() as f64))
}

fn main() -> Result<()> {
    type Measure = fn(&Network) -> Result<()>;
    let parts: [(&str, Measure); 2] = [("ranks", ranks::measure), ("variants", variants::new_york)];
    for (_, measure) in parts.into_iter().filter(|part| is_selected(part.0)) {
        Network::road(NEW_YORK)?.map_or(Ok(()), |network| measure(&network))?;
    }
    if is_selected("porto") {
        variants::porto()?;
    }
    let mut new_york = [f64::NAN; 2];
    for name in GRAPHS.into_iter().filter(|name| is_selected(name)) {
        let Some(network) = Network::road(name)? else { continue };
        let [build, size] = measure(name, &network)?;
        if name == NEW_YORK {
            new_york = [build, size];
        } else if network.ids.len() > 1_000_000 {
            row(&[
                "build for each vertex",
                &time(build),
                "New York",
                &AtMost(1.5).judge(build, new_york[0]),
            ]);
            row(&[
                "bytes for each vertex",
                &format!("{size:.0}"),
                "New York",
                &AtMost(1.5).judge(size, new_york[1]),
            ]);
        }
    }
    Ok(())
}

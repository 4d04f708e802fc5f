//! New York with directed weights, sparse ids and wide lanes, and Porto with its turns.

use anyhow::{Context, Result};
use fastrand::Rng;
use pspdb::{Builder, Graph, GraphBuilder, Handle, SnapOptions, Snapshot};
use pspdb_benches::Target::AtMost;
use pspdb_benches::{Network, bytes, data_file, header, per_call, pool, row, time};

const PAIRS: usize = 300_000;

/// `network` with other ids and weights.
fn changed(
    network: &Network,
    id: impl Fn(u64) -> u64,
    mut weight: impl FnMut(u64) -> u64,
) -> Result<Graph> {
    let mut graph = GraphBuilder::directed();
    for &(tail, head, own) in &network.arcs {
        let [source, target] = [tail, head].map(|v| id(network.ids[v as usize]));
        graph.edge(source, target, weight(own.into()))?;
    }
    Ok(graph.build()?)
}

fn random_pairs<T: Copy>(ends: &[T]) -> Vec<(T, T)> {
    let mut rng = Rng::with_seed(2);
    (0..PAIRS).map(|_| (ends[rng.usize(..ends.len())], ends[rng.usize(..ends.len())])).collect()
}

/// Prints the row of some pairs, and returns the time of a single query.
fn compare<T: pspdb::AsVertex + Copy + Sync>(
    name: &str,
    snapshot: &Snapshot,
    ends: &[T],
    against: Option<(f64, f64)>,
) -> Result<f64> {
    let pairs = random_pairs(ends);
    let single = per_call(&pairs, |&(s, t)| snapshot.distance(s, t))?;
    let batch =
        pool(1)?.install(|| per_call(&[&pairs], |pairs| snapshot.distances(pairs)))? / PAIRS as f64;
    let verdict = against.map_or("|".into(), |(plain, most)| AtMost(most).judge(single, plain));
    row(&[name, &time(single), &time(batch), &bytes(snapshot.info()?.bytes), &verdict]);
    Ok(single)
}

/// The store of a graph, and its ids.
fn built(graph: &Graph, path: std::path::PathBuf) -> Result<(Snapshot, Vec<u64>)> {
    let ids = graph
        .vertices()
        .map(|(id, _)| id.as_number())
        .collect::<Option<_>>()
        .context("an id is a name")?;
    Ok((Builder::new().build(graph, path)?.snapshot(), ids))
}

const COLUMNS: [&str; 6] = ["Graph", "Random pair", "In a batch", "Store", "Ratio", "Target"];

pub fn new_york(network: &Network) -> Result<()> {
    let (folder, mut rng) = (tempfile::tempdir()?, Rng::with_seed(7));
    header("Variants of New York", &COLUMNS);
    let (snapshot, ids) = built(&network.graph, folder.path().join("plain"))?;
    let plain = compare("as it is", &snapshot, &ids, None)?;
    let with_offsets = |&(s, t): &(u64, u64)| snapshot.distance_between(&[(s, 5)], &[(t, 7)]);
    let offsets = per_call(&random_pairs(&ids), with_offsets)?;
    row(&["ends with offsets", &time(offsets), "", "", &AtMost(2.0).judge(offsets, plain)]);
    for (name, graph, most) in [
        ("directed weights", changed(network, |id| id, |weight| weight + rng.u64(..=weight))?, 2.0),
        (
            "sparse 64-bit ids",
            changed(network, |id| id.wrapping_mul(0x9e37_79b9_7f4a_7c15), |weight| weight)?,
            1.25,
        ),
        ("64-bit lanes", changed(network, |id| id, |weight| weight * 1_000_000)?, 2.0),
    ] {
        let (snapshot, ids) = built(&graph, folder.path().join(name))?;
        compare(name, &snapshot, &ids, Some((plain, most)))?;
    }
    Ok(())
}

pub fn porto() -> Result<()> {
    let (Some(file), folder) = (data_file("osm/porto.osm.pbf"), tempfile::tempdir()?) else {
        return Ok(());
    };
    header("Porto, by car", &COLUMNS);
    let graph = Graph::read(&file)?;
    let (snapshot, ids) = built(&graph, folder.path().join("turns"))?;
    let first = &random_pairs(&ids)[..20_000];
    let (done, taken) = pspdb_benches::seconds(|| {
        first.iter().try_for_each(|&(s, t)| snapshot.distance(s, t).map(drop))
    });
    done?;
    row(&["vertices, the first 20,000 pairs", &time(taken / first.len() as f64), "", "", "|"]);
    compare("vertices", &snapshot, &ids, None)?;
    let points: Vec<_> = graph
        .vertices()
        .step_by(5)
        .filter_map(|vertex| vertex.1)
        .map(|[x, y]| [x + 1e-4, y - 1e-4])
        .collect();
    let snaps = snapshot.snap_all(&points, &SnapOptions::new());
    let handles: Vec<Handle> =
        snaps.into_iter().map(|snap| Ok(snap?.handle)).collect::<Result<_>>()?;
    compare("points on edges", &snapshot, &handles, None)?;
    let snap = per_call(&points[..5000], |&[x, y]| snapshot.snap_with(x, y, &SnapOptions::new()))?;
    row(&["snapping a point", &time(snap), "", "", "|"]);
    let (sources, targets): (Vec<_>, Vec<_>) =
        random_pairs(&handles)[..1000].iter().copied().unzip();
    let (first, taken) =
        pspdb_benches::seconds(|| snapshot.matrix_along(&sources, &targets, "length"));
    first?;
    row(&["1,000 × 1,000 with lengths, the first", &time(taken), "", "", "|"]);
    let later = per_call(&[()], |()| snapshot.matrix_along(&sources, &targets, "length"))?;
    row(&["1,000 × 1,000 with lengths", &time(later), "", "", "|"]);
    Ok(())
}

//! Every named index on a road network, and the paper's comparisons among them.
//!
//! Words on the command line select indexes by their whole names. `bremen` takes that graph in
//! place of New York, and `verify` runs the deep check before and after the updates.

use std::collections::HashMap;

use anyhow::Result;
use pspdb::{Builder, Monitor};
use pspdb_benches::Target::{self, AtMost, Faster};
use pspdb_benches::{Baseline, Network, Trial, bytes, header, per_call_briefly, row, time};

const PARTITIONS: usize = 32;

/// A name, and after a slash any strategy that overrides its own. `ptd/pre` is `fhl`.
const INDEXES: [&str; 32] = [
    "road",
    "road/full",
    "p-td-p",
    "n-ch-p",
    "n-ts-hp",
    "fhl",
    "thop",
    "pch",
    "pch/pre",
    "ptd",
    "ppll",
    "g-tree",
    "crp",
    "pbs",
    "pardisp",
    "tnr",
    "g-star-tree",
    "hiti",
    "smog",
    "road-framework",
    "cola",
    "sharc",
    "arc-flags",
    "ch",
    "td",
    "pll",
    "table",
    "search",
    "p-pt-cp",
    "n-pc-cp",
    "ct",
    "sketch",
];

#[derive(Clone, Copy)]
enum Measure {
    Build,
    Query,
    Update,
    Overlay,
}

use Measure::{Build, Overlay, Query, Update};

const PEER: &str = "routingkit-cch";

const DIJKSTRA: &str = "bidirectional Dijkstra";

const TARGETS: [(Measure, &str, &str, Target); 12] = [
    (Query, "arc-flags", DIJKSTRA, Faster(10.0)),
    (Query, "p-td-p", PEER, Faster(5.0)),
    (Query, "ptd", PEER, Faster(5.0)),
    (Query, "n-ch-p", PEER, AtMost(2.0)),
    (Build, "n-ts-hp", "g-tree", Faster(1.0)),
    (Query, "n-ts-hp", "g-tree", Faster(1.0)),
    (Update, "n-ts-hp", "g-tree", Faster(1.0)),
    (Update, "pch", "pch/pre", Faster(100.0)),
    (Update, "ptd", "fhl", Faster(50.0)),
    (Update, "p-td-p", "fhl", Faster(15.0)),
    (Overlay, "ptd", "pbs", AtMost(1.0)),
    (Overlay, "tnr", "pbs", AtMost(1.0)),
];

#[cfg(feature = "peers")]
fn peer_query(network: &Network) -> Result<f64> {
    use pspdb_benches::peers::{routingkit, routingkit_queries};
    Ok(routingkit_queries(&routingkit(network)?, network, &network.pairs(2000))[0])
}

#[cfg(not(feature = "peers"))]
fn peer_query(_: &Network) -> Result<f64> {
    Ok(f64::NAN)
}

fn builder(label: &str) -> Builder {
    match label.split_once('/') {
        Some((name, strategy)) => builder(name).strategy(strategy),
        None if label == "road" => Builder::new().index(label),
        None => Builder::new().index(label).partitions(PARTITIONS),
    }
}

fn print_targets(figures: &HashMap<&str, [f64; 4]>) {
    header("Targets", &["Measure", "Index", "Against", "Ratio", "Target"]);
    for (measure, ours, theirs, target) in TARGETS {
        let [Some(a), Some(b)] =
            [ours, theirs].map(|label| figures.get(label).map(|all| all[measure as usize]))
        else {
            continue;
        };
        let show = |label: &str, value: f64| match measure {
            Overlay => format!("`{label}` {value}"),
            _ => format!("`{label}` {}", time(value)),
        };
        let what = ["build", "query", "mean update", "overlay vertices"][measure as usize];
        row(&[what, &show(ours, a), &show(theirs, b), &target.judge(a, b)]);
    }
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let has = |word: &str| words.iter().any(|other| other == word);
    let file = if has("bremen") { "bremen_time.gr" } else { "USA-road-d.NY.gr.gz" };
    let Some(network) = Network::road(file)? else { return Ok(()) };
    let (pairs, mut baseline) = (network.id_pairs(200_000), Baseline::new(&network));
    let expected: Vec<_> =
        network.pairs(30).into_iter().map(|pair| baseline.distance(pair)).collect();

    let mut figures = HashMap::new();
    header(
        file,
        &[
            "Index",
            "Partitioner",
            "Overlay",
            "Build",
            "Size",
            "Query",
            "Update, median",
            "Update, mean",
        ],
    );
    for label in INDEXES.into_iter().filter(|label| has(label) || !INDEXES.into_iter().any(has)) {
        let name = format!("`{}`", label.replace('/', "`, `"));
        let located = if label == "hiti" { Network::road_with_coordinates(file)? } else { None };
        if label == "hiti" && located.is_none() {
            row(&[&name, "", "", "needs coordinates", "", "", "", ""]);
            continue;
        }
        let trial = match Trial::new(located.as_ref().unwrap_or(&network), builder(label), 2)? {
            Ok(trial) => trial,
            Err(why) => {
                row(&[&name, "", "", &why, "", "", "", ""]);
                continue;
            }
        };
        let verify = || {
            has("verify").then(|| trial.store.snapshot().verify_deep(&Monitor::new())).transpose()
        };
        verify()?;
        let (info, query, updates) =
            (&trial.info, trial.query(&pairs, &expected)?, trial.updates(&network)?);
        verify()?;
        row(&[
            &name,
            &format!("`{}`", info.partitioner),
            &info.overlay_vertices.to_string(),
            &time(trial.build),
            &bytes(info.bytes),
            &time(query),
            &time(updates.median()),
            &time(updates.mean()),
        ]);
        figures.insert(label, [trial.build, query, updates.mean(), info.overlay_vertices as f64]);
    }
    if !has("bremen") {
        figures.insert(PEER, [f64::NAN, peer_query(&network)?, f64::NAN, f64::NAN]);
        let Ok(search) = per_call_briefly(&network.pairs(50), |&pair| {
            Ok::<_, std::convert::Infallible>(baseline.distance(pair))
        });
        figures.insert(DIJKSTRA, [f64::NAN, search, f64::NAN, f64::NAN]);
        print_targets(&figures);
    }
    Ok(())
}

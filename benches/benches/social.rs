//! The indexes for small worlds, beside bidirectional search on the graph in memory.
//!
//! Words on the command line select cases such as `Enron, unit weights` or `Gnutella, directed`.

use std::collections::HashMap;
use std::convert::Infallible;

use anyhow::Result;
use fastrand::Rng;
use pspdb::{Builder, Graph, GraphBuilder};
use pspdb_benches::Target::{self, AtMost, Faster};
use pspdb_benches::{
    Baseline, Network, Trial, bytes, data_file, header, is_selected, per_call_briefly, row, time,
};

const ENRON: (&str, &str) = ("Enron", "email-Enron.txt.gz");
const BRIGHTKITE: (&str, &str) = ("Brightkite", "out.loc-brightkite_edges.xz");
const SLASHDOT: (&str, &str) = ("Slashdot", "soc-Slashdot0902.txt.gz");
const DIRECTED: [(&str, &str); 3] =
    [("Eu-core", "email-Eu-core.txt.gz"), SLASHDOT, ("Gnutella", "p2p-Gnutella31.txt.xz")];

const INDEXES: [&str; 6] = ["search", "pll", "p-pt-cp", "n-pc-cp", "ct", "sketch"];
/// The three core-tree indexes share their core, which is most of the work.
const DIRECTED_INDEXES: [&str; 3] = ["pll", "p-pt-cp", "sketch"];
const PAIRS: usize = 200_000;

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Unit,
    /// Random, and inversely proportional to the higher degree of an edge's ends, as in the paper.
    Weighted,
    /// As the file has it, with unit weights.
    Directed,
}

fn read(file: &str, reading: Reading) -> Result<Option<Network>> {
    let Some(path) = data_file(&format!("social/{file}")) else { return Ok(None) };
    let whole = Network::new(Graph::read(path)?)?;
    if reading == Reading::Directed {
        return Ok(Some(whole));
    }
    let mut links: Vec<_> =
        whole.arcs.iter().map(|&(a, b, _)| [a.min(b), a.max(b)]).filter(|[a, b]| a != b).collect();
    links.sort_unstable();
    links.dedup();
    let mut degrees = vec![0u32; whole.ids.len()];
    links.iter().flatten().for_each(|&v| degrees[v as usize] += 1);
    let (mut graph, mut rng) = (GraphBuilder::undirected(), Rng::with_seed(1));
    for [a, b] in links {
        let weight = rng.u32(1..=100_000).div_ceil(degrees[a as usize].max(degrees[b as usize]));
        graph.edge(a, b, if reading == Reading::Unit { 1 } else { weight })?;
    }
    Network::new(graph.build()?).map(Some)
}

/// Seeded pairs of different vertices that share a cell.
fn pairs_in_one_tree(trial: &Trial, network: &Network) -> Result<Vec<(u64, u64)>> {
    let (snapshot, mut placed) = (trial.store.snapshot(), Vec::new());
    for &id in &network.ids {
        placed.extend(snapshot.cell_of(id)?.map(|cell| (cell, id)));
    }
    let (mut rng, mut pairs) = (Rng::with_seed(4), Vec::new());
    placed.sort_unstable();
    for cell in placed.chunk_by(|a, b| a.0 == b.0) {
        pairs.extend(
            cell.iter()
                .map(|&(_, id)| (id, cell[rng.usize(..cell.len())].1))
                .filter(|(s, t)| s != t),
        );
    }
    rng.shuffle(&mut pairs);
    Ok(pairs)
}

struct Figures {
    build: f64,
    bytes: f64,
    query: f64,
    in_tree: f64,
    /// The median and the mean.
    update: [f64; 2],
}

/// Prints a row for the baseline and one for each index. Returns the baseline's query time too.
fn measure(
    network: &Network,
    indexes: &[&'static str],
) -> Result<(f64, HashMap<&'static str, Figures>)> {
    let (mut baseline, numbers, pairs) =
        (Baseline::new(network), network.pairs(PAIRS), network.id_pairs(PAIRS));
    let expected: Vec<_> = numbers[..500].iter().map(|&pair| baseline.distance(pair)).collect();
    let Ok(search) =
        per_call_briefly(&numbers, |&pair| Ok::<_, Infallible>(baseline.distance(pair)));
    row(&[baseline.name(), "", "", &time(search), "", "", ""]);
    let mut all = HashMap::new();
    for &index in indexes {
        let name = format!("`{index}`");
        let trial = match Trial::new(network, Builder::new().index(index), 2)? {
            Ok(trial) => trial,
            Err(why) => {
                row(&[&name, &why, "", "", "", "", ""]);
                continue;
            }
        };
        let query = trial.query(&pairs, &expected)?;
        let in_tree = match trial.info.partitioner == "core-tree" {
            true => Some(trial.query(&pairs_in_one_tree(&trial, network)?, &[])?),
            false => None,
        };
        let updates = trial.updates(network)?;
        let (build, size, update) =
            (trial.build, trial.info.bytes, [updates.median(), updates.mean()]);
        row(&[
            &name,
            &time(build),
            &bytes(size),
            &time(query),
            &in_tree.map(time).unwrap_or_default(),
            &time(update[0]),
            &time(update[1]),
        ]);
        all.insert(
            index,
            Figures {
                build,
                bytes: size as f64,
                query,
                in_tree: in_tree.unwrap_or(f64::NAN),
                update,
            },
        );
    }
    Ok((search, all))
}

/// Measures one case, and returns its rows for the table of targets.
fn case((graph, file): (&str, &str), reading: Reading) -> Result<Vec<[String; 4]>> {
    let title = format!("{graph}, {}", ["unit weights", "weighted", "directed"][reading as usize]);
    let network = if is_selected(&title) { read(file, reading)? } else { None };
    let Some(network) = network else { return Ok(Vec::new()) };
    header(
        &title,
        &["Index", "Build", "Size", "Query", "In one tree", "Update, median", "Update, mean"],
    );
    let (search, all) =
        measure(&network, if reading == Reading::Directed { &DIRECTED_INDEXES } else { &INDEXES })?;
    let of = |index: &str, figure: fn(&Figures) -> f64| all.get(index).map_or(f64::NAN, figure);
    let mut rows = Vec::new();
    let mut judge = |measure: &str, ours: f64, theirs: f64, target: Target| {
        let show = |value: f64| {
            if measure.starts_with("bytes") { bytes(value as u64) } else { time(value) }
        };
        let figures = format!("{} against {}", show(ours), show(theirs));
        rows.push([title.clone(), measure.into(), figures, target.judge(ours, theirs)]);
    };
    match reading {
        Reading::Directed => return Ok(Vec::new()),
        Reading::Unit => {
            judge(
                "`pll` query, against the baseline",
                of("pll", |f| f.query),
                search,
                Faster(if graph == ENRON.0 { 8.0 } else { 4.0 }),
            );
            if graph != ENRON.0 {
                let [ours, theirs] = ["ct", "pll"].map(|index| of(index, |f| f.bytes));
                judge("bytes of `ct`, against `pll`", ours, theirs, AtMost(0.7));
                let [ours, theirs] = ["ct", "pll"].map(|index| of(index, |f| f.query));
                judge("`ct` query, against `pll`", ours, theirs, AtMost(5.0));
            }
        }
        Reading::Weighted => {
            for (index, least) in [("pll", 400.0), ("p-pt-cp", 100.0), ("sketch", 5.0)] {
                judge(
                    &format!("`{index}` query, against the baseline"),
                    of(index, |f| f.query),
                    search,
                    Faster(least),
                );
            }
            let [ours, theirs] = ["p-pt-cp", "ct"].map(|index| of(index, |f| f.in_tree));
            judge("`p-pt-cp` query in one tree, against `ct`", ours, theirs, Faster(1.0));
        }
    }
    let build = of("n-pc-cp", |f| f.build);
    judge(
        "median `n-pc-cp` update, against a build",
        of("n-pc-cp", |f| f.update[0]),
        build,
        Faster(300.0),
    );
    judge(
        "mean `n-pc-cp` update, against a build",
        of("n-pc-cp", |f| f.update[1]),
        build,
        Faster(30.0),
    );
    for index in ["pll", "p-pt-cp"] {
        let alone = Trial::new(&network, Builder::new().index(index), 1)?
            .map_or(f64::NAN, |trial| trial.build);
        judge(
            &format!("`{index}` build on 2 threads, against 1"),
            of(index, |f| f.build),
            alone,
            Faster(1.5),
        );
    }
    Ok(rows)
}

fn main() -> Result<()> {
    let mut targets = Vec::new();
    for graph in [ENRON, BRIGHTKITE, SLASHDOT] {
        targets.extend(case(graph, Reading::Unit)?);
        targets.extend(case(graph, Reading::Weighted)?);
    }
    for graph in DIRECTED {
        case(graph, Reading::Directed)?;
    }
    header("Targets", &["Case", "Measure", "Figures", "Ratio", "Target"]);
    targets.iter().for_each(|cells| row(&cells.each_ref().map(String::as_str)));
    Ok(())
}

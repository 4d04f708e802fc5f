//! The crates that users would otherwise pick, each set up as its documentation advises.

use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;

use anyhow::Result;
use routingkit_cch::{CCH, CCHMetric, CCHMetricPartialUpdater, CCHQuery, compute_order_inertial};

use crate::{Network, Times, data_file, per_call, seconds};

/// Two coordinates from differences of hop counts, for graphs that come without any.
fn hop_coordinates(network: &Network) -> [Vec<f32>; 2] {
    let mut neighbours = vec![Vec::new(); network.ids.len()];
    for &(tail, head, _) in &network.arcs {
        neighbours[tail as usize].push(head as usize);
        neighbours[head as usize].push(tail as usize);
    }
    let hops = |source: usize| {
        let (mut hops, mut queue) = (vec![0.0f32; neighbours.len()], VecDeque::from([source]));
        hops[source] = 1.0;
        while let Some(v) = queue.pop_front() {
            for &u in &neighbours[v] {
                if hops[u] == 0.0 {
                    hops[u] = hops[v] + 1.0;
                    queue.push_back(u);
                }
            }
        }
        hops
    };
    let mut nearest = hops(neighbours.len() / 2);
    let [a, b, c, d] = [0, 1, 2, 3].map(|round| {
        let farthest =
            (0..nearest.len()).max_by(|&u, &v| nearest[u].total_cmp(&nearest[v])).unwrap_or(0);
        let from_there = hops(farthest);
        nearest
            .iter_mut()
            .zip(&from_there)
            .for_each(|(near, &far)| *near = if round == 0 { far } else { near.min(far) });
        from_there
    });
    [(a, b), (c, d)].map(|(from, to)| from.iter().zip(to).map(|(from, to)| from - to).collect())
}

/// The contraction of `routingkit-cch`, in its inertial-flow order. New York has real coordinates.
pub fn routingkit(network: &Network) -> Result<CCH> {
    let (tails, heads): (Vec<u32>, Vec<u32>) =
        network.arcs.iter().map(|arc| (arc.0, arc.1)).unzip();
    let mut axes = [Vec::new(), Vec::new()];
    if let Some(path) =
        (network.ids.len() == 264_346).then(|| data_file("roads/USA-road-d.NY.co.gz")).flatten()
        && let Some(roads) = data_file("roads/USA-road-d.NY.gr.gz")
    {
        for [lon, lat] in pspdb::ReadOptions::new()
            .coordinates(path)
            .read(roads)?
            .vertices()
            .filter_map(|vertex| vertex.1)
        {
            axes[0].push(lat as f32);
            axes[1].push(lon as f32);
        }
    } else {
        axes = hop_coordinates(network);
    }
    let order =
        compute_order_inertial(network.ids.len() as u32, &tails, &heads, &axes[0], &axes[1]);
    Ok(CCH::new(&order, &tails, &heads, |_| {}, false))
}

fn weights(network: &Network) -> Vec<u32> {
    network.arcs.iter().map(|arc| arc.2).collect()
}

/// The time of a distance query, and of a path with its arcs.
pub fn routingkit_queries(cch: &CCH, network: &Network, pairs: &[(u32, u32)]) -> [f64; 2] {
    let metric = CCHMetric::new(cch, weights(network));
    let mut query = CCHQuery::new(&metric);
    [false, true].map(|with_path| {
        let Ok(time) = per_call(pairs, |&(source, target)| {
            query.add_source(source, 0);
            query.add_target(target, 0);
            let result = query.run();
            Ok::<_, Infallible>((result.distance(), with_path.then(|| result.arc_path())))
        });
        time
    })
}

/// The time of a full customization, and those of partial ones: each a list of arcs and weights.
pub fn routingkit_updates(
    cch: &CCH,
    network: &Network,
    updates: &[BTreeMap<u32, u32>],
) -> (f64, Times) {
    let (mut metric, mut full, mut partial) =
        (CCHMetric::new(cch, weights(network)), Times::default(), Times::default());
    for _ in 0..5 {
        let weights = weights(network);
        full.record(|| metric.reset(weights));
    }
    let mut updater = CCHMetricPartialUpdater::new(cch);
    updates.iter().for_each(|update| partial.record(|| updater.apply(&mut metric, update)));
    (full.median(), partial)
}

/// What `fast_paths` prepares, and its times to do that and to load the result.
pub fn fast_paths(network: &Network) -> Result<(fast_paths::FastGraph, [f64; 2])> {
    let mut input = fast_paths::InputGraph::new();
    // It takes neither self-loops nor zero weights.
    for &(tail, head, weight) in network.arcs.iter().filter(|arc| arc.0 != arc.1) {
        input.add_edge(tail as usize, head as usize, weight.max(1) as usize);
    }
    input.freeze();
    let (graph, build) = seconds(|| fast_paths::prepare(&input));
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, bincode::serialize(&graph)?)?;
    let mut load = Times::default();
    for _ in 0..5 {
        load.record(|| -> Result<fast_paths::FastGraph> {
            Ok(bincode::deserialize(&std::fs::read(&file)?)?)
        })?;
    }
    Ok((graph, [build, load.median()]))
}

/// The time for `fast_paths` to find a path.
pub fn fast_paths_query(graph: &fast_paths::FastGraph, pairs: &[(u32, u32)]) -> f64 {
    let mut calculator = fast_paths::create_calculator(graph);
    let Ok(path) = per_call(pairs, |&(s, t)| {
        Ok::<_, Infallible>(calculator.calc_path(graph, s as usize, t as usize))
    });
    path
}

/// The time for the crate `cch` to fill a matrix, in its inertial order. The graph needs coordinates.
pub fn cch_matrix(network: &Network, sources: &[u32], targets: &[u32]) -> Result<f64> {
    let count = network.ids.len() as u32;
    let (tails, head): (Vec<u32>, Vec<u32>) = network.arcs.iter().map(|arc| (arc.0, arc.1)).unzip();
    let points = network.graph.vertices().filter_map(|vertex| vertex.1);
    let (lons, lats): (Vec<f32>, Vec<f32>) = points.map(|[x, y]| (x as f32, y as f32)).unzip();
    let order = cch::inertial_order(count, &tails, &head, &lats, &lons);
    let first_out = (0..=count).map(|v| tails.partition_point(|&tail| tail < v) as u32).collect();
    let graph = cch::graph::Graph { first_out, head, weight: weights(network) };
    let hierarchy = cch::Cch::build(&graph, &order);
    let metric = hierarchy.customize(&graph.weight);
    per_call(&[()], |()| {
        Ok(cch::distance_matrix(&hierarchy.view(), &metric.view(), sources, targets))
    })
}

//! CLUGP, a vertex cut in three passes: cluster the stream of edges, let the clusters choose parts
//! in a game, then send each edge to the part of one of its ends.
//!
//! Every edge goes to exactly one part, and no part gets much more than its share. The stream is in
//! breadth-first order, as from a web crawl. About O(m). Kong, Xie and Zhang, "Clustering-based
//! Partitioning for Large Web Graphs".

use std::collections::BTreeSet;

use super::cut::{self, Groups, Lightest, NONE, Replicas, Weighted};
use super::request::{Partitioning, Request};
use crate::error::Result;

/// A part may hold this many times its share of the edges: the paper's τ.
const IMBALANCE: f64 = 1.05;

const GAME_ROUNDS: usize = 16;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let stage = request.monitor.stage("partitioning", 3);
    let sweep = cut::sweep(topology);
    let mut rank = vec![0; sweep.len()];
    (0..).zip(&sweep).for_each(|(at, &v)| rank[v as usize] = at);
    let stream = sweep
        .iter()
        .flat_map(|&v| topology.neighbours(v).iter().map(move |&u| [v as usize, u as usize]))
        .filter(|&[v, u]| rank[v] < rank[u]);
    let share = (topology.neighbours.len() / 2).div_ceil(parts) as u64;

    let (labels, divided) = cluster(stream.clone(), sweep.len(), share);
    stage.advance(1)?;

    let clusters = Groups::by_label(labels);
    let mut graph = Weighted::new(topology);
    (0..).zip(&mut graph.sizes).for_each(|(v, size)| *size = topology.degree(v) as u32);
    let part_of = play(&graph.contract(&clusters), parts);
    drop(graph);
    stage.advance(1)?;

    let mut replicas = Replicas::new(request, parts);
    let capacity = (share as f64 * IMBALANCE) as u64;
    let mut spare = 0;
    for mut ends in stream {
        // The second end is the one to replicate: one that is divided already, or the busier.
        ends.sort_by_key(|&v| (divided[v], topology.degree(v as u32)));
        let has_room = |part: &u32| replicas.loads[*part as usize] < capacity;
        let homes = ends.map(|v| part_of[clusters.of[v] as usize]);
        let part = homes.into_iter().find(has_room).unwrap_or_else(|| {
            spare = (spare..parts as u32).find(has_room).unwrap_or(0);
            spare
        });
        replicas.assign(ends.map(|v| v as u32), part);
    }
    stage.advance(1)?;
    Ok(replicas.finish())
}

/// Allocation, splitting and migration. Gives each vertex's cluster, and whether it has left a full
/// one. A cluster's volume is the sum of its vertices' degrees so far.
fn cluster(stream: impl Iterator<Item = [usize; 2]>, n: usize, full: u64) -> (Vec<u32>, Vec<bool>) {
    let mut cluster_of: Vec<u32> = (0..n as u32).collect();
    let mut volumes = vec![0u64; n];
    let mut degrees = vec![0u64; n];
    let mut divided = vec![false; n];
    for ends in stream {
        for v in ends {
            degrees[v] += 1;
            let volume = &mut volumes[cluster_of[v] as usize];
            *volume += 1;
            if *volume >= full && *volume > degrees[v] {
                *volume -= degrees[v];
                divided[v] = true;
                cluster_of[v] = volumes.len() as u32;
                volumes.push(degrees[v]);
            }
        }
        let [a, b] = ends.map(|v| cluster_of[v] as usize);
        let (v, from, to) =
            if volumes[a] <= volumes[b] { (ends[0], a, b) } else { (ends[1], b, a) };
        if volumes[to] + degrees[v] < full {
            volumes[from] -= degrees[v];
            volumes[to] += degrees[v];
            cluster_of[v] = to as u32;
        }
    }
    (cluster_of, divided)
}

/// Each cluster in turn takes the part where its load and its cut edges cost least. Every move
/// lowers one potential, so play tends to an equilibrium.
fn play(clusters: &Weighted, parts: usize) -> Vec<u32> {
    let mut lightest = Lightest::new((0..parts as u32).map(|part| (part, 0)));
    let mut part_of: Vec<u32> = clusters.sizes.iter().map(|&s| lightest.add(s.into())).collect();
    let mut loads = vec![0u64; parts];
    part_of.iter().zip(&clusters.sizes).for_each(|(&p, &s)| loads[p as usize] += u64::from(s));
    let mut by_load: BTreeSet<(u64, u32)> = loads.iter().copied().zip(0..).collect();
    // The paper's λ / K at its largest, which puts the two costs on one scale.
    let crossing: f64 = clusters.arcs.iter().map(|arc| f64::from(arc.1)).sum();
    let price = parts as f64 * crossing.max(1.0) / (clusters.total_size().max(1) as f64).powi(2);
    let mut ties = vec![0u32; parts];
    for _ in 0..GAME_ROUNDS {
        let mut settled = true;
        for cluster in 0..clusters.len() {
            let (size, from) = (u64::from(clusters.sizes[cluster]), part_of[cluster]);
            let near = clusters.arcs(cluster as u32).iter().map(|a| (part_of[a.0 as usize], a.1));
            near.clone().for_each(|(part, weight)| ties[part as usize] += weight);
            let cost = |part: u32| {
                let load = loads[part as usize] + if part == from { 0 } else { size };
                price * size as f64 * load as f64 - f64::from(ties[part as usize])
            };
            let options = near.clone().map(|tie| tie.0).chain(by_load.first().map(|entry| entry.1));
            let to = options.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(NONE);
            let moves = to != NONE && cost(to) < cost(from);
            near.for_each(|(part, _)| ties[part as usize] = 0);
            if moves {
                let changes =
                    [(from, loads[from as usize] - size), (to, loads[to as usize] + size)];
                for (part, load) in changes {
                    by_load.remove(&(std::mem::replace(&mut loads[part as usize], load), part));
                    by_load.insert((load, part));
                }
                part_of[cluster] = to;
                settled = false;
            }
        }
        if settled {
            break;
        }
    }
    part_of
}

//! Assembly: combines fragments into exactly K parts.
//!
//! A greedy merge under a size limit gives somewhat more than K parts. Local search then breaks up
//! pairs of neighbouring parts, merges their fragments anew and keeps what cuts less. Last, the
//! smallest parts are dissolved and pairs are bisected anew under a rising price on excess size,
//! which spreads the excess. The pairs of one round are disjoint, so they are solved in parallel.

use std::cmp::Reverse;

use fastrand::Rng;

use super::greedy;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::partition::cut::{self, Groups, Lightest, NONE, Weighted};
use crate::system::tasks;

/// The greedy limit on a part, as a multiple of the mean size.
const LIMIT: f64 = 1.1;

/// The first and the last price of a part's squared relative excess, in cuts of a mean part.
const PRICES: [f64; 2] = [5.0, 1000.0];

/// The rounds together visit about this many arcs.
const WORK: usize = 12_000_000;

/// The part of each fragment. There are at least `parts` fragments.
pub(super) fn assemble(graph: &Weighted, parts: usize, monitor: &Monitor) -> Result<Vec<u32>> {
    let mean = graph.total_size() as f64 / parts as f64;
    let limit = (mean * LIMIT) as u32;
    let rounds = (WORK / (graph.len() + graph.arcs.len())).clamp(32, 256).min(mean as usize / 8);
    let searches = rounds / 5;
    let stage = monitor.stage("assembling parts", (searches + rounds) as u64);
    let rng = &mut Rng::with_seed(1);

    let mut groups = greedy::merge(graph, limit, parts, rng);
    for _ in 0..searches {
        let next = improve_pairs(graph, &groups, rng, |pair, sides, rng| {
            let merged = greedy::merge(pair, limit, 1, rng).of;
            (pair.cut(&merged) < pair.cut(sides)).then_some(merged)
        });
        if next.len() >= parts {
            groups = next;
        }
        stage.advance(1)?;
    }

    groups = dissolve(graph, &groups, parts);
    let cut_per_part = (graph.cut(&groups.of) as f64 / parts as f64).max(1.0);
    for round in 0..rounds {
        let price =
            cut_per_part * PRICES[0] * (PRICES[1] / PRICES[0]).powf(round as f64 / rounds as f64);
        let penalty = |sizes: [u64; 2]| {
            let excess = sizes.map(|size| (size as f64 / mean - 1.0).max(0.0));
            price * (excess[0] * excess[0] + excess[1] * excess[1])
        };
        groups = improve_pairs(graph, &groups, rng, |pair, sides, rng| {
            let mut sizes = [0; 2];
            sides
                .iter()
                .zip(&pair.sizes)
                .for_each(|(&s, &size)| sizes[s as usize] += u64::from(size));
            let (new, cost) = cut::bisect(pair, pair.total_size() / 2, &penalty, rng);
            let better = cost <= pair.cut(sides) as f64 + penalty(sizes);
            (better && new.contains(&0) && new.contains(&1)).then_some(new)
        });
        stage.advance(1)?;
    }
    Ok(groups.of)
}

/// Pairs neighbouring groups at random. `solve` sees a pair's fragments and the side of each, and
/// may divide them anew.
fn improve_pairs(
    graph: &Weighted,
    groups: &Groups,
    rng: &mut Rng,
    solve: impl Fn(&Weighted, &[u32], &mut Rng) -> Option<Vec<u32>> + Sync,
) -> Groups {
    let quotient = graph.contract(groups);
    let mut pairs: Vec<[u32; 2]> = (0..quotient.len() as u32)
        .flat_map(|a| quotient.arcs(a).iter().map(move |arc| [a, arc.0]))
        .collect();
    rng.shuffle(&mut pairs);
    let mut busy = vec![false; groups.len()];
    pairs.retain(|pair| {
        let free = pair.iter().all(|&group| !busy[group as usize]);
        pair.iter().for_each(|&group| busy[group as usize] |= free);
        free
    });
    let seed = rng.u64(..);
    let solve = |pair: &[u32; 2]| {
        let side = |side: u32| groups.members(pair[side as usize]).iter().map(move |_| side);
        let sides: Vec<u32> = side(0).chain(side(1)).collect();
        solve(&graph.induced(groups, pair), &sides, &mut Rng::with_seed(seed ^ u64::from(pair[0])))
    };
    let solutions = tasks::map(pairs.iter(), solve);
    let mut labels = groups.of.clone();
    let mut unused = groups.len() as u32;
    for (pair, solution) in pairs.iter().zip(solutions) {
        let first = unused;
        let members = pair.iter().flat_map(|&group| groups.members(group));
        for (&v, label) in members.zip(solution.into_iter().flatten()) {
            labels[v as usize] = first + label;
            unused = unused.max(first + label + 1);
        }
    }
    Groups::by_label(labels)
}

/// Keeps the `parts` largest groups. Each of the others joins its lightest neighbour, or the
/// lightest part of all if no neighbour has room.
fn dissolve(graph: &Weighted, groups: &Groups, parts: usize) -> Groups {
    let quotient = graph.contract(groups);
    let size = |group: u32| u64::from(quotient.sizes[group as usize]);
    let mut by_size: Vec<u32> = (0..groups.len() as u32).collect();
    by_size.sort_by_key(|&group| Reverse(size(group)));
    let mut loose = by_size.split_off(parts);
    let mut part_of = vec![NONE; groups.len()];
    (0..).zip(&by_size).for_each(|(part, &group)| part_of[group as usize] = part);
    let mut loads: Vec<u64> = by_size.iter().map(|&group| size(group)).collect();
    let most = 2 * quotient.total_size() / parts as u64;
    loose.retain(|&group| {
        let near = quotient.arcs(group).iter().map(|arc| part_of[arc.0 as usize]);
        let roomy = near.filter(|&part| part != NONE && loads[part as usize] + size(group) <= most);
        let Some(part) = roomy.min_by_key(|&part| loads[part as usize]) else { return true };
        loads[part as usize] += size(group);
        part_of[group as usize] = part;
        false
    });
    let mut lightest = Lightest::new((0..).zip(loads));
    loose.into_iter().for_each(|group| part_of[group as usize] = lightest.add(size(group)));
    Groups::new(groups.of.iter().map(|&group| part_of[group as usize]).collect(), parts)
}

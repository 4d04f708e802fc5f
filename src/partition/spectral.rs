//! Recursive spectral bisection (Pothen, Simon and Liou, 1990): sort the vertices by the Fiedler
//! vector, and cut at the rank that gives each half its share of the parts.
//!
//! The Fiedler vector is the eigenvector of the second least eigenvalue of the graph's Laplacian. It
//! is found on a contracted graph and refined level by level (Barnard and Simon, 1994). Parts differ
//! by at most one vertex. About O(m log K).

use fastrand::Rng;

use super::cut::{self, Groups, NONE, Path, Weighted};
use super::request::{Partitioning, Request};
use crate::error::Result;
use crate::monitor::{Monitor, Stage};

/// The sweeps that refine a vector which came from a coarser graph.
const REFINING_SWEEPS: usize = 16;

/// The coarsest graph starts from noise, and gets sweeps over about this many arcs, up to a limit.
const COARSEST_ARCS: usize = 1 << 20;
const MOST_SWEEPS: usize = 256;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let stage = request.monitor.stage("partitioning", request.topology.len() as u64);
    let paths = divide(
        &Weighted::new(request.topology),
        cut::part_count(request),
        &stage,
        request.monitor,
    )?;
    Ok(cut::from_paths(request, &paths))
}

fn divide(graph: &Weighted, parts: usize, stage: &Stage, monitor: &Monitor) -> Result<Vec<Path>> {
    if parts == 1 {
        return stage.advance(graph.len() as u64).map(|()| vec![0; graph.len()]);
    }
    monitor.check()?;
    let shares = [parts / 2, parts - parts / 2];
    let halves = bisect(graph, (graph.len() as u64 * shares[0] as u64 / parts as u64) as usize);
    cut::join_paths(&halves, |side| {
        divide(&graph.induced(&halves, &[side]), shares[side as usize], stage, monitor)
    })
}

/// Two groups, the first of `size` vertices. Components go whole to one side, but for one that is cut.
fn bisect(graph: &Weighted, mut size: usize) -> Groups {
    let (components, mut side_of) = (components(graph), vec![1; graph.len()]);
    for component in 0..components.len() as u32 {
        let members = components.members(component);
        let mut order: Vec<usize> = (0..members.len()).collect();
        if (1..members.len()).contains(&size) {
            let connected = graph.induced(&components, &[component]);
            let vector = fiedler(&connected, &mut Rng::with_seed(members.len() as u64));
            order.select_nth_unstable_by(size, |&a, &b| {
                vector[a].total_cmp(&vector[b]).then(a.cmp(&b))
            });
        }
        order.iter().take(size).for_each(|&at| side_of[members[at] as usize] = 0);
        size = size.saturating_sub(members.len());
    }
    Groups::new(side_of, 2)
}

fn components(graph: &Weighted) -> Groups {
    let (mut labels, mut stack) = (vec![NONE; graph.len()], Vec::new());
    for root in 0..graph.len() as u32 {
        stack.push(root);
        while let Some(v) = stack.pop() {
            if labels[v as usize] == NONE {
                labels[v as usize] = root;
                stack.extend(graph.arcs(v).iter().map(|arc| arc.0));
            }
        }
    }
    Groups::by_label(labels)
}

/// About the Fiedler vector of a connected graph: `L x = λ M x`, where `M` holds the vertices' sizes.
fn fiedler(graph: &Weighted, rng: &mut Rng) -> Vec<f64> {
    let (mut vector, sweeps): (Vec<f64>, _) = match cut::pair_up(graph, rng) {
        Some(groups) => {
            let coarse = fiedler(&graph.contract(&groups), rng);
            (groups.of.iter().map(|&group| coarse[group as usize]).collect(), REFINING_SWEEPS)
        }
        None => {
            let sweeps =
                (COARSEST_ARCS / graph.arcs.len().max(1)).clamp(REFINING_SWEEPS, MOST_SWEEPS);
            ((0..graph.len()).map(|_| rng.f64()).collect(), sweeps)
        }
    };
    // Inverse iteration, with one Gauss-Seidel sweep in place of each solve.
    for _ in 0..sweeps {
        let eigenvalue = normalize(graph, &mut vector);
        for v in 0..graph.len() {
            let (mut pull, mut degree) = (eigenvalue * f64::from(graph.sizes[v]) * vector[v], 0.0);
            for &(u, weight) in graph.arcs(v as u32) {
                pull += f64::from(weight) * vector[u as usize];
                degree += f64::from(weight);
            }
            vector[v] = pull / f64::max(degree, 1.0);
        }
    }
    vector
}

/// Takes the constant eigenvector out of `vector`, scales it to length 1, and returns its Rayleigh
/// quotient.
fn normalize(graph: &Weighted, vector: &mut [f64]) -> f64 {
    let sizes = || graph.sizes.iter().map(|&size| f64::from(size));
    let mean =
        sizes().zip(&*vector).map(|(size, x)| size * x).sum::<f64>() / graph.total_size() as f64;
    let square: f64 = sizes().zip(&*vector).map(|(size, x)| size * (x - mean).powi(2)).sum();
    let length = square.sqrt().max(f64::MIN_POSITIVE);
    vector.iter_mut().for_each(|x| *x = (*x - mean) / length);
    let tension = |v: usize| {
        let arcs = graph.arcs(v as u32).iter();
        arcs.map(|&(u, weight)| f64::from(weight) * (vector[v] - vector[u as usize]).powi(2))
            .sum::<f64>()
    };
    (0..graph.len()).map(tension).sum::<f64>() / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vector_of_a_path_is_half_a_cosine() {
        let graph = Weighted::new(&crate::graph::Topology::new(500, (1..500).map(|v| (v - 1, v))));
        let mut vector = fiedler(&graph, &mut Rng::with_seed(1));
        normalize(&graph, &mut vector);
        let exact = (0..500).map(|v| (std::f64::consts::PI * (f64::from(v) + 0.5) / 500.0).cos());
        let cosine = exact.zip(vector).map(|(a, b)| a * b).sum::<f64>() / 250f64.sqrt();
        assert!(cosine.abs() > 0.99, "{cosine}");
    }
}

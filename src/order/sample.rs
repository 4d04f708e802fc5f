//! A small graph that stands in for a large one.
//!
//! Where a breadth-first ball keeps most of its edges inside, the graph is local and the ball is a
//! fair sample. Where it does not, no small part looks like the whole, and a random graph with the
//! same degrees (the configuration model; Bollobás, 1980) stands in.

use std::borrow::Cow;

use super::permutation::NONE;
use crate::graph::Topology;

/// A ball must keep this share of its edge ends inside.
const LEAST_INSIDE: f64 = 0.8;

/// The most edges in a random stand-in, whose elimination is slow.
const RANDOM_EDGES: usize = 100_000;

pub(super) struct Sample<'a> {
    pub topology: Cow<'a, Topology>,
    /// How many vertices of the whole graph one of these stands for.
    pub scale: f64,
    /// Whether this is a real part of the graph.
    pub local: bool,
}

impl<'a> Sample<'a> {
    /// About `edges` edges at most. `histogram` counts the graph's vertices by degree.
    pub fn new(graph: &'a Topology, histogram: &[usize], edges: usize) -> Self {
        if graph.neighbours.len() <= 2 * edges {
            return Self { topology: Cow::Borrowed(graph), scale: 1.0, local: true };
        }
        let ball = ball(graph, 2 * edges);
        let local = ball.is_some();
        let topology = ball.unwrap_or_else(|| random(histogram, graph.neighbours.len() / 2));
        let scale = (graph.len() - histogram[0]) as f64 / topology.len().max(1) as f64;
        Self { topology: Cow::Owned(topology), scale, local }
    }
}

/// Grows from the vertex of highest degree, and from others if its component runs out.
fn ball(graph: &Topology, least_ends: usize) -> Option<Topology> {
    let all = 0..graph.len() as u32;
    let hub = all.clone().max_by_key(|&v| graph.degree(v));
    let mut seeds = hub.into_iter().chain(all.filter(|&v| graph.degree(v) > 0));
    let mut renamed = vec![NONE; graph.len()];
    let (mut queue, mut links) = (Vec::new(), Vec::new());
    let (mut len, mut ends) = (0, 0);
    while ends < least_ends {
        if len == queue.len() {
            let seed = seeds.find(|&v| renamed[v as usize] == NONE)?;
            renamed[seed as usize] = len as u32;
            queue.push(seed);
        }
        for &u in graph.neighbours(queue[len]) {
            match renamed[u as usize] {
                NONE => {
                    renamed[u as usize] = queue.len() as u32;
                    queue.push(u);
                }
                earlier if (earlier as usize) < len => links.push((earlier, len as u32)),
                _ => {}
            }
        }
        ends += graph.degree(queue[len]);
        len += 1;
    }
    (2.0 * links.len() as f64 >= LEAST_INSIDE * ends as f64)
        .then(|| Topology::new(len, links.iter().copied()))
}

/// Takes degrees at even steps through their distribution, and pairs the edge ends at random.
fn random(histogram: &[usize], edges: usize) -> Topology {
    let step = edges.div_ceil(RANDOM_EDGES);
    let degrees = histogram
        .iter()
        .enumerate()
        .skip(1)
        .flat_map(|(degree, &count)| std::iter::repeat_n(degree, count));
    let (mut ends, mut len) = (Vec::new(), 0);
    for degree in degrees.skip(step / 2).step_by(step) {
        ends.extend(std::iter::repeat_n(len as u32, degree.min(RANDOM_EDGES)));
        len += 1;
    }
    fastrand::Rng::with_seed(0).shuffle(&mut ends);
    Topology::new(len, ends.as_chunks().0.iter().map(|&[a, b]| (a, b)))
}

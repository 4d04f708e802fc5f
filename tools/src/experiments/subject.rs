//! A graph under test: its shape, its weights, and the parts of it that scaling uses.

use anyhow::{Result, ensure};
use fastrand::Rng;
use pspdb::{Graph, GraphBuilder, IntoWeight, VertexId};
use std::collections::HashSet;

use super::setup::{PARTITIONS, Setup};
use crate::bench::Network;
use crate::generate::inverse_degree_weight;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Road,
    SmallWorld,
}

impl Shape {
    pub fn name(self) -> &'static str {
        ["road network", "small world"][self as usize]
    }

    /// The partitioner for the planar indexes. On small worlds METIS stands in for KaHyPar.
    pub fn partitioner(self) -> &'static str {
        ["punch", "metis"][self as usize]
    }

    pub fn planar(self, index: &'static str) -> Setup {
        Setup::named(index).cut(self.partitioner(), PARTITIONS)
    }

    /// The planar index that partitioners are compared under.
    pub fn flat(self) -> Setup {
        self.planar(["ptd", "ppll"][self as usize])
    }

    /// The index that strategies are compared under.
    pub fn main(self) -> Setup {
        [self.flat(), Setup::named("ct")][self as usize]
    }

    /// The index that scaling is measured on.
    pub fn scaled(self) -> Setup {
        Setup::named(["road", "ct"][self as usize])
    }
}

pub struct Subject {
    pub name: String,
    pub shape: Shape,
    pub graph: Graph,
    /// The graph had no weights, and was given some.
    pub weighed: bool,
    /// The largest component, breadth first.
    sweep: Vec<VertexId>,
}

/// The vertices of the largest component, breadth first, and their mean hops from the first.
fn sweep(network: &Network) -> (Vec<u32>, f64) {
    let mut roots: Vec<_> = network.vertices().collect();
    roots.sort_by_key(|&v| std::cmp::Reverse(network.neighbours(v).len()));
    let (mut hops, mut largest) = (vec![None; roots.len()], Vec::new());
    for root in roots {
        let mut queue = Vec::from_iter(hops[root as usize].is_none().then_some((root, 0u32)));
        hops[root as usize].get_or_insert(0);
        let mut next = 0;
        while let Some(&(v, depth)) = queue.get(next) {
            next += 1;
            for &u in network.neighbours(v) {
                if hops[u as usize].is_none() {
                    hops[u as usize] = Some(depth + 1);
                    queue.push((u, depth + 1));
                }
            }
        }
        largest = std::cmp::max_by_key(queue, largest, Vec::len);
    }
    let total: f64 = largest.iter().map(|&(_, depth)| f64::from(depth)).sum();
    (largest.iter().map(|&(v, _)| v).collect(), total / largest.len() as f64)
}

/// The open edges of `graph` between the vertices to `keep`, with the weights that `weigh` gives.
fn copy<W: IntoWeight>(
    graph: &Graph,
    keep: impl Fn(&VertexId) -> bool,
    mut weigh: impl FnMut(usize, &pspdb::Edge) -> W,
) -> Result<Graph> {
    let mut builder =
        if graph.is_undirected() { GraphBuilder::undirected() } else { GraphBuilder::directed() };
    for (id, point) in graph.vertices().filter(|(id, _)| keep(id)) {
        match point {
            Some([lon, lat]) => builder.vertex_at(id, lon, lat)?,
            None => builder.vertex(id)?,
        };
    }
    for (at, edge) in graph.edges().filter(|edge| !edge.closed).enumerate() {
        if keep(&edge.source) && keep(&edge.target) {
            builder.edge(&edge.source, &edge.target, weigh(at, &edge))?;
        }
    }
    Ok(builder.build()?)
}

impl Subject {
    pub fn new(name: String, mut graph: Graph, seed: u64) -> Result<Self> {
        // The paper's indexes are on the graph itself, so that a part of it compares with the whole.
        if graph.has_turn_rules() || graph.metrics().len() + graph.attributes().len() > 1 {
            graph = copy(&graph, |_| true, |_, edge| edge.weight)?;
        }
        let network = Network::new(&graph);
        ensure!(!network.links.is_empty(), "{name} has no open edges, so nothing can be measured");
        let (order, hops) = sweep(&network);
        // Hops grow as the root of the size on a map, and as its logarithm at most in a small world.
        let shape = if hops > (order.len() as f64).ln() { Shape::Road } else { Shape::SmallWorld };
        let weighed = network.links.iter().all(|link| link.weight == 1.0);
        if weighed {
            let mut rng = Rng::with_seed(seed);
            let weigh = |at: usize, _: &_| {
                let [a, b] = network.links[at].ends.map(|v| network.neighbours(v).len() as u32);
                match shape {
                    Shape::Road => rng.u32(1..=1_000),
                    Shape::SmallWorld => inverse_degree_weight(a.max(b), &mut rng),
                }
            };
            graph = copy(&graph, |_| true, weigh)?;
        }
        let sweep = order.into_iter().map(|v| network.id(v).clone()).collect();
        Ok(Self { name, shape, graph, weighed, sweep })
    }

    /// A connected part. The paper takes vertices at random, which would shatter a road network.
    pub fn part(&self, percent: usize) -> Result<Graph> {
        let count = (self.graph.vertex_count() * percent).div_ceil(100);
        let kept: HashSet<_> = self.sweep.iter().take(count).collect();
        copy(&self.graph, |id| kept.contains(id), |_, edge| edge.weight)
    }
}

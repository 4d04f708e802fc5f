//! What `auto` knows of a graph.

use std::cell::OnceCell;

use super::labels::{self, Labels};
use crate::error::Result;
use crate::graph::{Graph, Topology};
use crate::monitor::Monitor;
use crate::order::{Probe, probe};
use crate::system::tasks;

/// The rank of the widest of the probe's bandwidths.
pub(super) const WIDEST: usize = 3;

/// Any index of so few vertices is built in moments.
const TINY: usize = 512;

/// Elimination leaves at most this share of a flat mesh, and far less of a road network.
const THIN_CORE: f64 = 0.3;

/// A hundredth of the vertices has this share of the edge ends, or more, where there are hubs.
pub(super) const HUB_SHARE: f64 = 0.05;

/// The kinds of graph that call for different indexes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GraphKind {
    Tiny,
    /// Low treewidth: roads, flat meshes, trees.
    Thin,
    /// A dense core, as in social and web graphs, solid meshes and expanders.
    Dense,
}

pub(super) struct Survey<'a> {
    pub graph: &'a Graph,
    pub probe: Probe,
    /// 1 if every arc has its reverse at the same weight, so that the directions share an index; else 2.
    pub sides: usize,
    pub total_weight: u64,
    labels: OnceCell<Labels>,
    monitor: &'a Monitor,
}

/// Compares a hash of the arcs with one of their reverses. A collision only spoils an estimate.
fn is_symmetric(graph: &Graph) -> bool {
    let hash = |tail: u32, head: u32, weight: u64| {
        let ends = u64::from(tail) << 32 | u64::from(head);
        fastrand::Rng::with_seed(ends ^ weight.wrapping_mul(0x9e37_79b9_7f4a_7c15)).u64(..)
    };
    let difference = |edge: usize| {
        let (tail, head, weight) = (graph.tails[edge], graph.heads[edge], graph.weights[edge]);
        hash(tail, head, weight).wrapping_sub(hash(head, tail, weight))
    };
    graph.undirected || (0..graph.tails.len()).map(difference).fold(0, u64::wrapping_add) == 0
}

/// Small top separators are not enough, since a few links may join dense communities.
pub(super) fn is_thin(probe: &Probe) -> bool {
    let core = probe.cores[WIDEST].vertices as f64 / probe.vertices.max(1) as f64;
    probe.has_small_separators() && core <= THIN_CORE
}

impl<'a> Survey<'a> {
    pub fn new(graph: &'a Graph, topology: &Topology, monitor: &'a Monitor) -> Result<Self> {
        monitor.stage("probing the graph", 1);
        let (probe, symmetric) = tasks::join(|| probe(topology, monitor), || is_symmetric(graph));
        Ok(Self {
            graph,
            probe: probe?,
            sides: 2 - usize::from(symmetric),
            total_weight: graph.weights.iter().sum(),
            labels: OnceCell::new(),
            monitor,
        })
    }

    /// Measured on first use, which a road build never comes to.
    pub fn labels(&self) -> Result<Labels> {
        if let Some(&labels) = self.labels.get() {
            return Ok(labels);
        }
        let labels = labels::measure(self.graph, self.sides, self.monitor)?;
        Ok(*self.labels.get_or_init(|| labels))
    }

    /// The share of the vertices that elimination leaves at the probe's bandwidth of this rank.
    pub fn core_share(&self, rank: usize) -> f64 {
        self.probe.cores[rank].vertices as f64 / self.probe.vertices.max(1) as f64
    }

    pub fn kind(&self) -> GraphKind {
        if self.probe.vertices <= TINY {
            GraphKind::Tiny
        } else if is_thin(&self.probe) {
            GraphKind::Thin
        } else {
            GraphKind::Dense
        }
    }

    pub fn has_hubs(&self) -> bool {
        self.probe.hub_share >= HUB_SHARE
    }

    /// What was found, in sentences.
    pub fn findings(&self) -> Vec<String> {
        let Probe { vertices, edges, max_degree, hub_share, separator, cores } = self.probe;
        let size = format!(
            "The graph has {vertices} vertices and {edges} pairs of neighbours. The highest degree is {max_degree}, and the top 1% of the vertices have {:.0}% of the edge ends.",
            100.0 * hub_share
        );
        let cuts = match separator {
            Some(0) => "It falls apart at single vertices".into(),
            Some(size) => format!("Its top separators have about {size} vertices"),
            None => "It has no small separator".into(),
        };
        let widths = format!(
            "{cuts}, and elimination up to degree {} leaves a core of about {} vertices ({:.1}%).",
            cores[WIDEST].bandwidth,
            cores[WIDEST].vertices,
            100.0 * self.core_share(WIDEST)
        );
        let verdict = match self.kind() {
            GraphKind::Tiny => return vec![size, "It is so small that any index would do.".into()],
            GraphKind::Thin => {
                "So its treewidth is low, as that of a road network is, and tree decomposition suits it."
            }
            GraphKind::Dense if self.has_hubs() => {
                "So it is a small world: a dense core with hubs, and a light periphery. Hub labels suit it, if they fit."
            }
            GraphKind::Dense => {
                "So it is dense throughout and has no strong hubs, which makes any labels long."
            }
        };
        vec![size, widths, verdict.into()]
    }
}

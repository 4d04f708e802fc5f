//! The hybrid edge partitioner, a vertex cut: parts grow one at a time by neighbourhood expansion
//! that never passes through a hub, and the edges between two hubs are then streamed with HDRF.
//!
//! Every edge goes to exactly one part, so a vertex with all its edges in one part has no neighbour
//! in another cell. About O(m log n). Mayer and Jacobsen, "Hybrid Edge Partitioner: Partitioning
//! Large Power-Law Graphs under Memory Constraints".

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::cut::{self, NONE, Replicas};
use super::request::{Partitioning, Request};
use crate::error::Result;
use crate::graph::Topology;

/// A hub has more than this many times the mean degree: the paper's τ.
const HUB_FACTOR: u64 = 10;

/// HDRF's λ, the weight of balance against replication.
const BALANCE: f64 = 1.1;

/// HDRF weighs this many parts for an edge.
const WINDOW: usize = u64::BITS as usize;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (topology, parts) = (request.topology, cut::part_count(request));
    let n = topology.len();
    let linked = (0..n as u32).filter(|&v| topology.degree(v) > 0).count().max(1);
    let threshold = (HUB_FACTOR * topology.neighbours.len() as u64 / linked as u64) as usize;
    let hub: Vec<bool> = (0..n as u32).map(|v| topology.degree(v) > threshold).collect();
    let hub_edges = (0..n as u32)
        .filter(|&v| hub[v as usize])
        .flat_map(|v| topology.neighbours(v).iter().map(move |&u| [v, u]))
        .filter(|&[v, u]| v < u && hub[u as usize]);
    let mut state = State {
        topology,
        hub: &hub,
        replicas: Replicas::new(request, parts),
        present: vec![0; n],
        assigned: vec![false; topology.neighbours.len()],
        unassigned: (0..n as u32).map(|v| topology.degree(v) as u32).collect(),
        reached_by: vec![NONE; n],
        next_seed: 0,
    };
    let stage = request.monitor.stage("partitioning", parts as u64 + 1);
    let mut left = topology.neighbours.len() / 2 - hub_edges.clone().count();
    for part in 0..parts {
        let share = left.div_ceil(parts - part);
        state.expand(part as u32, share as u64);
        left -= share;
        stage.advance(1)?;
    }
    hub_edges.enumerate().for_each(|(turn, ends)| state.stream(ends, turn));
    stage.advance(1)?;
    Ok(state.replicas.finish())
}

struct State<'a> {
    topology: &'a Topology,
    hub: &'a [bool],
    replicas: Replicas,
    /// For each vertex, a bit for each of its parts, modulo [`WINDOW`].
    present: Vec<u64>,
    /// For each arc that leaves a vertex other than a hub, whether its edge has a part.
    assigned: Vec<bool>,
    /// For each vertex, how many of its edges have no part.
    unassigned: Vec<u32>,
    /// The last part whose expansion reached each vertex.
    reached_by: Vec<u32>,
    next_seed: usize,
}

impl State<'_> {
    fn assign(&mut self, ends: [u32; 2], part: u32) {
        self.replicas.assign(ends, part);
        for v in ends {
            self.present[v as usize] |= 1 << (part as usize % WINDOW);
            self.unassigned[v as usize] -= 1;
        }
    }

    /// Gives `part` exactly `share` edges, always expanding the vertex that adds the fewest others.
    fn expand(&mut self, part: u32, share: u64) {
        let topology = self.topology;
        let arcs = |v: u32| (topology.first[v as usize] as usize..).zip(topology.neighbours(v));
        let mut frontier = BinaryHeap::new();
        let mut arriving = Vec::new();
        while self.replicas.loads[part as usize] < share {
            let Some(v) = arriving.pop() else {
                if let Some(Reverse((open, v))) = frontier.pop() {
                    if open == self.unassigned[v as usize] {
                        arriving.extend(arcs(v).filter(|arc| !self.assigned[arc.0]).map(|a| *a.1));
                    }
                } else {
                    while self.hub[self.next_seed] || self.unassigned[self.next_seed] == 0 {
                        self.next_seed += 1;
                    }
                    arriving.push(self.next_seed as u32);
                }
                continue;
            };
            self.reached_by[v as usize] = part;
            for (arc, &u) in arcs(v) {
                let inside = self.hub[u as usize] || self.reached_by[u as usize] == part;
                if !inside || self.assigned[arc] || self.replicas.loads[part as usize] == share {
                    continue;
                }
                self.assigned[arc] = true;
                self.assign([v, u], part);
                if !self.hub[u as usize] {
                    let back = topology.neighbours(u).partition_point(|&w| w < v);
                    self.assigned[topology.first[u as usize] as usize + back] = true;
                    frontier.push(Reverse((self.unassigned[u as usize], u)));
                }
            }
            frontier.push(Reverse((self.unassigned[v as usize], v)));
        }
    }

    /// HDRF: prefers a light part that holds both ends, or else the end of lower degree.
    fn stream(&mut self, ends: [u32; 2], turn: usize) {
        let parts = self.replicas.loads.len();
        let first = if parts > WINDOW { turn % parts } else { 0 };
        let window = (first..first + parts.min(WINDOW)).map(|part| part % parts);
        let loads = window.clone().map(|part| self.replicas.loads[part]);
        let (least, most) = loads.fold((u64::MAX, 0), |(a, b), load| (a.min(load), b.max(load)));
        let degrees = ends.map(|v| self.topology.degree(v) as f64);
        let pull = degrees.map(|degree| 2.0 - degree / (degrees[0] + degrees[1]));
        let score = |part: usize| {
            let holds =
                |end: usize| (self.present[ends[end] as usize] >> (part % WINDOW) & 1) as f64;
            let room = (most - self.replicas.loads[part]) as f64 / (1 + most - least) as f64;
            holds(0) * pull[0] + holds(1) * pull[1] + BALANCE * room
        };
        let best = window.map(|part| (score(part), part)).max_by(|a, b| a.0.total_cmp(&b.0));
        self.assign(ends, best.map_or(0, |best| best.1 as u32));
    }
}

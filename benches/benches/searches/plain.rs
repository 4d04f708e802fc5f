//! The same searches on arrays in memory, with no index.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::traffic::{Arc, Arcs, Traffic};

const UNSEEN: u32 = u32::MAX;

/// Dijkstra's algorithm, which resets only what its last run reached.
pub struct Dijkstra {
    distances: Vec<u32>,
    /// The tail and the position of the arc into each vertex.
    parents: Vec<(u32, u32)>,
    seen: Vec<u32>,
    /// A distance in the high half and a vertex in the low half.
    queue: BinaryHeap<Reverse<u64>>,
}

impl Dijkstra {
    pub fn new(traffic: &Traffic) -> Self {
        let vertices = traffic.times.ids.len();
        Self {
            distances: vec![UNSEEN; vertices],
            parents: vec![(0, 0); vertices],
            seen: Vec::new(),
            queue: BinaryHeap::new(),
        }
    }

    /// `weight` is given an arc, its position and the distance to its tail, and may bar it.
    fn run(
        &mut self,
        arcs: &Arcs,
        source: u32,
        target: Option<u32>,
        weight: impl Fn(&Arc, usize, u32) -> Option<u32>,
    ) -> Option<u32> {
        self.seen.drain(..).for_each(|v| self.distances[v as usize] = UNSEEN);
        self.queue.clear();
        self.distances[source as usize] = 0;
        self.seen.push(source);
        self.queue.push(Reverse(source.into()));
        while let Some(Reverse(top)) = self.queue.pop() {
            let (v, distance) = (top as u32, (top >> 32) as u32);
            if Some(v) == target {
                return Some(distance);
            } else if distance > self.distances[v as usize] {
                continue;
            }
            for (at, arc) in arcs.positions(v).zip(arcs.of(v)) {
                let known = &mut self.distances[arc.end as usize];
                if distance < *known
                    && let Some(further) = weight(arc, at, distance).map(|weight| distance + weight)
                    && further < *known
                {
                    if std::mem::replace(known, further) == UNSEEN {
                        self.seen.push(arc.end);
                    }
                    self.parents[arc.end as usize] = (v, at as u32);
                    self.queue.push(Reverse(u64::from(further) << 32 | u64::from(arc.end)));
                }
            }
        }
        None
    }

    pub fn earliest(
        &mut self,
        traffic: &Traffic,
        (source, target): (u32, u32),
        departure: u32,
    ) -> Option<u32> {
        self.run(&traffic.out, source, Some(target), |arc, _, elapsed| {
            Some(traffic.time(arc, (departure + elapsed) % traffic.period))
        })
    }

    /// The times of the `k` shortest simple paths, by Yen's algorithm with Lawler's saving.
    pub fn yen(&mut self, traffic: &Traffic, (source, target): (u32, u32), k: usize) -> Vec<u32> {
        let (arcs, mut found) = (&traffic.out, Vec::<(u32, Vec<u32>)>::new());
        let (mut candidates, mut is_behind) =
            (BinaryHeap::new(), vec![false; self.distances.len()]);
        let (mut path, mut first) = (Vec::<u32>::new(), 0);
        loop {
            let (mut spur, mut before) = (source, 0);
            is_behind.fill(false);
            for shared in 0..path.len().max(1) {
                if shared >= first {
                    let alike = found.iter().filter(|other| other.1.starts_with(&path[..shared]));
                    let taken: Vec<u32> = alike.map(|other| other.1[shared]).collect();
                    let weight = |arc: &Arc, at: usize, distance: u32| {
                        let is_barred = is_behind[arc.end as usize]
                            || distance == 0 && taken.contains(&(at as u32));
                        (!is_barred).then_some(arc.weights[0])
                    };
                    if let Some(rest) = self.run(arcs, spur, Some(target), weight) {
                        let (mut route, mut v) = (Vec::new(), target);
                        while v != spur {
                            route.push(self.parents[v as usize].1);
                            v = self.parents[v as usize].0;
                        }
                        route.extend(path[..shared].iter().rev());
                        route.reverse();
                        candidates.push(Reverse((before + rest, route, shared)));
                    }
                }
                is_behind[spur as usize] = true;
                if let Some(arc) = path.get(shared).map(|&at| arcs.all[at as usize]) {
                    (spur, before) = (arc.end, before + arc.weights[0]);
                }
            }
            let Some(Reverse((time, route, shared))) = candidates.pop() else { break };
            found.push((time, route.clone()));
            (path, first) = (route, shared);
            if found.len() == k {
                break;
            }
        }
        found.into_iter().map(|found| found.0).collect()
    }
}

/// The least time of a route no longer than `limit`, by BOA* with bounds from two backward searches.
pub fn constrained(
    traffic: &Traffic,
    backward: &mut [Dijkstra; 2],
    (source, target): (u32, u32),
    limit: u32,
) -> Option<u32> {
    for (metric, search) in backward.iter_mut().enumerate() {
        search.run(&traffic.into, target, None, |arc, _, _| Some(arc.weights[metric]));
    }
    let rest = |v: u32| [0, 1].map(|metric| backward[metric].distances[v as usize]);
    let key = |[time, length]: [u32; 2]| u64::from(time) << 32 | u64::from(length);
    let mut least = vec![limit + 1; traffic.times.ids.len()];
    let mut queue = BinaryHeap::from([Reverse((key(rest(source)), source))]);
    while let Some(Reverse((totals, v))) = queue.pop() {
        let totals = [(totals >> 32) as u32, totals as u32];
        if totals[1] >= least[v as usize] {
            continue;
        } else if v == target {
            return Some(totals[0]);
        }
        least[v as usize] = totals[1];
        for arc in traffic.out.of(v) {
            let further = [0, 1].map(|at| {
                (totals[at] - rest(v)[at] + arc.weights[at]).saturating_add(rest(arc.end)[at])
            });
            if further[1] < least[arc.end as usize] {
                queue.push(Reverse((key(further), arc.end)));
            }
        }
    }
    None
}

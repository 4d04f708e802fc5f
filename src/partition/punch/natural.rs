//! Natural cuts: minimum cuts between a small core and the ring around a region ten times its size.
//!
//! Cores are chosen until they cover the graph, and each is cut off inside its region, so what no
//! cut passes through forms fragments no larger than a region. The flows run in parallel.

use super::sets::Sets;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::partition::cut::{Groups, Weighted};
use crate::system::tasks;
use crate::system::workers::Workers;

/// A region is this many times its core: the paper's f.
const CORE_FRACTION: u32 = 10;

/// How often the cores cover the graph: the paper's C.
const COVERAGE: u64 = 2;

/// No region takes in a vertex of higher degree, which bounds the work for one cut.
const HUB_DEGREE: usize = 64;

/// This many cuts tell whether the graph has natural ones.
const SAMPLE: usize = 15;

/// Fragments of size at most `limit`, or `None` if the graph has no natural cuts.
pub(super) fn fragments(graph: &Weighted, limit: u32, monitor: &Monitor) -> Result<Option<Groups>> {
    let degrees = (0..graph.len() as u32).map(|v| graph.arcs(v).len());
    if degrees.filter(|&degree| degree > HUB_DEGREE).sum::<usize>() * 10 > graph.arcs.len() {
        return Ok(None);
    }
    let mut graph = graph.clone();
    for v in 0..graph.len() as u32 {
        let span = graph.span(v);
        graph.arcs[span].sort_unstable();
    }
    let graph = &graph;
    let twin = |v: u32, u: u32| {
        graph.first[u as usize] + graph.arcs(u).partition_point(|arc| arc.0 < v) as u32
    };
    let twins: Vec<u32> = (0..graph.len() as u32)
        .flat_map(|v| graph.arcs(v).iter().map(move |arc| twin(v, arc.0)))
        .collect();

    // A core in a square grid has a cut below 2 √limit.
    let mut region = Region::new(graph, &twins);
    let mut rng = fastrand::Rng::with_seed(1);
    let wide = (0..SAMPLE).filter(|_| {
        let cut = region.cut(rng.u32(..graph.len() as u32), limit);
        let weight: f64 = cut.iter().map(|&arc| f64::from(graph.arcs[arc as usize].1)).sum();
        weight > 4.0 * f64::from(limit).sqrt()
    });
    if wide.count() > SAMPLE / 2 {
        return Ok(None);
    }

    let centres: Vec<u32> = (0..COVERAGE).flat_map(|seed| region.centres(limit, seed)).collect();
    let stage = monitor.stage("finding natural cuts", centres.len() as u64);
    drop(region);
    let regions = Workers::default();
    let cuts = tasks::try_map(centres.chunks(16), |centres| {
        let cut = |region: &mut Region| {
            Vec::from_iter(centres.iter().flat_map(|&v| region.cut(v, limit)))
        };
        let arcs = regions.with(|| Region::new(graph, &twins), cut);
        stage.advance(centres.len() as u64).map(|()| arcs)
    });
    let mut is_cut = vec![false; graph.arcs.len()];
    for arc in cuts?.into_iter().flatten() {
        is_cut[arc as usize] = true;
        is_cut[twins[arc as usize] as usize] = true;
    }
    let mut sets = Sets::new(graph, limit);
    for v in 0..graph.len() as u32 {
        graph.span(v).filter(|&arc| !is_cut[arc]).for_each(|arc| sets.join(v, graph.arcs[arc].0));
    }
    Ok(Some(sets.into_groups()))
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Outside,
    Inside,
    /// Inside, and reachable from the core over arcs with capacity to spare.
    Reached,
}

/// One thread's scratch space. Between calls all vertices are outside and all flows are 0.
struct Region<'a> {
    graph: &'a Weighted,
    /// The opposite of each arc.
    twins: &'a [u32],
    members: Vec<u32>,
    marks: Vec<Mark>,
    flows: Vec<i32>,
    /// The arc by which each vertex was reached, or `None` in the core.
    via: Vec<Option<u32>>,
}

impl<'a> Region<'a> {
    fn new(graph: &'a Weighted, twins: &'a [u32]) -> Self {
        let (marks, via) = (vec![Mark::Outside; graph.len()], vec![None; graph.len()]);
        Self { graph, twins, members: Vec::new(), marks, flows: vec![0; twins.len()], via }
    }

    /// Grows the region breadth-first to about `limit`, and tells how many members are its core.
    fn grow(&mut self, centre: u32, limit: u32, core_limit: u32) -> usize {
        let graph = self.graph;
        self.members.clear();
        self.members.push(centre);
        self.marks[centre as usize] = Mark::Inside;
        let (mut size, mut core, mut next) = (graph.sizes[centre as usize], 1, 0);
        while let Some(&v) = self.members.get(next) {
            next += 1;
            for &(u, _) in graph.arcs(v) {
                if self.marks[u as usize] == Mark::Outside && graph.arcs(u).len() <= HUB_DEGREE {
                    size += graph.sizes[u as usize];
                    if size > limit {
                        return core;
                    }
                    self.marks[u as usize] = Mark::Inside;
                    self.members.push(u);
                    core += usize::from(size <= core_limit);
                }
            }
        }
        core
    }

    fn mark_all(&mut self, mark: Mark) {
        self.members.iter().for_each(|&v| self.marks[v as usize] = mark);
    }

    /// Random vertices whose cores cover the graph, ascending.
    fn centres(&mut self, limit: u32, seed: u64) -> Vec<u32> {
        let mut centres: Vec<u32> = (0..self.graph.len() as u32).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut centres);
        let mut covered = vec![false; self.graph.len()];
        // On roads the cores overlap about threefold. Elsewhere they may never cover the graph.
        let mut budget = 8 * self.graph.len();
        centres.retain(|&centre| {
            let needed = budget > 0 && !covered[centre as usize];
            if needed {
                self.grow(centre, limit / CORE_FRACTION, 0);
                self.mark_all(Mark::Outside);
                self.members.iter().for_each(|&v| covered[v as usize] = true);
                budget = budget.saturating_sub(self.members.len());
            }
            needed
        });
        centres.sort_unstable();
        centres
    }

    /// The arcs of a minimum cut from the core around `centre` to the outside of its region.
    fn cut(&mut self, centre: u32, limit: u32) -> Vec<u32> {
        let graph = self.graph;
        let core = self.grow(centre, limit, limit / CORE_FRACTION);
        let (mut reached, mut exits) = (Vec::new(), Vec::new());
        // One search finds many ways out, and flow is sent along each that is still open.
        loop {
            reached.clear();
            reached.extend_from_slice(&self.members[..core]);
            for &v in &reached {
                (self.marks[v as usize], self.via[v as usize]) = (Mark::Reached, None);
            }
            let mut next = 0;
            while let Some(&v) = reached.get(next) {
                next += 1;
                for arc in graph.span(v) {
                    let (u, capacity) = graph.arcs[arc];
                    match self.marks[u as usize] {
                        Mark::Reached => {}
                        _ if self.flows[arc] == capacity as i32 => {}
                        Mark::Outside => exits.push(arc as u32),
                        Mark::Inside => {
                            self.marks[u as usize] = Mark::Reached;
                            self.via[u as usize] = Some(arc as u32);
                            reached.push(u);
                        }
                    }
                }
            }
            if exits.is_empty() {
                break;
            }
            exits.drain(..).for_each(|arc| self.augment(arc));
            self.mark_all(Mark::Inside);
        }
        let leaves = |&arc: &usize| self.marks[graph.arcs[arc].0 as usize] != Mark::Reached;
        let cut = reached.iter().flat_map(|&v| graph.span(v)).filter(leaves).map(|arc| arc as u32);
        let cut = cut.collect();
        self.mark_all(Mark::Outside);
        for arc in self.members.iter().flat_map(|&v| graph.span(v)) {
            if std::mem::take(&mut self.flows[arc]) != 0 {
                self.flows[self.twins[arc] as usize] = 0;
            }
        }
        cut
    }

    /// Sends what flow it can from the core along the search tree and out through `exit`.
    fn augment(&mut self, exit: u32) {
        let (arcs, twins, via) = (&self.graph.arcs, self.twins, &self.via);
        let before = |&arc: &u32| via[arcs[twins[arc as usize] as usize].0 as usize];
        let path = std::iter::successors(Some(exit), before).map(|arc| arc as usize);
        let spare = |arc: usize| arcs[arc].1 as i32 - self.flows[arc];
        let open = |least: i32, arc| Some(least.min(spare(arc))).filter(|&least| least > 0);
        if let Some(amount) = path.clone().try_fold(i32::MAX, open) {
            for arc in path {
                self.flows[arc] += amount;
                self.flows[twins[arc] as usize] -= amount;
            }
        }
    }
}

//! Checks every algorithm against the contract of [`Index`], with Floyd-Warshall as the oracle.

use std::sync::Arc;

use fastrand::Rng;

use super::ALGORITHMS;
use super::algorithm::Algorithm;
use super::allowance::Allowance;
use super::context::Context;
use super::context::Seed;
use super::interface::{Index, Repair};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::storage::column::{Lazy, Persistent, SegmentCache, Sink, Source, Writer};
use crate::subgraph::{ArcState, Cell, Direction, Origin, Subgraph, SubgraphArc};

#[derive(Clone, Copy)]
struct Style {
    symmetric: bool,
    heaviest: u64,
}

impl Style {
    fn state(self, rng: &mut Rng) -> ArcState {
        if rng.u8(..8) == 0 {
            ArcState::GONE
        } else {
            ArcState::new(rng.u64(..=self.heaviest), false)
        }
    }

    fn link(self, rng: &mut Rng, tail: u32, head: u32, arcs: &mut Vec<SubgraphArc>) {
        let arc = SubgraphArc::new(tail, head, self.state(rng), Origin::Edge(arcs.len() as u64));
        arcs.push(arc);
        if self.symmetric && tail != head {
            arcs.push(SubgraphArc { tail: head, head: tail, ..arc });
        }
    }
}

/// Random cells whose arcs join a vertex to an ancestor in a tree, numbered so that every
/// algorithm accepts them.
fn random_cells(rng: &mut Rng, style: Style, overlay: bool) -> (Vec<Cell>, Vec<SubgraphArc>) {
    let (mut cells, mut arcs, mut start) = (Vec::new(), Vec::new(), 0);
    for _ in 0..if overlay { 1 } else { rng.usize(1..4) } {
        let ports = if overlay { 0 } else { rng.u32(..5) };
        let cell =
            Cell { start, ports, end: start + ports + rng.u32(..if overlay { 45 } else { 20 }) };
        let mut ancestors: Vec<u32> = cell.port_vertices().collect();
        for v in cell.inner_vertices() {
            while ancestors.len() > ports as usize && rng.u8(..3) == 0 {
                ancestors.pop();
            }
            let parent = ancestors.last().copied().filter(|_| ancestors.len() > ports as usize);
            ancestors.push(v);
            let others: Vec<u32> =
                (0..rng.usize(..4)).map(|_| ancestors[rng.usize(..ancestors.len())]).collect();
            for other in parent.into_iter().chain(others) {
                let (tail, head) = Direction::BOTH[rng.usize(..2)].orient(v, other);
                style.link(rng, tail, head, &mut arcs);
            }
        }
        for port in cell.port_vertices() {
            let other = rng.u32(cell.port_vertices());
            style.link(rng, port, other, &mut arcs);
        }
        cells.push(cell);
        start = cell.end;
    }
    (cells, arcs)
}

/// All distances over walks whose inner vertices pass `inner`.
fn floyd_warshall(subgraph: &Subgraph, inner: impl Fn(u32) -> bool) -> Vec<Vec<u64>> {
    let n = subgraph.len() as u32;
    let weight = |u, v| if u == v { 0 } else { subgraph.weight(u, v).unwrap() };
    let mut d: Vec<Vec<u64>> = (0..n).map(|u| (0..n).map(|v| weight(u, v)).collect()).collect();
    for k in (0..n).filter(|&k| inner(k)).map(|k| k as usize) {
        for u in 0..n as usize {
            for v in 0..n as usize {
                d[u][v] = d[u][v].min(d[u][k] + d[k][v]);
            }
        }
    }
    d
}

fn between(table: &[Vec<u64>], sources: &[Seed], targets: &[Seed]) -> u64 {
    let sums = sources
        .iter()
        .flat_map(|s| targets.iter().map(|t| s.1 + t.1 + table[s.0 as usize][t.0 as usize]));
    sums.fold(INFINITY, u64::min)
}

fn check(rng: &mut Rng, index: &dyn Index, subgraph: &Subgraph, overlay: bool) -> Vec<Vec<u64>> {
    let exact = floyd_warshall(subgraph, |_| true);
    let port_free =
        floyd_warshall(subgraph, |v| subgraph.cell_of(v).unwrap().inner_vertices().contains(&v));
    let loose = if subgraph.has_closed_ports() { &port_free } else { &exact };
    let within =
        |what: &str, found: u64, upper: &[Vec<u64>], sources: &[Seed], targets: &[Seed]| {
            let range = between(&exact, sources, targets)..=between(upper, sources, targets);
            assert!(
                range.contains(&found),
                "{what} {sources:?} to {targets:?}: {found} is not in {range:?}"
            );
        };
    let path = |sources: &[Seed], targets: &[Seed]| {
        let mut walk = vec![u32::MAX];
        let length = index.path(subgraph, sources, targets, &mut walk).unwrap();
        let offset = |seeds: &[Seed], v| {
            seeds.iter().filter(|seed| seed.0 == v).map(|seed| seed.1).min().unwrap()
        };
        if length < INFINITY {
            let arcs: u64 =
                walk[1..].windows(2).map(|hop| subgraph.weight(hop[0], hop[1]).unwrap()).sum();
            assert_eq!(
                offset(sources, walk[1]) + arcs + offset(targets, walk[walk.len() - 1]),
                length
            );
        }
        length
    };
    for cell in subgraph.cells().unwrap().into_iter().filter(|cell| cell.len() > 0) {
        let ports = cell.ports as usize;
        let mut through = vec![7; ports * ports];
        index.through(subgraph, cell, &mut through).unwrap();
        for (at, &found) in through.iter().enumerate() {
            let [from, to] = [at / ports, at % ports].map(|port| [(cell.start + port as u32, 0)]);
            within("through", found, &port_free, &from, &to);
            assert!(path(&from, &to) <= found);
        }
        if cell.inner_vertices().is_empty() {
            continue;
        }
        for direction in Direction::BOTH.into_iter().cycle().take(24) {
            let mut seeds = |vertices: std::ops::Range<u32>| -> Vec<Seed> {
                let count = [0, 1, 1, 1, 2, 5][rng.usize(..6)];
                (0..count)
                    .map(|_| (rng.u32(vertices.clone()), [0, 0, 3, 1 << 40][rng.usize(..4)]))
                    .collect()
            };
            let (sources, targets, any) = (
                seeds(cell.inner_vertices()),
                seeds(cell.inner_vertices()),
                seeds(cell.vertices()),
            );
            let found = index.distance(subgraph, &sources, &targets, INFINITY).unwrap();
            within("distance", found, loose, &sources, &targets);
            within("path", path(&sources, &targets), loose, &sources, &targets);
            let bound = rng.u64(..12);
            let bounded = index.distance(subgraph, &sources, &targets, bound).unwrap();
            let range = between(&exact, &sources, &targets).min(bound)
                ..=between(loose, &sources, &targets).min(bound);
            assert!(range.contains(&bounded), "bound {bound}: {bounded} is not in {range:?}");

            let v = rng.u32(cell.inner_vertices());
            let mut out = vec![7; ports];
            index.boundary(subgraph, cell, v, direction, &mut out).unwrap();
            for (port, found) in cell.port_vertices().zip(out) {
                let (from, to) = direction.orient([(v, 0)], [(port, 0)]);
                within("boundary", found, &port_free, &from, &to);
                assert!(path(&from, &to) <= found);
            }
            let others: Vec<u32> = cell.inner_vertices().rev().collect();
            let (mut each, mut to_all) = (vec![7; others.len()], vec![7; cell.len()]);
            index.each(subgraph, v, &others, direction, &mut each).unwrap();
            index.one_to_all(subgraph, cell, &any, direction, &mut to_all).unwrap();
            for (&other, found) in others.iter().zip(each) {
                let (from, to) = direction.orient([(v, 0)], [(other, 0)]);
                within("each", found, loose, &from, &to);
                let end = [(other, 0)];
                let (from, to) = direction.orient(&any[..], &end[..]);
                within("one to all", to_all[(other - cell.start) as usize], loose, from, to);
            }
            if overlay {
                let (mut up, mut down) = (Vec::new(), Vec::new());
                index.label(subgraph, &sources, Direction::Forward, &mut up).unwrap();
                index.label(subgraph, &targets, Direction::Backward, &mut down).unwrap();
                let sums =
                    up.iter().flat_map(|a| down.iter().filter(|b| a.0 == b.0).map(|b| a.1 + b.1));
                within("label", sums.fold(INFINITY, u64::min), &exact, &sources, &targets);
            }
        }
    }
    exact
}

struct Saved(Box<dyn Index>);

impl Persistent for Saved {
    type Context = &'static Algorithm;

    fn save(&self, sink: &mut Sink) {
        self.0.save(sink);
    }

    fn load(source: &Source, algorithm: &Self::Context) -> Result<Self> {
        (algorithm.load)(source).map(Self)
    }
}

fn keeps_the_contract(algorithm: &'static Algorithm, seed: u64, cache: &Arc<SegmentCache>) {
    let rng = &mut Rng::with_seed(seed);
    let overlay = !algorithm.traits.indexes_cells || rng.bool();
    let mut style =
        Style { symmetric: rng.bool(), heaviest: [1, 3, 100, 1 << 28, 1 << 45][rng.usize(..5)] };
    let (mut cells, mut arcs) = random_cells(rng, style, overlay);
    let mut subgraph = Subgraph::new(&cells, &arcs, !overlay && rng.bool()).unwrap();
    let levels: Option<Vec<u8>> =
        (overlay && rng.bool()).then(|| (0..60).map(|_| rng.u8(..4)).collect());
    let (allowance, monitor) = (Allowance::default(), Monitor::new());
    let context = |subgraph: &Subgraph| Context {
        levels: levels.as_ref().map(|l| &l[..subgraph.len()]),
        landmarks: Some(seed as usize % 7 * (seed as usize % 5)),
        allowance: &allowance,
        monitor: &monitor,
    };
    let mut stored =
        Lazy::changed(Saved((algorithm.build)(&subgraph, &context(&subgraph)).unwrap()), None);
    let mut exact = check(rng, &*stored.get(&algorithm).unwrap().0, &subgraph, overlay);

    for round in 0..8 {
        if rng.u8(..20) == 0 {
            stored = stored.write(&Writer::new(cache, seed as u32 * 8 + round)).unwrap();
        }
        style.symmetric &= rng.u8(..8) != 0;
        style.heaviest <<= if rng.u8(..16) == 0 && style.heaviest < 1 << 20 { 30 } else { 0 };
        let (old, mut index) = (subgraph.clone(), stored.get(&algorithm).unwrap().0.fork());
        let repair = if overlay && algorithm.traits.keeps_numbers && rng.u8(..4) == 0 {
            cells[0].end += rng.u32(..2) + u32::from(cells[0].end == 0);
            arcs.clear();
            let mut keep = |arc| {
                arcs.push(arc);
                Ok(())
            };
            (0..old.len() as u32).for_each(|v| old.for_each_arc(v, &mut keep).unwrap());
            let (tail, head) = (cells[0].end - 1, rng.u32(..cells[0].end));
            style.link(rng, tail, head, &mut arcs);
            subgraph = Subgraph::new(&cells, &arcs, false).unwrap();
            let changes = subgraph.all_changes_since(&old).unwrap();
            index.restructure(&old, &subgraph, &changes, &context(&subgraph)).unwrap()
        } else {
            let mut pairs = Vec::new();
            for _ in 0..[1, 1, 2, 6][rng.usize(..4)].min(arcs.len()) {
                let (arc, state) = (arcs[rng.usize(..arcs.len())], style.state(rng));
                for (tail, head) in [(arc.tail, arc.head), (arc.head, arc.tail)]
                    .into_iter()
                    .take(1 + usize::from(style.symmetric))
                {
                    let parallel = subgraph.parallel(tail, head).unwrap();
                    parallel.positions.clone().for_each(|at| {
                        subgraph.set_state(tail, head, &parallel, at, state).unwrap()
                    });
                    pairs.push((tail, head));
                }
            }
            let changes = subgraph.changes_since(&old, pairs).unwrap();
            index.repair(&old, &subgraph, &changes, &context(&subgraph)).unwrap()
        };
        let mut touched = None;
        match repair {
            Repair::Done => {}
            Repair::Touched(vertices) => touched = Some(vertices),
            Repair::Replaced(wider) => index = wider,
            Repair::Rebuild => index = (algorithm.build)(&subgraph, &context(&subgraph)).unwrap(),
        }
        let before = std::mem::replace(&mut exact, check(rng, &*index, &subgraph, overlay));
        if let (Some(touched), true) = (touched, overlay) {
            let untouched = || (0..before.len()).filter(|&v| !touched.contains(&(v as u32)));
            assert!(untouched().all(|u| untouched().all(|v| before[u][v] == exact[u][v])));
        }
        check(rng, &*stored.get(&algorithm).unwrap().0, &old, overlay);
        stored = Lazy::changed(Saved(index), Some(&stored));
    }
}

/// `PSPDB_ALGORITHM` picks the algorithms by the start of their name, `PSPDB_CASES` the effort.
#[test]
fn every_algorithm_keeps_the_contract_through_repairs_and_reloads() {
    let only = std::env::var("PSPDB_ALGORITHM").unwrap_or_default();
    let cases = std::env::var("PSPDB_CASES").map_or(60, |cases| cases.parse().unwrap());
    for algorithm in ALGORITHMS.iter().filter(|algorithm| algorithm.name.starts_with(&only)) {
        let folder = tempfile::tempdir().unwrap();
        let cache = SegmentCache::new(Arc::new(crate::storage::disk::Os), folder.path(), 1, None);
        for seed in 0..cases {
            let run = std::panic::AssertUnwindSafe(|| keeps_the_contract(algorithm, seed, &cache));
            assert!(
                std::panic::catch_unwind(run).is_ok(),
                "{} fails with seed {seed}",
                algorithm.name
            );
        }
    }
}

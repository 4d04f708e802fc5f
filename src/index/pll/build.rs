//! Builds labels by one pruned search from each vertex, in the order of their numbers.
//!
//! Threads search from a batch of hubs at once, pruning by earlier batches alone, and then drop
//! the entries that another hub of the batch covers (Lakhotia, Kannan, Dong and Prasanna, 2019).

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::forecast;
use super::labels::Labels;
use super::row::{Layout, longest, too_long};
use super::search::{CellArcs, GrowingLabels, Searcher};
use super::sides::Pll;
use crate::error::Result;
use crate::index::allowance::label_seconds;
use crate::index::context::{Context, Seed};
use crate::monitor::Stage;
use crate::simd::Lane;
use crate::subgraph::{Cell, Csr, Direction, Subgraph};
use crate::system::tasks;
use crate::system::workers::Workers;

/// Smaller cells are built by one thread each.
const SHARED_CELL: usize = 512;

/// A batch has one hub for this many before it, so that little pruning is lost.
const BATCH_SHARE: usize = 12;
const MOST_BATCH: usize = 2048;

/// The most hubs in the dense part of a row.
const MOST_DENSE: usize = 2048;

/// Giving a vertex a hub costs about as much as following this many arcs.
const ENTRY_EFFORT: usize = 32;

const WHAT: &str = "the hub labels";

pub(super) fn build(subgraph: &Subgraph, context: &Context) -> Result<Pll> {
    // Distances to a hub are found by a search against the arcs.
    let away =
        &[Direction::Backward, Direction::Forward][..2 - usize::from(subgraph.is_symmetric())];
    let arcs: Vec<Csr> = tasks::try_map(away, |&away| subgraph.to_csr(away))?;
    let builder = Builder {
        uniform: arcs[0].arcs.windows(2).all(|pair| pair[0].1 == pair[1].1),
        arcs,
        cells: subgraph.cells()?,
        context,
        stage: context.monitor.stage("labelling", subgraph.len() as u64),
        entries: AtomicU64::new(0),
    };
    // A width that is too narrow nearly always fails in the first search.
    let attempts = [
        Builder::attempt::<u32, 1>,
        Builder::attempt::<u32, 2>,
        Builder::attempt::<u32, 4>,
        Builder::attempt::<u64, 8>,
    ];
    let built = attempts.iter().find_map(|attempt| attempt(&builder).transpose());
    built.unwrap_or_else(|| Err(too_long()))
}

struct Builder<'a> {
    /// For each direction of the labels, or for both at once.
    arcs: Vec<Csr>,
    uniform: bool,
    cells: Vec<Cell>,
    context: &'a Context<'a>,
    stage: Stage<'a>,
    entries: AtomicU64,
}

/// The labels of one cell.
struct Labelled<L, const W: usize> {
    sides: Vec<GrowingLabels<L, W>>,
    /// The entries of each hub, on all sides.
    uses: Vec<u64>,
    effort: u64,
}

impl Builder<'_> {
    /// The index with distances of `W` bytes, if they all fit.
    fn attempt<L: Lane, const W: usize>(&self) -> Result<Option<Pll>> {
        self.entries.store(0, Relaxed);
        let cells = tasks::try_map_some(self.cells.iter(), |&cell| self.label::<L, W>(cell))?;
        let Some(cells) = cells else { return Ok(None) };
        let rows = self.arcs[0].len();
        let (mut uses, mut entries) = (vec![0; MOST_DENSE.min(rows)], 0);
        for own in cells.iter().map(|cell| &cell.uses) {
            uses.iter_mut().zip(own).for_each(|(all, own)| *all += own);
            entries += own.iter().sum::<u64>();
        }
        let layout = Layout::choose(W, rows * self.arcs.len(), &uses);
        entries = (entries - uses.iter().take(layout.dense).sum::<u64>()) / self.arcs.len() as u64;
        let store = |side: usize| {
            Labels::new(layout, rows as u32, entries as usize, |v, out| {
                let at = self.cells.partition_point(|cell| cell.end <= v);
                cells[at].sides[side].entries(v - self.cells[at].start).for_each(|e| out.push(e));
                Ok(())
            })
        };
        let forward = store(0)?;
        let backward = if self.arcs.len() == 1 { forward.clone() } else { store(1)? };
        let sides = [forward, backward];
        let bytes: usize = sides[..self.arcs.len()].iter().map(Labels::bytes).sum();
        self.context.allowance.check(WHAT, bytes as u64)?;
        Ok(Some(Pll { sides, effort: cells.iter().map(|cell| cell.effort).sum() }))
    }

    fn label<L: Lane, const W: usize>(&self, cell: Cell) -> Result<Option<Labelled<L, W>>> {
        let (vertices, count) = (cell.len(), self.arcs.len());
        let threads = if vertices < SHARED_CELL { 1 } else { rayon::current_num_threads() };
        let workers = Searchers { threads, vertices, idle: Workers::default() };
        let mut labels = Labelled {
            sides: (0..count).map(|_| GrowingLabels::new(cell)).collect(),
            uses: Vec::with_capacity(vertices),
            effort: 0,
        };
        let (mut totals, mut reported) = (vec![0], 0);
        while let first = totals.len() - 1
            && first < vertices
        {
            let most = if threads == 1 { 1 } else { MOST_BATCH };
            let size = (first / BATCH_SHARE).max(1).next_multiple_of(threads).min(most);
            let hubs = first..vertices.min(first + size);
            let clusters = self.clusters(cell, hubs.clone(), &labels.sides, &workers);
            if clusters.iter().any(|cluster| cluster[cluster.len() - 1].1 > longest(W)) {
                return Ok(None);
            }
            labels.effort += self.add(cell, first, &clusters, &mut labels.sides, threads);
            for of_hub in clusters.chunks(count) {
                let entries = of_hub.iter().map(Vec::len).sum::<usize>() as u64;
                labels.uses.push(entries);
                totals.push(totals[totals.len() - 1] + entries);
            }
            if hubs.end == vertices || hubs.end > reported + reported / 64 {
                self.check_size::<L, W>(&totals, reported, vertices)?;
                self.stage.advance((hubs.end - reported) as u64)?;
                reported = hubs.end;
            }
        }
        // Each entry took a scan of the label as it then was: half its final length on average, at
        // half the effort of an arc for each hub.
        labels.effort +=
            totals[vertices] * (totals[vertices] / (4 * count * vertices).max(1) as u64);
        Ok(Some(labels))
    }

    /// Counts the entries of the hubs from `first`, and fails if the labels are not going to fit.
    fn check_size<L, const W: usize>(&self, totals: &[u64], first: usize, n: usize) -> Result<()> {
        let own = totals[totals.len() - 1];
        let elsewhere = self.entries.fetch_add(own - totals[first], Relaxed) - totals[first];
        let entries = elsewhere + forecast::entries(totals, n);
        self.context.allowance.check(WHAT, entries.saturating_mul(W as u64 + 1))?;
        let arcs = self.arcs[0].arcs.len() as f64 / self.arcs[0].len() as f64;
        let length = (entries - elsewhere) as f64 / (n * self.arcs.len()) as f64;
        self.context.allowance.check_work(WHAT, label_seconds(entries as f64 * arcs, length))?;
        // GrowingLabels vectors are two thirds full.
        let scratch = entries.saturating_mul(size_of::<(u32, L)>() as u64 * 3 / 2);
        self.context.allowance.check_scratch("building the hub labels", scratch)
    }

    /// The cluster of each of `hubs` for each side.
    fn clusters<L: Lane, const W: usize>(
        &self,
        cell: Cell,
        hubs: Range<usize>,
        sides: &[GrowingLabels<L, W>],
        workers: &Searchers<L>,
    ) -> Vec<Vec<Seed>> {
        let count = sides.len();
        let opposite = |job: usize| count - 1 - job % count;
        let mut clusters = workers.map(hubs.len() * count, |searcher, job| {
            let (hub, side) = ((hubs.start + job / count) as u32, job % count);
            let cell_arcs =
                CellArcs { arcs: &self.arcs[side], start: cell.start, uniform: self.uniform };
            searcher.cluster(cell_arcs, hub, &sides[opposite(job)], &sides[side])
        });
        if hubs.len() == 1 {
            return clusters;
        }
        // Pairs of a job and another whose hub it reaches, with the distance.
        let mut rivals = Vec::new();
        for (job, cluster) in clusters.iter().enumerate() {
            let (side, rival) = (opposite(job), job - job % count + opposite(job));
            for &(v, distance) in cluster[1..].iter().filter(|entry| (entry.0 as usize) < hubs.end)
            {
                rivals.push(((v as usize - hubs.start) * count + side, rival, distance));
            }
        }
        rivals.sort_unstable();
        let runs: Vec<_> = rivals.chunk_by(|a, b| a.0 == b.0).collect();
        let thinned = workers.map(runs.len(), |searcher, run| {
            let rivals = runs[run].iter().map(|&(_, rival, offset)| (&clusters[rival][..], offset));
            searcher.thin(&clusters[runs[run][0].0], rivals)
        });
        runs.iter().zip(thinned).for_each(|(run, cluster)| clusters[run[0].0] = cluster);
        clusters
    }

    /// Adds the hubs from `first` to the labels of their clusters, and returns the effort.
    fn add<L: Lane, const W: usize>(
        &self,
        cell: Cell,
        first: usize,
        clusters: &[Vec<Seed>],
        sides: &mut [GrowingLabels<L, W>],
        threads: usize,
    ) -> u64 {
        let mut effort = 0;
        for (side, labels) in sides.iter_mut().enumerate() {
            let own = (first as u32..).zip(clusters[side..].iter().step_by(self.arcs.len()));
            let add = |mut part: super::search::Part<L, W>| {
                own.clone().for_each(|(hub, cluster)| part.add(hub, cluster));
            };
            // Each thread reads all clusters, so more than a few gain nothing.
            tasks::map(labels.parts(first, threads.min(8)), add);
            let degree = |entry: &Seed| self.arcs[side].arcs(cell.start + entry.0).len();
            effort += own.flat_map(|own| own.1).map(|e| degree(e) + ENTRY_EFFORT).sum::<usize>();
        }
        effort as u64
    }
}

/// The threads that build one cell, and their scratch space.
struct Searchers<L> {
    threads: usize,
    vertices: usize,
    idle: Workers<Searcher<L>>,
}

impl<L: Lane> Searchers<L> {
    fn map<T: Send>(
        &self,
        jobs: usize,
        work: impl Fn(&mut Searcher<L>, usize) -> T + Sync,
    ) -> Vec<T> {
        let next = AtomicU64::new(0);
        // Jobs differ widely in length, so threads take them one by one.
        let take_jobs = |searcher: &mut Searcher<L>| -> Vec<_> {
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed) as usize);
            taken.take_while(|&job| job < jobs).map(|job| (job, work(searcher, job))).collect()
        };
        let worker = |_| self.idle.with(|| Searcher::new(self.vertices), take_jobs);
        let shares = tasks::map(0..self.threads.min(jobs), worker);
        let mut done = Vec::from_iter(shares.into_iter().flatten());
        done.sort_unstable_by_key(|done| done.0);
        done.into_iter().map(|done| done.1).collect()
    }
}

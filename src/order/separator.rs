//! Finds a piece's best separator: few vertices, and sides of like weight.
//!
//! Along each direction the two ends become terminals of a maximum flow (Inertial Flow; Schild and
//! Sommer, 2015), and then the lighter side grows, trading size for balance (FlowCutter; Hamann and
//! Strasser, 2018). A direction stops once its flow exceeds the best cost so far. No cut costs less
//! than its size, so this never stops the winner, and the result does not depend on timing.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::directions::{Directions, Locate};
use super::flow::{Cut, Flow};
use super::piece::Piece;
use crate::monitor::Monitor;
use crate::system::tasks;

/// From this size on, directions run in parallel.
const PARALLEL: usize = 20_000;

/// From this size on, only two run at once, to bound memory.
const HUGE: usize = 1 << 20;

/// How many equal parts a piece should end up in.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub count: u32,
    /// The ideal weight of one.
    pub weight: f64,
}

impl Parts {
    pub const ANY: Self = Self { count: 1, weight: 1.0 };

    /// How far sides of these weights are from being fit for whole numbers of parts.
    fn misfit(self, weights: [f64; 2]) -> f64 {
        if self.count < 2 {
            return 0.0;
        }
        let count = f64::from(self.count);
        let left = (count * weights[0] / (weights[0] + weights[1]).max(1.0))
            .round()
            .clamp(1.0, count - 1.0);
        // Most of the slack is kept for the last cuts, which have the least choice.
        let excess = |weight: f64, count: f64| {
            (weight / (count * self.weight) - 1.0).abs() - (0.06 + 0.21 / count)
        };
        excess(weights[0], left).max(excess(weights[1], count - left)).max(0.0)
    }
}

/// How hard to look.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Every pair of this many vertices gives a direction.
    pub poles: usize,
    /// The share of the weight that each side starts with.
    pub start: f64,
    /// The share of what the lighter side lacks to half that one step adds.
    pub step: f64,
    /// Only the half of the directions with the thinnest straight cuts get a flow.
    pub sift: bool,
}

impl Effort {
    /// The top cuts of a graph of `whole` vertices bear on every query and get the most. Pieces
    /// that outgrow the cache cost several times as much for each vertex, and get less. So do the
    /// middle levels of a huge graph, which has more levels to pay for.
    pub fn for_piece(piece: &Piece, whole: usize) -> Self {
        let top = piece.len() * 6 > whole;
        let (poles, start, step) = match piece.len() {
            3_000.. if !top && whole >= HUGE => (3, 0.3, 0.6),
            ..3_000 => (3, 0.25, 0.4),
            len if top && len < HUGE => (5, 0.22, 0.3),
            3_000..100_000 => (4, 0.25, 0.4),
            _ => (3 + usize::from(top), 0.3, 0.6),
        };
        Self { poles, start, step, sift: whole >= HUGE && piece.len() >= PARALLEL }
    }
}

struct Search<'a> {
    piece: &'a Piece,
    parts: Parts,
    /// See [`Effort::step`].
    step: f64,
    /// The largest flow that can still win.
    most: AtomicU32,
    monitor: &'a Monitor,
}

/// Does `work` for each of the `directions`, with as many threads as suit the size of `piece`.
fn map_for<T: Send>(
    piece: &Piece,
    directions: &[usize],
    work: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let at_once = match piece.len() {
        ..PARALLEL => return directions.iter().copied().map(work).collect(),
        PARALLEL..HUGE => directions.len(),
        _ => 2,
    };
    let parts = directions.chunks(directions.len().div_ceil(at_once));
    let done = tasks::map(parts, |part| Vec::from_iter(part.iter().map(|&at| work(at))));
    done.into_iter().flatten().collect()
}

/// `None` if every separator is larger than a solid mesh would have, or the work was cancelled.
pub(super) fn find(
    piece: &Piece,
    locate: Option<Locate>,
    parts: Parts,
    effort: Effort,
    monitor: &Monitor,
) -> Option<Vec<u32>> {
    let search = Search::new(piece, parts, effort.step, monitor);
    let ends = [(f64::from(piece.weight) * effort.start) as u32; 2];
    let directions = Directions::new(piece, effort.poles, locate);
    let mut chosen: Vec<usize> = (0..directions.len()).collect();
    if effort.sift {
        let cuts = map_for(piece, &chosen, |at| piece.thinnest(&directions.line(at), effort.start));
        chosen.sort_by_key(|&at| cuts[at]);
        chosen.truncate(chosen.len().div_ceil(4) * 2);
    }
    let found = map_for(piece, &chosen, |at| search.along(&directions.line(at), ends));
    found.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, vertices)| vertices)
}

/// As [`find`], along the one `line`, whose ends of these weights lie on different sides.
pub(super) fn between_ends(
    piece: &Piece,
    line: &[u32],
    ends: [u32; 2],
    monitor: &Monitor,
) -> Option<Vec<u32>> {
    const STEP: f64 = 0.4;
    Search::new(piece, Parts::ANY, STEP, monitor).along(line, ends).map(|(_, vertices)| vertices)
}

impl<'a> Search<'a> {
    fn new(piece: &'a Piece, parts: Parts, step: f64, monitor: &'a Monitor) -> Self {
        let most = AtomicU32::new((1.5 * (piece.len() as f64).powf(2.0 / 3.0)) as u32);
        Self { piece, parts, step, most, monitor }
    }

    /// The cheapest separator between the two ends of `line`, which have these weights, with its cost.
    fn along(&self, line: &[u32], ends: [u32; 2]) -> Option<(f64, Vec<u32>)> {
        let total = f64::from(self.piece.weight);
        let mut flow = Flow::new(self.piece);
        let (mut forward, mut backward) = (line.iter().copied(), line.iter().rev().copied());
        flow.grow(0, forward.by_ref().take(line.len() - 1), ends[0]);
        flow.grow(1, &mut backward, ends[1]);
        let mut best: Option<(f64, Vec<u32>)> = None;
        // The weight of each side with its separator.
        let mut held = [0; 2];
        let mut side = 0;
        loop {
            let before = flow.value;
            while flow.search(side) {
                flow.augment(side, self.most.load(Relaxed));
                if flow.value > self.most.load(Relaxed) || self.monitor.is_cancelled() {
                    return best;
                }
            }
            let moved = flow.value > before;
            if moved {
                flow.search(1 - side);
            }
            for side in [side, 1 - side].into_iter().take(1 + usize::from(moved)) {
                let cut = flow.cut(side);
                held[side] = self.piece.weight - cut.weights[1];
                let cost = self.cost(&cut);
                if best.as_ref().is_none_or(|best| cost < best.0) {
                    self.most.fetch_min(cost as u32, Relaxed);
                    best = Some((cost, cut.vertices));
                }
            }
            side = usize::from(held[1] < held[0]);
            let lack = total / 2.0 - f64::from(held[side]);
            if lack < total * 0.02 {
                return best;
            }
            let step = (lack * self.step).max(total * 0.01) as u32;
            let grew = if side == 0 {
                flow.grow(0, &mut forward, step)
            } else {
                flow.grow(1, &mut backward, step)
            };
            if !grew {
                return best;
            }
        }
    }

    /// The size, divided by the squared share of pairs that the cut separates, counting a half as
    /// all. The square favours balance, which lowers the tree at no cost in mean depth.
    fn cost(&self, cut: &Cut) -> f64 {
        let weights = cut.weights.map(f64::from);
        let together =
            (weights[0].powi(2) + weights[1].powi(2)) / f64::from(self.piece.weight).powi(2);
        let gain = (2.0 * (1.0 - together)).min(1.0);
        cut.vertices.len() as f64 / (gain * gain) * (1.0 + 100.0 * self.parts.misfit(weights))
    }
}

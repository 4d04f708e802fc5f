//! Nested dissection (George, 1973): a separator comes first, then each piece that it leaves.
//!
//! Every piece owns a slice of the order, so pieces run in parallel and in any sequence. A cut takes
//! a fixed share of the weight, so a vertex is in logarithmically many pieces.

use rayon::Scope;

use super::directions::Locate;
use super::min_degree::Elimination;
use super::piece::Piece;
use super::separator::{self, Effort, Parts};
use super::strip::Core;
use super::tiny;
use crate::error::Result;
use crate::monitor::{Monitor, Stage};

/// From this size on, a piece is offered to other threads.
const PARALLEL: usize = 2_000;

struct Task<'a> {
    piece: Piece,
    parts: u32,
    order: &'a mut [u32],
}

struct Dissection<'a> {
    core: &'a Core<'a>,
    locate: Option<Locate<'a>>,
    part_weight: f64,
    /// About the vertices that stripping leaves of the graph, of which `core` may be a region.
    whole: usize,
    stage: Stage<'a>,
    monitor: &'a Monitor,
}

/// Fills `order` with the vertices of `core` from `pinned` up. The top separators aim to leave
/// pieces of `part_weight`. The graph is `scale` times as large as what `core` was stripped from.
pub(super) fn dissect(
    core: &Core,
    pinned: usize,
    coordinates: Option<&[[f64; 2]]>,
    part_weight: f64,
    scale: f64,
    order: &mut [u32],
    monitor: &Monitor,
) -> Result<()> {
    let locate = coordinates.map(|points| move |v: u32| points[core.vertices[v as usize] as usize]);
    let pieces = Piece::roots(core, pinned);
    let dissection = Dissection {
        core,
        locate: locate.as_ref().map(|locate| locate as Locate),
        part_weight,
        whole: (scale * core.vertices.len() as f64) as usize,
        stage: monitor.stage("ordering", order.len() as u64),
        monitor,
    };
    let alone = order.len() < PARALLEL;
    let tasks = share(pieces, part_weight, order).collect();
    if alone {
        dissection.run(tasks, None);
    } else {
        rayon::scope(|scope| dissection.run(tasks, Some(scope)));
    }
    monitor.check()
}

/// Gives each piece its slice of `order` and its number of parts.
fn share(
    pieces: Vec<Piece>,
    part_weight: f64,
    mut order: &mut [u32],
) -> impl Iterator<Item = Task<'_>> {
    pieces.into_iter().filter_map(move |piece| {
        let parts = (f64::from(piece.weight) / part_weight).round() as u32;
        Some(Task { order: order.split_off_mut(..piece.len())?, parts, piece })
    })
}

impl Dissection<'_> {
    fn run<'s>(&'s self, mut tasks: Vec<Task<'s>>, scope: Option<&Scope<'s>>) {
        let mut done = 0;
        while let Some(task) = tasks.pop().filter(|_| !self.monitor.is_cancelled()) {
            match scope {
                Some(scope) if task.piece.len() >= PARALLEL => scope.spawn(move |scope| {
                    let mut tasks = Vec::new();
                    self.report(self.step(task, &mut tasks));
                    self.run(tasks, Some(scope));
                }),
                _ => done += self.step(task, &mut tasks),
            }
        }
        self.report(done);
    }

    fn report(&self, done: usize) {
        // A cancellation is reported once, when all tasks have ended.
        let _ = self.stage.advance(done as u64);
    }

    /// Places a separator or a whole piece, and returns how many vertices that was.
    fn step<'s>(&self, Task { piece, parts, order }: Task<'s>, tasks: &mut Vec<Task<'s>>) -> usize {
        if piece.len() <= tiny::MOST {
            order.copy_from_slice(&piece.ids);
            tiny::order(&self.core.topology, order, |v| self.core.weights[v as usize]);
            return order.len();
        }
        let effort = Effort::for_piece(&piece, self.whole);
        let goal = Parts { count: parts, weight: self.part_weight };
        match separator::find(&piece, self.locate, goal, effort, self.monitor) {
            Some(mut separator) => {
                // Hubs that lie close together then share blocks of the rows.
                separator.sort_unstable();
                let (top, rest) = order.split_at_mut(separator.len());
                top.iter_mut().zip(&separator).for_each(|(slot, &v)| *slot = piece.ids[v as usize]);
                let pieces = piece.split(&separator);
                let left: f64 = pieces.iter().map(|piece| f64::from(piece.weight)).sum();
                tasks.extend(share(pieces, left / f64::from(parts), rest));
                separator.len()
            }
            None => {
                let found =
                    Elimination::within(&self.core.topology, &piece.ids).finish(self.monitor);
                order.iter_mut().zip(found).for_each(|(slot, v)| *slot = piece.ids[v as usize]);
                order.len()
            }
        }
    }
}

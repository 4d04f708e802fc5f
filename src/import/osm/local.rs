//! Finds the steps that are for access only.
//!
//! A route may use such steps only at its start and its end. An ordinary street that lies behind
//! one, such as a courtyard off a delivery lane, could then never be reached. So it becomes a step
//! for access too. "Behind" is judged from the cores: the large, strongly connected parts of the
//! ordinary streets.

use super::streets::{Step, Streets};
use crate::graph::adjacency::Adjacency;
use crate::graph::components::Components;

/// A part with fewer vertices is a core only if no part that it is joined to is larger.
const LARGE: u32 = 1000;
/// Marking a step can cut off another. On streets that ends after a round or two.
const MOST_ROUNDS: usize = 8;

/// Whether each step is for access only.
pub(super) fn local_steps(streets: &Streets<'_>) -> Vec<bool> {
    let is_tagged = |step: &Step| {
        let sides = &streets.extract.ways[step.way as usize].travel.sides;
        sides[usize::from(step.side)].is_some_and(|side| side.local)
    };
    let mut local: Vec<bool> = streets.steps.iter().map(is_tagged).collect();
    if !local.contains(&true) {
        return local;
    }
    let cores = cores(streets, &local);
    let directions: [(&Adjacency, End, End); 2] = [
        (&streets.leaving, |step| step.tail, |step| step.head),
        (&streets.arriving, |step| step.head, |step| step.tail),
    ];
    let by_any = directions.map(|(steps, _, far)| reach(streets, &cores, steps, far, |_| true));
    for _ in 0..MOST_ROUNDS {
        let mut marked = false;
        for (&(steps, near, far), by_any) in directions.iter().zip(&by_any) {
            let by_ordinary = reach(streets, &cores, steps, far, |step| !local[step]);
            for (step, local) in streets.steps.iter().zip(&mut local) {
                let v = near(step) as usize;
                if by_any[v] && !by_ordinary[v] && !*local {
                    (*local, marked) = (true, true);
                }
            }
        }
        if !marked {
            break;
        }
    }
    local
}

type End = fn(&Step) -> u32;

/// The vertices of the cores.
fn cores(streets: &Streets<'_>, local: &[bool]) -> Vec<u32> {
    let count = streets.vertices.len();
    let passable = (streets.steps.iter().zip(local))
        .filter(|(step, _)| !streets.is_barrier(step.tail) && !streets.is_barrier(step.head));
    let ends = |(step, _): (&Step, _)| (step.tail, step.head);
    let ordinary = Components::strong(count, passable.clone().filter(|step| !step.1).map(ends));
    let strong = Components::strong(count, passable.clone().map(ends));
    let weak = Components::weak(count, passable.map(ends));
    let rank = |v: usize| (ordinary.sizes[ordinary.of[v] as usize], ordinary.of[v]);
    let largest_in = |components: &Components| {
        let mut largest = vec![(0, 0); components.sizes.len()];
        for (v, &component) in components.of.iter().enumerate() {
            largest[component as usize] = rank(v).max(largest[component as usize]);
        }
        largest
    };
    let (in_weak, in_strong) = (largest_in(&weak), largest_in(&strong));
    let is_core = |&v: &usize| {
        rank(v) == in_weak[weak.of[v] as usize]
            || rank(v) == in_strong[strong.of[v] as usize] && rank(v).0 >= LARGE
    };
    (0..count).filter(is_core).map(|v| v as u32).filter(|&v| !streets.is_barrier(v)).collect()
}

/// The vertices that can be passed on the way from `starts`, or to them, over the `usable` steps.
fn reach(
    streets: &Streets<'_>,
    starts: &[u32],
    steps: &Adjacency,
    far: End,
    usable: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let mut reached = vec![false; streets.vertices.len()];
    starts.iter().for_each(|&v| reached[v as usize] = true);
    let mut stack = starts.to_vec();
    while let Some(v) = stack.pop() {
        for &step in steps.of(v).iter().filter(|&&step| usable(step as usize)) {
            let next = far(&streets.steps[step as usize]);
            if !streets.is_barrier(next) && !std::mem::replace(&mut reached[next as usize], true) {
                stack.push(next);
            }
        }
    }
    reached
}

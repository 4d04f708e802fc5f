//! Finds the steps that are for access only.
//!
//! A route may use such steps only at its start and its end. An ordinary street that lies behind
//! one, such as a courtyard off a delivery lane, could then never be reached. So it becomes a step
//! for access too. "Behind" is judged from the cores: the large, strongly connected parts of the
//! ordinary streets.

use super::streets::{Step, Streets};
use crate::error::Result;
use crate::graph::adjacency::Adjacency;
use crate::graph::components::Components;
use crate::storage::spill::Array;

/// A part with fewer vertices is a core only if no part that it is joined to is larger.
const LARGE: u32 = 1000;
/// Marking a step can cut off another. On streets that ends after a round or two.
const MOST_ROUNDS: usize = 8;

/// Whether each step is for access only.
pub(super) fn local_steps(streets: &Streets<'_>) -> Result<Array<bool>> {
    let is_tagged = |step: &Step| {
        let sides = &streets.extract.ways[step.way as usize].travel.sides;
        sides[usize::from(step.side)].is_some_and(|side| side.local)
    };
    let mut local = streets.extract.spill().collect(streets.steps.iter().map(is_tagged))?;
    if !local.contains(&true) {
        return Ok(local);
    }
    let cores = cores(streets, &local)?;
    let directions: [(&Adjacency, End, End); 2] = [
        (&streets.leaving, |step| step.tail, |step| step.head),
        (&streets.arriving, |step| step.head, |step| step.tail),
    ];
    let [forward, backward] =
        directions.map(|(steps, _, far)| reach(streets, &cores, steps, far, |_| true));
    let by_any = [forward?, backward?];
    for _ in 0..MOST_ROUNDS {
        let mut marked = false;
        for (&(steps, near, far), by_any) in directions.iter().zip(&by_any) {
            let by_ordinary = reach(streets, &cores, steps, far, |step| !local[step])?;
            for (step, local) in streets.steps.iter().zip(local.iter_mut()) {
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
    Ok(local)
}

type End = fn(&Step) -> u32;

/// The vertices of the cores.
fn cores(streets: &Streets<'_>, local: &[bool]) -> Result<Array<u32>> {
    let (count, spill) = (streets.vertices.len(), streets.extract.spill());
    let passable = (streets.steps.iter().zip(local))
        .filter(|(step, _)| !streets.is_barrier(step.tail) && !streets.is_barrier(step.head));
    let ends = |(step, _): (&Step, _)| (step.tail, step.head);
    let ordinary =
        Components::strong(spill, count, passable.clone().filter(|step| !step.1).map(ends))?;
    let strong = Components::strong(spill, count, passable.clone().map(ends))?;
    let weak = Components::weak(spill, count, passable.map(ends))?;
    let rank = |v: usize| (ordinary.sizes[ordinary.of[v] as usize], ordinary.of[v]);
    let largest_in = |components: &Components| -> Result<_> {
        let mut largest = spill.filled(components.sizes.len(), (0, 0))?;
        for (v, &component) in components.of.iter().enumerate() {
            largest[component as usize] = rank(v).max(largest[component as usize]);
        }
        Ok(largest)
    };
    let (in_weak, in_strong) = (largest_in(&weak)?, largest_in(&strong)?);
    let is_core = |&v: &usize| {
        rank(v) == in_weak[weak.of[v] as usize]
            || rank(v) == in_strong[strong.of[v] as usize] && rank(v).0 >= LARGE
    };
    spill.collect((0..count).filter(is_core).map(|v| v as u32).filter(|&v| !streets.is_barrier(v)))
}

/// The vertices that can be passed on the way from `starts`, or to them, over the `usable` steps.
fn reach(
    streets: &Streets<'_>,
    starts: &[u32],
    steps: &Adjacency,
    far: End,
    usable: impl Fn(usize) -> bool,
) -> Result<Array<bool>> {
    let spill = streets.extract.spill();
    let mut reached = spill.zeroed(streets.vertices.len())?;
    starts.iter().for_each(|&v| reached[v as usize] = true);
    let mut stack = spill.collect(starts.iter().copied())?;
    while let Some(v) = stack.pop() {
        for &step in steps.of(v).iter().filter(|&&step| usable(step as usize)) {
            let next = far(&streets.steps[step as usize]);
            if !reached[next as usize] && !streets.is_barrier(next) {
                reached[next as usize] = true;
                stack.push(next)?;
            }
        }
    }
    Ok(reached)
}

//! For each source, a weighted sum of the values at the places within a radius.

use super::ball::Balls;
use super::ends::Positions;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::network::State;
use crate::subgraph::Direction;
use crate::system::tasks;

/// The most sources that one thread takes at a time.
const TASK: usize = 256;

/// `share` gives the part of a value that counts at a distance. `radius` is finite.
pub(crate) fn sums(
    state: &State,
    [sources, places]: [&Positions; 2],
    (direction, radius): (Direction, u64),
    values: &[f64],
    share: impl Fn(u64) -> f64 + Sync,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let navigator = state.navigator()?;
    let balls = Balls::new(&navigator, places, direction, radius)?;
    let (mut sums, stage) =
        (vec![0.0; sources.len()], monitor.stage("summing", sources.len() as u64));
    let task = tasks::task_size(sources.len()).min(TASK);
    tasks::try_map(sums.chunks_mut(task).enumerate(), |(part, sums)| {
        balls.with_scratch(|scratch| {
            for (at, out) in (part * task..).zip(&mut *sums) {
                monitor.check()?;
                let mut sum = 0.0;
                balls.around(&navigator, sources.get(at), scratch, |reached| {
                    sum += values[reached.place as usize] * share(reached.distance);
                })?;
                *out = sum;
            }
            stage.advance(sums.len() as u64)
        })
    })?;
    Ok(sums)
}

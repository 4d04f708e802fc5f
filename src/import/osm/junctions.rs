//! The time that turning, and waiting at signals and gates, takes.
//!
//! At a junction that time is the cost of a turn rule. Anywhere else it is added to the step that
//! arrives, which needs no rule and so leaves the vertex free to be folded away.

use super::profile::TurnRules;
use super::streets::{Step, Streets, distinct};
use super::travel::Obstacle;
use crate::error::Result;

/// A change of direction up to this many degrees is free. The cost grows evenly from there.
const STRAIGHT: f64 = 30.0;
/// A vertex with more neighbours is no street junction, and would need a great many rules.
const MOST_NEIGHBOURS: usize = 16;

pub(super) struct TurnCost {
    /// `from, via, to`.
    pub vertices: [u32; 3],
    pub seconds: f64,
}

/// Whether the time spent at `v` is charged by [`turn_costs`].
pub(super) fn is_junction(streets: &Streets<'_>, v: u32) -> bool {
    let steps = streets.leaving.of(v).len() + streets.arriving.of(v).len();
    (3..=4 * MOST_NEIGHBOURS).contains(&steps)
        && (3..=MOST_NEIGHBOURS).contains(&streets.neighbours(v).len())
}

/// The seconds that it takes to pass the head of `step`, whichever way a route goes on.
pub(super) fn delay(streets: &Streets<'_>, step: &Step) -> f64 {
    match streets.vertices[step.head as usize].obstacle {
        Some(Obstacle::Delay(seconds)) => seconds[usize::from(step.side)],
        _ => 0.0,
    }
}

/// Hands the turns that take time to `take`. U-turns take `u_turn` seconds, apart from what the graph's own rule
/// for all U-turns says.
pub(super) fn turn_costs(
    streets: &Streets<'_>,
    u_turn: f64,
    mut take: impl FnMut(TurnCost) -> Result<()>,
) -> Result<()> {
    let rules = &streets.extract.rules.turns;
    for via in (0..streets.vertices.len() as u32).filter(|&v| !streets.is_barrier(v)) {
        let at_junction = is_junction(streets, via);
        if !(at_junction || u_turn > 0.0 && streets.neighbours(via).len() == 1) {
            continue;
        }
        let heads = distinct(streets.steps_from(via).map(|step| step.head));
        for from in distinct(streets.steps_to(via).map(|step| step.tail)) {
            let arrival = streets.steps_to(via).find(|step| step.tail == from && at_junction);
            let wait = arrival.map_or(0.0, |step| delay(streets, step));
            for &to in &heads {
                let vertices = [from, via, to];
                let points = vertices.map(|v| streets.vertices[v as usize].point);
                let turning = if to == from { u_turn } else { turning(rules, angle(points)) };
                let seconds = ((wait + turning) * 10.0).round() / 10.0;
                if seconds > 0.0 {
                    take(TurnCost { vertices, seconds })?;
                }
            }
        }
    }
    Ok(())
}

fn turning(rules: &TurnRules, degrees: f64) -> f64 {
    let right_angle = if degrees > 0.0 { rules.left } else { rules.right };
    right_angle.0 * ((degrees.abs() - STRAIGHT) / (90.0 - STRAIGHT)).clamp(0.0, 1.5)
}

/// The change of direction at the middle point, in degrees. To the left is positive.
fn angle([from, via, to]: [[f64; 2]; 3]) -> f64 {
    let east = |degrees: f64| ((degrees + 540.0) % 360.0 - 180.0) * via[1].to_radians().cos();
    let [x1, y1] = [east(via[0] - from[0]), via[1] - from[1]];
    let [x2, y2] = [east(to[0] - via[0]), to[1] - via[1]];
    if [x1, y1] == [0.0; 2] || [x2, y2] == [0.0; 2] {
        return 0.0;
    }
    (x1 * y2 - y1 * x2).atan2(x1 * x2 + y1 * y2).to_degrees()
}

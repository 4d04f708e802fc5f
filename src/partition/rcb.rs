//! Recursive coordinate bisection: cut across the longer side of the bounding box, at the rank
//! that gives each half its share of the parts.
//!
//! Parts differ by at most one vertex, and edges play no role. O(n log K). Berger and Bokhari, "A
//! Partitioning Strategy for Nonuniform Problems on Multiprocessors".

use super::cut::{self, Path};
use super::request::{Partitioning, Request};
use crate::error::Result;
use crate::system::tasks;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let coordinates = super::plane::coordinates(request, "rcb")?;
    let stage = request.monitor.stage("partitioning", 1);
    let mut points: Vec<Point> = (0..).zip(coordinates).map(Point::new).collect();
    divide(&mut points, 1 << (Path::BITS - 1), cut::part_count(request));
    let mut paths = vec![0; points.len()];
    points.iter().for_each(|point| paths[point.vertex as usize] = point.path);
    stage.advance(1)?;
    Ok(cut::from_paths(request, &paths))
}

struct Point {
    at: [f64; 2],
    vertex: u32,
    path: Path,
}

impl Point {
    fn new((vertex, &at): (u32, &[f64; 2])) -> Self {
        Self { at, vertex, path: 0 }
    }
}

/// Sets `bit` in the paths of the upper half, and lower bits in the cuts that follow.
fn divide(points: &mut [Point], bit: Path, parts: usize) {
    if parts == 1 {
        return;
    }
    let extent = |axis: usize| {
        let values = points.iter().map(|point| point.at[axis]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    let axis = usize::from(extent(1) > extent(0));
    let half = parts / 2;
    let rank = (points.len() as u64 * half as u64 / parts as u64) as usize;
    points.select_nth_unstable_by(rank, |a, b| {
        a.at[axis].total_cmp(&b.at[axis]).then(a.vertex.cmp(&b.vertex))
    });
    let (low, high) = points.split_at_mut(rank);
    high.iter_mut().for_each(|point| point.path |= bit);
    tasks::join(|| divide(low, bit >> 1, half), || divide(high, bit >> 1, parts - half));
}

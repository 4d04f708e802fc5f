//! Recursive coordinate bisection: cut across the longer side of the bounding box, at the rank
//! that gives each half its share of the parts.
//!
//! Parts differ by at most one vertex, and edges play no role. O(n log K). Berger and Bokhari, "A
//! Partitioning Strategy for Nonuniform Problems on Multiprocessors".

use super::cut;
use super::request::{Partitioning, Request};
use crate::error::{Error, ErrorKind, Result};

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let Some(coordinates) = request.coordinates else {
        return Err(Error::new(
            ErrorKind::Options,
            "the partitioner `rcb` needs coordinates for every vertex; \
             supply them, or use `punch` or `nested`, which need none",
        ));
    };
    let stage = request.monitor.stage("partitioning", 1);
    let mut points: Vec<Point> = (0..).zip(coordinates).map(Point::new).collect();
    divide(&mut points, 0, cut::part_count(request));
    let mut part_of = vec![0; points.len()];
    points.iter().for_each(|point| part_of[point.vertex as usize] = point.part);
    stage.advance(1)?;
    Ok(cut::from_edge_cut(request, &part_of))
}

struct Point {
    at: [f64; 2],
    vertex: u32,
    part: u32,
}

impl Point {
    fn new((vertex, &at): (u32, &[f64; 2])) -> Self {
        Self { at, vertex, part: 0 }
    }
}

fn divide(points: &mut [Point], first_part: usize, parts: usize) {
    if parts == 1 {
        return points.iter_mut().for_each(|point| point.part = first_part as u32);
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
    rayon::join(|| divide(low, first_part, half), || divide(high, first_part + half, parts - half));
}

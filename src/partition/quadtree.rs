//! A quadtree over the bounding box (Finkel and Bentley, 1974): the leaf with the most vertices is cut
//! into its four quadrants until there are enough leaves.
//!
//! Empty quadrants are dropped, and the last cut may give up to two parts too many. Edges play no
//! role. O(n log n).

use std::collections::BinaryHeap;

use super::cut::{self, Path};
use super::plane::{Bounds, coordinates, morton};
use super::request::{MAX_PARTS, Partitioning, Request};
use crate::error::Result;

/// Points that are still together at this depth stay together.
const DEEPEST: u32 = Path::BITS / 2;

/// Ordered by size.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Leaf<'a> {
    size: usize,
    depth: u32,
    /// Each vertex after its Morton code, ascending.
    points: &'a [(Path, u32)],
}

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (points, parts) = (coordinates(request, "quadtree")?, cut::part_count(request));
    let (stage, bounds) = (request.monitor.stage("partitioning", 1), Bounds::new(points));
    let code = |&point| morton(bounds.tile(point, [1 << DEEPEST; 2]), DEEPEST);
    let mut sorted: Vec<(Path, u32)> = points.iter().map(code).zip(0..).collect();
    sorted.sort_unstable();
    let mut open = BinaryHeap::from([Leaf { size: sorted.len(), depth: 0, points: &sorted }]);
    let mut finished = Vec::new();
    while open.len() + finished.len() < parts.min(MAX_PARTS - 2)
        && let Some(leaf) = open.pop()
    {
        if leaf.depth == DEEPEST {
            finished.push(leaf);
            continue;
        }
        let depth = leaf.depth + 1;
        let quadrants = leaf.points.chunk_by(|a, b| (a.0 ^ b.0).leading_zeros() >= 2 * depth);
        open.extend(quadrants.map(|points| Leaf { size: points.len(), depth, points }));
    }
    // Two leaves' codes differ within the depth of both, so any point's code serves as its leaf's path.
    let mut paths = vec![0; points.len()];
    for Leaf { points, .. } in open.into_iter().chain(finished) {
        points.iter().for_each(|&(_, v)| paths[v as usize] = points[0].0);
    }
    stage.advance(1)?;
    Ok(cut::from_paths(request, &paths))
}

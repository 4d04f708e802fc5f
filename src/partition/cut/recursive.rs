//! Parts as the leaves of a tree of bisections, which also ranks the overlay by level.

use super::bisect::halve;
use super::parts::{cut_edges, from_edge_cut};
use super::weighted::{Groups, Weighted};
use crate::error::Result;
use crate::monitor::Stage;
use crate::partition::request::{MAX_PARTS, OVERLAY, Partitioning, Request};
use crate::system::tasks;

/// How far a half may exceed its share. At 0.1, 2^32 vertices need 38 bisections: a [`Path`] fits.
const SLACK: f64 = 0.1;

/// The way from the root to a leaf: one bit a bisection, two a level, from the top bit down.
pub(in crate::partition) type Path = u64;

/// The depth of the node at which two different paths part, from 0 at the root.
pub(in crate::partition) fn parting_level(a: Path, b: Path) -> u8 {
    ((a ^ b).leading_zeros() / 2) as u8
}

/// The different paths, ascending.
pub(in crate::partition) fn leaves(paths: impl Iterator<Item = Path>) -> Vec<Path> {
    let mut leaves: Vec<Path> = paths.collect();
    leaves.sort_unstable();
    leaves.dedup();
    leaves
}

/// The rank of each path among the different ones.
pub(in crate::partition) fn number_leaves(paths: &[Path]) -> Vec<u32> {
    let leaves = leaves(paths.iter().copied());
    paths.iter().map(|path| leaves.partition_point(|leaf| leaf < path) as u32).collect()
}

/// The edge cut with a part for each leaf. An overlay vertex has the level of its highest cut edge.
pub(in crate::partition) fn from_paths(request: &Request, paths: &[Path]) -> Partitioning {
    let (leaf_of, mut levels) = (number_leaves(paths), vec![u8::MAX; paths.len()]);
    for (a, b) in cut_edges(request.topology, &leaf_of) {
        let level = parting_level(paths[a as usize], paths[b as usize]);
        [a, b].into_iter().for_each(|v| levels[v as usize] = level.min(levels[v as usize]));
    }
    Partitioning { levels: Some(levels), ..from_edge_cut(request, &leaf_of) }
}

/// The path of each vertex, given two `halves` and the paths `within` each, which are found in parallel.
pub(in crate::partition) fn join_paths(
    halves: &Groups,
    within: impl Fn(u32) -> Result<Vec<Path>> + Sync,
) -> Result<Vec<Path>> {
    let (left, right) = tasks::join(|| within(0), || within(1));
    let mut paths = vec![0; halves.of.len()];
    for (side, below) in [(0, left?), (1, right?)] {
        for (&v, path) in halves.members(side).iter().zip(below) {
            paths[v as usize] = Path::from(side) << (Path::BITS - 1) | path >> 1;
        }
    }
    Ok(paths)
}

/// The path of each vertex when `graph` is cut in four until no leaf has over `leaf_size` vertices.
pub(in crate::partition) fn quarter(
    graph: &Weighted,
    leaf_size: usize,
    stage: &Stage,
) -> Result<Vec<Path>> {
    descend(graph, 0, leaf_size, stage)
}

/// `graph` is what `bisections` cuts have left of the whole.
fn descend(
    graph: &Weighted,
    bisections: u32,
    leaf_size: usize,
    stage: &Stage,
) -> Result<Vec<Path>> {
    let n = graph.len();
    if n < 2 || (bisections.is_multiple_of(2) && n <= leaf_size) {
        return stage.advance(n as u64).map(|()| vec![0; n]);
    }
    let halves = halve(graph, [1, 1], SLACK);
    join_paths(&halves, |side| {
        descend(&graph.induced(&halves, &[side]), bisections + 1, leaf_size, stage)
    })
}

/// Puts runs of cells into about `parts` partitions of about equal size.
pub(in crate::partition) fn group(partitioning: &Partitioning, parts: usize) -> Vec<u32> {
    let mut sizes = vec![0u64; partitioning.partition_of.len()];
    let interior = partitioning.cell_of.iter().filter(|&&cell| cell != OVERLAY);
    interior.for_each(|&cell| sizes[cell as usize] += 1);
    let total: u64 = sizes.iter().sum();
    let (mut partition, mut cells, mut before) = (0, 0, 0);
    let place = |size: u64| {
        let due = (before + size / 2) * parts as u64 / total;
        if (due > partition && cells > 0) || cells == MAX_PARTS {
            (partition, cells) = (partition + 1, 0);
        }
        cells += 1;
        before += size;
        partition as u32
    };
    sizes.into_iter().map(place).collect()
}

//! Paths, unpacked from distances alone: every vertex on a shortest path between a vertex and one
//! of its hubs has that hub too.

use rustc_hash::FxHashSet;

use super::labels::Labels;
use super::query;
use super::table::with_table;
use crate::error::{Error, Result};
use crate::index::context::Seed;
use crate::simd::INFINITY;
use crate::subgraph::{Direction, Subgraph};

fn broken() -> Error {
    Error::damaged("a hub label does not match the arcs")
}

/// [`Index::path`](crate::index::Index::path).
pub(super) fn path(
    [forward, backward]: &[Labels; 2],
    subgraph: &Subgraph,
    sources: &[Seed],
    targets: &[Seed],
    walk: &mut Vec<u32>,
) -> Result<u64> {
    let (mut length, mut meeting) = (INFINITY, None);
    with_table(forward.len() as usize, |table| {
        query::merge(forward, sources, table)?;
        targets.iter().try_for_each(|&(target, offset)| {
            backward.for_each(target, |(hub, down)| {
                let up = table.get(hub);
                if up + down + offset < length {
                    (length, meeting) = (up + down + offset, Some((hub, up, target)));
                }
            })
        })
    })?;
    let Some((hub, up, target)) = meeting else { return Ok(INFINITY) };
    let top = subgraph.cell_of(target)?.start + hub;
    for &(source, offset) in sources {
        if offset + forward.get(source, hub)? == up {
            Climb { labels: forward, subgraph, direction: Direction::Forward, hub, top }
                .run(source, walk)?;
            walk.push(top);
            let middle = walk.len();
            Climb { labels: backward, subgraph, direction: Direction::Backward, hub, top }
                .run(target, walk)?;
            walk[middle..].reverse();
            return Ok(length);
        }
    }
    Err(broken())
}

/// The way to the vertex `top`, which labels call `hub`.
struct Climb<'a> {
    labels: &'a Labels,
    subgraph: &'a Subgraph,
    direction: Direction,
    hub: u32,
    top: u32,
}

impl Climb<'_> {
    /// Appends the vertices from `v` up to, but without, the top.
    fn run(&self, v: u32, walk: &mut Vec<u32>) -> Result<()> {
        // A depth-first search. Only arcs of weight zero can lead into a dead end or a cycle.
        let mut stack = vec![(v, self.labels.get(v, self.hub)?.min(INFINITY - 1), walk.len())];
        let mut seen = FxHashSet::default();
        while let Some((v, left, depth)) = stack.pop() {
            walk.truncate(depth);
            if v == self.top {
                return Ok(());
            }
            walk.push(v);
            let (mut nearer, mut outcome) = (false, Ok(()));
            self.subgraph.arcs(v, self.direction)?.for_each_below(left + 1, |end, weight| {
                if nearer || end < self.top || end == v {
                    return;
                }
                match self.labels.get(end, self.hub) {
                    Ok(rest) if rest + weight == left && (weight > 0 || seen.insert(end)) => {
                        nearer = weight > 0 || end == self.top;
                        stack.push((end, rest, depth + 1));
                    }
                    Ok(_) => {}
                    Err(error) => outcome = Err(error),
                }
            });
            outcome?;
        }
        Err(broken())
    }
}

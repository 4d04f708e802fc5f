//! The direct query where the ends share many hubs, as in a large graph: it folds only the blocks
//! that can hold the best one.
//!
//! A cell's anchor is its deepest port, so the others are its ancestors, and no way from it through
//! the cell and another port is shorter than its row says. So at each hub, the sum of the two
//! anchors' rows exceeds the true sum by at most the way from the source's anchor to the source and
//! that from the target to its anchor. The most promising block is folded first, and gives a
//! distance that rules out most of the others.

use arrayvec::ArrayVec;

use super::label::{Label, RowList, fold};
use crate::error::Result;
use crate::index::Td;
use crate::scheme::{Location, Scheme};
use crate::simd::{BLOCK, INFINITY, Kernel, Lane, Task, prefetch, prefetch_at};
use crate::subgraph::Direction;

/// The most blocks that are weighed against each other.
const WINDOW: usize = 64;

/// The rows of one end, with what to add to each.
struct Side<'a> {
    rows: RowList<'a>,
    offsets: &'a [u32],
    /// Which of them is the anchor.
    anchor: usize,
    /// The distances between the end and its ports, the other way; `None` if they prove nothing.
    back: Option<&'a [u32]>,
}

impl<'a> Side<'a> {
    fn new() -> Self {
        Self { rows: ArrayVec::new(), offsets: &[0], anchor: 0, back: Some(&[0]) }
    }

    /// Lists the rows, and requests the anchor's.
    #[inline(never)]
    fn find(&mut self, query: &Distant<'a>, direction: Direction) -> Result<()> {
        let &Distant { scheme, top, prefix, .. } = query;
        let (label, location) =
            (query.labels[direction as usize], query.locations[direction as usize]);
        self.offsets =
            label.list::<false>(top, direction, prefix.div_ceil(BLOCK), &mut self.rows)?;
        if let Location::Cell(cell, _) = location
            && !label.ports.is_empty()
        {
            self.anchor = scheme.boundary_rows(cell)?.anchor_port;
            self.rows[self.anchor].iter().for_each(|block| prefetch(block));
            let back = Label::new(scheme, top, location, direction.reverse())?;
            let is_closed = scheme.partition(cell.partition)?.layer.subgraph.has_closed_ports();
            self.back = back.map(|(back, _)| back.row).filter(|_| is_closed);
        }
        Ok(())
    }

    fn slack(&self) -> u64 {
        self.back.map_or(INFINITY, |back| back[self.anchor].widen())
    }
}

/// The least sum in the `blocks` of the two folds.
#[inline(always)]
fn meet_in<K: Kernel<u32>>(
    kernel: K,
    [up, down]: [&Side; 2],
    blocks: &[usize],
    prefix: usize,
) -> u64 {
    for side in [up, down] {
        for &at in blocks {
            side.rows.iter().for_each(|row| prefetch_at(row, at));
        }
    }
    let mut best = kernel.splat(Lane::INFINITY);
    for &at in blocks {
        let [up] = fold(kernel, (&up.rows, up.offsets), at);
        let [down] = fold(kernel, (&down.rows, down.offsets), at);
        best = kernel.min(best, kernel.keep(kernel.add(up, down), prefix - at * BLOCK));
    }
    kernel.least(best).widen()
}

pub(super) struct Distant<'a> {
    pub scheme: &'a Scheme,
    pub top: &'a Td<u32>,
    pub locations: [Location; 2],
    pub labels: [Label<'a>; 2],
    pub prefix: usize,
}

impl Task<u32> for Distant<'_> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<u64> {
        let (query, mut up, mut down) = (&self, Side::new(), Side::new());
        up.find(query, Direction::Forward)?;
        down.find(query, Direction::Backward)?;
        let (from, to) = (up.rows[up.anchor], down.rows[down.anchor]);
        let (prefix, mut best) = (query.prefix, INFINITY);
        for first in (0..prefix.div_ceil(BLOCK)).step_by(WINDOW) {
            let mut bounds = ArrayVec::<(u32, usize), WINDOW>::new();
            for at in first..prefix.div_ceil(BLOCK).min(first + WINDOW) {
                let sums = kernel.add(kernel.load_whole(&from[at]), kernel.load_whole(&to[at]));
                bounds.push((kernel.least(kernel.keep(sums, prefix - at * BLOCK)), at));
            }
            let Some(&(_, promising)) = bounds.iter().min() else { break };
            best = best.min(meet_in(kernel, [&up, &down], &[promising], prefix));
            let limit = best.saturating_add(up.slack()).saturating_add(down.slack());
            let open =
                bounds.iter().filter(|&&(bound, at)| u64::from(bound) < limit && at != promising);
            let open: ArrayVec<usize, WINDOW> = open.map(|&(_, at)| at).collect();
            best = best.min(meet_in(kernel, [&up, &down], &open, prefix));
        }
        Ok(best)
    }
}

//! Makes a subgraph from a list of arcs.

use super::{Cell, Direction, Origin, Side, Subgraph, SubgraphArc};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::column::{Column, RowLayout};
use crate::storage::spill::{Array, Spill};
use crate::system::tasks;

/// From this many arcs, the two directions are worth a thread each.
const PARALLEL: u32 = 1 << 16;

/// Sorts `items` stably by a key below `keys`, and says where each key's run starts.
pub(crate) fn bucket_sort(
    keys: usize,
    items: impl Iterator<Item = u32> + Clone,
    key: impl Fn(u32) -> u32,
) -> (Vec<u32>, Vec<u32>) {
    let starts = bucket_starts(keys, items.clone(), &key);
    let mut sorted = vec![0; starts[keys + 1] as usize];
    let starts = fill_buckets(starts, items, key, &mut sorted);
    (sorted, starts)
}

/// As [`bucket_sort`], within a memory budget. Items that follow each other should have close keys.
pub(crate) fn bucket_sort_in(
    spill: &Spill,
    keys: usize,
    items: impl Iterator<Item = u32> + Clone,
    key: impl Fn(u32) -> u32,
) -> Result<(Array<u32>, Vec<u32>)> {
    let starts = bucket_starts(keys, items.clone(), &key);
    let mut sorted = spill.zeroed(starts[keys + 1] as usize)?;
    let starts = fill_buckets(starts, items, key, &mut sorted);
    Ok((sorted, starts))
}

/// Where each key's run starts, one place up: after filling, each has become the next one's start.
fn bucket_starts(
    keys: usize,
    items: impl Iterator<Item = u32>,
    key: impl Fn(u32) -> u32,
) -> Vec<u32> {
    let mut starts = vec![0u32; keys + 2];
    items.for_each(|item| starts[key(item) as usize + 2] += 1);
    for at in 2..keys + 2 {
        starts[at] += starts[at - 1];
    }
    starts
}

fn fill_buckets(
    mut starts: Vec<u32>,
    items: impl Iterator<Item = u32>,
    key: impl Fn(u32) -> u32,
    sorted: &mut [u32],
) -> Vec<u32> {
    items.for_each(|item| {
        let next = &mut starts[key(item) as usize + 1];
        sorted[*next as usize] = item;
        *next += 1;
    });
    starts.pop();
    starts
}

impl Subgraph {
    /// `cells` are consecutive from vertex 0, and no arc joins two of them.
    pub fn new(cells: &[Cell], arcs: &[SubgraphArc], closed_ports: bool) -> Result<Self> {
        Self::new_in(&Spill::default(), cells, arcs, closed_ports)
    }

    /// As [`new`](Self::new), within a memory budget. Arcs at close vertices should lie close together.
    pub fn new_in(
        spill: &Spill,
        cells: &[Cell],
        arcs: &[SubgraphArc],
        closed_ports: bool,
    ) -> Result<Self> {
        let count = u32::try_from(arcs.len()).map_err(|_| {
            Error::new(
                ErrorKind::TooLarge,
                "one index would have over 2^32 arcs; use more partitions",
            )
        })?;
        let vertices = cells.last().map_or(0, |cell| cell.end as usize);
        let arc = |at: u32| &arcs[at as usize];
        let (mut forward, first_out) =
            bucket_sort_in(spill, vertices, 0..count, |at| arc(at).tail)?;
        let forward = &mut forward[..];
        for run in first_out.windows(2) {
            forward[run[0] as usize..run[1] as usize]
                .sort_unstable_by_key(|&at| (arc(at).head, arc(at).origin, at));
        }
        let forward = &*forward;
        let side = |order: &[u32], offsets: &[u32], direction: Direction| -> Result<Side> {
            let shape = RowLayout::from_offsets(offsets)?;
            let ends = shape.packed_in(spill, |at| {
                direction.orient(arc(order[at]).tail, arc(order[at]).head).1.into()
            })?;
            Ok(Side { ends, states: shape.packed_in(spill, |at| arc(order[at]).state.0)?, shape })
        };
        let with_origins = || -> Result<_> {
            let side = side(forward, &first_out, Direction::Forward)?;
            let origins = side.shape.packed_in(spill, |at| {
                let (Origin::Edge(number) | Origin::Derived(number)) = arc(forward[at]).origin;
                number
            })?;
            let is_derived = |arc: &SubgraphArc| matches!(arc.origin, Origin::Derived(_));
            let derived = match arcs.iter().any(is_derived) {
                true => side.shape.column_in(spill, |at| u8::from(is_derived(arc(forward[at]))))?,
                false => Column::default(),
            };
            Ok((side, origins, derived))
        };
        let reversed = || {
            // Being stable, this keeps parallel arcs in the same order on both sides.
            let (backward, first_in) =
                bucket_sort_in(spill, vertices, forward.iter().copied(), |at| arc(at).head)?;
            side(&backward, &first_in, Direction::Backward)
        };
        let (out, into) = if count < PARALLEL {
            (with_origins(), reversed())
        } else {
            tasks::join(with_origins, reversed)
        };
        let (out, origins, derived) = out?;
        let built = match arcs.iter().all(|arc| arc.built == arc.state) {
            true => out.states.clone(),
            false => out.shape.packed_in(spill, |at| arc(forward[at]).built.0)?,
        };
        let sides = [out, into?];
        let mut subgraph = Self {
            sides,
            built,
            origins,
            derived,
            cells: Column::flat(cells)?,
            symmetric: false,
            closed_ports,
        };
        subgraph.symmetric = subgraph.compare_directions()?;
        Ok(subgraph)
    }

    /// Works out whether it is symmetric, for a subgraph that was stored before that was known.
    pub fn find_symmetry(&mut self) -> Result<()> {
        self.symmetric = self.symmetric || self.compare_directions()?;
        Ok(())
    }

    fn compare_directions(&self) -> Result<bool> {
        let mut lists = [Vec::new(), Vec::new()];
        for v in 0..self.len() as u32 {
            for (list, direction) in lists.iter_mut().zip(Direction::BOTH) {
                list.clear();
                self.lightest_arcs(v, direction, list)?;
            }
            if lists[0] != lists[1] {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

//! Nested dissection within a memory budget: the top separators join the overlay, and each region
//! between them is ordered and cut into cells on its own.

use super::cells::pack;
use super::nested::{Goal, levels};
use super::request::{OVERLAY, Partitioning};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::order::{self, Region, Step};
use crate::storage::spill::Array;

/// What has been decided, by rank in the order.
struct Ranking {
    order: Array<u32>,
    cells: Array<u32>,
    /// Of the overlay's vertices alone.
    levels: Vec<u8>,
    cell_sizes: Vec<u32>,
}

/// A level of the hierarchy takes two cuts.
fn level(depth: u8) -> u8 {
    depth / 2
}

impl Ranking {
    fn add_separator(&mut self, vertices: &[u32], depth: u8) -> Result<()> {
        self.order.extend_from_slice(vertices)?;
        self.levels.extend(vertices.iter().map(|_| level(depth)));
        self.cells.resize(self.order.len(), OVERLAY)
    }

    fn add_region(&mut self, region: &Region, goal: Goal, monitor: &Monitor) -> Result<()> {
        let &Region { ref topology, pinned, ref vertices, ref coordinates, depth } = region;
        let (tree, cells) = goal.dissect(topology, pinned, coordinates.as_deref(), monitor)?;
        let (levels, first) = (levels(&tree, &cells.cell_of), self.cell_sizes.len() as u32);
        for v in tree.preorder.iter().map(|&v| v as usize).filter(|&v| v >= pinned) {
            self.order.push(vertices[v - pinned])?;
            self.cells.push(cells.cell_of[v].saturating_add(first))?;
            if cells.cell_of[v] == OVERLAY {
                self.levels.push(levels[v].saturating_add(level(depth)));
            }
        }
        self.cell_sizes.extend(cells.sizes);
        Ok(())
    }
}

/// Partitions the graph with these `links`, in `room` bytes and the scratch files of `monitor`.
/// Any `points` are finite.
pub(crate) fn by_regions(
    goal: Goal,
    links: impl Iterator<Item = (u32, u32)>,
    points: Option<impl Iterator<Item = [f64; 2]>>,
    room: usize,
    monitor: &Monitor,
) -> Result<Partitioning> {
    let (spill, count) = (monitor.spill(), goal.vertices);
    let (order, cells) = (spill.array(), spill.array());
    let mut ranking = Ranking { order, cells, levels: Vec::new(), cell_sizes: Vec::new() };
    let (stage, quiet) = (monitor.stage("ordering", count as u64), monitor.quiet());
    order::cut_into_regions(count, links, points, room, &quiet, |step| {
        let before = ranking.order.len();
        match step {
            Step::Separator { vertices, depth } => ranking.add_separator(&vertices, depth)?,
            Step::Region(region) => ranking.add_region(&region, goal, &quiet)?,
        }
        stage.advance((ranking.order.len() - before) as u64)
    })?;
    spill.release();

    let (mut cell_of, mut levels) = (vec![0; count], vec![0; count]);
    let mut overlay_levels = ranking.levels.into_iter();
    for (&v, &cell) in ranking.order.iter().zip(&ranking.cells) {
        cell_of[v as usize] = cell;
        if cell == OVERLAY {
            levels[v as usize] = overlay_levels.next().unwrap_or(0);
        }
    }
    Ok(Partitioning {
        cell_of,
        partition_of: pack(&ranking.cell_sizes, goal.partitions),
        order: Some(ranking.order),
        levels: Some(levels),
        extra_boundary: Vec::new(),
    })
}

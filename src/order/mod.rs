//! Orders of vertices: of elimination, with the trees that follow from them, and of importance on
//! shortest paths.
//!
//! An order lists every vertex once, the most important first. Any order gives exact answers; a good
//! one gives a shallow elimination tree and few upward arcs.

mod directions;
mod dissect;
mod flow;
mod importance;
mod min_degree;
mod permutation;
mod piece;
mod probe;
mod regions;
mod sample;
mod separator;
mod strip;
#[cfg(test)]
pub(crate) mod tests;
mod tiny;
mod tree;

pub(crate) use importance::importance;
pub(crate) use min_degree::Elimination;
pub(crate) use permutation::{NONE, inverse};
pub(crate) use probe::{Probe, probe};
pub(crate) use regions::{BYTES_PER_VERTEX, Region, Step, cut_into_regions};
pub(crate) use tree::{EliminationTree, EliminationTree as Tree};

use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;

/// Orders all vertices, most important first, with `0..pinned` first and in place.
pub(crate) fn eliminate(
    topology: &Topology,
    pinned: usize,
    coordinates: Option<&[[f64; 2]]>,
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    eliminate_in_parts(topology, pinned, coordinates, 1, 1.0, monitor)
}

/// As [`eliminate`], with top separators that leave about `parts` pieces of like size. If
/// `topology` is a region, `scale` says how many times as large the whole graph is.
pub(crate) fn eliminate_in_parts(
    topology: &Topology,
    pinned: usize,
    coordinates: Option<&[[f64; 2]]>,
    parts: usize,
    scale: f64,
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    let mut order: Vec<u32> = (0..topology.len() as u32).collect();
    let pinned = pinned.min(order.len());
    let free = &mut order[pinned..];
    if free.len() <= tiny::MOST {
        tiny::order(topology, free, |_| 1);
        return Ok(order);
    }
    let core = strip::strip(topology, pinned, free, monitor)?;
    let top = &mut free[..core.vertices.len() - pinned];
    let part_weight = topology.len() as f64 / parts as f64;
    dissect::dissect(&core, pinned, coordinates, part_weight, scale, top, monitor)?;
    top.iter_mut().for_each(|v| *v = core.vertices[*v as usize]);
    Ok(order)
}

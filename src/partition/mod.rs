//! Partitioners. Each names the overlay and groups the remaining vertices into cells.

mod bubble;
mod cells;
mod clugp;
mod core_tree;
mod cut;
mod file;
mod grid;
mod hep;
mod hierarchy;
mod metis;
mod nested;
mod none;
mod one_cell;
mod plane;
mod punch;
mod quadtree;
mod rcb;
mod regional;
mod request;
mod rnet;
mod sketch;
mod spectral;

#[cfg(test)]
mod contract_tests;
#[cfg(test)]
mod regional_tests;
#[cfg(test)]
mod tree_tests;

pub(crate) use core_tree::BANDWIDTH;
pub(crate) use cut::{cover, equal_parts};
pub(crate) use nested::Goal;
pub(crate) use regional::by_regions;
pub(crate) use request::{FileVertices, MAX_PARTS, OVERLAY, Partitioning, Request};
pub(crate) use sketch::LANDMARKS;

use crate::error::Result;

/// One row of [`PARTITIONERS`].
pub(crate) struct Partitioner {
    pub name: &'static str,
    pub run: fn(&Request) -> Result<Partitioning>,
    /// Off, the whole graph is the overlay, and vertices that are added later join it too.
    pub makes_cells: bool,
    /// The whole graph is one cell, and vertices that are added later can join it in place.
    pub makes_one_cell: bool,
    /// It follows [`Request::file`], so it cannot partition the graph again once that has changed.
    pub reads_file: bool,
    /// It refuses a graph in which most vertices have no coordinates.
    pub needs_coordinates: bool,
    /// [`by_regions`] does its work within a memory budget.
    pub goes_by_regions: bool,
}

const fn row(name: &'static str, run: fn(&Request) -> Result<Partitioning>) -> Partitioner {
    Partitioner {
        name,
        run,
        makes_cells: true,
        makes_one_cell: false,
        reads_file: false,
        needs_coordinates: false,
        goes_by_regions: false,
    }
}

pub(crate) const PARTITIONERS: &[Partitioner] = &[
    Partitioner { makes_cells: false, ..row("none", none::run) },
    Partitioner { makes_one_cell: true, ..row("one-cell", one_cell::run) },
    Partitioner { goes_by_regions: true, ..row("nested", nested::run) },
    row("core-tree", core_tree::run),
    row("sketch", sketch::run),
    row("metis", metis::run),
    row("punch", punch::run),
    row("bubble", bubble::run),
    Partitioner { needs_coordinates: true, ..row("rcb", rcb::run) },
    Partitioner { needs_coordinates: true, ..row("grid", grid::run) },
    Partitioner { needs_coordinates: true, ..row("quadtree", quadtree::run) },
    row("spectral", spectral::run),
    row("hep", hep::run),
    row("clugp", clugp::run),
    row("hierarchy", hierarchy::run),
    row("rnet", rnet::run),
    Partitioner { reads_file: true, ..row("file", file::run) },
];

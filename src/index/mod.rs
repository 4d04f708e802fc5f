//! Path indexes. Each works on a [`Subgraph`](crate::subgraph::Subgraph), and so can serve for cells
//! or for the overlay. [`interface`] states what they guarantee.

mod algorithm;
mod allowance;
mod arc_flags;
mod context;
mod contraction;
pub(crate) mod dijkstra;
mod highway;
mod interface;
mod lanes;
mod leaf_tables;
mod links;
mod multilevel;
mod pll;
mod search;
mod single_source;
mod table;
mod tree;

#[cfg(test)]
mod contract;
#[cfg(test)]
mod grid_tests;

pub(crate) use algorithm::{Algorithm, Numbering};
pub(crate) use allowance::{Allowance, bytes_text, label_seconds, search_seconds, seconds_text};
pub(crate) use context::{Context, Seed};
pub(crate) use contraction::td::{InnerLabels, InnerShape, PortRows, PortTable, STRIP_LANES};
pub(crate) use contraction::td::{PADDING, STRIP, Td, row_span};
pub(crate) use highway::HEAP_PER_VERTEX;
pub(crate) use interface::{Index, Repair};
pub(crate) use tree::ContractionTree as Tree;

pub(crate) use crate::order::importance;

/// The algorithm that stores nothing.
pub(crate) const NO_INDEX: &Algorithm = &search::PLAIN;

pub(crate) const ALGORITHMS: &[Algorithm] = &[
    contraction::td::TD,
    contraction::ch::CH,
    search::PLAIN,
    search::ALT,
    search::CACHED,
    search::GUIDED,
    highway::HIGHWAY,
    pll::PLL,
    table::TABLE,
    multilevel::SEARCHED,
    multilevel::JOINED,
    leaf_tables::LEAVES,
    arc_flags::ARC_FLAGS,
];

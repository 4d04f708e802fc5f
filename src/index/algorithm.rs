//! An algorithm as a row of a table: its name, what it can do, and how to build and load it.

use super::context::Context;
use super::interface::Index;
use crate::error::Result;
use crate::storage::column::Source;
use crate::subgraph::Subgraph;

/// One row of [`ALGORITHMS`](super::ALGORITHMS).
pub(crate) struct Algorithm {
    pub name: &'static str,
    pub numbering: Numbering,
    pub traits: Traits,
    /// A lower bound on the bytes of an index of one cell, from its vertices and, of those, ports.
    /// Lets a hopeless build be refused before it starts.
    pub least_bytes: fn(vertices: u64, ports: u64) -> u64,
    pub build: fn(&Subgraph, &Context) -> Result<Box<dyn Index>>,
    /// Must not read the columns' contents, beyond a few numbers.
    pub load: fn(&Source) -> Result<Box<dyn Index>>,
}

/// What an algorithm can do, and what it does cheaply. Callers ask these, and never its name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// It can index cells, and not only the overlay.
    pub indexes_cells: bool,
    /// Builds and repairs read [`Context::levels`].
    pub reads_levels: bool,
    /// Vertices keep their numbers when arcs come or go, so [`Index::restructure`] may be called.
    pub keeps_numbers: bool,
    /// Each subtree of its elimination tree is a range of numbers, so targets that are sorted by
    /// number have their hubs in runs.
    pub subtrees_are_ranges: bool,
    /// A distance is read from labels or a table, with no search.
    pub looks_up_distances: bool,
    /// Each vertex has a row of distances to its ancestors in the elimination tree, on which the
    /// strategy `full` and the fast path of queries rely.
    pub ancestor_rows: bool,
    /// [`Index::through`] reads stored distances, with no search.
    pub stores_port_distances: bool,
    /// [`Index::one_to_all`] is a linear sweep, which beats a search even of part of a small cell.
    pub sweeps: bool,
    /// A build reads the arcs in their stored order, keeps to a memory budget, and makes only metric
    /// columns. So it can follow a subgraph that is on disk already.
    pub builds_by_sweeps: bool,
    /// [`Index::distance`] does less work under a tighter bound.
    pub gains_from_bound: bool,
    /// How many vertices Dijkstra's algorithm settles in the time of one [`Index::distance`].
    /// `None` if a search that stops at the nearest targets is always the better way to find them.
    pub settles_per_query: Option<usize>,
}

impl Traits {
    /// Those of Dijkstra's algorithm. Other rows state how they differ.
    pub const SEARCH: Self = Self {
        indexes_cells: true,
        reads_levels: false,
        keeps_numbers: true,
        subtrees_are_ranges: false,
        looks_up_distances: false,
        ancestor_rows: false,
        stores_port_distances: false,
        sweeps: false,
        builds_by_sweeps: false,
        gains_from_bound: true,
        settles_per_query: None,
    };
}

/// How an algorithm wants the vertices of its subgraph numbered. A cell's ports come first regardless.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbering {
    /// Any way, so neighbours are kept close.
    Any,
    /// A preorder of the elimination tree of a good order, in which a cell's ports form a chain.
    Elimination,
    /// By falling importance on shortest paths, as [`importance`](crate::order::importance) ranks them.
    Importance,
}

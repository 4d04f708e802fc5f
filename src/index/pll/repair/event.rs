//! What a repair notes for the hubs that it has still to visit.

use crate::subgraph::Direction;

/// Why a vertex needs a look on a hub's turn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    /// It is the hub, and its own label changed, so any cover may have.
    OwnLabelChanged,
    /// An arc on a shortest path from the hub to it grew.
    PathGrew,
    /// It is in the cluster, and its cover may have shrunk.
    CoverShrank,
    /// It could be reached at this distance before the hub's turn.
    Offered(u64),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Event {
    pub hub: u32,
    pub side: u8,
    pub cause: Cause,
    pub v: u32,
}

/// A hub, and the direction of the labels that have it.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub hub: u32,
    /// The start of the cell, from which labels count hubs.
    pub start: u32,
    pub direction: Direction,
}

//! Applies changes to a copy of a scheme.
//!
//! Changes to existing edges go straight into copies of their subgraphs ([`edges`]). New edges and
//! vertices wait until the end, and then reshape the partitions that get them ([`structure`]).
//! Last, the indexes catch up ([`repair`]). A graph that is one cell takes them [`in_place`] instead.

mod all_edges;
mod change;
mod edges;
mod finish;
mod in_place;
mod lift;
mod pending;
mod repair;
mod structure;

pub(crate) use change::{EdgeChange, Effect, Which, too_heavy};
pub(crate) use pending::Update;

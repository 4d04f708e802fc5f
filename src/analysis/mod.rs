//! Analyses of a whole network: the nearest places of many sources, ranges, sums within a radius,
//! and the flows of trips. Most of their work is on the [view](crate::network::view) of the routing
//! graph, since a search that visits much of a graph gains nothing from an index.

pub(crate) mod aggregate;
pub(crate) mod assign;
mod ball;
pub(crate) mod ends;
mod frontier;
mod labelling;
pub(crate) mod near;
mod search;
mod sweep;

//! The two indexes that rest on contracting vertices in order: `ch` and `td`.
//!
//! Vertices are eliminated from the highest number down, with no witness search, as in
//! customizable contraction hierarchies (Dibbelt, Strasser and Wagner, 2016). So the upward arcs
//! and the elimination tree never change with the weights. Every upward arc leads to an ancestor,
//! and names it by its depth. Some shortest path between any two vertices climbs upward arcs to a
//! common ancestor and then descends.
//!
//! A *gap* is the difference between two vertex numbers. Descendants come soon after their ancestor,
//! so gaps are small and pack well.

mod all_arcs;
pub(super) mod ch;
mod climb;
mod customize;
mod local;
mod search;
mod shortcuts;
mod sweep;
pub(super) mod td;
mod unpack;

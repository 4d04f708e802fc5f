//! Searches that the index guides: the path problems that no index answers by itself.
//!
//! Each is a label-setting search on a [trip](crate::network::trip), which hides turn rules and
//! points on edges. The index gives it exact distances to the target as a potential, so it looks at
//! little beyond the routes that it returns.

pub(crate) mod all_shortest;
pub(crate) mod alternatives;
pub(crate) mod count;
pub(crate) mod earliest;
pub(crate) mod effort;
pub(crate) mod pareto;
pub(crate) mod simple_paths;
mod vertex_map;

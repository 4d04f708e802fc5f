//! What the partitioners that cut edges or vertices share: the step from parts to an overlay and
//! cells, and a weighted graph that can be contracted and bisected.

mod bisect;
mod cover;
mod parts;
mod recursive;
mod replicas;
mod weighted;

pub(crate) use bisect::equal_parts;
pub(super) use bisect::{bisect, pair_up, split};
pub(crate) use cover::cover;
pub(super) use parts::{
    Lightest, cut_edges, from_edge_cut, number_by_sweep, one_cell_a_part, part_count, sweep,
};
pub(super) use recursive::{
    Path, from_paths, group, join_paths, leaves, number_leaves, parting_level, quarter,
};
pub(super) use replicas::Replicas;
pub(super) use weighted::{Groups, NONE, Weighted};

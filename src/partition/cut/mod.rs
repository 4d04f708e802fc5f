//! What the partitioners that cut edges or vertices share: the step from parts to an overlay and
//! cells, and a weighted graph that can be contracted and bisected.

mod bisect;
mod cover;
mod parts;
mod replicas;
mod weighted;

pub(super) use bisect::{bisect, halve, split};
pub(super) use cover::cover;
pub(super) use parts::{
    Lightest, cut_edges, from_edge_cut, number_by_sweep, one_cell_a_part, part_count, sweep,
};
pub(super) use replicas::Replicas;
pub(super) use weighted::{Groups, NONE, Weighted};

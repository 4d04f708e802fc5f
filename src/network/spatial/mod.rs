//! Geometry, and the indexes that find vertices and edges by place.

pub(super) mod edge_boxes;
pub(super) mod kd_tree;
pub(super) mod plane;

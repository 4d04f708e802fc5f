//! Geometries in the fields of a table, and the coordinate systems that they are in.

pub(super) mod crs;
pub(super) mod field;
pub(super) mod junctions;
pub(super) mod shape;
mod wkb;
pub(super) mod wkt;

//! The one specialised query: for ends in different cells, or in the overlay, when cells and
//! overlay are `td` with 32-bit lanes.
//!
//! It reads each end's distances to its ports in place, folds them with the ports' overlay rows
//! over the common prefix, and joins the two. An end in the overlay is its own fold, and under
//! `full` all folds are stored. The time goes to cache misses, so whatever will be read is
//! requested first.

mod distant;
mod label;
mod offsets;
mod query;
mod warm;

pub(super) use query::Direct;

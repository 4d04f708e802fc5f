//! The one specialised query: for stores whose cells and overlay are both `td`.
//!
//! It reads each end's distances to its ports in place, folds them with the ports' overlay rows
//! over the common prefix, and joins the two. An end in the overlay is its own fold, and under
//! `full` all folds are stored. The time goes to cache misses, so whatever will be read is
//! requested first.
//!
//! | Module | Ends | Reads the ports' rows |
//! |---|---|---|
//! | [`warm`] | two vertices in different cells, under `full` | not at all |
//! | [`busy`] | two vertices, in lanes of either width | from the [tables] of busy cells |
//! | [`endpoints`] | any | from those tables |
//! | [`query`], [`distant`] | two vertices in different cells | from the overlay's columns |

mod busy;
mod distant;
mod endpoints;
mod label;
mod pairs;
mod query;
mod remote;
mod strips;
mod tables;
mod warm;

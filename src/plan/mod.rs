//! Decides which index to build: a named one, or the one that suits the graph. Keeps any build
//! within its limits.
//!
//! A survey tells the graph's shape, the shape and the goal rank the designs, and the first
//! whose estimated cost is within the limits is built. Estimates can be wrong, so a build that
//! outgrows the limits gives way to the next design.

mod advice;
mod adviser;
mod build;
mod choices;
mod design;
mod glance;
mod goal;
mod labels;
mod limits;
mod memory;
mod model;
mod named;
mod survey;

pub use advice::{Advice, Candidate};
pub(crate) use adviser::advise;
pub(crate) use build::build;
pub(crate) use choices::Choices;
pub use goal::Optimize;
pub(crate) use memory::Size;

//! Readers for the files that people have.
//!
//! `text` turns bytes into lines and tables, `formats` and `osm` turn those into a graph, and
//! `files` reads the files that go with one.

#[cfg(test)]
mod budget_tests;
mod choices;
mod columns;
mod detect;
pub mod files;
mod formats;
mod geometry;
mod options;
#[cfg(feature = "osm")]
mod osm;
#[cfg(feature = "petgraph")]
mod petgraph;
mod read;
mod text;
mod turns;
#[cfg(any(feature = "osm", feature = "graphml"))]
mod xml;

pub use choices::{Format, Metric, Profile};
pub use options::ReadOptions;
pub use text::DecimalMark;

//! The questions that take a search, which the index guides.

mod departure;
mod routes;
mod settings;
mod tradeoffs;

pub use routes::ShortestPaths;
pub use settings::Search;
pub use tradeoffs::Tradeoff;

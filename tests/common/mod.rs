//! The oracle and the generators that all tests share: a plain graph with a plain Dijkstra, which
//! have no code in common with the library, and seeded graphs and changes to feed to both.
#![allow(dead_code, unused_imports, reason = "each test binary uses a part")]
#![allow(clippy::unwrap_used)]

mod changes;
mod check;
mod data;
mod graphs;
mod model;

pub use changes::{Change, Mix, Op, batch_of};
pub use check::Kinds;
pub use data::data;
pub use graphs::{Family, Ids, Shape, Weights};
pub use model::{Model, ModelEdge};

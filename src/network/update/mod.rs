//! Applies a batch to a copy of a state.
//!
//! The changes are taken in [stages](stage). A stage resolves ids, names and weights, and hands the
//! result to an [editor]: the one for [plain] stores changes each metric's routing graph directly,
//! and the one for an edge [table] changes that and then derives the routing graph anew around it.

mod account;
mod apply;
mod editor;
mod metrics;
mod plain;
mod resolve;
mod schedules;
mod stage;
mod table;

pub(crate) use apply::Applied;

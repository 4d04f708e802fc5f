//! Metrics, turn rules, points on edges and changes inside chains, against a plain search over
//! routes with their whole recent history.

#![allow(clippy::unwrap_used)]

mod check;
mod fleet;
mod generate;
mod model;
mod random;
mod real;
mod searches;

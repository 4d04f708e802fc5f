//! The edge table: the user's edges with their numbers, attributes, shapes and turn rules.
//!
//! A store has one only if its routing graph cannot hold all that. In a store with turn rules, each
//! chain of vertices with two neighbours is folded into a *link*, which runs from one *junction* to
//! the next and is one arc of the routing graph. Without turn rules, each edge is a link.

pub(super) mod attribute;
mod build;
pub(super) mod columns;
mod edit;
pub(super) mod lists;
pub(super) mod rules;
pub(super) mod weights;

//! A network's [schedules](super::schedule) in use: a trip that leaves at some time, bounds on its
//! arrival, and the way of schedules into a store and back.

pub(crate) mod bounds;
pub(crate) mod timed;
mod transfer;

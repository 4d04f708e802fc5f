//! Weights that change with the time of day, as they are stored.
//!
//! A schedule stands in for its edge's *usual* weight, the one that it was built with or had when the
//! schedule was given. While the edge has any other weight, that weight holds at all times. So
//! neither a change of weights nor an index ever needs to know of schedules.

pub(super) mod kept;
pub(super) mod shapes;
pub(super) mod stored;

//! What searches by departure time work out once for a metric, and then keep.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use super::shapes::Curve;
use crate::scheme::Scheme;

/// The departures of a period fall into this many equal slots, each with a window.
pub(super) const SLOTS: u64 = 12;

/// How long an arc takes.
pub(crate) enum Timing {
    Fixed(u64),
    Curve(Curve),
    /// A turn and the edges of a link, one after the other.
    Parts(Box<[Timing]>),
}

pub(crate) struct TimedArc {
    pub(super) head: u32,
    pub(super) timing: Timing,
}

/// A copy of the index under the least weights of some times, once it has been made.
#[derive(Default)]
pub(super) struct LeastWeights {
    /// The vertices that searches settled off their routes for the lack of it.
    pub waste: AtomicU64,
    pub scheme: OnceLock<Scheme>,
}

#[derive(Default)]
pub(crate) struct Copies {
    pub(super) of_period: LeastWeights,
    pub(super) of_windows: [LeastWeights; SLOTS as usize],
    pub(super) bytes: AtomicU64,
}

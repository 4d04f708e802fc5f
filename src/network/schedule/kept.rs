//! What searches by departure time work out once for a metric, and then keep.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use super::shapes::Curve;
use crate::scheme::Scheme;

/// The departures of a period fall into this many equal slots.
pub(in crate::network) const SLOTS: u64 = 24;
/// Each slot starts a window of each of these numbers of slots: a tight one, and one for long trips.
pub(in crate::network) const WINDOW_SLOTS: [u64; 2] = [2, 4];

/// How long an arc takes.
pub(crate) enum Timing {
    Fixed(u64),
    Curve(Curve),
    /// A turn and the edges of a link, one after the other.
    Parts(Box<[Timing]>),
}

pub(crate) struct TimedArc {
    pub(in crate::network) head: u32,
    pub(in crate::network) timing: Timing,
}

/// A copy of the index under the least weights of some times, once it has been made.
#[derive(Default)]
pub(in crate::network) struct LeastWeights {
    /// The vertices that searches settled off their routes for the lack of it.
    pub waste: AtomicU64,
    pub scheme: OnceLock<Scheme>,
}

#[derive(Default)]
pub(crate) struct Copies {
    pub(in crate::network) of_period: LeastWeights,
    pub(in crate::network) of_windows: [[LeastWeights; WINDOW_SLOTS.len()]; SLOTS as usize],
    pub(in crate::network) bytes: AtomicU64,
}

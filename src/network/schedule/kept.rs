//! What searches by departure time work out once for a metric, and then keep.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use super::shapes::Curve;
use crate::scheme::Scheme;

/// The departures of a period fall into this many equal slots.
pub(in crate::network) const SLOTS: u64 = 24;
/// Each slot starts a window of each of these numbers of slots: a tight one, and one for long trips.
pub(in crate::network) const WINDOW_SLOTS: [u64; 2] = [2, 4];

/// How long an edge or a turn takes.
#[derive(Clone, Copy)]
pub(in crate::network) enum Timing {
    Fixed(u64),
    Curve(Curve),
}

/// One of the things that an arc takes in turn: its turn, and the edges of its link. A search mostly
/// waits for these to arrive from memory, so each is packed into 16 bytes.
#[derive(Clone, Copy)]
pub(crate) struct ArcPart {
    /// The arc's head in its last part, and `NONE` in the others.
    head: u32,
    /// `NONE` for a fixed weight.
    shape: u32,
    /// That weight, or the curve's scale.
    value: u64,
}

const NONE: u32 = u32::MAX;

impl ArcPart {
    /// Appends the parts of an arc, of which there is at least one.
    pub(in crate::network) fn append(head: u32, timings: &[Timing], parts: &mut Vec<Self>) {
        parts.extend(timings.iter().enumerate().map(|(at, timing)| {
            let head = if at + 1 < timings.len() { NONE } else { head };
            match *timing {
                Timing::Fixed(value) => Self { head, shape: NONE, value },
                Timing::Curve(Curve { shape, scale }) => Self { head, shape, value: scale },
            }
        }));
    }

    /// The head and the parts of each arc that was appended.
    #[inline(always)]
    pub(in crate::network) fn arcs(parts: &[Self]) -> impl Iterator<Item = (u32, &[Self])> {
        let arcs = parts.split_inclusive(|part| part.head != NONE);
        arcs.map(|own| (own[own.len() - 1].head, own))
    }

    #[inline(always)]
    pub(in crate::network) fn timing(self) -> Timing {
        match self.shape {
            NONE => Timing::Fixed(self.value),
            shape => Timing::Curve(Curve { shape, scale: self.value }),
        }
    }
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

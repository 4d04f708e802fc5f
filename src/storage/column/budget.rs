//! Keeps the resident part of the mapped segments under a limit.
//!
//! Touching one byte can make a whole large page resident, so memory is charged by extent. The
//! clock algorithm picks the extent to release; a released extent stays readable.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::mapped::{EXTENT, Mapped};
use crate::system::fork::uninterrupted;

// An extent is not resident, resident but not read since the clock last passed it, or read since.
const ABSENT: u8 = 0;
const IDLE: u8 = 1;
const USED: u8 = 2;

pub(super) struct Budget {
    limit: u64,
    reserved: AtomicU64,
    clock: Mutex<Clock>,
}

#[derive(Default)]
struct Clock {
    extents: VecDeque<(Weak<Mapped>, Range<usize>)>,
    bytes: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, reserved: AtomicU64::new(0), clock: Mutex::default() }
    }

    /// Sets aside this much of the limit for changed chunks on the heap.
    pub fn reserve(&self, bytes: u64) {
        self.reserved.store(bytes, Relaxed);
    }

    /// Notes that `range` is about to be read.
    #[inline]
    pub fn charge(&self, mapped: &Arc<Mapped>, range: Range<usize>) {
        for extent in range.start / EXTENT..range.end.div_ceil(EXTENT) {
            let state = &mapped.extents[extent];
            if state.load(Relaxed) != USED && state.swap(USED, Relaxed) == ABSENT {
                self.admit(
                    mapped,
                    extent * EXTENT..mapped.map.bytes().len().min((extent + 1) * EXTENT),
                );
            }
        }
    }

    fn admit(&self, mapped: &Arc<Mapped>, range: Range<usize>) {
        for (victim, range) in uninterrupted(|| self.make_room(mapped, range)) {
            victim.map.release(range);
        }
    }

    /// Adds an extent to the clock, and returns those that have to go for it.
    fn make_room(
        &self,
        mapped: &Arc<Mapped>,
        range: Range<usize>,
    ) -> Vec<(Arc<Mapped>, Range<usize>)> {
        let limit = self.limit.saturating_sub(self.reserved.load(Relaxed));
        let mut victims = Vec::new();
        let mut clock = self.clock.lock().unwrap_or_else(PoisonError::into_inner);
        clock.bytes += range.len() as u64;
        // Other threads keep marking extents as used, so second chances are limited to one round.
        let mut chances = clock.extents.len();
        while clock.bytes > limit
            && let Some((owner, range)) = clock.extents.pop_front()
        {
            if let Some(victim) = owner.upgrade() {
                let state = &victim.extents[range.start / EXTENT];
                if state.swap(IDLE, Relaxed) == USED && chances > 0 {
                    chances -= 1;
                    clock.extents.push_back((owner, range));
                    continue;
                }
                state.store(ABSENT, Relaxed);
                victims.push((victim, range.clone()));
            }
            clock.bytes -= range.len() as u64;
        }
        clock.extents.push_back((Arc::downgrade(mapped), range));
        victims
    }
}

//! What has piled up since the last checkpoint, and when that calls for the next.

use std::time::Duration;

use super::options::OpenOptions;
use crate::network::Applied;

/// Replaying a partition or overlay that is built afresh costs about this many changes of weight.
const REBUILD_COST: u64 = 64;
/// A checkpoint is also due once the log is this long, which large tokens can make it.
const MOST_LOG_BYTES: u64 = 16 << 20;
/// Or once its commits took this long to apply, which they do under a slow index.
const MOST_REPAIR_TIME: Duration = Duration::from_secs(2);
/// A reader that replays fewer changes, into fewer bytes of memory, hardly notices.
const NOTICEABLE_COST: u64 = 256;
const NOTICEABLE_BYTES: u64 = 2 << 20;

/// What a reader has to do to replay some commits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Backlog {
    /// In changes of weight.
    cost: u64,
    log_bytes: u64,
    repair_time: Duration,
    /// The changed chunks in memory afterwards.
    pub dirty_bytes: u64,
}

fn share(used: u64, limit: u64) -> f64 {
    used as f64 / limit.max(1) as f64
}

impl Backlog {
    /// Adds `changes` that gave `applied` in `time`.
    pub fn add(&mut self, changes: usize, applied: &Applied, time: Duration) {
        self.cost += changes as u64 + REBUILD_COST * applied.rebuilt as u64;
        self.repair_time += time;
        self.dirty_bytes = applied.state.dirty_bytes();
    }

    pub fn add_log_bytes(&mut self, bytes: usize) {
        self.log_bytes += bytes as u64;
    }

    /// How far it has come, with `more` changes, towards the nearest limit. At 1 a checkpoint is due.
    pub fn load(&self, more: usize, options: &OpenOptions) -> f64 {
        share(self.cost + more as u64, options.checkpoint_after)
            .max(self.repair_time.div_duration_f64(MOST_REPAIR_TIME))
            .max(self.byte_load(options))
    }

    /// Likewise, towards the limits on bytes alone.
    pub fn byte_load(&self, options: &OpenOptions) -> f64 {
        share(self.log_bytes, MOST_LOG_BYTES).max(share(self.dirty_bytes, options.dirty_budget()))
    }

    /// Whether it is worth a checkpoint that is not due, when there is time for one.
    pub fn is_noticeable(&self) -> bool {
        self.cost >= NOTICEABLE_COST || self.dirty_bytes.max(self.log_bytes) >= NOTICEABLE_BYTES
    }
}

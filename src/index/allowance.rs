//! How large the indexes of one build may grow, and how long they may take, so that
//! a hopeless build stops early.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, ErrorKind, Result};

/// About what Dijkstra's algorithm spends. Times are foreseen from counts of work and
/// never from a clock, so that a busy machine decides like an idle one.
pub(crate) fn search_seconds(vertices: usize, arcs: usize) -> f64 {
    const PER_SETTLED_VERTEX: f64 = 80e-9;
    const PER_ARC: f64 = 4e-9;
    PER_SETTLED_VERTEX * vertices as f64 + PER_ARC * arcs as f64
}

/// Likewise for building hub labels of this mean length, which scans the arcs at each entry.
pub(crate) fn label_seconds(arcs: f64, length: f64) -> f64 {
    const PER_ARC: f64 = 20e-9;
    // Each arc may lead to a pruning test, which scans a label.
    const PER_HUB_SCANNED: f64 = 0.2e-9;
    arcs * (PER_ARC + PER_HUB_SCANNED * length)
}

pub(crate) struct Allowance {
    /// The most bytes of one index, which is built in memory.
    memory: u64,
    /// The most bytes of all of them, and what sets that limit.
    total: (u64, &'static str),
    claimed: AtomicU64,
    /// The most processor time of one step.
    seconds: f64,
}

/// A size for people, in decimal units.
pub(crate) fn bytes_text(bytes: u64) -> String {
    let power = (bytes.max(1).ilog10() / 3).min(5);
    let unit = ["bytes", "kB", "MB", "GB", "TB", "PB"][power as usize];
    format!("{:.*} {unit}", usize::from(power > 0), bytes as f64 / 1000f64.powi(power as i32))
}

/// A time for people.
pub(crate) fn seconds_text(seconds: f64) -> String {
    match seconds {
        ..0.1 => "0.1 s".into(),
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7_200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.0} hours", seconds / 3_600.0),
        _ => format!("{:.0} days", seconds / 86_400.0),
    }
}

impl Default for Allowance {
    /// Limited by memory alone.
    fn default() -> Self {
        Self::new(u64::MAX, "")
    }
}

impl Allowance {
    /// `limit` completes "over the 5 GB of ...".
    pub fn new(total: u64, limit: &'static str) -> Self {
        static MEMORY: std::sync::LazyLock<u64> =
            std::sync::LazyLock::new(crate::system::memory::limit);
        // A third, since building takes scratch space and cells are built side by side.
        Self {
            memory: *MEMORY / 3,
            total: (total, limit),
            claimed: AtomicU64::new(0),
            seconds: f64::INFINITY,
        }
    }

    /// Limits one index by the `heap` of a memory budget too.
    pub fn with_heap(self, heap: u64) -> Self {
        Self { memory: self.memory.min(heap / 3), ..self }
    }

    /// The same limits of space and time, for an index that is not built in memory.
    pub fn in_any_memory(&self) -> Self {
        let claimed = AtomicU64::new(self.claimed.load(Relaxed));
        Self { memory: u64::MAX, claimed, ..*self }
    }

    /// Limits the processor time of each step too.
    pub fn with_patience(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    /// Fails if a step of about this much processor time is hopeless.
    pub fn check_work(&self, what: &str, seconds: f64) -> Result<()> {
        if seconds <= self.seconds {
            return Ok(());
        }
        let (needed, limit) = (seconds_text(seconds), seconds_text(self.seconds));
        let message = format!(
            "{what} would take about {needed} of processor time or more, over the limit of {limit}"
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    /// Fails if one index of about `bytes` would not fit. `what` completes "... would take".
    pub fn check(&self, what: &str, bytes: u64) -> Result<()> {
        within(what, bytes, (self.memory, "memory that one index may use"))?;
        self.check_total(what, bytes)
    }

    /// Fails if `bytes` more would not fit in the store.
    pub fn check_total(&self, what: &str, bytes: u64) -> Result<()> {
        within(what, self.claimed.load(Relaxed).saturating_add(bytes), self.total)
    }

    /// As [`check`](Self::check), for the memory that a build needs on its way to a smaller index.
    pub fn check_scratch(&self, what: &str, bytes: u64) -> Result<()> {
        let unlimited = Self { memory: self.memory.saturating_mul(2), ..Self::default() };
        unlimited.check(what, bytes)
    }

    /// Notes that `bytes` have been written.
    pub fn claim(&self, bytes: u64) {
        self.claimed.fetch_add(bytes, Relaxed);
    }

    /// Notes that `bytes` that were claimed are being replaced.
    pub fn release(&self, bytes: u64) {
        self.claimed.fetch_sub(bytes, Relaxed);
    }
}

fn within(what: &str, needed: u64, (limit, of): (u64, &str)) -> Result<()> {
    if needed <= limit {
        return Ok(());
    }
    let (needed, limit) = (bytes_text(needed), bytes_text(limit));
    Err(Error::new(
        ErrorKind::TooLarge,
        format!("{what} would take about {needed} or more, over the {limit} of {of}"),
    ))
}

//! How far insertions and deletions have worn the index, and when that calls for a rebuild.
//!
//! Each sign of wear is measured against the store's size, so rebuilds come geometrically far apart
//! as a graph grows, and together cost a few builds of the last graph. Time is the exception: it
//! allows a rebuild only after repairs that cost several, which bounds what that adds too.
//!
//! A writer that does little but repair is *swamped*. Its rebuilds choose an *interim index* that
//! takes insertions fast, and the proper one is built when the insertions pause.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use super::options::OpenOptions;
use crate::network::State;
use crate::system::memory;

/// A batch is built and not repaired if it inserts one part in this many of the graph.
const BULK_ONE_IN: u64 = 64;
/// A rebuild is due when one part in this many has been inserted or deleted.
const WORN_ONE_IN: u64 = 4;
/// Or when repairs have taken the time of this many builds, and another sign has come this far.
const BUILDS_OF_REPAIR: f64 = 3.0;
const NOTICEABLE: f64 = 1.0 / 8.0;
/// A writer is swamped only if repairs have taken this long, and half of its time.
const SWAMPING: Duration = Duration::from_millis(250);
/// Insertions have paused when there has been none for this long.
const PAUSE: Duration = Duration::from_secs(1);
/// What a build takes for each vertex and edge; the time only until one has been measured.
const BUILD_SECONDS: f64 = 2e-6;
const BUILD_BYTES: u64 = 64;
/// A rebuild may take this much memory under any budget.
const ALWAYS_AFFORDABLE: u64 = 256 << 20;

fn size(state: &State) -> u64 {
    (state.facts.vertices + state.facts.edges).max(1)
}

/// Whether the writer may rebuild a graph of `size` vertices and edges unasked.
fn may_rebuild(size: u64, options: &OpenOptions) -> bool {
    static MEMORY: LazyLock<u64> = LazyLock::new(memory::limit);
    let budget = options.memory_budget.map_or(u64::MAX, |bytes| bytes.max(ALWAYS_AFFORDABLE));
    options.auto_rebuild && size.saturating_mul(BUILD_BYTES) <= budget.min(*MEMORY / 2)
}

/// Whether a batch with these insertions may be committed by a rebuild.
pub(super) fn may_build(state: &State, insertions: u64, options: &OpenOptions) -> bool {
    insertions > 0 && may_rebuild(size(state) + insertions, options)
}

/// Whether it is cheaper to build the graph with these insertions than to repair its index.
pub(super) fn is_bulk(state: &State, insertions: u64, options: &OpenOptions) -> bool {
    insertions >= options.least_wear.max(size(state) / BULK_ONE_IN)
        && may_build(state, insertions, options)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Wear {
    /// At 1 a rebuild is due. It is 0 until this writer has inserted or deleted something.
    pub level: f64,
    /// The bytes of the store, and the time of its build, for each vertex and edge in each metric.
    bytes_each: f64,
    seconds_each: f64,
    /// The time that insertions and deletions have taken since.
    repairs: Duration,
    /// What the signs are divided by, which is more than 1 after a rebuild that failed.
    tolerance: f64,
    /// When this index was put in force or opened, and when it was last repaired.
    start: Instant,
    last_repair: Instant,
    is_interim: bool,
    /// The vertices and edges of the graph.
    size: u64,
}

fn elements(state: &State) -> f64 {
    size(state) as f64 * state.metrics.len() as f64
}

impl Wear {
    /// Of a store that was just opened, or that was built in the time `took`.
    pub fn new(state: &State, stored_bytes: u64, took: Option<Duration>) -> Self {
        Self {
            level: 0.0,
            bytes_each: stored_bytes as f64 / elements(state),
            seconds_each: took.map_or(BUILD_SECONDS, |time| time.as_secs_f64() / elements(state)),
            repairs: Duration::ZERO,
            tolerance: 1.0,
            start: Instant::now(),
            last_repair: Instant::now(),
            is_interim: state.facts.interim_index,
            size: size(state),
        }
    }

    /// Notes a commit that inserted or deleted something, and took `time` to give `state`.
    pub fn add(&mut self, state: &State, stored_bytes: u64, time: Duration, options: &OpenOptions) {
        self.repairs += time;
        (self.last_repair, self.size) = (Instant::now(), size(state));
        let (changes, least) = (state.facts.structural_changes as f64, options.least_wear as f64);
        let scheme = &state.metrics[0].scheme;
        let built = scheme.figures.built_overlay as f64;
        // A failure to read the overlay is for the next query or commit to report.
        let overlay = scheme.overlay().map_or(built, |overlay| overlay.len().into());
        let swelling = stored_bytes as f64 / elements(state) / self.bytes_each.max(1.0) - 1.0;
        let counted = (changes / least.max((size(state) / WORN_ONE_IN) as f64))
            .max((overlay - built) / (built.max(least) / 2.0))
            .max(swelling.min(changes / least / NOTICEABLE));
        let build = self.seconds_each * elements(state);
        let timed = self.repairs.as_secs_f64() / (BUILDS_OF_REPAIR * build);
        self.level = match may_rebuild(size(state), options) {
            true => counted.max(timed.min(counted / NOTICEABLE)) / self.tolerance,
            false => 0.0,
        };
    }

    /// Whether a rebuild should now choose an interim index.
    pub fn is_swamped(&self) -> bool {
        let is_busy = self.repairs >= SWAMPING.max(self.start.elapsed() / 2);
        (self.is_interim || is_busy) && self.last_repair.elapsed() < PAUSE
    }

    /// When to replace the index, if it is an interim one and no more insertions come.
    pub fn end_of_interim(&self, options: &OpenOptions) -> Option<Instant> {
        (self.is_interim && may_rebuild(self.size, options)).then(|| self.last_repair + PAUSE)
    }

    /// Puts the next rebuild off until the wear has doubled.
    pub fn postpone(&mut self) {
        self.is_interim = false;
        (self.tolerance, self.level) = (self.tolerance * self.level.max(1.0) * 2.0, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of an index that has been in force for `age` seconds, and last repaired `idle` seconds ago.
    fn wear(age: u64, repairs: f64, idle: u64, is_interim: bool) -> Wear {
        let ago = |seconds| Instant::now() - Duration::from_secs(seconds);
        Wear {
            level: 0.0,
            bytes_each: 1.0,
            seconds_each: 1.0,
            repairs: Duration::from_secs_f64(repairs),
            tolerance: 1.0,
            start: ago(age),
            // One in the future keeps the test independent of its own speed.
            last_repair: if idle == 0 { Instant::now() + 100 * PAUSE } else { ago(idle) },
            is_interim,
            size: 1,
        }
    }

    #[test]
    fn a_writer_is_swamped_while_repairs_take_most_of_its_time() {
        assert!(wear(10, 9.0, 0, false).is_swamped());
        assert!(!wear(10, 4.0, 0, false).is_swamped());
        assert!(!wear(0, 0.2, 0, false).is_swamped());
        assert!(!wear(10, 9.0, 2, false).is_swamped());
        assert!(wear(10, 0.0, 0, true).is_swamped());
        assert!(!wear(10, 0.0, 2, true).is_swamped());
    }
}

//! Lower bounds on the time to the target, for A* under schedules.
//!
//! The metric's own index always gives one, scaled down if some schedule falls below its edge's usual
//! weight. Copies of the index give tighter ones: under the least weights of the whole period, or of a
//! *window* of it, which hold for routes that end within the window. A copy is made in memory, once
//! the searches that lacked it have wasted as much work as making it takes.

use std::sync::atomic::Ordering::Relaxed;

use super::timed::TimedTrip;
use crate::error::{ErrorKind, Result};
use crate::monitor::Monitor;
use crate::network::schedule::kept::{LeastWeights, SLOTS, WINDOW_SLOTS};
use crate::network::schedule::stored::Ratio;
use crate::network::trip::Guide;
use crate::route::Router;
use crate::scheme::{EdgeChange, Effect, RoutingVertex, Scheme, Which};
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::fork::uninterrupted;
use crate::system::memory;
use crate::system::pool::parallel;

/// Making a copy costs about as much as settling this many vertices for each edge.
const SETTLED_PER_EDGE: u64 = 4;
/// The copies of one metric take at most this share of the memory that the process may use.
const MEMORY_ONE_IN: u64 = 8;

/// The times from `start`, which is below the period, until `length` later.
#[derive(Clone, Copy)]
struct Window {
    start: u64,
    length: u64,
}

pub(crate) struct LowerBound<'a> {
    guide: Guide<'a>,
    ratio: Ratio,
    /// It holds for the routes that take no longer.
    pub horizon: u64,
}

impl LowerBound<'_> {
    #[inline(always)]
    pub fn at(&mut self, v: u32) -> Result<u64> {
        self.guide.at(v).map(|rest| if rest < INFINITY { self.ratio.of(rest) } else { rest })
    }
}

impl<'a> TimedTrip<'a> {
    /// The windows of the departure, shortest first, each with the time from the departure to its end.
    fn windows(&self) -> impl Iterator<Item = (&'a LeastWeights, Window, u64)> + use<'a> {
        let (period, departure) = (self.clock.shapes.period, self.clock.departure);
        let (slot, copies) = (period.div_ceil(SLOTS), &self.trip.graph.copies);
        let own = copies.of_windows[(departure / slot) as usize].iter().zip(WINDOW_SLOTS);
        own.map(move |(copy, slots)| {
            let window = Window { start: departure - departure % slot, length: slots * slot };
            (copy, window, window.length - departure % slot)
        })
    }

    fn bound(&self, scheme: &'a Scheme, ratio: Ratio, horizon: u64) -> Result<LowerBound<'a>> {
        let guide = self.trip.guide_on(Router(scheme), Direction::Backward, |_| Ok(0))?;
        Ok(LowerBound { guide, ratio, horizon })
    }

    /// The bounds of the departure's windows whose copies have been made, tightest first.
    pub fn bounds_of_windows(&self) -> impl Iterator<Item = Result<LowerBound<'a>>> {
        self.windows().filter_map(|(copy, _, horizon)| {
            Some(self.bound(copy.scheme.get()?, Ratio::ONE, horizon))
        })
    }

    /// A bound that holds for all routes.
    pub fn lasting_bound(&self) -> Result<LowerBound<'a>> {
        match self.trip.graph.copies.of_period.scheme.get() {
            Some(scheme) => self.bound(scheme, Ratio::ONE, INFINITY),
            None => {
                self.bound(self.trip.navigator.router.0, self.clock.schedules.ratio(), INFINITY)
            }
        }
    }

    fn copy_index(&self, Window { start, length }: Window, monitor: &Monitor) -> Result<Scheme> {
        let (scheme, mut changes) = (self.trip.navigator.router.0, Vec::new());
        for tail in 0..self.trip.start {
            monitor.check()?;
            for (arc, (_, parts)) in
                self.trip.arcs(tail, Direction::Forward)?.iter().zip(self.arcs(tail)?)
            {
                let weight = self.clock.least(parts, start, length);
                if weight != arc.weight && !(scheme.figures.undirected && arc.end < tail) {
                    changes.push(EdgeChange {
                        tail: RoutingVertex(tail),
                        head: RoutingVertex(arc.end),
                        which: Which::One { id: arc.id, nth: arc.nth },
                        effect: Effect::Set(weight),
                    });
                }
            }
        }
        parallel(|| {
            let mut update = scheme.update();
            update.change_edges(&changes)?;
            Ok(update.finish()?.0)
        })
    }

    /// Notes that a search settled so many vertices off its route, which
    /// takes `elapsed`. Makes the copy that would have helped, if that is now due.
    pub fn note_waste(&self, settled: u64, elapsed: u64, monitor: &Monitor) -> Result<()> {
        let (scheme, copies) = (self.trip.navigator.router.0, &self.trip.graph.copies);
        let (copy, window) = match self.windows().find(|&(.., horizon)| elapsed <= horizon) {
            Some((copy, window, _)) => (copy, window),
            None => (&copies.of_period, Window { start: 0, length: self.clock.shapes.period }),
        };
        let (before, due) =
            (copy.waste.fetch_add(settled, Relaxed), SETTLED_PER_EDGE * scheme.figures.edges);
        // Only the search that crosses the mark makes the copy.
        if !(before..before + settled).contains(&due) || scheme.cache.has_budget() {
            return Ok(());
        }
        let bytes = scheme.stored_bytes() + scheme.dirty_bytes();
        if copies.bytes.fetch_add(bytes, Relaxed) + bytes > memory::limit() / MEMORY_ONE_IN {
            return Ok(());
        }
        match self.copy_index(window, monitor) {
            Ok(made) => _ = uninterrupted(|| copy.scheme.get_or_init(|| made)),
            // The least weights add up to too much, or the copy does not fit.
            Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::TooLarge) => {}
            Err(error) => {
                copies.bytes.fetch_sub(bytes, Relaxed);
                copy.waste.store(0, Relaxed);
                return Err(error);
            }
        }
        Ok(())
    }
}

//! The earliest arrival when weights follow schedules, and all that is reached in a given time.
//!
//! Leaving later never arrives earlier, so Dijkstra's algorithm stays exact with each weight read at
//! the time that its edge is entered (Dreyfus, 1969). Towards one target it runs as A*, guided by
//! [lower bounds](crate::network::departure::bounds) on the weights.

use super::vertex_map::VertexMap;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::network::departure::bounds::LowerBound;
use crate::network::departure::timed::{Arrivals, TimedTrip};
use crate::network::step::VertexNumber;
use crate::network::trip::Hop;
use crate::queue::Queue;
use crate::simd::INFINITY;

#[derive(Clone, Copy)]
struct Label {
    /// The time since the departure.
    elapsed: u64,
    /// The potential.
    rest: u64,
    parent: u32,
    index: u32,
}

const UNSEEN: Label = Label { elapsed: INFINITY, rest: 0, parent: 0, index: 0 };

struct Dijkstra<'a> {
    timed: &'a TimedTrip<'a>,
    /// Without one, the search spreads evenly.
    bound: Option<LowerBound<'a>>,
    labels: VertexMap<Label>,
    queue: Queue,
    settled: u64,
}

impl Arrivals for Dijkstra<'_> {
    #[inline(always)]
    fn earliest(&mut self, v: u32) -> u64 {
        self.labels.at(v).elapsed
    }

    #[inline(always)]
    fn offer(&mut self, parent: u32, head: u32, index: u32, elapsed: u64) -> Result<()> {
        let label = self.labels.at(head);
        if elapsed >= label.elapsed {
            return Ok(());
        } else if label.elapsed == INFINITY {
            self.timed.prefetch(head);
            if let Some(bound) = &mut self.bound {
                label.rest = bound.at(head)?;
            }
        }
        *label = Label { elapsed, parent, index, ..*label };
        if label.rest < INFINITY {
            self.queue.push(head, elapsed + label.rest);
        }
        Ok(())
    }
}

impl<'a> Dijkstra<'a> {
    fn new(timed: &'a TimedTrip, bound: Option<LowerBound<'a>>) -> Self {
        let (mut labels, mut queue) = (VertexMap::new(timed.trip.len(), UNSEEN), Queue::default());
        labels.at(timed.trip.start).elapsed = 0;
        queue.push(timed.trip.start, 0);
        Self { timed, bound, labels, queue, settled: 0 }
    }

    /// Settles the next vertex whose estimate is at most `horizon`, and gives the time to it.
    #[inline(always)]
    fn next(&mut self, horizon: u64) -> Result<Option<(u32, u64)>> {
        while let Some((v, estimate)) = self.queue.pop().filter(|next| next.1 <= horizon) {
            let Label { elapsed, rest, .. } = *self.labels.at(v);
            if elapsed + rest == estimate {
                self.settled += 1;
                self.timed.hops(v, elapsed, self)?;
                return Ok(Some((v, elapsed)));
            }
        }
        Ok(None)
    }

    /// The time to the finish, if it is within the time for which the bound holds.
    fn finish(&mut self, monitor: &Monitor) -> Result<Option<u64>> {
        let horizon = self.bound.as_ref().map_or(INFINITY, |bound| bound.horizon);
        while let Some((v, elapsed)) = self.next(horizon)? {
            monitor.check()?;
            if v == self.timed.trip.finish {
                return Ok(Some(elapsed));
            }
        }
        Ok(None)
    }

    fn hops(&mut self) -> Result<Vec<Hop>> {
        let (trip, mut hops) = (self.timed.trip, Vec::new());
        let mut v = trip.finish;
        while v != trip.start {
            let Label { parent, index, .. } = *self.labels.at(v);
            hops.push(trip.hop(parent, v, index)?);
            v = parent;
        }
        hops.reverse();
        Ok(hops)
    }
}

/// The least time from the start to the finish, and the hops of a route that takes it.
pub(crate) fn earliest(timed: &TimedTrip, monitor: &Monitor) -> Result<Option<(u64, Vec<Hop>)>> {
    for bound in timed.bounds_of_windows().chain(std::iter::once_with(|| timed.lasting_bound())) {
        let mut search = Dijkstra::new(timed, Some(bound?));
        if let Some(elapsed) = search.finish(monitor)? {
            let hops = search.hops()?;
            timed.note_waste(search.settled.saturating_sub(hops.len() as u64), elapsed, monitor)?;
            return Ok(Some((elapsed, hops)));
        }
    }
    Ok(None)
}

/// The vertices that are reached within `radius`, which is finite, each after the least time to it.
pub(crate) fn reached(
    timed: &TimedTrip,
    radius: u64,
    monitor: &Monitor,
) -> Result<Vec<(u64, VertexNumber)>> {
    let (mut search, mut found) = (Dijkstra::new(timed, None), Vec::new());
    while let Some((v, elapsed)) = search.next(radius)? {
        monitor.check()?;
        timed.vertices_near(v, elapsed, &mut found)?;
    }
    found.retain(|found| found.0 <= radius);
    found.sort_unstable_by_key(|&(elapsed, v)| (v, elapsed));
    found.dedup_by_key(|found| found.1);
    Ok(found)
}

//! The routes that no other beats in both the metric and a second quantity, shortest first.
//!
//! This is BOA* (Hernández Ulloa, Yeoh, Baier, Zhang, Suazo and Koenig, 2020). Labels leave the queue
//! in the order of their two estimated totals. So one is dominated exactly if an earlier label of its
//! vertex had no greater a second sum, and that takes one comparison. The number of labels can grow
//! exponentially, and each counts as a step of work.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::effort::Effort;
use super::vertex_map::VertexMap;
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::network::second::Second;
use crate::network::trip::{Guide, Hop};
use crate::queue::Queue;
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// Sums of an attribute are exact below this.
const LARGEST_SUM: u64 = 1 << 62;

pub(crate) struct Tradeoff {
    pub distance: u64,
    pub sum: u64,
    pub hops: Vec<Hop>,
}

/// The least second sums to the finish.
enum LeastSums<'a> {
    Indexed(Guide<'a>),
    /// Dijkstra's algorithm backward, which goes on only as far as it is asked to.
    Searched(VertexMap<u64>, Queue),
}

impl<'a> LeastSums<'a> {
    fn new(second: &Second<'a>) -> Result<Self> {
        Ok(second.guide()?.map(Self::Indexed).unwrap_or_else(|| {
            let (mut sums, mut queue) =
                (VertexMap::new(second.trip.len(), INFINITY), Queue::default());
            *sums.at(second.trip.finish) = 0;
            queue.push(second.trip.finish, 0);
            Self::Searched(sums, queue)
        }))
    }

    /// That of `v` if it is below `bound`, and otherwise something that is not.
    fn at(&mut self, v: u32, bound: u64, second: &Second, monitor: &Monitor) -> Result<u64> {
        let (sums, queue) = match self {
            Self::Indexed(guide) => return guide.at(v),
            Self::Searched(sums, queue) => (sums, queue),
        };
        while queue.least() < bound.min(*sums.at(v))
            && let Some((head, sum)) = queue.pop()
        {
            monitor.check()?;
            if sum == *sums.at(head) {
                second.hops_into(head, |tail, cost| {
                    let further = sum.saturating_add(cost).min(LARGEST_SUM);
                    if further < *sums.at(tail) {
                        *sums.at(tail) = further;
                        queue.push(tail, further);
                    }
                })?;
            }
        }
        Ok(*sums.at(v))
    }
}

#[derive(Clone, Copy)]
struct Known {
    /// The two potentials.
    rest: [u64; 2],
    /// The second total of the last label that left the queue.
    least: u64,
}

const UNSEEN: u64 = u64::MAX;

/// The last hop of a route, and the label of the route before it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Label {
    vertex: u32,
    index: u32,
    parent: u32,
}

#[derive(PartialEq, Eq)]
struct Queued {
    totals: [u64; 2],
    label: Label,
}

impl Queued {
    #[inline(always)]
    fn key(&self) -> u128 {
        u128::from(self.totals[0]) << 64 | u128::from(self.totals[1])
    }
}

impl Ord for Queued {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Queued {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn hops_to(second: &Second, labels: &[Label], mut label: Label) -> Result<Vec<Hop>> {
    let mut hops = Vec::new();
    while label.vertex != second.trip.start {
        let parent = labels[label.parent as usize];
        hops.push(second.trip.hop(parent.vertex, label.vertex, label.index)?);
        label = parent;
    }
    hops.reverse();
    Ok(hops)
}

/// The first `most` of the best trade-offs whose second sum is at most `limit`.
pub(crate) fn tradeoffs(
    second: &Second,
    limit: u64,
    most: usize,
    effort: &mut Effort,
) -> Result<Vec<Tradeoff>> {
    let (trip, mut bound) = (second.trip, limit.min(INFINITY - 1) + 1);
    let (mut guide, mut least_sums) = (trip.guide(Direction::Backward)?, LeastSums::new(second)?);
    let mut known = VertexMap::new(trip.len(), Known { rest: [UNSEEN; 2], least: INFINITY });
    known.at(trip.start).rest = [0; 2];
    let (mut labels, mut found, mut queue) = (Vec::new(), Vec::new(), BinaryHeap::new());
    // A label whose totals are those of its parent is as good as any, and skips the queue.
    let mut next =
        Some(Queued { totals: [0; 2], label: Label { vertex: trip.start, index: 0, parent: 0 } });
    while let Some(Queued { totals, label }) =
        next.take().or_else(|| queue.pop().map(|Reverse(queued)| queued))
    {
        let own = known.at(label.vertex);
        if totals[1] >= own.least.min(bound) {
            continue;
        } else if totals[1] >= LARGEST_SUM || labels.len() >= u32::MAX as usize {
            let message = "a sum along a route overflows 64 bits; use a coarser unit";
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        own.least = totals[1];
        let so_far = [0, 1].map(|at| totals[at] - own.rest[at]);
        if label.vertex == trip.finish {
            let hops = hops_to(second, &labels, label)?;
            effort.spend(hops.len())?;
            found.push(Tradeoff { distance: totals[0], sum: totals[1], hops });
            bound = totals[1];
            if found.len() >= most {
                break;
            }
            continue;
        }
        let parent = labels.len() as u32;
        labels.push(label);
        second.hops(label.vertex, |hop, cost| {
            let head = known.at(hop.head);
            if head.rest[0] == UNSEEN {
                head.rest = match guide.at(hop.head)? {
                    INFINITY.. => [INFINITY; 2],
                    rest => [rest, least_sums.at(hop.head, bound, second, effort.monitor)?],
                };
            }
            let sum = so_far[1].saturating_add(cost).min(LARGEST_SUM) + head.rest[1];
            if sum < head.least.min(bound) {
                let label = Label { vertex: hop.head, index: hop.index, parent };
                let queued = Queued { totals: [so_far[0] + hop.weight + head.rest[0], sum], label };
                match next.is_none() && queued.totals == totals {
                    true => next = Some(queued),
                    false => queue.push(Reverse(queued)),
                }
                effort.spend(1)?;
            }
            Ok(())
        })?;
    }
    Ok(found)
}

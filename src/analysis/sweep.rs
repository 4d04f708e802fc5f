//! The `k` nearest places of every routing vertex, from one search that starts at all places.
//!
//! Each vertex keeps its `k` best labels with distinct places, ordered by distance and then by place,
//! and passes on only those. That is enough: if `k` places beat another at a vertex, they beat it
//! wherever routes by that vertex come from. It scans each arc about `k` times, however many places
//! there are. A source's nearest are the best among those of its terminal.

use super::ends::{Places, Positions, seeds, sole_vertex};
use super::frontier::{Entry, Frontier};
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::network::navigator::Navigator;
use crate::network::step::Position;
use crate::route::Reached;
use crate::simd::{prefetch, prefetch_at};
use crate::subgraph::Direction;

/// The place of a label that is only room. Its distance is the limit, so any label within beats it.
const NOWHERE: u32 = u32::MAX;

/// The scans between two reports of progress.
const STEP: usize = 1 << 14;

/// A distance above a place, so that one comparison orders two labels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Label(u128);

impl Label {
    #[inline(always)]
    fn new(distance: u64, place: u32) -> Self {
        Self(u128::from(distance) << 64 | u128::from(place))
    }

    #[inline(always)]
    fn place(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    fn reached(self) -> Reached {
        Reached { distance: (self.0 >> 64) as u64, place: self.place() }
    }
}

/// Puts `new` among ascending labels, unless they are all better or one for its place is as good.
#[inline(always)]
fn offer(labels: &mut [Label], new: Label) -> bool {
    let last = labels.len() - 1;
    if new >= labels[last] {
        return false;
    }
    let mut at = labels[..last].iter().position(|old| old.place() == new.place()).unwrap_or(last);
    if new >= labels[at] {
        return false;
    }
    while at > 0 && labels[at - 1] > new {
        labels[at] = labels[at - 1];
        at -= 1;
    }
    labels[at] = new;
    true
}

pub(super) struct Sweep {
    direction: Direction,
    k: usize,
    limit: u64,
    places: Places,
    /// `k` for each routing vertex.
    labels: Vec<Label>,
}

impl Sweep {
    /// `k` is not 0, and `limit` is finite.
    pub fn new(
        navigator: &Navigator,
        places: &Positions,
        direction: Direction,
        (k, limit): (usize, u64),
        monitor: &Monitor,
    ) -> Result<Self> {
        let (view, places) = (navigator.state.view()?, Places::new(navigator, places, direction)?);
        let (arcs, mut labels) = (view.arcs(direction.reverse()), Vec::new());
        let count = arcs.vertex_count().saturating_mul(k);
        labels.try_reserve_exact(count).map_err(|_| {
            let message = format!("the {k} nearest places of every vertex do not fit in memory");
            Error::new(ErrorKind::TooLarge, message)
        })?;
        labels.resize(count, Label::new(limit, NOWHERE));
        let (mut frontier, mut batch) = (Frontier::new(arcs.typical_weight()), Vec::new());
        for entrance in &places.entrances {
            let (vertex, distance, tag) = (entrance.vertex, entrance.offset, entrance.place);
            if offer(&mut labels[vertex as usize * k..][..k], Label::new(distance, tag)) {
                frontier.push(Entry { distance, tag, vertex });
            }
        }
        let (stage, mut scans) = (monitor.stage("searching from the places", count as u64), 0);
        while frontier.take(&mut batch) {
            for from in &batch {
                prefetch(arcs.of(from.vertex));
                prefetch_at(&labels, from.vertex as usize * k);
            }
            // Constants let the compiler drop the loops over labels.
            let mut scan = |k: usize| {
                for from in &batch {
                    let label = Label::new(from.distance, from.tag);
                    if !labels[from.vertex as usize * k..][..k].contains(&label) {
                        continue;
                    }
                    for arc in arcs.of(from.vertex) {
                        let (vertex, distance) = (arc.end, from.distance + arc.weight);
                        let label = Label::new(distance, from.tag);
                        if offer(&mut labels[vertex as usize * k..][..k], label) {
                            frontier.push(Entry { distance, tag: from.tag, vertex });
                        }
                    }
                }
            };
            if k == 1 {
                scan(1)
            } else {
                scan(k)
            }
            scans += batch.len();
            if scans >= STEP {
                stage.advance(std::mem::take(&mut scans) as u64)?;
            }
        }
        Ok(Self { direction, k, limit, places, labels })
    }

    #[inline(always)]
    fn at(&self, vertex: u32) -> impl Iterator<Item = Reached> {
        let labels = self.labels[vertex as usize * self.k..][..self.k].iter();
        labels.take_while(|label| label.place() != NOWHERE).map(|label| label.reached())
    }

    /// Appends the nearest places of `source`, in order.
    #[inline]
    pub fn nearest(
        &self,
        navigator: &Navigator,
        source: Position,
        out: &mut Vec<Reached>,
    ) -> Result<()> {
        if let Some(vertex) = sole_vertex(navigator, source) {
            out.extend(self.at(vertex));
            return Ok(());
        }
        let terminal = navigator.terminal(source, self.direction)?;
        let mut best =
            smallvec::SmallVec::<[_; 8]>::from_elem(Label::new(self.limit, NOWHERE), self.k);
        for (vertex, offset) in seeds(&terminal) {
            self.at(vertex)
                .for_each(|far| _ = offer(&mut best, Label::new(far.distance + offset, far.place)));
        }
        self.places.next_to(navigator, &terminal, |near| {
            offer(&mut best, Label::new(near.distance, near.place));
        })?;
        out.extend(
            best.iter().filter(|label| label.place() != NOWHERE).map(|label| label.reached()),
        );
        Ok(())
    }
}

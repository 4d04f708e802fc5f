//! The `k` nearest places of every routing vertex, from one search that starts at all places.
//!
//! Each vertex keeps its `k` best labels with distinct places, ordered by distance and then by place,
//! and passes on only those. That is enough: if `k` places beat another at a vertex, they beat it
//! wherever routes by that vertex come from. It scans each arc about `k` times, however many places
//! there are. A source's nearest are the best among those of its terminal.

use super::ends::{Places, Positions, seeds, sole_vertex};
use super::frontier::Entry;
use super::labelling::{Label, NOWHERE, label_all, offer};
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::network::navigator::Navigator;
use crate::network::step::Position;
use crate::route::Reached;
use crate::subgraph::Direction;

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
        let seeds = places.entrances.iter().map(|entrance| Entry {
            distance: entrance.offset,
            tag: entrance.place,
            vertex: entrance.vertex,
        });
        label_all(arcs, seeds.collect(), &mut labels, k, monitor)?;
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

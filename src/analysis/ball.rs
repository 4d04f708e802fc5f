//! The places within a radius of one source after another: a bounded [search](super::search) each,
//! and then the entrances at the routing vertices that it reached.

use std::sync::Arc;

use super::ends::{Places, Positions, seeds, sole_vertex};
use super::search::Search;
use crate::error::Result;
use crate::network::navigator::Navigator;
use crate::network::step::Position;
use crate::network::view::View;
use crate::route::Reached;
use crate::simd::INFINITY;
use crate::subgraph::Direction;
use crate::system::workers::Workers;

pub(super) struct Balls {
    view: Arc<View>,
    direction: Direction,
    radius: u64,
    /// With their entrances by routing vertex.
    places: Places,
    /// Where each routing vertex's entrances start.
    firsts: Vec<usize>,
    /// The number of places if a search can meet one twice, and otherwise 0.
    repeatable: usize,
    workers: Workers<Scratch>,
}

pub(super) struct Scratch {
    search: Search,
    /// By place; infinite between searches.
    least: Vec<u64>,
    met: Vec<u32>,
}

impl Balls {
    /// `radius` is finite.
    pub fn new(
        navigator: &Navigator,
        all: &Positions,
        direction: Direction,
        radius: u64,
    ) -> Result<Self> {
        let (view, mut places) = (navigator.state.view()?, Places::new(navigator, all, direction)?);
        let repeatable = if places.have_one_entrance_each() { 0 } else { all.len() };
        places.entrances.sort_by_key(|entrance| entrance.vertex);
        let mut firsts = vec![0; view.arcs(direction).vertex_count() + 1];
        places.entrances.iter().for_each(|entrance| firsts[entrance.vertex as usize + 1] += 1);
        (1..firsts.len()).for_each(|v| firsts[v] += firsts[v - 1]);
        Ok(Self {
            view,
            direction,
            radius,
            places,
            firsts,
            repeatable,
            workers: Workers::default(),
        })
    }

    pub fn with_scratch<T>(&self, work: impl FnOnce(&mut Scratch) -> T) -> T {
        let new = || Scratch {
            search: Search::new(self.view.arcs(self.direction)),
            least: vec![INFINITY; self.repeatable],
            met: Vec::new(),
        };
        self.workers.with(new, work)
    }

    #[inline(always)]
    fn entrances_reached(&self, search: &Search, mut visit: impl FnMut(Reached)) {
        for entry in search.tree() {
            let v = entry.vertex as usize;
            for entrance in &self.places.entrances[self.firsts[v]..self.firsts[v + 1]] {
                let distance = entry.distance + entrance.offset;
                if distance <= self.radius {
                    visit(Reached { distance, place: entrance.place });
                }
            }
        }
    }

    /// Calls `visit` once with each place within the radius of `source`, in no order.
    #[inline]
    pub fn around(
        &self,
        navigator: &Navigator,
        source: Position,
        Scratch { search, least, met }: &mut Scratch,
        mut visit: impl FnMut(Reached),
    ) -> Result<()> {
        let arcs = self.view.arcs(self.direction);
        let mut meet = |Reached { distance, place }| {
            let least = &mut least[place as usize];
            if distance <= self.radius {
                met.extend((*least == INFINITY).then_some(place));
                *least = distance.min(*least);
            }
        };
        let mut outcome = Ok(());
        if let Some(vertex) = sole_vertex(navigator, source) {
            search.run(arcs, [(vertex, 0)].into_iter(), self.radius);
        } else {
            let terminal = navigator.terminal(source, self.direction)?;
            search.run(arcs, seeds(&terminal), self.radius);
            outcome = self.places.next_to(navigator, &terminal, &mut meet);
        }
        if self.repeatable == 0 {
            self.entrances_reached(search, visit);
            return outcome;
        }
        self.entrances_reached(search, meet);
        for place in met.drain(..) {
            visit(Reached {
                distance: std::mem::replace(&mut least[place as usize], INFINITY),
                place,
            });
        }
        outcome
    }
}

//! What is near a position: the nearest of some places, and all vertices within a radius.

use super::matrix::TargetMarks;
use super::navigator::{Ground, Navigator, OnStep};
use super::routing::history::{Automaton, arrivals};
use super::step::{Position, Share, VertexNumber};
use super::table::columns::edge_flag;
use crate::error::{Error, Result};
use crate::route::{PlaceSet, Reached};
use crate::scheme::RoutingVertex;
use crate::subgraph::Direction;

/// Positions prepared for finding the nearest. They serve only the navigator that prepared them.
#[derive(Clone)]
pub(crate) struct PreparedPlaces {
    set: PlaceSet,
    marks: TargetMarks,
}

impl PreparedPlaces {
    /// Takes over from an `old` set what is still right.
    pub fn new(
        navigator: Navigator,
        places: &[Position],
        old: Option<(&Self, Navigator)>,
    ) -> Result<Self> {
        let (endpoints, marks) = TargetMarks::new(navigator, places)?;
        let old = old.map(|(old, navigator)| (&old.set, navigator.router));
        Ok(Self { set: PlaceSet::new(navigator.router, &endpoints, old)?, marks })
    }

    /// The same places under `navigator`, which are all vertices, if only weights differ from `old`.
    pub fn reweighed(&self, navigator: Navigator, old: Navigator) -> Result<Option<Self>> {
        let is_plain = navigator.automaton.is_none() && old.automaton.is_none();
        if !(is_plain && navigator.router.shares_locations(&old.router)) {
            return Ok(None);
        }
        Ok(Some(Self {
            set: self.set.reweighed(navigator.router, old.router)?,
            marks: TargetMarks::default(),
        }))
    }

    /// At least the `k` nearest and their ties, in no order; `k` is not 0.
    pub fn nearest(
        &self,
        navigator: Navigator,
        source: Position,
        k: usize,
    ) -> Result<Vec<Reached>> {
        let (source, mut known) = (navigator.terminal(source, Direction::Forward)?, Vec::new());
        self.marks.reached(navigator, &source, |place, distance| {
            known.push(Reached { distance, place })
        })?;
        navigator.router.nearest(&navigator.endpoint(&source)?, &self.set, k, known)
    }
}

impl Navigator<'_> {
    /// Calls `visit` with the start of each link that a route at a routing vertex may take, and the
    /// cost of the turn into it. Returns the junction.
    pub(super) fn links_from(
        &self,
        automaton: Automaton,
        vertex: RoutingVertex,
        mut visit: impl FnMut(OnStep, u64) -> Result<()>,
    ) -> Result<VertexNumber> {
        let table = automaton.table;
        let junction = VertexNumber(table.junctions.get(vertex.0)? as u32);
        let from = arrivals(table.states.get(junction.0)?).find(|own| own.vertex == vertex);
        let from = from.ok_or_else(|| Error::damaged("a routing vertex is not at its junction"))?;
        let turns = automaton.turns_at(junction)?;
        for &link in table.edges_at(junction, Direction::Forward)? {
            let step = table.step(link)?;
            if from.phase.after(table.edge_is(link, edge_flag::LOCAL)?).is_some()
                && let Some(turn) = turns.cost(from.earlier, step.head, self.costs)?
            {
                visit(OnStep { step, share: Share::START }, turn)?;
            }
        }
        Ok(junction)
    }

    /// Appends the vertices inside a link that are within `radius`, given the distance to `from`.
    fn inner_vertices(
        &self,
        from: OnStep,
        distance: u64,
        radius: u64,
        found: &mut Vec<(u64, VertexNumber)>,
    ) -> Result<()> {
        let walked = self.walk(from, |step, share, cost| {
            let there = distance + cost + self.costs.part(step, share, Share::END)?;
            found.extend((there <= radius).then_some((there, step.head)));
            Ok((there > radius).then_some(()))
        });
        walked.map(drop)
    }

    /// The vertices no farther from `source` than `radius`, which is finite, in no order.
    pub fn within(&self, source: Position, radius: u64) -> Result<Vec<(u64, VertexNumber)>> {
        let source = self.terminal(source, Direction::Forward)?;
        let reached = self.router.within(&self.endpoint(&source)?, radius)?;
        let Some(automaton) = self.automaton.filter(|_| self.state.has_turns()) else {
            return Ok(reached
                .into_iter()
                .map(|(distance, v)| (distance, VertexNumber(v.0)))
                .collect());
        };
        let mut found = Vec::new();
        for mark in &source.marks {
            match (mark.ground, mark.at) {
                (Ground::Vertex(v), _) => found.push((0, v)),
                (_, at) => {
                    at.map_or(Ok(()), |at| self.inner_vertices(at, 0, radius, &mut found))?
                }
            }
        }
        for (distance, vertex) in reached {
            let junction = self.links_from(automaton, vertex, |start, turn| {
                self.inner_vertices(start, distance + turn, radius, &mut found)
            })?;
            found.push((distance, junction));
        }
        found.sort_unstable_by_key(|&(distance, v)| (v, distance));
        found.dedup_by_key(|found| found.1);
        Ok(found)
    }
}

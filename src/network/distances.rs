//! Distances between positions, one at a time or many at once.

use super::navigator::{Ground, Navigator};
use super::state::State;
use super::step::{Position, VertexNumber};
use crate::error::Result;
use crate::route::{Access, Endpoint, Router, in_tasks};
use crate::subgraph::Direction;

/// The pairs whose reads are on their way at once.
const WINDOW: usize = 8;

impl State {
    /// Under turn rules, starts to bring into the cache what finding the numeric ids of some pairs
    /// reads, and what is known of those vertices.
    pub fn request_pairs(
        &self,
        pairs: impl Iterator<Item = [Option<u64>; 2]> + Clone,
    ) -> Result<()> {
        let Some(table) = self.table()?.filter(|_| self.has_turns()) else { return Ok(()) };
        let (directory, known) = (self.directory()?, &self.metric().vertex_ends);
        let ends = pairs.flat_map(|pair| pair.into_iter().zip(Direction::BOTH));
        let mut ends = ends.filter_map(|(id, direction)| Some((id?, direction)));
        ends.clone().try_for_each(|(id, _)| directory.prefetch(id))?;
        ends.try_for_each(|(id, direction)| {
            directory.prefetch_keys(id, |v| {
                known.request(v, direction);
                table.prefetch_vertex(v)
            })
        })
    }

    /// The distance under the selected metric, or infinity.
    #[inline]
    pub fn distance(&self, source: Position, target: Position) -> Result<u64> {
        if let (Position::Vertex(from), Position::Vertex(to), false) =
            (source, target, self.has_turns())
        {
            let (router, from, to) =
                (Router(&self.metric().scheme), from.unexpanded(), to.unexpanded());
            return router.between_vertices(from, to);
        }
        self.navigator()?.distance(source, target)
    }
}

impl Navigator<'_> {
    /// Works out where the routes from `v`, or backward to it, join the routing graph, and keeps that.
    #[cold]
    fn remember(&self, v: VertexNumber, direction: Direction) -> Result<()> {
        let (Some(known), Some(automaton)) = (self.vertex_ends, self.automaton) else {
            return Ok(());
        };
        let (terminal, mut junctions) = (self.terminal(Position::Vertex(v), direction)?, [v; 2]);
        let links = terminal.marks.iter().filter_map(|mark| {
            if let Ground::Link(link) = mark.ground { Some(link) } else { None }
        });
        // The links of a junction all start there, and any other vertex lies on at most two.
        for (junction, link) in junctions.iter_mut().zip(links) {
            *junction = automaton.table.record(link)?.tail;
        }
        let accesses = terminal.junctions.iter().map(|junction| (junction.vertex, junction.offset));
        known.remember((v, self.state.directory()?.len()), direction, junctions, accesses);
        Ok(())
    }

    /// The endpoints of two vertices, if they are known and every route between them uses the routing
    /// graph.
    #[inline]
    fn known_endpoints(&self, source: Position, target: Position) -> Result<Option<[Endpoint; 2]>> {
        let (Position::Vertex(s), Position::Vertex(t), Some(known)) =
            (source, target, self.vertex_ends)
        else {
            return Ok(None);
        };
        known.request(t, Direction::Backward);
        let find = |v, direction| match known.get(v, direction) {
            None => self.remember(v, direction).map(|()| known.get(v, direction)),
            found => Ok(found),
        };
        let (Some(from), Some(to)) = (find(s, Direction::Forward)?, find(t, Direction::Backward)?)
        else {
            return Ok(None);
        };
        if s == t || from.junctions.iter().any(|junction| to.junctions.contains(junction)) {
            return Ok(None);
        }
        let (locations, mut endpoints) =
            (self.router.locations()?, [Endpoint::default(), Endpoint::default()]);
        for (endpoint, known) in endpoints.iter_mut().zip([from, to]) {
            for (vertex, offset) in known.accesses() {
                locations
                    .get(vertex)?
                    .into_iter()
                    .for_each(|location| endpoint.add(Access { location, offset }));
            }
        }
        Ok(Some(endpoints))
    }

    fn by_terminals(&self, source: Position, target: Position) -> Result<u64> {
        self.between(
            &self.terminal(source, Direction::Forward)?,
            &self.terminal(target, Direction::Backward)?,
        )
    }

    /// The distance, or infinity.
    pub fn distance(&self, source: Position, target: Position) -> Result<u64> {
        match self.known_endpoints(source, target)? {
            Some([from, to]) => self.router.distance(&from, &to),
            None => self.by_terminals(source, target),
        }
    }

    /// Each step runs over all of a few pairs before the next, so that their cache misses overlap.
    fn window(
        &self,
        first: usize,
        pairs: &[(Position, Position)],
        mut put: impl FnMut(usize, u64),
    ) -> Result<()> {
        for (&(source, target), known) in
            pairs.iter().zip(std::iter::repeat(self.vertex_ends).map_while(|known| known))
        {
            known.request(source.nearest_vertex(), Direction::Forward);
            known.request(target.nearest_vertex(), Direction::Backward);
        }
        let mut endpoints = [const { None }; WINDOW];
        for (&(source, target), endpoints) in pairs.iter().zip(&mut endpoints) {
            *endpoints = self.known_endpoints(source, target)?;
        }
        for [from, to] in endpoints.iter().flatten() {
            self.router.request(from, to)?;
        }
        for (at, (&(source, target), endpoints)) in pairs.iter().zip(&endpoints).enumerate() {
            let distance = match endpoints {
                Some([from, to]) => self.router.distance(from, to),
                None => self.by_terminals(source, target),
            };
            put(at, distance.map_err(|error| error.in_row(first + at))?);
        }
        Ok(())
    }

    /// Sets `out` to the distance of each pair, on all threads.
    pub fn distances<T: Send>(
        &self,
        pairs: &[(Position, Position)],
        out: &mut [T],
        convert: impl Fn(u64) -> T + Sync,
    ) -> Result<()> {
        in_tasks(out, |first, out| {
            for (first, out) in (first..).step_by(WINDOW).zip(out.chunks_mut(WINDOW)) {
                self.window(first, &pairs[first..][..out.len()], |at, distance| {
                    out[at] = convert(distance)
                })?;
            }
            Ok(())
        })
    }
}

//! How much of the network lies ahead of a position, or behind it, by a bounded search of the edges.
//!
//! The search stops at barriers and obeys the rules over one vertex, since those are what cuts off
//! most car parks. It knows nothing of longer rules, so it may find more than a route can reach.

use rustc_hash::FxHashSet;

use super::state::State;
use super::step::{Position, VertexNumber};
use crate::error::Result;
use crate::subgraph::Direction;

/// A vertex, and the neighbour from which the search came if the turn there matters.
type Visit = (VertexNumber, Option<VertexNumber>);

impl State {
    /// How many further vertices open edges lead to from `start`, or backward from them, up to `most`.
    pub(super) fn reach(
        &self,
        start: Position,
        direction: Direction,
        most: usize,
    ) -> Result<usize> {
        let automaton = self.automaton()?.filter(|_| self.has_turns());
        let costs = self.costs(self.selected)?;
        let visit = |(from, to): (VertexNumber, VertexNumber)| (to, automaton.map(|_| from));
        let mut stack: Vec<Visit> = match start {
            Position::Vertex(v) => vec![(v, None)],
            Position::OnEdge(point) => (self.steps_through(point)?.iter())
                .map(|at| visit(direction.orient(at.step.tail, at.step.head)))
                .collect(),
        };
        let mut visited = FxHashSet::from_iter(stack.iter().copied());
        let mut reached = FxHashSet::from_iter(stack.iter().map(|visit| visit.0));
        // Growing step by step would take a fifth of the search's time.
        visited.reserve(2 * most);
        reached.reserve(most);
        while reached.len() <= most
            && let Some((v, came_from)) = stack.pop()
        {
            let turns = automaton.filter(|_| came_from.is_some());
            let turns = turns.map(|automaton| automaton.turns_at(v)).transpose()?;
            self.edges_at(v, direction, |edge| {
                let end = direction.orient(edge.step.tail, edge.step.head).1;
                let may_turn = turns.zip(came_from).map_or(Ok(true), |(turns, came_from)| {
                    let (before, after) = direction.orient(came_from, end);
                    turns.cost(&[before], after, costs).map(|cost| cost.is_some())
                })?;
                if may_turn && !edge.closed && visited.insert(visit((v, end))) {
                    reached.insert(end);
                    stack.push(visit((v, end)));
                }
                Ok(())
            })?;
        }
        Ok(most.min(reached.len().saturating_sub(1)))
    }
}

//! Routes through several stops that do not turn back at them.
//!
//! A route passes a stop in one of a few *poses*: along some edge, in one direction. The best pose
//! at each stop follows from the distances between the poses of consecutive stops, by dynamic
//! programming. A leg remembers only the edge that it starts on, as any route does.

use super::navigator::{Navigator, OnStep};
use super::routing::history::Turns;
use super::step::{EdgePoint, Position, Share, VertexNumber};
use super::trail::Trail;
use crate::error::Result;
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// One way to pass a stop: where the leg before it ends, and where the next may start.
struct Pose {
    arrival: Position,
    departures: Vec<Position>,
}

impl Pose {
    fn any(position: Position) -> Self {
        Self { arrival: position, departures: vec![position] }
    }
}

impl Navigator<'_> {
    /// The points at `share` of the open edges at `v`, each passed only along its edge.
    fn points_at(
        &self,
        v: VertexNumber,
        direction: Direction,
        share: Share,
    ) -> Result<Vec<EdgePoint>> {
        let mut points = Vec::new();
        self.state.edges_at(v, direction, |edge| {
            let (tail, head, id) = (edge.step.tail, edge.step.head, edge.id);
            points.extend((!edge.closed).then_some(EdgePoint {
                tail,
                head,
                id,
                share,
                one_way: true,
            }));
            Ok(())
        })?;
        Ok(points)
    }

    fn poses(&self, stop: Position) -> Result<Vec<Pose>> {
        let v = match stop {
            Position::Vertex(v) => v,
            Position::OnEdge(point) => {
                let pose = |OnStep { step, share }| {
                    let (tail, head, id) = (step.tail, step.head, self.state.id(step)?);
                    Ok(Pose::any(Position::OnEdge(EdgePoint {
                        tail,
                        head,
                        id,
                        share,
                        one_way: true,
                    })))
                };
                return self.state.steps_through(point)?.into_iter().map(pose).collect();
            }
        };
        let out = self.points_at(v, Direction::Forward, Share::START)?;
        let turns = self.automaton.map(|automaton| automaton.turns_at(v)).transpose()?;
        let mut poses = Vec::new();
        for into in self.points_at(v, Direction::Backward, Share::END)? {
            let mut onward = Vec::new();
            for &next in out.iter().filter(|next| next.head != into.tail) {
                // A stop is the end of one leg and the start of the next, so it may be a zone.
                let cost =
                    |turns: Turns| turns.stopping().cost(&[into.tail], next.head, self.costs);
                onward.extend(turns.map_or(Ok(Some(0)), cost)?.map(|_| Position::OnEdge(next)));
            }
            if out.iter().all(|next| next.head == into.tail) {
                // The only way out of a dead end is back.
                onward.push(stop);
            }
            poses.push(Pose { arrival: Position::OnEdge(into), departures: onward });
        }
        Ok(poses)
    }

    /// The best route between each stop and the next, such that none turns back at a stop, but for
    /// dead ends. `None` if there is no such way through them all.
    pub fn legs_without_u_turns(&self, stops: &[Position]) -> Result<Option<Vec<(u64, Trail)>>> {
        let distinct: Vec<Position> = stops.chunk_by(|a, b| a == b).map(|same| same[0]).collect();
        let is_end = |at: usize| at == 0 || at + 1 == distinct.len();
        let poses =
            |(at, &stop)| if is_end(at) { Ok(vec![Pose::any(stop)]) } else { self.poses(stop) };
        let poses: Vec<Vec<Pose>> =
            distinct.iter().enumerate().map(poses).collect::<Result<_>>()?;
        let departure = |pose: &Pose| {
            let mut terminal = Default::default();
            let mut starts = pose.departures.iter();
            starts
                .try_for_each(|&at| self.add(at, Direction::Forward, 0, &mut terminal))
                .map(|()| terminal)
        };
        // For each pose, the cost of the best way to it and the pose before it on that way.
        let mut best = vec![vec![(0u64, 0)]];
        for pair in poses.windows(2) {
            let mut row = vec![(INFINITY, 0); pair[1].len()];
            for (before, (from, &(so_far, _))) in
                pair[0].iter().zip(&best[best.len() - 1]).enumerate()
            {
                let source = departure(from)?;
                for (to, entry) in pair[1].iter().zip(&mut row) {
                    let leg =
                        self.between(&source, &self.terminal(to.arrival, Direction::Backward)?)?;
                    *entry = (so_far + leg, before).min(*entry);
                }
            }
            best.push(row);
        }
        let (mut legs, mut pose, mut at) = (Vec::new(), 0, distinct.len() - 1);
        if best[at][0].0 >= INFINITY {
            return Ok(None);
        }
        for pair in stops.windows(2).rev() {
            let (source, target) = if pair[0] == pair[1] {
                (self.terminal(pair[0], Direction::Forward)?, pair[1])
            } else {
                let arrival = poses[at][pose].arrival;
                (pose, at) = (best[at][pose].1, at - 1);
                (departure(&poses[at][pose])?, arrival)
            };
            legs.push(self.route(&source, &self.terminal(target, Direction::Backward)?)?);
        }
        Ok(legs.into_iter().rev().collect())
    }
}

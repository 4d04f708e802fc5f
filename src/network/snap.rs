//! From a point to the vertex, or the point on an edge, where a route should start or end.
//!
//! Map data is full of one-way dead ends and cut-off car parks, from which every route would fail.
//! So candidates are tried from the nearest outward, for a short way, until one is well connected.

use super::spatial::plane::{Foot, Plane, Point, angle_between, length};
use super::state::State;
use super::step::{EdgePoint, Position, Share, VertexNumber};
use crate::error::{Error, ErrorKind, Result};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// A position that reaches this many vertices, and that as many reach, is not on a dead end.
const CONNECTED: usize = 50;
/// With this many, it is on an island in its own right, however near the main component is.
const ISLAND: usize = 1000;
/// How many usable vertices are looked at, themselves or for their edges.
const CANDIDATES: usize = 64;
/// How much farther than the nearest a better connected one may be.
const SLACK: f64 = 100.0;
/// The origin of a map projection lies farther than this from what the map shows, in its unit.
const OFF_THE_MAP: f64 = 10_000.0;
/// A point this close to a vertex or an edge is on it.
const EXACT: f64 = 1e-3;
/// How many degrees an edge's direction may differ from a heading.
const HEADING_TOLERANCE: f64 = 45.0;
/// The vertices that are drawn to find the main component, and those of it that are kept.
const DRAWN: u32 = 15;
const ANCHORS: usize = 3;

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub position: Position,
    pub point: Point,
    pub moved: f64,
}

/// How well a position is connected.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Scrap,
    Connected,
    Main,
}

/// The best of the candidates so far.
struct Choice<'a> {
    state: &'a State,
    limit: f64,
    best: Option<(Candidate, Standing)>,
    nearest: f64,
    tried: usize,
}

impl<'a> Choice<'a> {
    fn new(state: &'a State, limit: f64) -> Self {
        Self { state, limit, best: None, nearest: f64::INFINITY, tried: 0 }
    }

    /// Whether candidates at this distance still count.
    fn goes_on(&self, distance: f64) -> bool {
        let is_settled = self.best.is_some_and(|best| best.1 == Standing::Main);
        !is_settled && self.tried < CANDIDATES && distance <= self.limit.min(self.nearest + SLACK)
    }

    fn offer(&mut self, candidate: Candidate) -> Result<()> {
        let known = self.best.map(|best| best.1);
        let standing = match candidate.moved < EXACT {
            true => Standing::Main,
            false => self.state.standing(candidate.position, known == Some(Standing::Connected))?,
        };
        if Some(standing) > known {
            self.best = Some((candidate, standing));
        }
        self.nearest = self.nearest.min(candidate.moved);
        Ok(())
    }
}

fn could_be_degrees([x, y]: Point) -> bool {
    x.abs() <= 360.0 && y.abs() <= 90.0
}

impl State {
    /// Fails if the store's coordinates are projected, and `point` seems to be in degrees.
    pub fn check_projection(&self, point: Point) -> Result<()> {
        let (name, [x, y]) = (self.facts.crs.as_deref(), point);
        if !could_be_degrees(point)
            || name == Some("plane")
            || self.directory()?.kd_tree.is_in_degrees()
        {
            return Ok(());
        }
        match self.snap_to_vertex(point, f64::INFINITY)? {
            Some(Candidate { point: [east, north], moved, .. }) if moved > OFF_THE_MAP => {
                let system = name.map_or(String::new(), |name| format!(" in {name},"));
                let message = format!(
                    "{x},{y} seems to be in degrees, but the store's coordinates are projected,{system} \
                     such as {east},{north}; give x and y in that system, or build the store from \
                     degrees, or with --crs if it is in UTM or Web Mercator"
                );
                Err(Error::new(ErrorKind::Input, message))
            }
            _ => Ok(()),
        }
    }

    /// Fails if the corners of an area are not in the store's kind of coordinates.
    pub fn check_area(&self, [low, high]: [Point; 2]) -> Result<()> {
        let is_off = |[x, y]: Point| x.abs().max(y.abs()) > OFF_THE_MAP;
        if low[0] <= high[0]
            && is_off(low)
            && is_off(high)
            && self.directory()?.kd_tree.is_in_degrees()
        {
            let [x, y] = low;
            let message = format!(
                "the area has coordinates such as {x} {y}, but the store's are degrees; convert it \
                 to EPSG:4326"
            );
            return Err(Error::new(ErrorKind::Input, message));
        }
        if could_be_degrees(high) { self.check_projection(low) } else { Ok(()) }
    }

    fn are_mutually_reachable(&self, a: Position, b: VertexNumber) -> Result<bool> {
        let (navigator, b) = (self.navigator()?, Position::Vertex(b));
        Ok(navigator.distance(a, b)? < INFINITY && navigator.distance(b, a)? < INFINITY)
    }

    /// Some vertices of the largest strongly connected component, as a sample shows it. None if the
    /// index would have to search to tell whether a vertex belongs to it.
    pub(super) fn find_anchors(&self) -> Result<Vec<u32>> {
        let (count, traits) =
            (self.directory()?.len(), &self.metric().scheme.recipe.overlay.traits);
        let (drawn, mut components) = (count.min(DRAWN), Vec::<Vec<u32>>::new());
        for at in (0..drawn).filter(|_| traits.looks_up_distances) {
            let v = ((2 * u64::from(at) + 1) * u64::from(count) / (2 * u64::from(drawn))) as u32;
            let mut own = components.len();
            for (index, members) in components.iter().enumerate() {
                if self.are_mutually_reachable(
                    Position::Vertex(VertexNumber(v)),
                    VertexNumber(members[0]),
                )? {
                    own = index;
                    break;
                }
            }
            components.resize_with(components.len().max(own + 1), Vec::new);
            components[own].push(v);
        }
        let largest = components.into_iter().max_by_key(Vec::len);
        let largest =
            largest.filter(|members| 2 * members.len() > drawn as usize).unwrap_or_default();
        Ok(largest.iter().copied().step_by(largest.len().div_ceil(ANCHORS).max(1)).collect())
    }

    /// With `main_only`, any position outside the main component counts as a scrap.
    fn standing(&self, position: Position, main_only: bool) -> Result<Standing> {
        for &anchor in &self.facts.anchors {
            if self.are_mutually_reachable(position, VertexNumber(anchor))? {
                return Ok(Standing::Main);
            }
        }
        if main_only {
            return Ok(Standing::Scrap);
        }
        let enough = if self.facts.anchors.is_empty() { CONNECTED } else { ISLAND };
        let mut reach = self.reach(position, Direction::Forward, enough)?;
        if !self.facts.undirected {
            reach = self.reach(position, Direction::Backward, reach)?;
        }
        Ok(match reach {
            _ if reach == enough => Standing::Main,
            CONNECTED.. => Standing::Connected,
            _ => Standing::Scrap,
        })
    }

    /// The best vertex within `limit` that has an open edge to or from another.
    pub fn snap_to_vertex(&self, point: Point, limit: f64) -> Result<Option<Candidate>> {
        let (directory, mut choice) = (self.directory()?, Choice::new(self, limit));
        let coordinates = |v| directory.coordinates(VertexNumber(v));
        directory.kd_tree.outward(point, coordinates, |v, moved| {
            let v = VertexNumber(v);
            if choice.goes_on(moved)
                && (self.reach(Position::Vertex(v), Direction::Forward, 1)? > 0
                    || self.reach(Position::Vertex(v), Direction::Backward, 1)? > 0)
            {
                let point = directory.coordinates(v)?.unwrap_or(point);
                choice.offer(Candidate { position: Position::Vertex(v), point, moved })?;
                choice.tried += 1;
            }
            Ok(choice.goes_on(moved))
        })?;
        Ok(choice.best.map(|best| best.0))
    }

    /// Appends the nearest point of each open edge of `v` that runs along `heading`.
    fn feet(
        &self,
        v: VertexNumber,
        plane: Plane,
        heading: Option<f64>,
        feet: &mut Vec<(Foot, Position)>,
    ) -> Result<()> {
        let mut line = Vec::new();
        self.edges_owned_by(v, |edge| {
            self.line(edge.step, &mut line)?;
            let Some(foot) = plane.foot(&line).filter(|_| !edge.closed) else { return Ok(()) };
            let (tail, head, id) = (edge.step.tail, edge.step.head, edge.id);
            let share = Share::new(foot.before / (foot.before + foot.after).max(f64::MIN_POSITIVE));
            let point = EdgePoint { tail, head, id, share, one_way: heading.is_some() };
            let position = match heading.map(|heading| angle_between(heading, foot.bearing)) {
                _ if tail == head && line.len() == 2 => None,
                None if foot.before < EXACT => Some(Position::Vertex(tail)),
                None if foot.after < EXACT => Some(Position::Vertex(head)),
                None | Some(..=HEADING_TOLERANCE) => Some(Position::OnEdge(point)),
                Some(angle) => {
                    (self.facts.undirected && 180.0 - angle <= HEADING_TOLERANCE).then(|| {
                        Position::OnEdge(EdgePoint {
                            tail: head,
                            head: tail,
                            share: share.mirrored(),
                            ..point
                        })
                    })
                }
            };
            feet.extend(position.map(|position| (foot, position)));
            Ok(())
        })
    }

    /// The best point within `limit` of an open edge, which runs along `heading` if that is given.
    pub fn snap_to_edge(
        &self,
        point: Point,
        limit: f64,
        heading: Option<f64>,
    ) -> Result<Option<Candidate>> {
        let in_degrees = self.directory()?.kd_tree.is_in_degrees();
        let (plane, mut choice) = (Plane::around(point, in_degrees), Choice::new(self, limit));
        let (mut line, mut waiting) = (Vec::new(), Vec::<(Foot, Position)>::new());
        let nearest_edge = |v| {
            let mut nearest = f64::INFINITY;
            self.edges_owned_by(v, |edge| {
                self.line(edge.step, &mut line)?;
                nearest =
                    nearest.min(if edge.closed { f64::INFINITY } else { plane.to_line(&line) });
                Ok(())
            })?;
            Ok(nearest.is_finite().then_some(nearest))
        };
        // A vertex comes when its nearest edge is due, and its others wait for their turn.
        let offer_up_to = |waiting: &mut Vec<(Foot, Position)>,
                           choice: &mut Choice,
                           distance: f64| {
            waiting.sort_by(|a, b| b.0.distance.total_cmp(&a.0.distance));
            while let Some((foot, position)) = waiting.pop_if(|last| last.0.distance <= distance) {
                let moved = length(in_degrees, point, foot.point);
                if choice.goes_on(moved) {
                    choice.offer(Candidate { position, point: foot.point, moved })?;
                }
            }
            Ok::<_, crate::error::Error>(())
        };
        self.edge_boxes()?.outward(plane, nearest_edge, |v, distance| {
            let before = waiting.len();
            self.feet(v, plane, heading, &mut waiting)?;
            let has_feet = waiting.len() > before;
            offer_up_to(&mut waiting, &mut choice, distance)?;
            choice.tried += usize::from(has_feet && choice.best.is_some());
            Ok(choice.goes_on(distance))
        })?;
        offer_up_to(&mut waiting, &mut choice, f64::INFINITY)?;
        Ok(choice.best.map(|best| best.0))
    }
}

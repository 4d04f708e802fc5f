//! A route as the user's vertices and edges, and what can be said of it.

use super::costs::Costs;
use super::edges::NetworkEdge;
use super::navigator::{Ground, Junction, Navigator, OnStep, Terminal};
use super::spatial::plane::{Point, cut};
use super::state::State;
use super::step::{EdgeNumber, Share, Step, VertexNumber};
use crate::error::{Error, ErrorKind, Result};
use crate::scheme::RoutingVertex;
use crate::subgraph::Direction;

/// Where on its first edge a route starts, and where on its last it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub from: Share,
    pub to: Share,
}

impl Extent {
    pub const WHOLE: Self = Self { from: Share::START, to: Share::END };

    /// The part of edge `at` of `count` that is travelled.
    pub(super) fn of_edge(self, at: usize, count: usize) -> Self {
        let from = if at == 0 { self.from } else { Share::START };
        Self { from, to: if at + 1 == count { self.to } else { Share::END } }
    }
}

/// The whole edges that a route uses, of which the first and the last may be used in part.
pub(crate) struct Trail {
    pub vertices: Vec<VertexNumber>,
    /// The id of the edge from each vertex to the next.
    pub edges: Vec<u64>,
    pub extent: Extent,
}

fn broken() -> Error {
    Error::damaged("the index promises a route that the edges do not have")
}

/// The cheapest of a terminal's ways to join or leave the routing graph at `vertex`.
fn junction_at(terminal: &Terminal, vertex: Option<&RoutingVertex>) -> Result<Junction> {
    let own = terminal.junctions.iter().filter(|junction| Some(&junction.vertex) == vertex);
    own.min_by_key(|junction| junction.offset).copied().ok_or_else(broken)
}

impl Navigator<'_> {
    /// Appends the edges from `from` up to `to`, or to the end of the link.
    pub(super) fn follow(&self, from: OnStep, to: Option<OnStep>, trail: &mut Trail) -> Result<()> {
        if trail.edges.is_empty() {
            (trail.vertices, trail.extent.from) = (vec![from.step.tail], from.share);
        }
        trail.extent.to = to.map_or(Share::END, |to| to.share);
        let walked = self.walk(from, |step, _, _| {
            trail.vertices.push(step.head);
            trail.edges.push(self.state.id(step)?);
            Ok(to.filter(|to| to.step == step))
        });
        walked.map(drop)
    }

    /// A shortest route and its cost.
    pub fn route(&self, source: &Terminal, target: &Terminal) -> Result<Option<(u64, Trail)>> {
        let path = self.router.path(&self.endpoint(source)?, &self.endpoint(target)?)?;
        let mut trail = Trail { vertices: Vec::new(), edges: Vec::new(), extent: Extent::WHOLE };
        if let Some((cost, [from, to])) = self.shortcut(source, target)?
            && path.as_ref().is_none_or(|path| cost <= path.distance)
        {
            match (from.ground, from.at) {
                (Ground::Vertex(v), _) => trail.vertices.push(v),
                (_, at) => self.follow(at.ok_or_else(broken)?, to.at, &mut trail)?,
            }
            return Ok(Some((cost, trail)));
        }
        let Some(path) = path else { return Ok(None) };
        let (first, last) = (
            junction_at(source, path.vertices.first())?,
            junction_at(target, path.vertices.last())?,
        );
        match first.at {
            Some(at) => self.follow(at, None, &mut trail)?,
            None => trail.vertices.push(VertexNumber(first.vertex.0)),
        }
        match self.automaton {
            Some(automaton) => {
                for link in path.edges {
                    let step = automaton.table.step(EdgeNumber(link as u32))?;
                    self.follow(OnStep { step, share: Share::START }, None, &mut trail)?;
                }
            }
            None if first.at.is_none() => {
                trail.vertices = path.vertices.into_iter().map(|v| VertexNumber(v.0)).collect();
                trail.edges = path.edges;
            }
            None => {
                trail.vertices.extend(path.vertices[1..].iter().map(|v| VertexNumber(v.0)));
                trail.edges.extend(path.edges);
            }
        }
        if let Some(at) = last.at {
            self.follow(self.link_start(at.step)?, Some(at), &mut trail)?;
        }
        Ok(Some((path.distance, trail)))
    }
}

impl State {
    /// The edges of a trail. Of parallel ones with one id, it has the lightest that is open.
    pub fn steps(&self, trail: &Trail) -> Result<Vec<Step>> {
        let step = |(ends, &id): (&[VertexNumber], &u64)| {
            let mut best: Option<NetworkEdge> = None;
            self.edges_at(ends[0], Direction::Forward, |edge| {
                let rank = |edge: NetworkEdge| {
                    Ok::<_, Error>((edge.closed, self.weight(self.selected, edge.step)?))
                };
                if (edge.step.head, edge.id) == (ends[1], id)
                    && best.map_or(Ok(true), |best| Ok::<_, Error>(rank(edge)? < rank(best)?))?
                {
                    best = Some(edge);
                }
                Ok(())
            })?;
            let message = || format!("the path has an edge with id {id} that the snapshot lacks");
            best.map(|edge| edge.step).ok_or_else(|| Error::new(ErrorKind::UnknownEdge, message()))
        };
        trail.vertices.windows(2).zip(&trail.edges).map(step).collect()
    }

    /// The cost up to each vertex of a trail, with the turns before it. The last is the whole cost.
    pub(super) fn running_costs(&self, trail: &Trail, costs: Costs) -> Result<Vec<u64>> {
        let (steps, automaton) =
            (self.steps(trail)?, self.automaton()?.filter(|_| self.has_turns()));
        let (mut sums, mut sum) = (vec![0], 0u64);
        for (at, &step) in steps.iter().enumerate() {
            if let Some(automaton) = automaton.filter(|_| at > 0) {
                let turn =
                    automaton.turns_at(step.tail)?.cost(&trail.vertices[..at], step.head, costs)?;
                sum = sum.saturating_add(turn.unwrap_or(0));
            }
            let Extent { from, to } = trail.extent.of_edge(at, steps.len());
            sum = sum.saturating_add(costs.part(step, from, to.max(from))?);
            sums.push(sum);
        }
        Ok(sums)
    }

    /// The course of a trail, from its very start to its very end. `None` if a vertex has no
    /// coordinates.
    pub fn geometry(&self, trail: &Trail) -> Result<Option<Vec<Point>>> {
        let (directory, steps) = (self.directory()?, self.steps(trail)?);
        if let [only] = trail.vertices[..] {
            return Ok(directory.coordinates(only)?.map(|point| vec![point]));
        }
        let (mut points, mut line) = (Vec::new(), Vec::new());
        for (at, &step) in steps.iter().enumerate() {
            self.line(step, &mut line)?;
            let extent = trail.extent.of_edge(at, steps.len());
            if line.is_empty() {
                return Ok(None);
            } else if extent != Extent::WHOLE {
                let in_degrees = directory.kd_tree.is_in_degrees();
                line = cut(in_degrees, &line, extent.from.fraction(), extent.to.fraction());
            }
            points.extend(&line[usize::from(at > 0)..]);
        }
        Ok(Some(points))
    }
}

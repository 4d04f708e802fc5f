//! Reads the user's edges, from the edge table or from the routing graph.

use super::spatial::plane::Point;
use super::state::State;
use super::step::{EdgeKey, Step, VertexNumber};
use super::table::columns::edge_flag;
use crate::error::{Error, Result};
use crate::scheme::StoredEdge;
use crate::subgraph::Direction;

/// An edge that is not deleted. An undirected edge appears once for each direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NetworkEdge {
    pub step: Step,
    pub id: u64,
    pub closed: bool,
    /// In the selected metric, if it came with the edge.
    pub weight: Option<u64>,
}

impl From<StoredEdge> for NetworkEdge {
    fn from(StoredEdge { tail, head, id, nth, closed, weight, .. }: StoredEdge) -> Self {
        let (tail, head) = (VertexNumber(tail.0), VertexNumber(head.0));
        Self {
            step: Step { tail, head, key: EdgeKey::Parallel { id, nth } },
            id,
            closed,
            weight: Some(weight),
        }
    }
}

impl State {
    /// Calls `visit` with each edge that leaves `v`, or backward enters it. An undirected loop with
    /// a shape comes once for each way round.
    #[inline]
    pub fn edges_at(
        &self,
        v: VertexNumber,
        direction: Direction,
        mut visit: impl FnMut(NetworkEdge) -> Result<()>,
    ) -> Result<()> {
        let Some(table) = self.table()? else {
            return self
                .metric()
                .scheme
                .edges_at(v.unexpanded(), direction, |edge| visit(edge.into()));
        };
        table.edges_at(v, direction)?.iter().try_for_each(|&edge| {
            let (step, closed) = (table.step(edge)?, table.edge_is(edge, edge_flag::CLOSED)?);
            visit(NetworkEdge { step, id: table.id(edge)?, closed, weight: None })
        })
    }

    /// Whether a step is an undirected loop the second way round.
    pub fn is_loop_reversed(&self, step: Step) -> bool {
        self.facts.undirected
            && step.tail == step.head
            && matches!(step.key, EdgeKey::Number(edge) if edge.0 % 2 == 1)
    }

    /// Calls `visit` with the edges that `v` owns: those that leave it, or in an undirected graph
    /// those of which it is the lower end. Each edge has one owner.
    #[inline]
    pub fn edges_owned_by(
        &self,
        v: VertexNumber,
        mut visit: impl FnMut(NetworkEdge) -> Result<()>,
    ) -> Result<()> {
        self.edges_at(v, Direction::Forward, |edge| {
            let is_other_way =
                self.facts.undirected && edge.step.head < v || self.is_loop_reversed(edge.step);
            if is_other_way { Ok(()) } else { visit(edge) }
        })
    }

    /// The edges from `tail` to `head`.
    pub fn edges_between(
        &self,
        tail: VertexNumber,
        head: VertexNumber,
    ) -> Result<Vec<NetworkEdge>> {
        let mut edges = Vec::new();
        self.edges_at(tail, Direction::Forward, |edge| {
            edges.extend((edge.step.head == head).then_some(edge));
            Ok(())
        })?;
        Ok(edges)
    }

    #[inline]
    pub fn id(&self, step: Step) -> Result<u64> {
        match (self.table()?, step.key) {
            (_, EdgeKey::Parallel { id, .. }) => Ok(id),
            (Some(table), EdgeKey::Number(edge)) => table.id(edge),
            (None, _) => Err(Error::damaged("the edge table is missing")),
        }
    }

    pub fn weight(&self, metric: usize, step: Step) -> Result<u64> {
        self.costs(metric)?.edge(step)
    }

    /// Appends the points between the two ends of an edge.
    #[inline]
    pub(super) fn shape(&self, step: Step, points: &mut Vec<Point>) -> Result<()> {
        match (self.table()?, step.key) {
            (Some(table), EdgeKey::Number(edge)) if table.has_shapes() => table.shape(edge, points),
            _ => Ok(()),
        }
    }

    /// Sets `points` to the whole course of an edge; to none if an end has no coordinates.
    #[inline]
    pub fn line(&self, step: Step, points: &mut Vec<Point>) -> Result<()> {
        let directory = self.directory()?;
        points.clear();
        if let (Some(first), Some(last)) =
            (directory.coordinates(step.tail)?, directory.coordinates(step.head)?)
        {
            points.push(first);
            self.shape(step, points)?;
            points.push(last);
        }
        Ok(())
    }

    /// The text of an edge in the attribute with this number.
    pub fn attribute(&self, attribute: usize, step: Step) -> Result<Option<&str>> {
        match (self.table()?, step.key) {
            (Some(table), EdgeKey::Number(edge)) => {
                let column = table.attribute(attribute)?;
                column.text(column.code(table.row(edge))?)
            }
            _ => Ok(None),
        }
    }
}

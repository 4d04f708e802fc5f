//! The columns of the edge table, and reading them.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::attribute::{AttributeColumn, MOST_ATTRIBUTES};
use super::lists::ListColumn;
use super::rules::{Rule, RuleKind, Rules};
use crate::error::{Error, Result};
use crate::network::step::{EdgeKey, EdgeNumber, Step, VertexNumber};
use crate::storage::column::{Column, ColumnId, Packed, Persistent, Sink, Source};
use crate::storage::spill::{Array, Spill};
use crate::subgraph::Direction;

/// The most edges of a link, so that walking one stays cheap.
pub(super) const LONGEST_LINK: usize = if cfg!(test) { 4 } else { 24 };

/// What follows the last edge of a link.
pub(super) const NO_EDGE: EdgeNumber = EdgeNumber(u32::MAX);

/// Flags of an edge.
pub(crate) mod edge_flag {
    pub const CLOSED: u8 = 1;
    pub const DELETED: u8 = 2;
    /// For access only: a route may use such edges only at its start and its end.
    pub const LOCAL: u8 = 4;
}

/// Flags of a vertex.
pub(crate) mod vertex_flag {
    pub const DELETED: u8 = 1;
    /// Links start and end here. Any other vertex lies inside one link, or two opposite ones.
    pub const JUNCTION: u8 = 2;
    /// It has other than two neighbours, so a U-turn may be possible.
    pub const FORK_OR_DEAD_END: u8 = 4;
    /// Routes may start or end here, but not pass.
    pub const NO_THROUGH: u8 = 8;
}

/// A directed edge, and its place in its link.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct Record {
    pub tail: VertexNumber,
    pub head: VertexNumber,
    /// The first edge of the link, which names it.
    pub link: EdgeNumber,
    pub(super) next: EdgeNumber,
}

/// The user's edges. A *row* is one of them: one directed edge, or two if the graph is undirected.
#[derive(Clone, Default)]
pub(crate) struct EdgeTable {
    pub(super) undirected: bool,
    /// By edge number.
    pub(super) records: Column<Record>,
    /// By row, as are the next three.
    pub(super) ids: Packed,
    pub(super) edge_flags: Column<u8>,
    /// The points between the tail and the head, in four words each.
    pub(super) shapes: ListColumn,
    pub attributes: Vec<AttributeColumn>,
    /// By vertex, as are the next three.
    pub(super) vertex_flags: Column<u8>,
    /// The edges out and in that are not deleted.
    pub(super) adjacency: [ListColumn; 2],
    pub(super) rules: ListColumn,
    /// The routing vertices at each junction. See [`history`](crate::network::routing::history).
    pub states: ListColumn,
    /// By routing vertex: its junction.
    pub junctions: Packed,
}

const UNDIRECTED: ColumnId = ColumnId::topology(0);
const RECORDS: ColumnId = ColumnId::topology(1);
const IDS: ColumnId = ColumnId::topology(2);
const SHAPES: ColumnId = ColumnId::topology(3);
const ATTRIBUTE_COUNT: ColumnId = ColumnId::topology(4);
const VERTEX_FLAGS: ColumnId = ColumnId::topology(5);
const ADJACENCY: [ColumnId; 2] = [ColumnId::topology(6), ColumnId::topology(7)];
const RULES: ColumnId = ColumnId::topology(8);
const STATES: ColumnId = ColumnId::topology(9);
const JUNCTIONS: ColumnId = ColumnId::topology(10);
/// In the class of columns that change often, so that a closure rewrites little.
const EDGE_FLAGS: ColumnId = ColumnId::metric(0);

impl EdgeTable {
    /// The number of rows, deleted ones included.
    pub fn rows(&self) -> u32 {
        self.ids.len() as u32
    }

    #[inline(always)]
    pub fn row(&self, edge: EdgeNumber) -> u32 {
        edge.0 >> u32::from(self.undirected)
    }

    /// The edge of a row, as it was given.
    pub fn edge_of(&self, row: u32) -> EdgeNumber {
        EdgeNumber(row << u32::from(self.undirected))
    }

    /// The edge, and its opposite if the graph is undirected.
    pub fn both_ways(&self, edge: EdgeNumber) -> impl Iterator<Item = EdgeNumber> + use<> {
        [edge, EdgeNumber(edge.0 ^ 1)].into_iter().take(1 + usize::from(self.undirected))
    }

    #[inline(always)]
    pub fn record(&self, edge: EdgeNumber) -> Result<Record> {
        self.records.get(edge.0)
    }

    #[inline(always)]
    pub fn step(&self, edge: EdgeNumber) -> Result<Step> {
        let Record { tail, head, .. } = self.record(edge)?;
        Ok(Step { tail, head, key: EdgeKey::Number(edge) })
    }

    #[inline]
    pub fn id(&self, edge: EdgeNumber) -> Result<u64> {
        self.ids.get(self.row(edge))
    }

    #[inline(always)]
    pub fn edge_is(&self, edge: EdgeNumber, flag: u8) -> Result<bool> {
        Ok(self.edge_flags.get(self.row(edge))? & flag != 0)
    }

    #[inline(always)]
    pub fn vertex_is(&self, v: VertexNumber, flag: u8) -> Result<bool> {
        Ok(self.vertex_flags.get(v.0)? & flag != 0)
    }

    /// Starts to bring what [`vertex_is`](Self::vertex_is) reads into the cache.
    #[inline]
    pub fn prefetch_vertex(&self, v: VertexNumber) -> Result<()> {
        self.vertex_flags.prefetch(v.0)
    }

    /// The edges that leave `v`, or backward enter it.
    #[inline]
    pub fn edges_at(&self, v: VertexNumber, direction: Direction) -> Result<&[EdgeNumber]> {
        self.adjacency[direction as usize].get_as(v.0)
    }

    pub fn has_edge(&self, tail: VertexNumber, head: VertexNumber) -> Result<bool> {
        for &edge in self.edges_at(tail, Direction::Forward)? {
            if self.record(edge)?.head == head {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    pub fn rules_at(&self, v: VertexNumber) -> Result<Rules<'_>> {
        self.rules.get(v.0).map(Rules)
    }

    /// The turns that an `only` rule forbids, unless another like it leads to a vertex that is there.
    pub fn left_forbidden_by(&self, rule: Rule) -> Result<Vec<Vec<VertexNumber>>> {
        let approach = &rule.vertices[..rule.vertices.len() - 1];
        let via = approach[approach.len() - 1];
        for other in self.rules_at(via)?.filter(|other| other.kind == RuleKind::Only) {
            if let Some(&[to]) = other.vertices.strip_prefix(approach)
                && !self.vertex_is(to, vertex_flag::DELETED)?
            {
                return Ok(Vec::new());
            }
        }
        let head = |&edge: &EdgeNumber| Ok(self.record(edge)?.head);
        let mut heads: Vec<_> =
            self.edges_at(via, Direction::Forward)?.iter().map(head).collect::<Result<_>>()?;
        heads.sort_unstable();
        heads.dedup();
        Ok(heads.into_iter().map(|to| [approach, &[to]].concat()).collect())
    }

    /// The edges from `first` to the end of its link.
    #[inline]
    pub fn link_from(
        &self,
        first: EdgeNumber,
    ) -> impl Iterator<Item = Result<(EdgeNumber, Step)>> + Clone {
        let (mut next, mut walked) = (first, 0u32);
        std::iter::from_fn(move || {
            let edge = std::mem::replace(&mut next, NO_EDGE);
            walked += 1;
            if edge == NO_EDGE {
                return None;
            } else if walked > u8::MAX.into() {
                return Some(Err(Error::damaged("a chain of edges has no end")));
            }
            Some(self.record(edge).map(|Record { tail, head, next: following, .. }| {
                next = following;
                (edge, Step { tail, head, key: EdgeKey::Number(edge) })
            }))
        })
    }

    pub fn all_junctions(&self, spill: &Spill) -> Result<Array<VertexNumber>> {
        let mut junctions = spill.array();
        for v in (0..self.vertex_flags.len() as u32).map(VertexNumber) {
            if self.vertex_is(v, vertex_flag::JUNCTION)? {
                junctions.push(v)?;
            }
        }
        Ok(junctions)
    }

    pub fn attribute(&self, number: usize) -> Result<&AttributeColumn> {
        self.attributes.get(number).ok_or_else(|| Error::damaged("an attribute is missing"))
    }

    pub fn has_shapes(&self) -> bool {
        !self.shapes.is_empty()
    }

    /// Appends the points between the edge's tail and its head.
    pub fn shape(&self, edge: EdgeNumber, points: &mut Vec<[f64; 2]>) -> Result<()> {
        let (start, words) = (points.len(), self.shapes.get_as::<[u32; 4]>(self.row(edge))?);
        points.extend(words.iter().map(|&words| -> [f64; 2] { zerocopy::transmute!(words) }));
        if self.undirected && edge.0 % 2 == 1 {
            points[start..].reverse();
        }
        Ok(())
    }
}

impl Persistent for EdgeTable {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        sink.number(UNDIRECTED, self.undirected.into());
        self.records.save(sink, RECORDS);
        self.ids.save(sink, IDS);
        self.edge_flags.save(sink, EDGE_FLAGS);
        self.shapes.save(sink, SHAPES);
        sink.number(ATTRIBUTE_COUNT, self.attributes.len() as u64);
        self.attributes.iter().zip(0..=u8::MAX).for_each(|(column, at)| column.save(sink, at));
        self.vertex_flags.save(sink, VERTEX_FLAGS);
        self.adjacency.iter().zip(ADJACENCY).for_each(|(lists, id)| lists.save(sink, id));
        self.rules.save(sink, RULES);
        self.states.save(sink, STATES);
        self.junctions.save(sink, JUNCTIONS);
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        let count = source.number(ATTRIBUTE_COUNT)?.min(MOST_ATTRIBUTES as u64) as u8;
        let attributes = (0..count).map(|at| AttributeColumn::load(source, at));
        let lists = |id| ListColumn::load(source, id);
        Ok(Self {
            undirected: source.number(UNDIRECTED)? != 0,
            records: Column::load(source, RECORDS)?,
            ids: Packed::load(source, IDS)?,
            edge_flags: Column::load(source, EDGE_FLAGS)?,
            shapes: lists(SHAPES)?,
            attributes: attributes.collect::<Result<_>>()?,
            vertex_flags: Column::load(source, VERTEX_FLAGS)?,
            adjacency: [lists(ADJACENCY[0])?, lists(ADJACENCY[1])?],
            rules: lists(RULES)?,
            states: lists(STATES)?,
            junctions: Packed::load(source, JUNCTIONS)?,
        })
    }
}

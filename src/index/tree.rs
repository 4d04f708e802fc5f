//! The elimination tree and the upward arcs: all that contraction yields without the weights.
//!
//! Vertices are numbered in preorder, so a subtree is a range. A cell's ports form a chain at the
//! top of its tree, each with an arc to all above it.

use super::context::Context;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::column::{Column, ColumnId, Packed, RowLayout, Sink, Source, Span};
use crate::storage::spill::Array;
use crate::subgraph::{Direction, Subgraph};

/// Beyond this many triangles, working out the shortcuts would take hours.
const MOST_TRIANGLES: u64 = 1 << 39;

/// The processor time to relax one triangle, and the bytes of a shortcut in both directions.
const SECONDS_PER_TRIANGLE: f64 = 2e-9;
const BYTES_PER_SHORTCUT: u64 = 16;

#[derive(Clone)]
pub(crate) struct ContractionTree {
    /// Each vertex's number minus its parent's; 0 for a root.
    parent_gaps: Packed,
    /// The number of vertices below each.
    descendants: Packed,
    pub(super) depths: Column<u16>,
    pub(super) up: RowLayout,
    /// In the rows of `up`: the depths of a vertex's upward neighbours, ascending. The last is its parent.
    pub(super) heads: Column<u16>,
    pub(super) down: RowLayout,
    /// In the rows of `down`: the vertices with an arc up to this one, each as its number minus this
    /// one's. Closed ports are left out.
    pub(super) tail_gaps: Packed,
}

const PARENT_GAPS: ColumnId = ColumnId::topology(0);
const DESCENDANTS: ColumnId = ColumnId::topology(1);
const DEPTHS: ColumnId = ColumnId::topology(2);
const UP: ColumnId = ColumnId::topology(3);
const HEADS: ColumnId = ColumnId::topology(4);
const DOWN: ColumnId = ColumnId::topology(5);
const TAIL_GAPS: ColumnId = ColumnId::topology(6);

fn too_dense(what: String) -> Error {
    Error::new(ErrorKind::TooLarge, format!("the graph has no small separators: {what}"))
}

fn neighbours(subgraph: &Subgraph, v: u32) -> Result<impl Iterator<Item = u32>> {
    Ok(subgraph
        .arcs(v, Direction::Forward)?
        .ends()
        .chain(subgraph.arcs(v, Direction::Backward)?.ends()))
}

/// The parent of each vertex in the elimination tree (Liu, 1986), and whether it is a port. A root
/// is its own parent.
fn parents(subgraph: &Subgraph) -> Result<(Vec<u32>, Vec<bool>)> {
    let mut parents: Vec<u32> = (0..subgraph.len() as u32).collect();
    let (mut tops, mut is_port) = (parents.clone(), vec![false; subgraph.len()]);
    for cell in subgraph.cells()? {
        for v in cell.inner_vertices().rev() {
            for mut below in neighbours(subgraph, v)?.filter(|&u| u > v) {
                while below != v {
                    let top = std::mem::replace(&mut tops[below as usize], v);
                    if top == below {
                        parents[below as usize] = v;
                        break;
                    }
                    below = top;
                }
            }
        }
        for v in cell.vertices().skip(1).filter(|_| cell.ports > 0) {
            if parents[v as usize] == v {
                parents[v as usize] = v.min(cell.start + cell.ports) - 1;
            }
        }
        is_port[cell.start as usize..][..cell.ports as usize].fill(true);
    }
    Ok((parents, is_port))
}

/// The upward arcs of all vertices, as offsets and depths. A vertex inherits those of its children.
fn upward_arcs(
    subgraph: &Subgraph,
    depths: &[u16],
    is_port: &[bool],
    context: &Context,
) -> Result<(Vec<u32>, Array<u16>)> {
    let height = depths.iter().max().map_or(0, |&deepest| deepest as usize + 1);
    let words = height.div_ceil(64);
    // One set of depths for each vertex on the current root path.
    let mut sets = vec![0u64; height * words];
    let (mut heads, mut ends) = (context.monitor.spill().array(), vec![0; depths.len() + 1]);
    let (mut triangles, mut next_check) = (0, 0);
    for v in (0..depths.len()).rev() {
        let depth = depths[v] as usize;
        let (above, own) = sets.split_at_mut(depth * words);
        let own = &mut own[..depth.div_ceil(64)];
        let mut insert = |head: usize| own[head / 64] |= 1 << (head % 64);
        if is_port[v] {
            (0..depth).for_each(insert);
        } else {
            neighbours(subgraph, v as u32)?
                .filter(|&u| (u as usize) < v)
                .for_each(|u| insert(depths[u as usize].into()));
            depth.checked_sub(1).into_iter().for_each(insert);
        }
        for (at, word) in own.iter_mut().enumerate().rev() {
            let mut bits = std::mem::take(word);
            above[(depth - 1) * words + at] |=
                if at == (depth - 1) / 64 { bits & !(1 << ((depth - 1) % 64)) } else { bits };
            while bits != 0 {
                heads.push((at * 64) as u16 + bits.ilog2() as u16)?;
                bits ^= 1 << bits.ilog2();
            }
        }
        ends[v] = heads.len();
        triangles += ((ends[v] - ends[v + 1]) as u64).pow(2) / 2;
        if heads.len() >= next_check {
            next_check += 1 << 20;
            context.monitor.check()?;
            context.allowance.check("the shortcuts", BYTES_PER_SHORTCUT * heads.len() as u64)?;
            context
                .allowance
                .check_work("weighing the shortcuts", SECONDS_PER_TRIANGLE * triangles as f64)?;
            if triangles > MOST_TRIANGLES || heads.len() >= 1 << 31 {
                return Err(too_dense(format!(
                    "contraction would weigh over {} billion triangles",
                    triangles >> 30
                )));
            }
        }
    }
    heads.reverse();
    Ok((ends.iter().map(|end| (heads.len() - end) as u32).collect(), heads))
}

impl ContractionTree {
    /// `admit` sees the depths before any arc is made, and may refuse them.
    pub(super) fn new(
        subgraph: &Subgraph,
        context: &Context,
        admit: impl FnOnce(&[u16]) -> Result<()>,
    ) -> Result<Self> {
        let (parents, is_port) = parents(subgraph)?;
        let count = parents.len();
        let (mut depths, mut descendants) = (vec![0u16; count], vec![0u32; count]);
        let children =
            || (0..count).map(|v| (v, parents[v] as usize)).filter(|(v, parent)| v != parent);
        for (v, parent) in children() {
            depths[v] = depths[parent] + 1;
            if depths[v] == u16::MAX {
                return Err(too_dense(format!(
                    "its elimination tree is over {} vertices tall",
                    u16::MAX
                )));
            }
        }
        children().rev().for_each(|(v, parent)| descendants[parent] += descendants[v] + 1);
        admit(&depths)?;
        let (first_up, heads) = upward_arcs(subgraph, &depths, &is_port, context)?;
        let (heads, spill) = (&heads[..], context.monitor.spill());

        let each_arc = |visit: &mut dyn FnMut(usize, u32)| {
            let mut path = Vec::new();
            for v in 0..count {
                path.truncate(depths[v].into());
                if !(is_port[v] && subgraph.has_closed_ports()) {
                    for &head in &heads[first_up[v] as usize..first_up[v + 1] as usize] {
                        visit(path[head as usize], (v - path[head as usize]) as u32);
                    }
                }
                path.push(v);
            }
        };
        let mut first_down = vec![0u32; count + 2];
        each_arc(&mut |head, _| first_down[head + 2] += 1);
        (2..count + 2).for_each(|at| first_down[at] += first_down[at - 1]);
        let mut gaps = spill.zeroed::<u32>(first_down[count + 1] as usize)?;
        let gaps = &mut gaps[..];
        each_arc(&mut |head, gap| {
            gaps[first_down[head + 1] as usize] = gap;
            first_down[head + 1] += 1;
        });

        let (up, down) =
            (RowLayout::from_offsets(&first_up)?, RowLayout::from_offsets(&first_down[..=count])?);
        Ok(Self {
            parent_gaps: Packed::flat(
                &(0..).zip(&parents).map(|(v, parent)| v - parent).collect::<Vec<u32>>(),
            )?,
            descendants: Packed::flat(&descendants)?,
            depths: Column::flat(&depths)?,
            heads: up.column_in(spill, |at| heads[at])?,
            tail_gaps: down.packed_in(spill, |at| gaps[at].into())?,
            up,
            down,
        })
    }

    #[inline(always)]
    pub(super) fn len(&self) -> u32 {
        self.depths.len() as u32
    }

    #[inline(always)]
    pub fn depth(&self, v: u32) -> Result<usize> {
        self.depths.get(v).map(usize::from)
    }

    #[inline(always)]
    pub fn parent(&self, v: u32) -> Result<Option<u32>> {
        let gap = self.parent_gaps.get(v)? as u32;
        Ok(v.checked_sub(gap).filter(|_| gap > 0))
    }

    /// The first vertex after the subtree of `v`.
    #[inline(always)]
    pub(super) fn subtree_end(&self, v: u32) -> Result<u32> {
        Ok(v + 1 + self.descendants.get(v)? as u32)
    }

    /// Whether one of the two is the other or its ancestor.
    #[inline(always)]
    pub fn related(&self, a: u32, b: u32) -> Result<bool> {
        Ok(a.max(b) < self.subtree_end(a.min(b))?)
    }

    /// The lowest common ancestor, by walking up.
    pub fn meet(&self, a: u32, b: u32) -> Result<Option<u32>> {
        let mut later = a.max(b);
        while later > a.min(b) {
            let Some(parent) = self.parent(later)? else { return Ok(None) };
            later = parent;
        }
        Ok(Some(later))
    }

    /// The number of common ancestors, counting a vertex as its own.
    pub(super) fn common(&self, a: u32, b: u32) -> Result<usize> {
        self.meet(a, b)?.map_or(Ok(0), |v| Ok(self.depth(v)? + 1))
    }

    #[inline(always)]
    pub(super) fn upward(&self, v: u32) -> Result<(Span, &[u16])> {
        let span = self.up.span(v)?;
        Ok((span, self.heads.slice(span)?))
    }

    /// Turns `path`, any path from a root, into the one to `v`. Returns how much of it stayed.
    #[inline]
    pub(super) fn follow(&self, v: u32, path: &mut Vec<u32>) -> Result<usize> {
        let mut level = self.depth(v)? + 1;
        path.resize(level, u32::MAX);
        let mut next = Some(v);
        while let Some(v) = next.filter(|&v| level > 0 && path[level - 1] != v) {
            level -= 1;
            path[level] = v;
            next = self.parent(v)?;
        }
        Ok(level)
    }

    pub(super) fn save(&self, sink: &mut Sink) {
        self.depths.save(sink, DEPTHS);
        self.parent_gaps.save(sink, PARENT_GAPS);
        self.descendants.save(sink, DESCENDANTS);
        self.up.save(sink, UP);
        self.heads.save(sink, HEADS);
        self.down.save(sink, DOWN);
        self.tail_gaps.save(sink, TAIL_GAPS);
    }

    pub(super) fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            parent_gaps: Packed::load(source, PARENT_GAPS)?,
            descendants: Packed::load(source, DESCENDANTS)?,
            depths: Column::load(source, DEPTHS)?,
            up: RowLayout::load(source, UP)?,
            heads: Column::load(source, HEADS)?,
            down: RowLayout::load(source, DOWN)?,
            tail_gaps: Packed::load(source, TAIL_GAPS)?,
        })
    }
}

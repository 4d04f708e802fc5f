//! The stored labels of `td`: how long each vertex's row is, and where it lies.

use super::prefixes::Prefixes;
use super::rows::RepairRows;
use crate::error::Result;
use crate::index::context::Context;
use crate::index::contraction::shortcuts::{Shortcuts, directions};
use crate::index::tree::ContractionTree;
use crate::simd::{BLOCK, Lane};
use crate::storage::column::{Column, ColumnId, RowLayout, Sink, Source, Span};
use crate::subgraph::{Cell, Direction, Subgraph};

/// The rows of an overlay are filled up with infinity to a multiple of this many blocks, so that a
/// query can fold them without a mask.
pub(crate) const PADDING: usize = 2;

/// The most vertices of a cell whose rows stop after its ports.
const SMALL_CELL: usize = if cfg!(test) { 16 } else { 4096 };

#[derive(Clone)]
pub(crate) struct Td<L> {
    pub(super) shortcuts: Shortcuts<L>,
    pub(super) shape: RowLayout,
    pub(super) rows: [Column<L>; 2],
    /// Only for a subgraph without ports, where most queries meet.
    pub(super) prefixes: Prefixes,
}

const SHAPE: ColumnId = ColumnId::topology(7);
const ROWS: [ColumnId; 2] = [ColumnId::metric(5), ColumnId::metric(6)];

fn is_overlay(subgraph: &Subgraph) -> Result<bool> {
    Ok(subgraph.cell_count() == 1 && subgraph.cell(0)?.ports == 0 && !subgraph.has_closed_ports())
}

pub(super) fn row_lengths(subgraph: &Subgraph, depths: &[u16]) -> Result<Vec<usize>> {
    let multiple = if is_overlay(subgraph)? { PADDING * BLOCK } else { 1 };
    let mut lengths = Vec::with_capacity(depths.len());
    for cell in subgraph.cells()? {
        let is_small = subgraph.has_closed_ports() && cell.ports > 0 && cell.len() <= SMALL_CELL;
        let most = if is_small { cell.ports as usize } else { usize::MAX };
        let length = |v: u32| (usize::from(depths[v as usize]) + 1).next_multiple_of(multiple);
        lengths.extend(cell.vertices().map(|v| length(v).min(most)));
    }
    Ok(lengths)
}

impl<L: Lane> Td<L> {
    pub(super) fn build(
        tree: ContractionTree,
        subgraph: &Subgraph,
        context: &Context,
    ) -> Result<Option<Self>> {
        let spill = context.monitor.spill();
        let shape = RowLayout::new(row_lengths(subgraph, &tree.depths.to_vec()?)?.into_iter())?;
        let prefixes = if is_overlay(subgraph)? {
            Prefixes::new(&tree.depths, spill)?
        } else {
            Prefixes::default()
        };
        let Some(shortcuts) = Shortcuts::build(tree, subgraph, context.monitor)? else {
            return Ok(None);
        };
        let mut td = Self { shortcuts, shape, rows: Default::default(), prefixes };
        for &direction in directions(subgraph) {
            td.rows[direction as usize] = td.shape.column_in(spill, |_| L::INFINITY)?;
        }
        let all: Vec<u32> = (0..subgraph.len() as u32).collect();
        Ok(td.repair_rows(subgraph, [&all, &all])?.map(|_| td))
    }

    pub(super) fn save_columns(&self, sink: &mut Sink) {
        self.shape.save(sink, SHAPE);
        self.prefixes.save(sink);
        self.rows.iter().zip(ROWS).for_each(|(rows, id)| rows.save(sink, id));
        self.shortcuts.save(sink);
    }

    pub(super) fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            shortcuts: Shortcuts::load(source)?,
            shape: RowLayout::load(source, SHAPE)?,
            rows: [Column::load(source, ROWS[0])?, Column::load(source, ROWS[1])?],
            prefixes: Prefixes::load(source)?,
        })
    }

    /// The vertices whose rows changed, or `None` on overflow.
    pub(super) fn repair_rows(
        &mut self,
        subgraph: &Subgraph,
        dirty: [&[u32]; 2],
    ) -> Result<Option<Vec<u32>>> {
        let mut touched = Vec::new();
        for &direction in directions(subgraph) {
            let (rows, dirty) = (&mut self.rows[direction as usize], dirty[direction as usize]);
            let (shortcuts, shape) = (&self.shortcuts, &self.shape);
            if !L::dispatch(RepairRows {
                subgraph,
                shortcuts,
                shape,
                rows,
                direction,
                dirty,
                touched: &mut touched,
            })? {
                return Ok(None);
            }
        }
        if subgraph.is_symmetric() {
            self.rows[1] = self.rows[0].clone();
        }
        Ok(Some(touched))
    }

    /// Where the row of `v` is. No change of weight or of lane width moves it.
    #[inline(always)]
    pub fn span(&self, v: u32) -> Result<Span> {
        self.shape.span(v)
    }

    /// The length of the row of `v`, if it stops short of `v` itself.
    #[inline(always)]
    pub(super) fn cut_at(&self, v: u32) -> Result<Option<usize>> {
        let length = self.span(v)?.len as usize;
        Ok((length <= self.shortcuts.tree.depth(v)?).then_some(length))
    }

    /// Where the row of the first inner vertex is, if all of `cell` stop after its ports.
    pub fn first_short_row(&self, cell: Cell) -> Result<Option<Span>> {
        let Some(v) = cell.inner_vertices().next() else { return Ok(None) };
        self.cut_at(v)?.map(|_| self.span(v)).transpose()
    }

    /// Where the row of `v` is, given its cell's [`first_short_row`](Self::first_short_row), which
    /// saves a cache miss.
    #[inline(always)]
    pub fn short_span(&self, cell: Cell, first: Span, v: u32) -> Span {
        self.shape.span_in_run((cell.inner_vertices().start, first), v)
    }

    /// The first `length` entries of the row of `v`, or all if it is shorter.
    #[inline(always)]
    pub fn row(&self, v: u32, direction: Direction, length: usize) -> Result<&[L]> {
        self.rows(direction).slice(self.span(v)?.first(length))
    }

    #[inline(always)]
    pub fn rows(&self, direction: Direction) -> &Column<L> {
        &self.rows[direction as usize]
    }

    /// The ancestors of `v` by depth, and `v` itself.
    pub fn ancestors(&self, v: u32) -> Result<Vec<u32>> {
        let mut path = Vec::new();
        self.shortcuts.tree.follow(v, &mut path).map(|_| path)
    }

    /// The number of common ancestors.
    #[inline(always)]
    pub fn prefix(&self, a: u32, b: u32) -> Result<usize> {
        let tree = &self.shortcuts.tree;
        if self.prefixes.is_empty() {
            tree.common(a, b)
        } else {
            self.prefixes.common(tree.len(), a, b)
        }
    }

    /// As [`prefix`](Self::prefix), if the two differ and that would be quick.
    #[inline(always)]
    pub fn warm_prefix(&self, a: u32, b: u32) -> Option<usize> {
        self.prefixes.warm(self.shortcuts.tree.len(), a, b)
    }
}

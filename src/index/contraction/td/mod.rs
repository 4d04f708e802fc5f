//! `td`: tree-decomposition labels, after H2H (Ouyang et al., 2018).
//!
//! A vertex's row holds its distance over upward arcs to each of its ancestors, by depth, so a
//! query is the least sum over the common prefix of two rows. The rows of a cell with closed ports
//! start with the distances to its ports and use no arc between two of them, so nothing outside the
//! cell can change them. In a small cell they stop there: few queries have both ends in it, and
//! those can [search](super::search) its short root paths. Space is up to about the sum of all depths.

mod entry;
mod fold;
mod path;
mod prefixes;
mod rows;

pub(crate) use fold::STRIP;

use self::entry::Entry;
use self::fold::{Fold, Meet};
use self::prefixes::Prefixes;
use self::rows::RepairRows;
use super::climb::{Chain, Climb, shared_queries};
use super::shortcuts::{Shortcuts, directions};
use super::{Tree, is_narrow, narrowest};
use crate::Result;
use crate::index::{Algorithm, Context, Index, Numbering, Repair, Seed, Traits};
use crate::simd::{BLOCK, INFINITY, Lane};
use crate::storage::column::{Column, ColumnId, RowLayout, Sink, Source, Span};
use crate::subgraph::{Cell, Change, Direction, Subgraph};

/// The rows of an overlay are filled up with infinity to a multiple of this many blocks, so that a
/// query can fold them without a mask.
pub(crate) const PADDING: usize = 2;

/// The most vertices of a cell whose rows stop after its ports.
const SMALL_CELL: usize = if cfg!(test) { 16 } else { 4096 };

#[derive(Clone)]
pub(crate) struct Td<L> {
    shortcuts: Shortcuts<L>,
    shape: RowLayout,
    rows: [Column<L>; 2],
    /// Only for a subgraph without ports, where most queries meet.
    prefixes: Prefixes,
}

const SHAPE: ColumnId = ColumnId::topology(7);
const ROWS: [ColumnId; 2] = [ColumnId::metric(5), ColumnId::metric(6)];

pub(crate) const TD: Algorithm = Algorithm {
    name: "td",
    numbering: Numbering::Elimination,
    traits: Traits {
        looks_up_distances: true,
        ancestor_rows: true,
        settles_per_query: Some(2),
        ..super::ch::CH.traits
    },
    least_bytes: |vertices, ports| 4 * vertices * (ports + 3),
    build,
    load,
};

/// Where the row of `v` is, if `index` is a [`Td`] with lanes of either width.
pub(crate) fn row_span(index: &dyn Index, v: u32) -> Result<Option<Span>> {
    let index: &dyn std::any::Any = index;
    let narrow = index.downcast_ref::<Td<u32>>().map(|td| td.span(v));
    narrow.or_else(|| index.downcast_ref::<Td<u64>>().map(|td| td.span(v))).transpose()
}

fn is_overlay(subgraph: &Subgraph) -> Result<bool> {
    Ok(subgraph.cell_count() == 1 && subgraph.cell(0)?.ports == 0 && !subgraph.has_closed_ports())
}

fn row_lengths(subgraph: &Subgraph, depths: &[u16]) -> Result<Vec<usize>> {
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

fn build(subgraph: &Subgraph, context: &Context) -> Result<Box<dyn Index>> {
    let tree = Tree::new(subgraph, context, |depths| {
        let entries =
            row_lengths(subgraph, depths)?.iter().sum::<usize>() * directions(subgraph).len();
        context.allowance.check("the tree-decomposition labels", 4 * entries as u64)
    })?;
    narrowest(Td::<u32>::build(tree.clone(), subgraph, context)?, || {
        Td::<u64>::build(tree, subgraph, context)
    })
}

fn load(source: &Source) -> Result<Box<dyn Index>> {
    Ok(if is_narrow(source)? {
        Box::new(Td::<u32>::load(source)?)
    } else {
        Box::new(Td::<u64>::load(source)?)
    })
}

impl<L: Lane> Td<L> {
    fn build(tree: Tree, subgraph: &Subgraph, context: &Context) -> Result<Option<Self>> {
        let shape = RowLayout::new(row_lengths(subgraph, &tree.depths.to_vec()?)?.into_iter())?;
        let prefixes =
            if is_overlay(subgraph)? { Prefixes::new(&tree.depths)? } else { Prefixes::default() };
        let Some(shortcuts) = Shortcuts::build(tree, subgraph, context.monitor)? else {
            return Ok(None);
        };
        let mut td = Self { shortcuts, shape, rows: Default::default(), prefixes };
        for &direction in directions(subgraph) {
            td.rows[direction as usize] = td.shape.column(|_| L::INFINITY)?;
        }
        let all: Vec<u32> = (0..subgraph.len() as u32).collect();
        Ok(td.repair_rows(subgraph, [&all, &all])?.map(|_| td))
    }

    fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            shortcuts: Shortcuts::load(source)?,
            shape: RowLayout::load(source, SHAPE)?,
            rows: [Column::load(source, ROWS[0])?, Column::load(source, ROWS[1])?],
            prefixes: Prefixes::load(source)?,
        })
    }

    /// The vertices whose rows changed, or `None` on overflow.
    fn repair_rows(&mut self, subgraph: &Subgraph, dirty: [&[u32]; 2]) -> Result<Option<Vec<u32>>> {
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
    fn cut_at(&self, v: u32) -> Result<Option<usize>> {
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

impl<L: Lane> Climb<L> for Td<L> {
    fn shortcuts(&self) -> &Shortcuts<L> {
        &self.shortcuts
    }

    fn common(&self, a: u32, b: u32) -> Result<usize> {
        self.prefix(a, b)
    }

    fn climb(
        &self,
        chain: Chain,
        direction: Direction,
        length: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        if let Some(ports) = self.cut_at(chain.anchor)?.filter(|&ports| ports < length) {
            return self.shortcuts.search(chain, direction, ports, out);
        }
        out.resize(length, INFINITY);
        L::dispatch(Fold(self, chain, direction, out))
    }

    fn ascent(
        &self,
        chain: Chain,
        direction: Direction,
        depth: usize,
        stops: &mut Vec<u32>,
    ) -> Result<()> {
        if let Some(ports) = self.cut_at(chain.anchor)?.filter(|&ports| ports <= depth) {
            return self.shortcuts.searched_ascent(chain, direction, (ports, depth), stops);
        }
        self.follow_rows(chain, direction, depth, stops)
    }
}

impl<L: Lane> Index for Td<L> {
    shared_queries!();

    fn save(&self, sink: &mut Sink) {
        self.shape.save(sink, SHAPE);
        self.prefixes.save(sink);
        self.rows.iter().zip(ROWS).for_each(|(rows, id)| rows.save(sink, id));
        self.shortcuts.save(sink);
    }

    fn repair(
        &mut self,
        _: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        let Some([up, down]) = self.shortcuts.repair(new, changes, context)? else {
            return Ok(Repair::Rebuild);
        };
        Ok(self.repair_rows(new, [&up, &down])?.map_or(Repair::Rebuild, Repair::Touched))
    }

    fn distance(
        &self,
        _: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        mut bound: u64,
    ) -> Result<u64> {
        let tree = &self.shortcuts.tree;
        tree.for_each_chain(sources, |source| {
            let is_cut = self.prefixes.is_empty() && self.cut_at(source.anchor)?.is_some();
            tree.for_each_chain(targets, |target| {
                bound = bound.min(match is_cut {
                    true => self.meeting([source, target])?.map_or(INFINITY, |best| best.0),
                    false => {
                        L::dispatch(Meet(self, [source, target]))?.widen()
                            + source.base
                            + target.base
                    }
                });
                Ok(())
            })
        })?;
        Ok(bound)
    }

    fn each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        match self.cut_at(v)? {
            Some(_) => self.each_by_descent(v, others, direction, out),
            None => crate::index::each_by_distance(self, subgraph, v, others, direction, out),
        }
    }

    fn one_to_all(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        seeds: &[Seed],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        match Entry::new(self, cell, seeds, direction)? {
            Some(entry) => L::dispatch((entry, out)),
            None => super::sweep::sweep(self, subgraph, cell, seeds, direction, out),
        }
    }
}

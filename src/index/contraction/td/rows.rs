//! Works out the rows of `td`, top-down.
//!
//! A row is the lane-wise minimum of the rows of its upward neighbours, each plus the weight of the
//! arc. So a block of it can change only if an arc of its vertex did, or the same block of such a
//! neighbour. If neither a vertex's row nor that of any upward neighbour changed, its whole subtree is
//! skipped, since every arc that leaves the subtree ends at one of those vertices. A build is a repair
//! in which every vertex has changed arcs. The cost is one vector operation for each upward arc and
//! stale block.

use crate::error::Result;
use crate::index::contraction::shortcuts::Shortcuts;
use crate::simd::{BLOCK, Kernel, Lane, Task};
use crate::storage::column::{Column, RowLayout, Span};
use crate::subgraph::{Direction, Subgraph};

/// One block of a row, aligned to a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line<L>([L; BLOCK]);

/// What is known of the ancestor at one depth.
#[derive(Clone, Copy, Default)]
struct Level {
    /// Bit `b % 64` is set if block `b` of its row changed.
    changed: u64,
    /// Where its row is in the lines, if `loaded`.
    line: u32,
    /// This depth has room in the lines.
    placed: bool,
    /// That room holds the row of the current ancestor.
    loaded: bool,
}

/// The rows of the current root path, padded to whole blocks, so that the inner loop needs no
/// mask and no look-up.
#[derive(Default)]
struct Ancestors<L> {
    path: Vec<u32>,
    levels: Vec<Level>,
    lines: Vec<Line<L>>,
}

impl<L: Lane> Ancestors<L> {
    #[inline(always)]
    fn load<K: Kernel<L>>(
        &mut self,
        kernel: K,
        depth: usize,
        shape: &RowLayout,
        rows: &Column<L>,
    ) -> Result<usize> {
        let level = &mut self.levels[depth];
        if !level.loaded {
            if !level.placed {
                level.line = self.lines.len() as u32;
                self.lines.resize(self.lines.len() + depth / BLOCK + 1, Line([L::INFINITY; BLOCK]));
            }
            let row = rows.slice(shape.span(self.path[depth])?)?;
            let lines = &mut self.lines[level.line as usize..][..depth / BLOCK + 1];
            let (whole, rest) = row.as_chunks();
            lines.iter_mut().zip(whole).for_each(|(line, block)| line.0 = *block);
            if let Some(line) = lines.get_mut(whole.len()) {
                line.0 = kernel.to_array(kernel.load(rest));
            }
            (level.placed, level.loaded) = (true, true);
        }
        Ok(level.line as usize)
    }
}

fn blocks(lanes: usize) -> u32 {
    lanes.div_ceil(BLOCK) as u32
}

/// Repairs one direction of the rows below the vertices whose arcs changed.
pub(super) struct RepairRows<'a, L> {
    pub subgraph: &'a Subgraph,
    pub shortcuts: &'a Shortcuts<L>,
    pub shape: &'a RowLayout,
    pub rows: &'a mut Column<L>,
    pub direction: Direction,
    /// Ascending.
    pub dirty: &'a [u32],
    /// Receives the vertices whose rows changed.
    pub touched: &'a mut Vec<u32>,
}

impl<L: Lane> Task<L> for RepairRows<'_, L> {
    /// False if a distance overflows the lanes.
    type Output = Result<bool>;

    #[inline(always)]
    fn run<K: Kernel<L>>(self, kernel: K) -> Result<bool> {
        let Self { subgraph, shortcuts, shape, rows, direction, mut dirty, touched } = self;
        let tree = &shortcuts.tree;
        let mut above = Ancestors { lines: Vec::with_capacity(1024), ..Ancestors::default() };
        let Some(mut v) = dirty.first().copied() else { return Ok(true) };
        let (mut cell, mut last) = (subgraph.cell_of(v)?, v);
        loop {
            let kept = tree.follow(v, &mut above.path)?;
            let depth = above.path.len() - 1;
            above.levels.resize(above.levels.len().max(depth + 1), Level::default());
            above.levels[kept..=depth]
                .iter_mut()
                .for_each(|level| (level.changed, level.loaded) = (0, false));
            if v >= cell.end {
                cell = subgraph.cell_of(v)?;
            }
            let (span, mut heads) = tree.upward(v)?;
            if subgraph.has_closed_ports() && cell.port_vertices().contains(&v) {
                heads = &[];
            }
            let (mut stale, mut loaded) = (0, true);
            for level in heads.iter().map(|&head| &above.levels[head as usize]) {
                (stale, loaded) = (stale | level.changed, loaded & level.loaded);
            }
            let inherited = stale != 0;
            if let [first, rest @ ..] = dirty
                && *first == v
            {
                (stale, dirty) = (u64::MAX, rest);
            }

            if stale != 0 {
                for &head in if loaded { &[] } else { heads } {
                    above.load(kernel, head.into(), shape, rows)?;
                }
                let own = above.load(kernel, depth, shape, rows)?;
                let weights = shortcuts.weights[direction as usize].slice(span)?;
                let (mut first, mut changed) = (0, 0u64);
                let place = shape.span(v)?;
                let place = Span { len: place.len.min(blocks(depth + 1) * BLOCK as u32), ..place };
                for block in (0..blocks(place.len as usize) as usize)
                    .filter(|block| stale >> (block % 64) & 1 == 1)
                {
                    while heads.get(first).is_some_and(|&head| usize::from(head) < block * BLOCK) {
                        first += 1;
                    }
                    let mut best = kernel.splat(L::INFINITY);
                    if block == depth / BLOCK && depth < place.len as usize {
                        let mut unit = [L::INFINITY; 2 * BLOCK];
                        unit[BLOCK] = L::default();
                        best = kernel.load(&unit[BLOCK - depth % BLOCK..]);
                    }
                    let (levels, lines) = (&above.levels[..], &above.lines[block..]);
                    for (&head, &weight) in heads[first..].iter().zip(&weights[first..]) {
                        let line = &lines[levels[head as usize].line as usize];
                        best = kernel.relax(best, kernel.load_whole(&line.0), kernel.splat(weight));
                    }
                    let (new, old) = (kernel.to_array(best), &mut above.lines[own + block].0);
                    if new
                        .iter()
                        .zip(&*old)
                        .fold(false, |differs, (new, old)| differs | (new != old))
                    {
                        if new.iter().fold(false, |overflows, lane| overflows | lane.overflows()) {
                            return Ok(false);
                        }
                        *old = new;
                        changed |= 1 << (block % 64);
                    }
                }
                if changed != 0 {
                    above.levels[depth].changed = changed;
                    let (whole, rest) = rows.slice_mut(place)?.as_chunks_mut::<BLOCK>();
                    whole
                        .iter_mut()
                        .zip(&above.lines[own..])
                        .for_each(|(block, line)| *block = line.0);
                    if !rest.is_empty() {
                        rest.copy_from_slice(&above.lines[own + whole.len()].0[..rest.len()]);
                    }
                    touched.push(v);
                    last = last.max(tree.subtree_end(v)? - 1);
                }
            }

            // Go on in preorder, skipping what cannot change. `last` is the last vertex below a
            // changed row; beyond it only dirty vertices need a visit.
            let next = if inherited || above.levels[depth].changed != 0 {
                v + 1
            } else {
                tree.subtree_end(v)?
            };
            v = match (dirty.first(), next <= last) {
                (Some(&first), true) => first.min(next),
                (Some(&first), false) => first,
                (None, true) => next,
                (None, false) => return Ok(true),
            };
        }
    }
}

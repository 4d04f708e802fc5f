//! The labels during a repair: the stored ones, under plain copies of those that were written to.

use std::cell::Cell;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::index::context::Seed;
use crate::index::pll::labels::Labels;
use crate::index::pll::row::with_width;
use crate::index::pll::table::Table;
use crate::simd::{INFINITY, Kernel, Lane, Task};
use crate::subgraph::Direction;

/// Finding a label takes about as long as following this many arcs in a build.
const READ_EFFORT: usize = 12;

/// The new labels of each side, ascending by vertex.
pub(super) type Edits = [Vec<(u32, Vec<Seed>)>; 2];

/// A label that can be written to.
struct Editable {
    /// The distance of each of the first hubs, or infinity.
    dense: Vec<u64>,
    sparse: Vec<Seed>,
}

impl Editable {
    fn of(stored: &Labels, v: u32) -> Result<Self> {
        with_width!(stored.layout.width, |W| {
            let row = stored.row::<W>(v)?;
            Ok(Self { dense: row.dense().collect(), sparse: row.sparse().collect() })
        })
    }

    fn entries(&self) -> impl Iterator<Item = Seed> {
        let dense = (0..).zip(self.dense.iter().copied());
        dense.filter(|entry| entry.1 < INFINITY).chain(self.sparse.iter().copied())
    }

    fn find(&self, hub: u32) -> Result<usize, usize> {
        self.sparse.binary_search_by_key(&hub, |entry| entry.0)
    }
}

pub(super) struct Draft<'a> {
    pub stored: &'a [Labels; 2],
    copies: [FxHashMap<u32, Editable>; 2],
    symmetric: bool,
    effort: Cell<u64>,
}

impl<'a> Draft<'a> {
    pub fn new(stored: &'a [Labels; 2], symmetric: bool) -> Self {
        Self { stored, copies: Default::default(), symmetric, effort: Cell::new(0) }
    }

    /// The work so far, as the number of arcs that a build follows in that time.
    pub fn effort(&self) -> u64 {
        self.effort.get()
    }

    #[inline]
    pub fn spend(&self, effort: usize) {
        self.effort.set(self.effort.get() + effort as u64);
    }

    /// The side that holds the labels of `direction`.
    #[inline]
    pub fn side(&self, direction: Direction) -> usize {
        if self.symmetric { 0 } else { direction as usize }
    }

    #[inline]
    fn label(&self, direction: Direction, v: u32) -> (Option<&Editable>, &Labels) {
        self.spend(READ_EFFORT);
        let side = self.side(direction);
        (self.copies[side].get(&v), &self.stored[side])
    }

    /// The distance of `hub` in the label of `v`, or infinity.
    #[inline]
    pub fn get(&self, direction: Direction, v: u32, hub: u32) -> Result<u64> {
        match self.label(direction, v) {
            (Some(copy), _) => Ok(match copy.dense.get(hub as usize) {
                Some(&distance) => distance,
                None => copy.find(hub).map_or(INFINITY, |at| copy.sparse[at].1),
            }),
            (None, stored) => stored.get(v, hub),
        }
    }

    #[inline]
    pub fn for_each(
        &self,
        direction: Direction,
        v: u32,
        mut visit: impl FnMut(Seed),
    ) -> Result<()> {
        let mut count = 0;
        let counted = |entry| {
            count += 1;
            visit(entry);
        };
        match self.label(direction, v) {
            (Some(copy), _) => copy.entries().for_each(counted),
            (None, stored) => stored.for_each(v, counted)?,
        }
        self.spend(count);
        Ok(())
    }

    /// The least sum of `table`, whose hubs are below `end`, and the label of `v`, or infinity.
    #[inline]
    pub fn join(&self, direction: Direction, v: u32, table: &Table, end: u32) -> Result<u64> {
        struct Join<'a>((Option<&'a Editable>, &'a Labels), u32, &'a Table, u32);

        impl Task<u32> for Join<'_> {
            type Output = Result<u64>;

            #[inline(always)]
            fn run<K: Kernel<u32>>(self, _: K) -> Result<u64> {
                let Self((copy, stored), v, table, end) = self;
                let early = |entry: &Seed| entry.0 < end;
                Ok(match copy {
                    Some(Editable { dense, sparse }) => table.join_parts(
                        dense.iter().copied(),
                        sparse.iter().copied().take_while(early),
                    ),
                    None => with_width!(stored.layout.width, |W| {
                        let row = stored.row::<W>(v)?;
                        table.join_parts(row.dense(), row.sparse().take_while(early))
                    }),
                })
            }
        }
        self.spend(self.stored[0].layout.dense / 16);
        u32::dispatch(Join(self.label(direction, v), v, table, end))
    }

    /// Sets the distance of `hub` in the label of `v`. Infinity removes it.
    pub fn set(&mut self, direction: Direction, v: u32, (hub, distance): Seed) -> Result<()> {
        let side = self.side(direction);
        let copy = match self.copies[side].entry(v) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Editable::of(&self.stored[side], v)?),
        };
        if let Some(known) = copy.dense.get_mut(hub as usize) {
            *known = distance;
            return Ok(());
        }
        match (copy.find(hub), distance < INFINITY) {
            (Ok(at), true) => copy.sparse[at].1 = distance,
            (Ok(at), false) => drop(copy.sparse.remove(at)),
            (Err(at), true) => copy.sparse.insert(at, (hub, distance)),
            (Err(_), false) => {}
        }
        Ok(())
    }

    /// The labels that differ from the stored ones.
    pub fn finish(self) -> Result<Edits> {
        let (mut edits, mut old) = (Edits::default(), Vec::new());
        for ((edits, copies), stored) in edits.iter_mut().zip(self.copies).zip(self.stored) {
            for (v, copy) in copies {
                let copy: Vec<Seed> = copy.entries().collect();
                old.clear();
                stored.for_each(v, |entry| old.push(entry))?;
                if old != copy {
                    edits.push((v, copy));
                }
            }
            edits.sort_unstable_by_key(|edit| edit.0);
        }
        Ok(edits)
    }
}

/// Stores `edits`, in wider distances if they need them.
pub(super) fn store(sides: &mut [Labels; 2], edits: &Edits, symmetric: bool) -> Result<()> {
    let entries = edits.iter().flatten().flat_map(|edit| &edit.1);
    let Some(farthest) = entries.map(|entry| entry.1).max() else { return Ok(()) };
    for (labels, edits) in sides.iter_mut().zip(edits).take(2 - usize::from(symmetric)) {
        if let Some(wider) = labels.widened(farthest)? {
            *labels = wider;
        }
        labels.write(edits)?;
    }
    if symmetric {
        sides[1] = sides[0].clone();
    }
    Ok(())
}

//! The number of common ancestors of two vertices, in constant time.
//!
//! In preorder it is the least depth after the first of them up to the second, which a sparse
//! table of minima gives from two entries (Bender and Farach-Colton, 2000).

use crate::error::Result;
use crate::storage::column::{Column, ColumnId, Sink, Source};
use crate::storage::spill::Spill;

const MINIMA: ColumnId = ColumnId::topology(8);

/// Entry `level * vertices + v` is the least depth among the `2^level` vertices from `v`.
#[derive(Clone, Default)]
pub(super) struct Prefixes(Column<u16>);

impl Prefixes {
    /// Is empty if the table would be too long to index.
    pub fn new(depths: &Column<u16>, spill: &Spill) -> Result<Self> {
        let (count, levels) = (depths.len(), depths.len().max(1).ilog2() as usize + 1);
        if u32::try_from(count * levels).is_err() {
            return Ok(Self::default());
        }
        let mut minima = spill.collect(depths.to_vec()?)?;
        minima.reserve(count * (levels - 1))?;
        for level in 0..levels - 1 {
            for v in 0..count {
                let row = &minima[level * count..];
                let least = row[v].min(row[(v + (1 << level)).min(count - 1)]);
                minima.push(least)?;
            }
        }
        Column::flat_in(spill, minima.iter().copied()).map(Self)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    /// The two entries of which the least is the answer, unless `a` is `b`.
    #[inline(always)]
    fn entries(vertices: u32, a: u32, b: u32) -> Option<[u32; 2]> {
        let (before, last) = (a.min(b), a.max(b));
        let level = (last - before).checked_ilog2()?;
        let row = level * vertices + 1;
        Some([row + before, row + last - (1 << level)])
    }

    #[inline(always)]
    pub fn common(&self, vertices: u32, a: u32, b: u32) -> Result<usize> {
        Ok(match Self::entries(vertices, a, b) {
            Some([first, second]) => self.0.get(first)?.min(self.0.get(second)?).into(),
            None => usize::from(self.0.get(a)?) + 1,
        })
    }

    /// As [`common`](Self::common), for two different vertices whose entries are warm.
    #[inline(always)]
    pub fn warm(&self, vertices: u32, a: u32, b: u32) -> Option<usize> {
        let [first, second] = Self::entries(vertices, a, b)?;
        Some(self.0.warm(first)?.min(self.0.warm(second)?).into())
    }

    /// Gets what [`common`](Self::common) reads. See [`Column::fetch_together`].
    pub fn fetch(&self, vertices: u32, a: u32, b: u32) -> Result<()> {
        let entries = Self::entries(vertices, a, b).filter(|_| !self.is_empty());
        self.0.fetch_elements(entries.into_iter().flatten())
    }

    pub fn save(&self, sink: &mut Sink) {
        self.0.save(sink, MINIMA);
    }

    pub fn load(source: &Source) -> Result<Self> {
        Column::load(source, MINIMA).map(Self)
    }
}

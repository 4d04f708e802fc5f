//! Distances from each of many sources to each of many targets.

mod buckets;
mod plan;

use std::fmt;

use rayon::prelude::*;

use super::{AsVertex, Snapshot};
use crate::scheme::Location;
use crate::simd::INFINITY;
use crate::{Error, ErrorKind, Result, Weight};
use plan::{PreparedTargets, Scratch};

/// A table of distances with a row for each source and a column for each target, in 8 bytes each.
///
/// ```
#[doc = doc_store!()]
/// let matrix: pspdb::Matrix = store.snapshot().matrix(&[1, 2], &[3, 4])?;
/// assert_eq!(matrix.get(1, 0)?, Some(3u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Matrix {
    units: Vec<u64>,
    shape: (usize, usize),
    decimals: u8,
}

impl Matrix {
    #[inline]
    fn weight(&self, units: u64) -> Option<Weight> {
        (units < INFINITY).then(|| Weight::from_units(units, self.decimals))
    }

    /// The numbers of rows and of columns.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().matrix(&[1], &[2, 3])?.shape(), (1, 2));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The distance from source number `row` to target number `column`, or `None` if there is no path.
    /// It is an error if either is outside the [shape](Self::shape).
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().matrix(&[4], &[1])?.get(0, 0)?, None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Result<Option<Weight>> {
        let (rows, columns) = self.shape;
        if row >= rows || column >= columns {
            let message = format!("({row}, {column}) is outside a {rows} × {columns} matrix");
            return Err(Error::new(ErrorKind::Input, message));
        }
        Ok(self.weight(self.units[row * columns + column]))
    }

    /// The rows in order, each with its distances in order.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let matrix = store.snapshot().matrix(&[1, 3], &[2, 4])?;
    /// let reached: Vec<usize> = matrix.rows().map(|row| row.flatten().count()).collect();
    /// assert_eq!(reached, [2, 1]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn rows(
        &self,
    ) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = Option<Weight>>> {
        let (rows, columns) = self.shape;
        (0..rows).map(move |row| {
            self.units[row * columns..][..columns].iter().map(move |&units| self.weight(units))
        })
    }
}

/// Targets prepared for any number of sources. It holds on to its snapshot, and answers for that.
///
/// Asking for a few rows at a time streams a matrix of any size in bounded memory.
///
/// ```
#[doc = doc_store!()]
/// let targets: pspdb::Targets = store.snapshot().targets(&[3, 4])?;
/// for sources in [1, 2, 3, 4].chunks(2) {
///     for row in targets.matrix(sources)?.rows() {
///         println!("{:?}", row.collect::<Vec<_>>());
///     }
/// }
/// # Ok::<(), pspdb::Error>(())
/// ```
pub struct Targets {
    snapshot: Snapshot,
    plan: PreparedTargets,
}

impl Targets {
    /// The rows of these sources, on all threads of the current `rayon` pool. The first unknown
    /// vertex is an error, with its [row](crate::Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let targets = store.snapshot().targets(&[3, 4])?;
    /// assert_eq!(targets.matrix(&[1])?.get(0, 1)?, Some(8u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn matrix(&self, sources: &[impl AsVertex]) -> Result<Matrix> {
        self.snapshot.fill(&self.plan, &self.snapshot.locate_all(sources)?)
    }
}

impl fmt::Debug for Targets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Targets").field("len", &self.plan.columns.len()).finish_non_exhaustive()
    }
}

impl Snapshot {
    pub(super) fn locate_all(&self, vertices: &[impl AsVertex]) -> Result<Vec<Location>> {
        let place = |(row, vertex)| Ok(self.locate(vertex).map_err(|error| error.in_row(row))?.1);
        vertices.iter().enumerate().map(place).collect()
    }

    fn fill(&self, plan: &PreparedTargets, sources: &[Location]) -> Result<Matrix> {
        let (state, mut units) = (self.state(), Vec::new());
        let shape @ (rows, columns) = (sources.len(), plan.columns.len());
        if units.try_reserve_exact(rows.saturating_mul(columns)).is_err() {
            let advice = "prepare `targets` once and ask for fewer rows at a time";
            let message = format!("a {rows} × {columns} matrix does not fit in memory; {advice}");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        units.resize(rows * columns, 0);
        let row = |scratch: &mut Scratch, (out, &source)| plan.row(state, source, scratch, out);
        units
            .par_chunks_mut(columns.max(1))
            .zip(sources)
            .try_for_each_init(Scratch::default, row)?;
        Ok(Matrix { units, shape, decimals: state.facts.decimals })
    }

    /// The distance from each source to each target, on all threads of the current `rayon` pool.
    /// Either list may repeat a vertex. The first unknown source, or else target, is an error with
    /// its [row](crate::Error::row) in its list.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let matrix = store.snapshot().matrix(&[1, 2], &[3, 4])?;
    /// assert_eq!(matrix.get(0, 1)?, Some(8u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn matrix(&self, sources: &[impl AsVertex], targets: &[impl AsVertex]) -> Result<Matrix> {
        let sources = self.locate_all(sources)?;
        self.fill(
            &PreparedTargets::new(self.state(), &self.locate_all(targets)?, sources.len())?,
            &sources,
        )
    }

    /// Prepares targets for many sources. The first unknown vertex is an error, with its
    /// [row](crate::Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().targets(&[3, 4])?.matrix(&[1, 2, 3])?.shape(), (3, 2));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn targets(&self, targets: &[impl AsVertex]) -> Result<Targets> {
        let plan = PreparedTargets::new(self.state(), &self.locate_all(targets)?, usize::MAX)?;
        Ok(Targets { snapshot: self.clone(), plan })
    }

    /// The distance from `source` to each target, in order; `None` where there is no path.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().one_to_many(2, &[4, 1])?, [Some(4u32.into()), None]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn one_to_many(
        &self,
        source: impl AsVertex,
        targets: &[impl AsVertex],
    ) -> Result<Vec<Option<Weight>>> {
        let (state, source) = (self.state(), self.locate(&source)?.1);
        let (plan, mut row) =
            (PreparedTargets::new(state, &self.locate_all(targets)?, 1)?, vec![0; targets.len()]);
        plan.row(state, source, &mut Scratch::default(), &mut row)?;
        Ok(row.into_iter().map(|units| self.weight(units)).collect())
    }
}

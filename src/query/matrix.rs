//! Distances from each of many sources to each of many targets.

use std::fmt;
use std::sync::OnceLock;

use super::handle::AsVertex;
use super::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Weight;
use crate::network::along::PairedColumns;
use crate::network::matrix::Columns;
use crate::network::step::Position;
use crate::simd::INFINITY;
use crate::system::fork::uninterrupted;
use crate::system::pool::parallel;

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
    /// A matrix of zeros, or an error if it does not fit in memory.
    fn new(shape @ (rows, columns): (usize, usize), decimals: u8) -> Result<Self> {
        let mut units = Vec::new();
        if units.try_reserve_exact(rows.saturating_mul(columns)).is_err() {
            let advice = "prepare `targets` once and ask for fewer rows at a time";
            let message = format!("a {rows} × {columns} matrix does not fit in memory; {advice}");
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        units.resize(rows * columns, 0);
        Ok(Self { units, shape, decimals })
    }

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
    positions: Vec<Position>,
    /// About how many rows will be asked for.
    sources: usize,
    columns: OnceLock<Columns>,
    paired: PairedColumns,
}

impl Targets {
    fn new(snapshot: &Snapshot, targets: &[impl AsVertex], sources: usize) -> Result<Self> {
        let (positions, columns, paired) =
            (snapshot.positions(targets)?, OnceLock::new(), PairedColumns::default());
        Ok(Self { snapshot: snapshot.clone(), positions, sources, columns, paired })
    }

    fn columns(&self) -> Result<&Columns> {
        if let Some(columns) = self.columns.get() {
            return Ok(columns);
        }
        let columns = parallel(|| {
            Columns::new(self.snapshot.state().navigator()?, &self.positions, self.sources)
        })?;
        Ok(uninterrupted(|| self.columns.get_or_init(|| columns)))
    }

    fn blank(&self, sources: &[Position], decimals: u8) -> Result<Matrix> {
        Matrix::new((sources.len(), self.positions.len()), decimals)
    }

    fn fill(&self, sources: &[Position], out: &mut [u64]) -> Result<()> {
        parallel(|| self.columns()?.fill(self.snapshot.state().navigator()?, sources, out))
    }

    fn rows(&self, sources: &[Position]) -> Result<Matrix> {
        let mut matrix = self.blank(sources, self.snapshot.state().metric().decimals)?;
        self.fill(sources, &mut matrix.units).map(|()| matrix)
    }

    fn rows_along(&self, sources: &[Position], name: &str) -> Result<(Matrix, Matrix)> {
        let (state, ends) = (self.snapshot.state(), [sources, &self.positions]);
        let along = state.along(name)?;
        let (mut distances, mut sums) =
            (self.blank(sources, state.metric().decimals)?, self.blank(sources, along.decimals)?);
        let out = [&mut distances.units[..], &mut sums.units[..]];
        parallel(|| along.of_matrix(ends, |out| self.fill(sources, out), &self.paired, out))?;
        Ok((distances, sums))
    }

    /// As [`matrix`](Self::matrix), with a second matrix that sums the metric or numeric attribute
    /// `name` along each route. See [`Snapshot::matrix_along`].
    ///
    /// ```
    #[doc = doc_store!()]
    /// let (distances, sums) = store.snapshot().targets(&[3, 4])?.matrix_along(&[1], "weight")?;
    /// assert_eq!(sums.get(0, 1)?, distances.get(0, 1)?);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn matrix_along(&self, sources: &[impl AsVertex], name: &str) -> Result<(Matrix, Matrix)> {
        self.rows_along(&self.snapshot.positions(sources)?, name)
    }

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
        self.rows(&self.snapshot.positions(sources)?)
    }
}

impl fmt::Debug for Targets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Targets").field("len", &self.positions.len()).finish_non_exhaustive()
    }
}

impl Snapshot {
    /// As [`matrix`](Self::matrix), with a second matrix that sums the metric or numeric attribute
    /// `name` along each route: the length of the fastest route, say. Where routes tie, the sum is
    /// that of one of them.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.add_metric("length", [900, 900, 1000, 50], None);
    /// store.commit(batch)?;
    /// let (times, lengths) = store.snapshot().matrix_along(&[1], &[3], "length")?;
    /// assert_eq!((times.get(0, 0)?, lengths.get(0, 0)?), (Some(7u32.into()), Some(1800u32.into())));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn matrix_along(
        &self,
        sources: &[impl AsVertex],
        targets: &[impl AsVertex],
        name: &str,
    ) -> Result<(Matrix, Matrix)> {
        let sources = self.positions(sources)?;
        Targets::new(self, targets, sources.len())?.rows_along(&sources, name)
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
        let sources = self.positions(sources)?;
        Targets::new(self, targets, sources.len())?.rows(&sources)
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
        let targets = Targets::new(self, targets, usize::MAX)?;
        targets.columns()?;
        Ok(targets)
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
        let source = self.position(&source)?;
        let row = Targets::new(self, targets, 1)?.rows(&[source])?;
        Ok(row.units.into_iter().map(|units| self.weight(units)).collect())
    }
}

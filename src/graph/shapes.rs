//! The geometry of edges that are not straight.

use super::Graph;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::{Array, Spill};

/// The inner points of each edge, from tail to head. Both arrays are empty if no edge has any.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shapes {
    /// For each edge, where its points end in `points`. They start where the edge before ends.
    pub ends: Array<u32>,
    pub points: Array<[f64; 2]>,
}

impl Shapes {
    pub fn new(spill: &Spill) -> Self {
        Self { ends: spill.array(), points: spill.array() }
    }

    pub fn of(&self, edge: usize) -> &[[f64; 2]] {
        let Some(&end) = self.ends.get(edge) else { return &[] };
        let start = edge.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.points[start as usize..end as usize]
    }

    /// Sets the points of `edge`. No later edge may have been given any.
    pub fn set_last(
        &mut self,
        edge: usize,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Result<()> {
        self.ends.resize(edge, self.points.len() as u32)?;
        self.points.truncate(self.ends.last().map_or(0, |&end| end as usize));
        self.points.extend(points)?;
        let too_many = || Error::new(ErrorKind::TooLarge, "the shapes have 2^32 points or more");
        self.ends.push(u32::try_from(self.points.len()).map_err(|_| too_many())?)
    }

    /// Covers the edges after the last that has a shape.
    pub fn finish(&mut self, edges: usize) -> Result<()> {
        let covered = if self.points.is_empty() { 0 } else { edges };
        self.ends.resize(covered, self.points.len() as u32)?;
        self.ends.shrink_to_fit();
        self.points.shrink_to_fit();
        Ok(())
    }
}

impl Graph {
    /// The points between the two ends of the edge at this position of [`edges`](Self::edges), from
    /// source to target. A straight edge has none.
    ///
    /// ```
    /// let mut builder = pspdb::GraphBuilder::directed();
    /// builder.edge(1, 2, 5)?.shape(&[[8.1, 50.0]])?;
    /// assert_eq!(builder.build()?.shape(0), [[8.1, 50.0]]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn shape(&self, edge: usize) -> &[[f64; 2]] {
        self.shapes.of(edge)
    }
}

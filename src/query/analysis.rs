//! Questions about many sources at once, or about every vertex.

use std::fmt;

use super::handle::AsVertex;
use super::neighbours::Blocks;
use super::snapshot::Snapshot;
use crate::analysis::aggregate::sums;
use crate::analysis::assign::{Trip, flows};
use crate::analysis::ends::Positions;
use crate::analysis::near::Finder;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{IntoWeight, VertexId, Weight};
use crate::monitor::Monitor;
use crate::subgraph::Direction;
use crate::system::pool::parallel;

/// Asks about many sources at once: by default every vertex, in the order of
/// [`Snapshot::vertices`]. It works on the current `rayon` pool.
///
/// Large analyses search a copy of the graph in memory, of 30 to 50 bytes for each edge, which a
/// [memory budget](crate::OpenOptions::memory_budget) does not limit. The first makes it, and the
/// snapshot keeps it for the others.
///
/// ```
#[doc = doc_store!()]
/// let analysis = store.snapshot().analysis();
/// // For each vertex, the jobs that it reaches within 7.
/// let jobs = analysis.aggregate(&[0.0, 10.0, 20.0, 5.0], 7, pspdb::Decay::Flat)?;
/// assert_eq!(jobs, [30.0, 35.0, 25.0, 5.0]);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Analysis {
    snapshot: Snapshot,
    sources: Option<Positions>,
    direction: Direction,
    monitor: Monitor,
}

/// The share of a value that [`Analysis::aggregate`] counts at a distance `d` within the radius.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Decay {
    /// All of it.
    #[default]
    Flat,
    /// `1 - d / radius`.
    Linear,
    /// `exp(-d / radius)`.
    Exponential,
    /// Half as much for each further such distance.
    HalfLife(f64),
}

/// What [`Analysis::assign`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flows {
    /// The trips on each edge, in the order of the edges of [`Snapshot::graph`].
    pub edges: Vec<f64>,
    /// The trips that have no route.
    pub unassigned: f64,
    /// The sum of the distances of all the others.
    pub cost: f64,
}

fn refused(message: String) -> Error {
    Error::new(ErrorKind::Input, message)
}

impl Snapshot {
    /// Starts an [`Analysis`] of this snapshot, under its metric.
    pub fn analysis(&self) -> Analysis {
        let (direction, monitor) = (Direction::Forward, Monitor::new());
        Analysis { snapshot: self.clone(), sources: None, direction, monitor }
    }
}

impl Analysis {
    /// Asks about these sources. The first that is unknown is an error, with its [row](Error::row).
    pub fn sources(self, sources: &[impl AsVertex]) -> Result<Self> {
        Ok(Self { sources: Some(self.listed(sources)?), ..self })
    }

    /// Whether routes lead to the sources, and not from them.
    pub fn reverse(self, reverse: bool) -> Self {
        Self { direction: if reverse { Direction::Backward } else { Direction::Forward }, ..self }
    }

    /// Reports the progress of the work, and can cancel it.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    fn listed(&self, vertices: &[impl AsVertex]) -> Result<Positions> {
        Positions::listed(self.snapshot.positions(vertices)?)
    }

    fn or_all(&self, given: Option<&Positions>) -> Result<Positions> {
        given.cloned().map_or_else(|| Positions::all(self.snapshot.state()), Ok)
    }

    /// One of the metric's units, in the input's.
    fn unit(&self) -> f64 {
        Weight::from_units(1, self.snapshot.state().metric().decimals).to_f64()
    }

    /// For each source, the `k` nearest of `places` that are no farther than `limit`, by their
    /// positions in that list. Ties go to the earlier entry. With [`reverse`](Self::reverse) and a `k`
    /// of 1, that is the depot that serves each source.
    ///
    /// ```
    #[doc = doc_store!()]
    /// for block in store.snapshot().analysis().reverse(true).nearest(&[1, 3], 1, None)? {
    ///     for (source, depots) in block?.rows() {
    ///         assert_eq!(depots[0].0, [0, 0, 1, 1][source]);
    ///     }
    /// }
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn nearest(
        &self,
        places: &[impl AsVertex],
        k: usize,
        limit: Option<Weight>,
    ) -> Result<Blocks<usize>> {
        let (places, state) = (self.listed(places)?, self.snapshot.state());
        let limit = limit.map(|limit| self.snapshot.radius(limit)).transpose()?;
        let finder = parallel(|| {
            let ends = [self.or_all(self.sources.as_ref())?, places];
            Finder::nearest(state, ends, self.direction, (k, limit), &self.monitor)
        })?;
        Ok(Blocks::of_places(&self.snapshot, finder, &self.monitor))
    }

    /// For each source, the vertices no farther than `radius`, as [`Snapshot::within`] gives them.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut blocks = store.snapshot().analysis().sources(&[3])?.reverse(true).within(5)?;
    /// let block = blocks.next().unwrap()?;
    /// assert_eq!(block.row(0), [(3u64.into(), 0u32.into()), (2u64.into(), 3u32.into())]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn within(&self, radius: impl IntoWeight) -> Result<Blocks<VertexId>> {
        let (radius, state) = (self.snapshot.radius(radius)?, self.snapshot.state());
        let finder =
            || Finder::within(state, self.or_all(self.sources.as_ref())?, self.direction, radius);
        Ok(Blocks::of_vertices(&self.snapshot, parallel(finder)?, &self.monitor))
    }

    /// For each source, the sum of the values at the vertices no farther than `radius`. There is a
    /// value for each of [`Snapshot::vertices`].
    pub fn aggregate(
        &self,
        values: &[f64],
        radius: impl IntoWeight,
        decay: Decay,
    ) -> Result<Vec<f64>> {
        self.sums(None, values, radius.into_weight(), decay)
    }

    /// As [`aggregate`](Self::aggregate), with a value for each of `places`, which may repeat.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let from_one = store.snapshot().analysis().sources(&[1])?;
    /// assert_eq!(from_one.aggregate_at(&[2, 2], &[10.0, 6.0], 8, pspdb::Decay::Linear)?, [8.0]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn aggregate_at(
        &self,
        places: &[impl AsVertex],
        values: &[f64],
        radius: impl IntoWeight,
        decay: Decay,
    ) -> Result<Vec<f64>> {
        self.sums(Some(self.listed(places)?), values, radius.into_weight(), decay)
    }

    fn sums(
        &self,
        places: Option<Positions>,
        values: &[f64],
        radius: Result<Weight>,
        decay: Decay,
    ) -> Result<Vec<f64>> {
        let radius = radius.map_err(|error| error.at("the radius"))?;
        if let Some(row) = values.iter().position(|value| !value.is_finite()) {
            return Err(
                refused(format!("the value {} is not a finite number", values[row])).in_row(row)
            );
        }
        // What one unit of distance is, as a share of the radius or of the half-life.
        let rate = match decay {
            Decay::HalfLife(half) if half > 0.0 => {
                (self.unit() / half * std::f64::consts::LN_2).min(f64::MAX)
            }
            Decay::HalfLife(half) => {
                return Err(refused(format!("a half-life must be above 0, not {half}")));
            }
            _ if radius == Weight::ZERO => 0.0,
            _ => self.unit() / radius.to_f64(),
        };
        parallel(|| {
            let (sources, all) =
                (self.or_all(self.sources.as_ref())?, self.or_all(places.as_ref())?);
            if values.len() != all.len() {
                let noun = if places.is_some() { "places" } else { "vertices" };
                return Err(refused(format!(
                    "there are {} values for {} {noun}",
                    values.len(),
                    all.len()
                )));
            }
            let (state, monitor) = (self.snapshot.state(), &self.monitor);
            let (ends, reach) = ([&sources, &all], (self.direction, self.snapshot.radius(radius)?));
            // Distances are below 2^63, and a signed number converts faster.
            let scaled = move |units: u64| units as i64 as f64 * rate;
            match decay {
                Decay::Flat => sums(state, ends, reach, values, |_| 1.0, monitor),
                Decay::Linear => {
                    sums(state, ends, reach, values, |d| (1.0 - scaled(d)).max(0.0), monitor)
                }
                _ => sums(state, ends, reach, values, |d| (-scaled(d)).exp(), monitor),
            }
        })
    }

    /// Sends the trips from each origin to its destination over one shortest route, and gives the
    /// flow on each edge. With [`reverse`](Self::reverse) they go the other way. The analysis's own
    /// sources play no part.
    ///
    /// An undirected edge has the sum of both ways. A route that starts or ends inside an edge counts
    /// on that edge. The first bad row is an error, with its [row](Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let flows = store.snapshot().analysis().assign(&[(1, 4, 10.0), (2, 3, 5.0), (4, 1, 2.0)])?;
    /// assert_eq!((flows.edges, flows.unassigned), (vec![10.0, 15.0, 0.0, 10.0], 2.0));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn assign(&self, trips: &[(impl AsVertex, impl AsVertex, f64)]) -> Result<Flows> {
        let (mut all, mut total) = (Vec::with_capacity(trips.len()), 0.0);
        for (row, &(ref origin, ref destination, count)) in trips.iter().enumerate() {
            total += count;
            if !(count >= 0.0 && f64::is_finite(total)) {
                return Err(refused(format!(
                    "a number of trips is finite and not negative, unlike {count}"
                ))
                .in_row(row));
            }
            let ends = self
                .snapshot
                .position(origin)
                .and_then(|it| Ok((it, self.snapshot.position(destination)?)));
            let (origin, destination) = ends.map_err(|error| error.in_row(row))?;
            let (source, target) = self.direction.orient(origin, destination);
            all.push(Trip { source, target, count });
        }
        let found = parallel(|| flows(self.snapshot.state(), &all, &self.monitor))?;
        Ok(Flows {
            edges: found.edges,
            unassigned: found.unassigned,
            cost: found.cost * self.unit(),
        })
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sources = self.sources.as_ref().map(Positions::len);
        f.debug_struct("Analysis")
            .field("sources", &sources)
            .field("direction", &self.direction)
            .finish_non_exhaustive()
    }
}

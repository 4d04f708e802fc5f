//! From a point to the vertex, or the point on an edge, where a route should start or end.

use super::handle::Handle;
use super::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::VertexId;
use crate::network::snap::Candidate;
use crate::network::step::Position;
use crate::system::pool::parallel;
use crate::system::tasks;

/// A point that moves this many metres may have its longitude and latitude swapped.
const FAR: f64 = 10_000.0;
/// It is taken to have, if it would move at most this many the other way round.
const NEAR: f64 = 2_000.0;

/// How [`Snapshot::snap_with`] moves a point to the network.
///
/// ```
/// let options = pspdb::SnapOptions::new().to_edges(true).limit(200.0).heading(90.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct SnapOptions {
    to_edges: Option<bool>,
    limit: Option<f64>,
    heading: Option<f64>,
}

impl SnapOptions {
    /// The store's own way to snap, with no limit and no heading.
    ///
    /// ```
    /// let options = pspdb::SnapOptions::new();
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to snap to the nearest point of an edge, and not to the nearest vertex. Unless told,
    /// a store from OSM or from lines does, and any other only if there is a heading.
    ///
    /// ```
    /// let options = pspdb::SnapOptions::new().to_edges(false);
    /// ```
    pub fn to_edges(mut self, to_edges: bool) -> Self {
        self.to_edges = Some(to_edges);
        self
    }

    /// The farthest that a point may move: in metres, or in the units of plain coordinates.
    ///
    /// ```
    /// let options = pspdb::SnapOptions::new().limit(200.0);
    /// ```
    pub fn limit(mut self, distance: f64) -> Self {
        self.limit = Some(distance);
        self
    }

    /// The direction of travel at the point, in degrees clockwise from north. Only edges that run
    /// within 45 degrees of it count, and routes pass the point only that way.
    ///
    /// ```
    /// let eastward = pspdb::SnapOptions::new().heading(90.0);
    /// ```
    pub fn heading(mut self, degrees: f64) -> Self {
        self.heading = Some(degrees);
        self
    }

    fn check(&self) -> Result<()> {
        let message = match *self {
            Self { limit: Some(limit), .. } if limit.is_nan() || limit < 0.0 => {
                format!("the limit of a snap is a distance of 0 or more, not {limit}")
            }
            Self { heading: Some(heading), .. } if !heading.is_finite() => {
                format!("a heading is a number of degrees, not {heading}")
            }
            Self { heading: Some(_), to_edges: Some(false), .. } => {
                "a heading needs a snap to an edge".into()
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Options, message))
    }
}

/// The vertex, or the point on an edge, that a point [snapped](Snapshot::snap) to.
///
/// ```
#[doc = doc_store!()]
/// let snapshot = store.snapshot();
/// let start: pspdb::Snap = snapshot.snap(8.01, 50.001)?;
/// assert_eq!(start.moved.round(), 111.0);
/// assert_eq!(snapshot.distance(start.handle, 2)?, Some(4u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snap {
    /// The id of the vertex, or of the nearer end of the edge.
    pub id: VertexId,
    /// Its handle, for queries.
    pub handle: Handle,
    /// Its own longitude and latitude, or x and y.
    pub coordinates: [f64; 2],
    /// How far it is from the point.
    pub moved: f64,
    /// `moved` is in metres along a great circle, and not in the units of plain coordinates.
    pub in_metres: bool,
    /// The id of the edge, if the point is inside one.
    pub edge: Option<u64>,
}

impl Snapshot {
    /// Fails unless the store has coordinates and `point` could be one. Says if they are degrees.
    fn check_point(&self, [lon, lat]: [f64; 2]) -> Result<bool> {
        let directory = self.state().directory()?;
        let in_degrees = directory.kd_tree.is_in_degrees();
        if !directory.has_coordinates() {
            let message =
                "the store has no coordinates; build it with them, or name a vertex by its id";
            return Err(Error::new(ErrorKind::Options, message));
        }
        if !lon.is_finite()
            || !lat.is_finite()
            || in_degrees && (lon.abs() > 360.0 || lat.abs() > 90.0)
        {
            let wanted = if in_degrees {
                "the longitude and then the latitude, in degrees"
            } else {
                "x and y"
            };
            return Err(Error::new(
                ErrorKind::Input,
                format!("{lon},{lat} is not a point; give {wanted}"),
            ));
        }
        Ok(in_degrees)
    }

    fn candidate(&self, point: [f64; 2], options: &SnapOptions) -> Result<Option<Candidate>> {
        let (state, limit) = (self.state(), options.limit.unwrap_or(f64::INFINITY));
        match options.to_edges.unwrap_or(state.facts.snap_to_edges || options.heading.is_some()) {
            true => state.snap_to_edge(point, limit, options.heading),
            false => state.snap_to_vertex(point, limit),
        }
    }

    fn snapped(
        &self,
        [lon, lat]: [f64; 2],
        found: Option<Candidate>,
        options: &SnapOptions,
    ) -> Result<Snap> {
        let directory = self.state().directory()?;
        let in_metres = directory.kd_tree.is_in_degrees();
        let Some(Candidate { position, point, moved }) = found else {
            let heading = options.heading.map(|degrees| format!(" with the heading {degrees}"));
            let cause = match (options.limit, heading) {
                (None, None) => "no vertex with coordinates has an open edge".into(),
                (None, Some(heading)) => format!("there is no open edge{heading}"),
                (Some(limit), heading) => {
                    let unit = if in_metres { " metres" } else { "" };
                    format!(
                        "there is no open edge{} within {limit}{unit}",
                        heading.unwrap_or_default()
                    )
                }
            };
            return Err(Error::new(
                ErrorKind::UnknownVertex,
                format!("nothing to snap {lon},{lat} to: {cause}"),
            ));
        };
        let (id, handle) =
            (directory.id(position.nearest_vertex())?.to_id(), self.handle_of(position)?);
        let edge = if let Position::OnEdge(point) = position { Some(point.id) } else { None };
        Ok(Snap { id, handle, coordinates: point, moved, in_metres, edge })
    }

    /// As [`snap`](Self::snap), to a vertex or to a point on an edge, as the options and the store
    /// say. The cost up to a point on an edge is its share of the edge's length times the weight.
    ///
    /// Nothing within the limit is an [`ErrorKind::UnknownVertex`] error. A point that is over 10 km
    /// away, or beyond the limit, but within 2 km with its longitude and latitude swapped, is an
    /// [`ErrorKind::Input`] error that says so.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let (snapshot, options) = (store.snapshot(), pspdb::SnapOptions::new().to_edges(true));
    /// let start = snapshot.snap_with(8.0125, 50.0001, &options)?;
    /// assert_eq!(snapshot.distance(start.handle, 2)?, Some(3u32.into()));
    /// assert!(snapshot.snap_with(50.0, 8.01, &options).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn snap_with(&self, lon: f64, lat: f64, options: &SnapOptions) -> Result<Snap> {
        options.check()?;
        let in_degrees = self.check_point([lon, lat])?;
        self.state().check_projection([lon, lat])?;
        let found = self.candidate([lon, lat], options)?;
        if in_degrees && lon.abs() <= 90.0 && found.is_none_or(|found| found.moved > FAR) {
            let within = |point, limit| {
                self.candidate(
                    point,
                    &SnapOptions { limit: Some(limit), heading: None, ..*options },
                )
            };
            if within([lat, lon], NEAR)?.is_some() && within([lon, lat], FAR)?.is_none() {
                let message = format!(
                    "{lon},{lat} is far from the network, but {lat},{lon} is near; give the longitude first, then the latitude"
                );
                return Err(Error::new(ErrorKind::Input, message));
            }
        }
        self.snapped([lon, lat], found, options)
    }

    /// What [`snap_with`](Self::snap_with) gives for each point, on all threads of the current
    /// `rayon` pool. An error has its [row](Error::row).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let options = pspdb::SnapOptions::new().limit(500.0);
    /// let snaps = store.snapshot().snap_all(&[[8.02, 50.0], [8.02, 50.1]], &options);
    /// assert!(snaps[0].is_ok() && snaps[1].is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn snap_all(&self, points: &[[f64; 2]], options: &SnapOptions) -> Vec<Result<Snap>> {
        let snap = |(row, &[lon, lat]): (usize, &[f64; 2])| {
            self.snap_with(lon, lat, options).map_err(|error| error.in_row(row))
        };
        parallel(|| {
            // The first may have to work out an index of the edges, which the others then share.
            let mut snaps = Vec::from_iter(points.iter().enumerate().take(1).map(snap));
            let rest = &points[snaps.len()..];
            snaps.extend(tasks::map_slice(rest, 16, |at, point| snap((at + 1, point))));
            snaps
        })
    }

    /// The nearest usable vertex to a point: one with an open edge to or from another vertex.
    ///
    /// Map data is full of one-way dead ends and cut-off car parks, from which every route would
    /// fail. So a vertex outside the main strongly connected component gives way to the nearest
    /// that is better connected, if that is among the 64 nearest and at most 100 metres (or units)
    /// farther. A real island keeps its points, and a point exactly on a usable vertex stays there.
    ///
    /// Coordinates are taken as degrees if all in the store could be: no longitude beyond ±360 and
    /// no latitude beyond ±90. Otherwise they are plain x and y, and a point that could be degrees
    /// is refused if it is over 10,000 units from every vertex. It is an error if no usable vertex
    /// has any. There is no limit to how far a point moves, so check [`Snap::moved`].
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().snap(8.021, 50.0)?.id, 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn snap(&self, lon: f64, lat: f64) -> Result<Snap> {
        let (point, options) = ([lon, lat], SnapOptions::new().to_edges(false));
        self.check_point(point)?;
        if self.crs().is_some() {
            self.state().check_projection(point)?;
        }
        self.snapped(point, self.candidate(point, &options)?, &options)
    }
}

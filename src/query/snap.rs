//! From a point to the vertex where a route should start or end.

use rustc_hash::FxHashSet;

use super::{Handle, Snapshot};
use crate::scheme::State;
use crate::subgraph::Direction;
use crate::{Error, ErrorKind, Result, VertexId};

/// A vertex is well connected if it reaches this many others, and as many reach it.
const WELL_CONNECTED: usize = 50;
/// How many usable vertices are looked at for a well connected one.
const CANDIDATES: usize = 64;
/// How much farther than the nearest that one may be.
const SLACK: f64 = 100.0;
/// A point this close to a vertex names it.
const EXACT: f64 = 1e-3;

/// The vertex that a point [snapped](Snapshot::snap) to.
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
    /// Its id.
    pub id: VertexId,
    /// Its handle, for queries.
    pub handle: Handle,
    /// Its own longitude and latitude, or x and y.
    pub coordinates: [f64; 2],
    /// How far it is from the point.
    pub moved: f64,
    /// `moved` is in metres along a great circle, and not in the units of plain coordinates.
    pub in_metres: bool,
}

impl State {
    /// Whether open edges lead from `v` to `count` other vertices, or backward from them.
    fn reaches(&self, v: u32, direction: Direction, count: usize) -> Result<bool> {
        let (mut seen, mut stack) = (FxHashSet::from_iter([v]), vec![v]);
        while seen.len() <= count
            && let Some(next) = stack.pop()
        {
            self.edges_at(self.directory()?.place(next)?, direction, |edge| {
                let end = direction.orient(edge.tail, edge.head).1;
                stack.extend((!edge.closed && seen.insert(end)).then_some(end));
                Ok(())
            })?;
        }
        Ok(seen.len() > count)
    }

    fn snap(&self, point: [f64; 2]) -> Result<Option<(u32, f64)>> {
        let directory = self.directory()?;
        let (mut chosen, mut candidates) = (None, 0);
        let visit = |v: u32, moved: f64| {
            if chosen.is_some_and(|(_, nearest)| moved > nearest + SLACK) {
                return Ok(false);
            }
            let reaches = |direction, count| self.reaches(v, direction, count);
            if !reaches(Direction::Forward, 1)? && !reaches(Direction::Backward, 1)? {
                return Ok(true);
            }
            let settled = moved < EXACT
                || reaches(Direction::Forward, WELL_CONNECTED)?
                    && (self.facts.undirected || reaches(Direction::Backward, WELL_CONNECTED)?);
            if settled || chosen.is_none() {
                chosen = Some((v, moved));
            }
            candidates += 1;
            Ok(!settled && candidates < CANDIDATES)
        };
        directory.kd_tree.outward(point, |v| directory.coordinates(v), visit)?;
        Ok(chosen)
    }
}

impl Snapshot {
    /// The nearest usable vertex to a point: one with an open edge to or from another vertex.
    ///
    /// Map data is full of one-way dead ends and cut-off car parks, from which every route would
    /// fail. So a vertex that reaches fewer than 50 others, or that fewer reach, gives way to the
    /// nearest that does better, if that is among the 64 nearest and at most 100 metres (or units)
    /// farther. A real island keeps its points, and a point exactly on a usable vertex stays there.
    ///
    /// Coordinates are taken as degrees if all in the store could be: no longitude beyond ±360 and
    /// no latitude beyond ±90. Otherwise they are plain x and y. It is an error if no usable vertex
    /// has any. There is no limit to how far a point moves, so check [`Snap::moved`].
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().snap(8.021, 50.0)?.id, 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn snap(&self, lon: f64, lat: f64) -> Result<Snap> {
        let directory = self.state().directory()?;
        let in_metres = directory.kd_tree.is_in_degrees();
        if !directory.has_coordinates() {
            let message =
                "the store has no coordinates; build it with them, or name a vertex by its id";
            return Err(Error::new(ErrorKind::Options, message));
        }
        if !lon.is_finite()
            || !lat.is_finite()
            || in_metres && (lon.abs() > 360.0 || lat.abs() > 90.0)
        {
            let wanted = if in_metres {
                "the longitude and then the latitude, in degrees"
            } else {
                "x and y"
            };
            return Err(Error::new(
                ErrorKind::Input,
                format!("{lon},{lat} is not a point; give {wanted}"),
            ));
        }
        let (v, moved) = self.state().snap([lon, lat])?.ok_or_else(|| {
            let message = format!(
                "nothing to snap {lon},{lat} to: no vertex with coordinates has an open edge"
            );
            Error::new(ErrorKind::UnknownVertex, message)
        })?;
        let (id, coordinates) =
            (directory.id(v)?.to_id(), directory.coordinates(v)?.unwrap_or([lon, lat]));
        Ok(Snap { id, handle: self.handle_of(v)?, coordinates, moved, in_metres })
    }
}

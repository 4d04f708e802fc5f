//! Turns what users write for a place, in arguments and in files, into the place.

use std::sync::{Mutex, PoisonError};

use anyhow::{Result, anyhow};
use pspdb::{ErrorKind, SnapOptions, Snapshot, VertexId};
use rayon::prelude::*;

use crate::output::shown;
use crate::places::Place;
use crate::side_file::SideFile;

/// The places whose moves are reported one by one.
const SHOWN: u64 = 10;

#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Places")]
pub struct Snapping {
    /// What a point moves to [default: edge in a store from OpenStreetMap or from lines]
    #[arg(long, value_name = "WHERE")]
    snap: Option<SnapTo>,
    /// Refuse a point that would move farther than this, in metres or the coordinates' units
    #[arg(long, value_name = "DISTANCE", value_parser = parse_limit)]
    snap_limit: Option<f64>,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq)]
enum SnapTo {
    Edge,
    Vertex,
}

fn parse_limit(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&limit| limit >= 0.0).ok_or("expected a distance of 0 or more")
}

/// A place as the user gave it.
pub enum Given {
    /// A vertex, or `@LON,LAT` or `@LON,LAT,HEADING` unless a vertex has that name.
    Id(VertexId),
    Point {
        point: [f64; 2],
        heading: Option<f64>,
    },
}

/// The point and the heading that an id spells.
pub fn point_in(id: &VertexId) -> Option<([f64; 2], Option<f64>)> {
    let numbers = id.as_name()?.strip_prefix('@')?.split(',').map(|part| part.trim().parse().ok());
    match numbers.collect::<Option<Vec<f64>>>()?[..] {
        [lon, lat] => Some(([lon, lat], None)),
        [lon, lat, heading] => Some(([lon, lat], Some(heading))),
        _ => None,
    }
}

impl std::fmt::Display for Given {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Id(id) => id.fmt(f),
            Self::Point { point: [lon, lat], .. } => write!(f, "@{lon},{lat}"),
        }
    }
}

/// Looks up places, and tells how far each point moved.
pub struct Snapper {
    options: SnapOptions,
    moves: Mutex<Moves>,
}

#[derive(Default)]
struct Moves {
    count: u64,
    farthest: f64,
    unit: &'static str,
    to_edges: bool,
}

impl Snapper {
    pub fn new(Snapping { snap, snap_limit }: Snapping) -> Self {
        let mut options = SnapOptions::new();
        options = snap.map_or(options, |snap| options.to_edges(snap == SnapTo::Edge));
        options = snap_limit.map_or(options, |limit| options.limit(limit));
        Self { options, moves: Mutex::default() }
    }

    pub fn to_vertices() -> Self {
        Self::new(Snapping { snap: Some(SnapTo::Vertex), snap_limit: None })
    }

    fn locate(&self, snapshot: &Snapshot, given: &Given) -> Result<Place> {
        let ([lon, lat], heading) = match given {
            &Given::Point { point, heading } => (point, heading),
            Given::Id(id) => {
                let is_unknown = |error: pspdb::Error| error.kind() == ErrorKind::UnknownVertex;
                match point_in(id).filter(|_| snapshot.handle(id).is_err_and(is_unknown)) {
                    Some(point) => point,
                    None => return Place::vertex(snapshot, id.clone()),
                }
            }
        };
        let options = heading.map_or(self.options, |degrees| self.options.heading(degrees));
        let snap = snapshot.snap_with(lon, lat, &options);
        snap.map(Place::snapped).map_err(|error| anyhow!("{given}: {error}"))
    }

    fn report(&self, given: &Given, place: &Place) {
        let Some(snap) = &place.snap else { return };
        let mut moves = self.moves.lock().unwrap_or_else(PoisonError::into_inner);
        moves.count += 1;
        moves.farthest = moves.farthest.max(snap.moved);
        moves.unit = if snap.in_metres { "m" } else { "units" };
        moves.to_edges |= snap.edge.is_some();
        if moves.count <= SHOWN {
            let edge = snap.edge.map(|edge| format!("edge {edge}, near ")).unwrap_or_default();
            let (moved, unit) = (snap.moved, moves.unit);
            note!("{given} moved {moved:.1} {unit} to {edge}vertex {}", shown(&snap.id));
        }
    }

    /// The place that an id or a point stands for.
    pub fn place(&self, snapshot: &Snapshot, id: VertexId) -> Result<Place> {
        let given = Given::Id(id);
        self.locate(snapshot, &given).inspect(|place| self.report(&given, place))
    }

    /// The vertex nearest to a point. Any other id stays as it is, known or not.
    pub fn vertex(&self, snapshot: &Snapshot, id: VertexId) -> Result<VertexId> {
        if point_in(&id).is_none() { Ok(id) } else { Ok(self.place(snapshot, id)?.id) }
    }

    /// The places in some lines of a file, found on all threads. The first bad one is the error.
    pub fn places(
        &self,
        snapshot: &Snapshot,
        file: &SideFile,
        rows: &[(u64, Given)],
    ) -> Result<Vec<Place>> {
        let locate = |(line, given): &(u64, Given)| {
            self.locate(snapshot, given).map_err(|error| file.at(*line, error))
        };
        // The first may have to work out an index of the edges, which the others then share.
        let mut found = Vec::from_iter(rows.first().map(locate));
        found.par_extend(rows[found.len()..].par_iter().with_min_len(16).map(locate));
        let places: Vec<Place> = found.into_iter().collect::<Result<_>>()?;
        rows.iter().zip(&places).for_each(|((_, given), place)| self.report(given, place));
        Ok(places)
    }
}

impl Drop for Snapper {
    fn drop(&mut self) {
        let Moves { count, farthest, unit, to_edges } =
            *self.moves.get_mut().unwrap_or_else(PoisonError::into_inner);
        if count > SHOWN {
            let kind = if to_edges { "edges" } else { "vertices" };
            note!("{count} places moved to {kind} in all, the farthest by {farthest:.1} {unit}");
        }
    }
}

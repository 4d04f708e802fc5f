//! GeoJSON (RFC 7946).

use std::io::{self, Write};

use anyhow::{Result, bail};
use pspdb::{Snapshot, VertexId};

use super::json::Json;

/// The coordinates of each vertex. It is an error if none has any, and a warning if some have none.
pub fn positions<'a>(
    snapshot: &Snapshot,
    vertices: impl Iterator<Item = &'a VertexId>,
) -> Result<Vec<Option<[f64; 2]>>> {
    let points: Vec<_> = vertices.map(|id| snapshot.coordinates(id)).collect::<Result<_, _>>()?;
    check_degrees(snapshot, points.iter().flatten())?;
    match points.iter().filter(|point| point.is_none()).count() {
        0 => {}
        all if all == points.len() => {
            bail!("GeoJSON needs coordinates; build the store with --coords FILE")
        }
        some => note!("warning: no coordinates for {}", super::counted(some as u64, "vertex")),
    }
    Ok(points)
}

/// Fails if the store names another system, or if these points of it cannot be degrees.
pub fn check_degrees<'a>(
    snapshot: &Snapshot,
    mut points: impl Iterator<Item = &'a [f64; 2]>,
) -> Result<()> {
    if let Some(system) = snapshot.crs() {
        bail!(
            "GeoJSON needs degrees, but the store's coordinate system is `{system}`; convert the \
             input to EPSG:4326, and build again"
        );
    } else if let Some([x, y]) = points.find(|[x, y]| x.abs() > 360.0 || y.abs() > 90.0) {
        bail!(
            "GeoJSON needs degrees, but the store has coordinates such as {x} {y}; build it from \
             degrees, or name their system with --crs"
        );
    }
    Ok(())
}

/// A point, a line through several, or a feature with no geometry.
pub fn feature(points: &[[f64; 2]], properties: Json) -> Json {
    let geometry = match points {
        [] => None,
        [point] => Some(geometry("Point", (*point).into())),
        _ => Some(geometry("LineString", Json::list(points.iter().copied()))),
    };
    with_properties(geometry, properties)
}

/// Polygons that are each one ring.
pub fn polygons(rings: Vec<Vec<[f64; 2]>>, properties: Json) -> Json {
    let polygons = rings.into_iter().map(|ring| Json::list([Json::list(ring)]));
    with_properties(Some(geometry("MultiPolygon", Json::list(polygons))), properties)
}

fn geometry(kind: &str, coordinates: Json) -> Json {
    Json::Object(vec![("type", kind.into()), ("coordinates", coordinates)])
}

fn with_properties(geometry: Option<Json>, properties: Json) -> Json {
    let fields = [("type", "Feature".into()), ("geometry", geometry.into())];
    Json::Object(fields.into_iter().chain([("properties", properties)]).collect())
}

pub fn collection(out: &mut dyn Write, features: impl IntoIterator<Item = Json>) -> io::Result<()> {
    write!(out, r#"{{"type": "FeatureCollection", "features": ["#)?;
    for (at, feature) in features.into_iter().enumerate() {
        write!(out, "{}\n{feature}", if at == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}

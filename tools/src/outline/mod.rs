//! A range as polygons.

mod raster;

use anyhow::{Result, ensure};
use pspdb::{Snapshot, VertexId, Weight};

/// The outline of the vertices in a range, and of their edges as far as the `radius` reaches. With
/// `reverse` the distances are to the source, so the edges that arrive count.
pub fn of_range(
    snapshot: &Snapshot,
    near: &[(VertexId, Weight)],
    radius: Weight,
    reverse: bool,
) -> Result<Vec<Vec<[f64; 2]>>> {
    let mut segments = Vec::new();
    for (vertex, distance) in near {
        let Some(from) = snapshot.coordinates(vertex)? else { continue };
        segments.push([from, from]);
        let edges = if reverse { snapshot.edges_to(vertex) } else { snapshot.edges_from(vertex) }?;
        for edge in edges.iter().filter(|edge| !edge.closed) {
            let other = if edge.source == *vertex { &edge.target } else { &edge.source };
            let Some(to) = snapshot.coordinates(other)? else { continue };
            let share = ((radius.to_f64() - distance.to_f64()) / edge.weight.to_f64()).min(1.0);
            segments.push([from, [0, 1].map(|i| from[i] * (1.0 - share) + to[i] * share)]);
        }
    }
    ensure!(
        near.is_empty() || !segments.is_empty(),
        "a polygon needs coordinates; build the store with --coords FILE"
    );
    let in_degrees = segments.iter().all(|[[x, y], _]| x.abs() <= 360.0 && y.abs() < 90.0);
    let latitude = segments.first().filter(|_| in_degrees).map_or(0.0, |segment| segment[0][1]);
    Ok(raster::outline(&segments, latitude.to_radians().cos()))
}

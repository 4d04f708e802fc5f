//! A range as polygons.

mod raster;

use anyhow::{Result, ensure};
use pspdb::{Snapshot, VertexId, Weight};

use crate::output::geojson::check_degrees;
use crate::places::Place;

/// The part of the way from `from` to `to` that `budget` pays for, if all of it costs `cost`.
fn part([from, to]: [[f64; 2]; 2], budget: f64, cost: Weight) -> [[f64; 2]; 2] {
    let share = (budget / cost.to_f64()).min(1.0);
    [from, [0, 1].map(|i| from[i] * (1.0 - share) + to[i] * share)]
}

/// What is in range of the edge that the source is inside, if it is inside one.
fn first_segments(
    snapshot: &Snapshot,
    source: &Place,
    radius: Weight,
    reverse: bool,
) -> Result<Vec<[[f64; 2]; 2]>> {
    let Some(snap) = source.snap.as_ref().filter(|snap| snap.edge.is_some()) else {
        return Ok(Vec::new());
    };
    let mut segments = vec![[snap.coordinates; 2]];
    let edges = [snapshot.edges_from(&snap.id)?, snapshot.edges_to(&snap.id)?].concat();
    let own = edges.iter().filter(|edge| Some(edge.id) == snap.edge);
    for end in own.flat_map(|edge| [&edge.source, &edge.target]) {
        let (from, to) = (source.handle, snapshot.handle(end)?);
        let cost = if reverse { snapshot.distance(to, from) } else { snapshot.distance(from, to) }?;
        if let Some((cost, end)) = cost.zip(snapshot.coordinates(end)?) {
            segments.push(part([snap.coordinates, end], radius.to_f64(), cost));
        }
    }
    Ok(segments)
}

/// The outline of the vertices in a range, and of their edges as far as the `radius` reaches. With
/// `reverse` the distances are to the source, so the edges that arrive count.
pub fn of_range(
    snapshot: &Snapshot,
    source: &Place,
    near: &[(VertexId, Weight)],
    radius: Weight,
    reverse: bool,
) -> Result<Vec<Vec<[f64; 2]>>> {
    let mut segments = first_segments(snapshot, source, radius, reverse)?;
    for (vertex, distance) in near {
        let Some(from) = snapshot.coordinates(vertex)? else { continue };
        segments.push([from, from]);
        let edges = if reverse { snapshot.edges_to(vertex) } else { snapshot.edges_from(vertex) }?;
        for edge in edges.iter().filter(|edge| !edge.closed) {
            let other = if edge.source == *vertex { &edge.target } else { &edge.source };
            let Some(to) = snapshot.coordinates(other)? else { continue };
            segments.push(part([from, to], radius.to_f64() - distance.to_f64(), edge.weight));
        }
    }
    ensure!(
        near.is_empty() || !segments.is_empty(),
        "a polygon needs coordinates; build the store with --coords FILE"
    );
    check_degrees(snapshot, segments.iter().flatten())?;
    let latitude = segments.first().map_or(0.0, |segment| segment[0][1].clamp(-89.0, 89.0));
    Ok(raster::outline(&segments, latitude.to_radians().cos()))
}

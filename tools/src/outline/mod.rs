//! A range as polygons.

mod raster;

use anyhow::{Result, ensure};
use pspdb::{Snapshot, VertexId, Weight};

use crate::output::geojson::check_degrees;
use crate::places::Place;

/// The segments of as much of `line` as `budget` pays for, if all of it costs `cost`. With `reverse`
/// that is counted from its end.
fn part(mut line: Vec<[f64; 2]>, reverse: bool, budget: f64, cost: Weight) -> Vec<[[f64; 2]; 2]> {
    if reverse {
        line.reverse();
    }
    let length = |ends: &[[f64; 2]]| {
        ((ends[1][0] - ends[0][0]) * ends[0][1].to_radians().cos()).hypot(ends[1][1] - ends[0][1])
    };
    let mut left = (budget / cost.to_f64()).min(1.0) * line.windows(2).map(length).sum::<f64>();
    let segment = |ends: &[[f64; 2]]| {
        let share = (left >= 0.0).then(|| (left / length(ends)).min(1.0))?;
        left -= length(ends);
        Some([ends[0], [0, 1].map(|i| ends[0][i] * (1.0 - share) + ends[1][i] * share)])
    };
    line.windows(2).map_while(segment).collect()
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
        let path = if reverse { snapshot.path(to, from) } else { snapshot.path(from, to) }?;
        // A longer one goes round, and its edges count from their own vertices.
        if let Some(path) = path.filter(|path| path.edges.len() == 1)
            && let Some(line) = snapshot.geometry(&path)?
        {
            segments.extend(part(line, reverse, radius.to_f64(), path.distance));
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
            let Some(line) = snapshot.edge_geometry(edge)? else { continue };
            let budget = radius.to_f64() - distance.to_f64();
            segments.extend(part(line, reverse, budget, edge.weight));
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

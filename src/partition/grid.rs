//! A regular grid over the bounding box, as in the first arc flags (Lauther, 2004) and transit-node
//! routing (Bast, Funke, Sanders and Schultes, 2007).
//!
//! Tiles are equal and about square, so parts are as uneven as the vertices are spread, and empty
//! tiles are dropped. Edges play no role. O(n log n).

use super::cut;
use super::plane::{Bounds, coordinates, morton};
use super::request::{Partitioning, Request};
use crate::error::Result;

pub(super) fn run(request: &Request) -> Result<Partitioning> {
    let (points, parts) = (coordinates(request, "grid")?, cut::part_count(request) as u64);
    let (stage, bounds) = (request.monitor.stage("partitioning", 1), Bounds::new(points));
    let aspect = bounds.extents[0] / bounds.extents[1];
    let columns = ((parts as f64 * aspect).sqrt().round() as u64).clamp(1, parts);
    // A single row takes up what rounding left over.
    let counts = if parts / columns == 1 { [parts, 1] } else { [columns, parts / columns] };
    let bits = counts[0].max(counts[1]).next_power_of_two().ilog2();
    let paths: Vec<_> =
        points.iter().map(|&point| morton(bounds.tile(point, counts), bits)).collect();
    stage.advance(1)?;
    Ok(cut::from_paths(request, &paths))
}

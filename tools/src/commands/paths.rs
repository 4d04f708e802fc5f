//! `pspdb path --pairs`

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use crate::output::json::Json;
use crate::output::stream::Items;
use crate::output::{self, MapStyle, Table};
use crate::places::Place;
use crate::querying::{Answer, Querier};
use crate::route::{Route, RouteStyle};
use crate::side_file::SideFile;
use crate::snapping::Given;

/// The paths that are in memory at a time, for each thread.
const BLOCK: usize = 128;

/// A route's JSON, or its feature, with its two ends first.
fn described(route: &Route, [source, target]: &[Place; 2], as_feature: bool) -> Result<Json> {
    let ends = [("source".to_owned(), source.json()), ("target".to_owned(), target.json())];
    let json = Json::Named(ends.into_iter().chain(route.fields()).collect());
    if as_feature { route.feature_with(json) } else { Ok(json) }
}

/// Prints the path of each pair in a file, a block of pairs at a time.
pub fn print(
    querier: &Querier,
    pairs: &Path,
    style: MapStyle,
    route_style: &RouteStyle,
) -> Result<()> {
    let (file, mut input) = SideFile::open(pairs, &querier.snapshot)?;
    if let Some(column) = querier.label {
        input = input.label(column);
    }
    let (mut rows, empty) = (input.pairs()?, Route::new(querier, &[], &[], route_style)?);
    let mut table = Table::new(&empty.columns(&["source", "target"]), style.table);
    let mut items = if style.geojson { Items::features() } else { Items::array() };
    let is_table = !style.geojson && !style.table.json;
    loop {
        let (mut given, mut labels) = (Vec::new(), Vec::new());
        for row in rows.by_ref().take(BLOCK * rayon::current_num_threads()) {
            let row = row?;
            given.extend([row.source, row.target].map(|id| (row.line, Given::Id(id))));
            labels.extend(row.labels.map_or([None, None], |labels| labels.map(Some)));
        }
        if given.is_empty() {
            break;
        }
        let mut places = querier.snapper.places(&querier.snapshot, &file, &given)?;
        places.iter_mut().zip(labels).for_each(|(place, label)| place.label = label);
        let ends: &[[Place; 2]] = places.as_chunks().0;
        let path = |[a, b]: &[Place; 2]| querier.goal.path(&querier.snapshot, a.handle, b.handle);
        let paths = ends.par_iter().map(path).collect::<Result<Vec<_>, _>>()?;
        let routes = ends
            .par_iter()
            .zip(&paths)
            .map(|(ends, path)| Route::new(querier, ends, path.as_slice(), route_style));
        let routes = routes.collect::<Result<Vec<_>>>()?;
        if !is_table {
            let all = routes
                .par_iter()
                .zip(ends)
                .map(|(route, ends)| described(route, ends, style.geojson));
            items.extend(all.collect::<Result<Vec<_>>>()?)?;
            continue;
        }
        let mut steps = Vec::new();
        for (at, route) in routes.iter().enumerate() {
            let own = route.rows();
            steps.extend(own.is_empty().then_some((at, None)));
            steps.extend(own.into_iter().map(|step| (at, Some(step))));
        }
        table.rows(steps.len(), |at, row| {
            let (at, step) = steps[at];
            row.field(&ends[at][0]).field(&ends[at][1]);
            match step {
                Some(step) => routes[at].write(step, row),
                None => {
                    querier.write(row.field(&None::<&str>), Answer { distance: None, sum: None })
                }
            }
        })?;
    }
    if rows.blank_rows() > 0 {
        note!("warning: skipped {} of the pairs", output::counted(rows.blank_rows(), "empty row"));
    }
    if is_table { table.finish() } else { items.finish() }
}

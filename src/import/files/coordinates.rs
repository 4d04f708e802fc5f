//! Files of coordinates: DIMACS `.co`, and tables.

use super::input::{Input, vertex};
use super::lists::{Auxiliary, VERTEX, is_dimacs};
use crate::error::Result;
use crate::graph::{Graph, IdRef, Ids, VertexId, counted};
use crate::import::text::header::{self, Names, Shape};
use crate::import::text::{Lines, Record, Source, coordinate, invalid, is_number};

pub(super) const LON: &[&str] = &["lon", "longitude", "lng", "long", "x", "xcoord"];
pub(super) const LAT: &[&str] = &["lat", "latitude", "y", "ycoord"];

/// A row of a file of coordinates.
///
/// ```
/// let text = "id,lat,lon\n7,49.0,8.4\n";
/// let rows = pspdb::files::Input::new(text.as_bytes(), "nodes.csv").coordinates()?;
/// assert_eq!(rows[0].coordinates, [8.4, 49.0]);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// The row's line, from 1.
    pub line: u64,
    /// The vertex.
    pub id: VertexId,
    /// Longitude and latitude in degrees, or x and y.
    pub coordinates: [f64; 2],
}

impl Input<'_> {
    /// Reads coordinates: a DIMACS `.co` file, or a table of id, longitude and latitude.
    ///
    /// ```
    /// let text = "p aux sp co 1\nv 1 -73530767 41085396\n";
    /// let rows = pspdb::files::Input::new(text.as_bytes(), "ny.co").coordinates()?;
    /// assert_eq!(rows[0].coordinates, [-73.530767, 41.085396]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn coordinates(self) -> Result<Vec<Position>> {
        let mut rows = Vec::new();
        let unit = read(self.source.lines()?, self.numeric_ids, |line, id, coordinates| {
            rows.push(Position { line, id: id.to_id(), coordinates });
            Ok(())
        })?;
        rows.iter_mut().for_each(|row| row.coordinates = row.coordinates.map(|value| value / unit));
        Ok(rows)
    }
}

/// The point in two fields, unless both are empty. With `degrees`, it must lie on the globe.
pub(super) fn point(lon: &[u8], lat: &[u8], degrees: bool) -> Result<Option<[f64; 2]>> {
    if lon.is_empty() && lat.is_empty() {
        return Ok(None);
    }
    let [lon, lat] = [coordinate(lon)?, coordinate(lat)?];
    if degrees && (lon.abs() > 360.0 || lat.abs() > 90.0) {
        return Err(invalid(format!(
            "longitude {lon} and latitude {lat} are not on the globe; swap the columns, or name \
             them `x` and `y` if they are not degrees"
        )));
    }
    Ok(Some([lon, lat]))
}

/// Whether the header calls a column latitude, rather than y.
pub(super) fn in_degrees(names: &Names) -> bool {
    names.find(&LAT[..2]).is_some()
}

/// Hands each row to `take`, and returns how many of the file's units make a degree.
fn read(
    mut lines: Lines<'_>,
    numeric_ids: bool,
    mut take: impl FnMut(u64, IdRef<'_>, [f64; 2]) -> Result<()>,
) -> Result<f64> {
    if is_dimacs(&mut lines, b"v", 3)? {
        let mut file = Auxiliary::new(lines, "co", "v ID X Y");
        let (mut millionths, mut beyond_degrees) = (true, false);
        let mut row = |line, [id, x, y]: [&[u8]; 3]| {
            let [x, y] = [coordinate(x)?, coordinate(y)?];
            millionths &=
                x.fract() == 0.0 && y.fract() == 0.0 && x.abs() <= 180e6 && y.abs() <= 90e6;
            beyond_degrees |= x.abs() > 180.0 || y.abs() > 90.0;
            take(line, vertex(id, "id", numeric_ids)?, [x, y])
        };
        while file.next(&mut row)?.is_some() {}
        return Ok(if millionths && beyond_degrees { 1e6 } else { 1.0 });
    }
    let has_axes = |row: &Record| {
        let names = Names::of(row);
        names.find(LON).is_some() && names.find(LAT).is_some()
    };
    let is_data = |row: &Record| row.width() >= 3 && row.fields().take(3).all(is_number);
    let (mut table, _) =
        header::open(lines, &Shape { is_header: &has_axes, is_data: &is_data, fields: 3 })?;
    let names = table.header.as_ref().map(Names::of).unwrap_or_default();
    let (lon, lat) = (names.find(LON).unwrap_or(1), names.find(LAT).unwrap_or(2));
    table.widest = table.header.as_ref().map_or(3, Record::width);
    let only_other = (0..3).find(|&c| c != lon && c != lat).filter(|_| table.widest == 3);
    let Some(id) = names.find(VERTEX).or(only_other).or(names.find(&["name"])) else {
        return Err(table.lines.fault("no column holds the vertex ids; name one `id`"));
    };
    let degrees = in_degrees(&names);
    while table.advance()? {
        let row = &table.row;
        let mut read = || match point(row.get(lon), row.get(lat), degrees)? {
            Some(point) => take(table.line, vertex(row.get(id), "id", numeric_ids)?, point),
            None if table.header.is_some() => Ok(()),
            None => Err(invalid("expected an id, a longitude and a latitude")),
        };
        read().map_err(|error| table.place(error))?;
    }
    Ok(1.0)
}

/// Gives `graph` the coordinates in a file, in place of any that it has for the same vertices.
pub(crate) fn attach(graph: &mut Graph, source: Source<'_>) -> Result<()> {
    let lines = source.lines()?;
    let name = lines.name.clone();
    let mut points = vec![[f64::NAN; 2]; graph.vertex_count()];
    let (mut unknown, mut example) = (0, None);
    let unit = read(lines, !matches!(graph.ids, Ids::Mixed(_)), |_, id, point| {
        match graph.ids.find(id).map(|v| &mut points[v as usize]) {
            Some(known) if known[0].is_nan() || *known == point => *known = point,
            Some(_) => {
                return Err(invalid(format!(
                    "vertex {id} has other coordinates on an earlier line"
                )));
            }
            None => {
                unknown += 1;
                example.get_or_insert_with(|| id.to_id());
            }
        }
        Ok(())
    })?;
    if !points.is_empty() && points.iter().all(|point| point[0].is_nan()) {
        return Err(invalid("no row names a vertex of the graph; is this the right file?").at(name));
    }
    for (v, point) in points.iter_mut().enumerate() {
        *point = match &graph.coordinates {
            Some(earlier) if point[0].is_nan() => earlier[v],
            _ => point.map(|value| value / unit),
        };
    }
    let missing = points.iter().filter(|point| point[0].is_nan()).count() as u64;
    if missing > 0 {
        graph
            .origin
            .warnings
            .push(format!("{name} has no coordinates for {}", counted(missing, "vertex")));
    }
    if let Some(id) = example {
        let rows = counted(unknown, "row");
        graph
            .origin
            .notes
            .push(format!("skipped {rows} of {name} for ids not in the graph, such as {id}"));
    }
    graph.coordinates = Some(points);
    Ok(())
}

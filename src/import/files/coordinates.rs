//! Files of coordinates: DIMACS `.co`, and tables.

use super::auxiliary::{Auxiliary, is_dimacs};
use super::input::{Input, vertex};
use crate::error::Result;
use crate::graph::{Graph, IdRef, VertexId, counted};
use crate::import::geometry::crs::{Crs, is_one_system};
use crate::import::geometry::field::{Geometries, geometry_column};
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{LAT, LON, Names, VERTEX, is_missing};
use crate::import::text::{Budget, Lines, Record, Source, Table, coordinate, invalid, is_number};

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
        let (mut rows, mut budget) = (Vec::new(), Budget::default());
        let (unit, _) =
            read(self.source.lines()?, self.numeric_ids, None, |line, id, coordinates| {
                let id = id.to_id();
                budget.keep(size_of::<Position>() + id.as_name().map_or(0, str::len))?;
                rows.push(Position { line, id, coordinates });
                Ok(())
            })?;
        rows.iter_mut().for_each(|row| row.coordinates = row.coordinates.map(|value| value / unit));
        Ok(rows)
    }
}

/// The point in two fields, unless both are missing. With `degrees`, it must lie on the globe.
pub(super) fn point(lon: &[u8], lat: &[u8], degrees: bool) -> Result<Option<[f64; 2]>> {
    if is_missing(lon) && is_missing(lat) {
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

/// The columns of a table that give each row a point.
pub(super) struct Axes {
    columns: AxesColumns,
    system: Geometries,
}

enum AxesColumns {
    Degrees([usize; 2]),
    Plane([usize; 2]),
    Geometry(usize),
}

impl Axes {
    /// `crs` is the system that the user named.
    pub fn of(table: &Table<'_>, crs: Option<&str>) -> Option<Self> {
        let names = Names::of(table.header.as_ref()?);
        let named = names.find(LON).zip(names.find(LAT)).map(Into::into);
        let (columns, system) = match (named, geometry_column(table)) {
            (Some(columns), _) if names.in_degrees() => {
                (AxesColumns::Degrees(columns), Geometries::default())
            }
            // After a change of system, a frame's `x` and `y` may still be in the old one.
            (_, Some(column)) if named.is_none() || table.lines.decoded.is_some() => {
                (AxesColumns::Geometry(column), Geometries::new(table, crs))
            }
            _ => (AxesColumns::Plane(named?), Geometries::new(table, crs)),
        };
        Some(Self { columns, system })
    }

    /// The row's point, in degrees if its system is known and can be converted.
    pub fn point(&mut self, row: &Record) -> Result<Option<[f64; 2]>> {
        match self.columns {
            AxesColumns::Degrees([lon, lat]) => point(row.get(lon), row.get(lat), true),
            AxesColumns::Plane([x, y]) => {
                match (point(row.get(x), row.get(y), false)?, &self.system.crs) {
                    (Some(point), Some(crs)) => crs.convert(point).map(Some),
                    (point, _) => Ok(point),
                }
            }
            AxesColumns::Geometry(column) => self.system.point(row.get(column)),
        }
    }

    fn has(&self, column: usize) -> bool {
        match self.columns {
            AxesColumns::Degrees(columns) | AxesColumns::Plane(columns) => {
                columns.contains(&column)
            }
            AxesColumns::Geometry(geometry) => geometry == column,
        }
    }
}

/// Hands each row to `take`. Returns how many of the file's units make a degree, and the system that
/// the file or `crs` names.
fn read(
    mut lines: Lines<'_>,
    numeric_ids: bool,
    crs: Option<&str>,
    mut take: impl FnMut(u64, IdRef<'_>, [f64; 2]) -> Result<()>,
) -> Result<(f64, Option<Crs>)> {
    let crs_asked = crs.map(Crs::named);
    if is_dimacs(&mut lines, b"v", 3)? {
        let mut file = Auxiliary::new(lines, "co", "v ID X Y");
        let (mut millionths, mut beyond_degrees) = (true, false);
        let mut row = |line, [id, x, y]: [&[u8]; 3]| {
            let [x, y] = [coordinate(x)?, coordinate(y)?];
            millionths &=
                x.fract() == 0.0 && y.fract() == 0.0 && x.abs() <= 180e6 && y.abs() <= 90e6;
            beyond_degrees |= x.abs() > 180.0 || y.abs() > 90.0;
            let projected = crs_asked.as_ref().filter(|crs| **crs != Crs::Degrees);
            millionths &= projected.is_none();
            let point = projected.map_or(Ok([x, y]), |crs| crs.convert([x, y]))?;
            take(line, vertex(id, "id", numeric_ids)?, point)
        };
        while file.next(&mut row)?.is_some() {}
        return Ok((if millionths && beyond_degrees { 1e6 } else { 1.0 }, crs_asked));
    }
    let has_axes = |row: &Record| {
        let names = Names::of(row);
        names.find(LON).is_some() && names.find(LAT).is_some()
    };
    let is_data = |row: &Record| row.width() >= 3 && row.fields().take(3).all(is_number);
    let (mut table, _) =
        header::open(lines, &Shape { is_header: &has_axes, is_data: &is_data, fields: 3 })?;
    let names = table.header.as_ref().map(Names::of).unwrap_or_default();
    let columns = if table.header.is_some() { names.data_columns() } else { 0..3 };
    let by_position = (table.header.is_none() || names.are_automatic()).then(|| Axes {
        columns: AxesColumns::Plane([columns.start + 1, columns.start + 2]),
        system: Geometries::new(&table, crs),
    });
    let Some(mut axes) = Axes::of(&table, crs).or(by_position) else {
        return Err(table.lines.fault("no columns hold coordinates; name them `lon` and `lat`"));
    };
    table.widest = columns.end;
    let others: Vec<usize> = columns.filter(|&column| !axes.has(column)).collect();
    let only_other = match others[..] {
        [only] => Some(only),
        // The ids are the frame's index.
        [] => Some(0).filter(|&index| !axes.has(index)),
        _ => None,
    };
    let Some(id) = names.find(VERTEX).or(only_other).or(names.find(&["stopid", "name"])) else {
        return Err(table.lines.fault("no column holds the vertex ids; name one `id`"));
    };
    while table.advance()? {
        let row = &table.row;
        let mut read = || match axes.point(row)? {
            Some(point) => take(table.line, vertex(row.get(id), "id", numeric_ids)?, point),
            None if table.header.is_some() => Ok(()),
            None => Err(invalid("expected an id, a longitude and a latitude")),
        };
        read().map_err(|error| table.place(error))?;
    }
    Ok((1.0, axes.system.crs))
}

/// Gives `graph` the coordinates in a file, in place of any that it has for the same vertices.
pub(crate) fn attach(graph: &mut Graph, source: Source<'_>, crs: Option<&str>) -> Result<()> {
    let lines = source.lines()?;
    let name = lines.name.clone();
    let mut points = graph.spill().filled(graph.vertex_count(), [f64::NAN; 2])?;
    let (mut unknown, mut example) = (0, None);
    let (unit, crs) = read(lines, !graph.ids.has_names(), crs, |_, id, point| {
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
    points.iter_mut().for_each(|point| *point = point.map(|value| value / unit));
    let earlier = graph.coordinates.take();
    match earlier
        .filter(|earlier| is_one_system(earlier.iter().copied().zip(points.iter().copied())))
    {
        Some(earlier) => {
            let unplaced = points.iter_mut().zip(&earlier).filter(|(point, _)| point[0].is_nan());
            unplaced.for_each(|(point, earlier)| *point = *earlier);
        }
        None => {
            if !std::mem::take(&mut graph.shapes).points.is_empty() {
                let warning = format!(
                    "the edges' shapes were dropped, since they lie far from the coordinates in {name}"
                );
                graph.origin.warnings.push(warning);
            }
            graph.crs = None;
        }
    }
    if let Some(crs) = crs {
        graph.crs = crs.kept_name();
        graph.origin.notes.extend(crs.note().filter(|note| !graph.origin.notes.contains(note)));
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

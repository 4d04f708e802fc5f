//! Areas: polygons in GeoJSON, in WKT, or in a table's geometry column.

use super::input::Input;
use crate::error::Result;
use crate::import::geometry::field::{Geometries, geometry_column};
use crate::import::geometry::shape::{Point, Shape as Geometry};
use crate::import::geometry::wkt;
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{GEOMETRY, Names, is_geometry};
use crate::import::text::{Budget, Lines, Record, invalid};

/// The union of some polygons, which may have holes. Their sides are straight in longitude and
/// latitude, as in GeoJSON, and belong to the area.
///
/// ```
/// let text = "POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0))";
/// let area = pspdb::files::Input::new(text.as_bytes(), "flood.wkt").area()?;
/// assert!(area.contains([1.0, 1.0]) && !area.contains([5.0, 1.0]));
/// assert!(area.touches([-1.0, 1.0], [5.0, 1.0]));
/// assert_eq!(area.bounds(), [[0.0, 0.0], [4.0, 4.0]]);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    polygons: Vec<Polygon>,
}

#[derive(Clone, Debug, PartialEq)]
struct Polygon {
    rings: Vec<Vec<Point>>,
    bounds: [Point; 2],
}

impl Area {
    /// The least and the greatest coordinates.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        bounds(self.polygons.iter().flat_map(|polygon| &polygon.bounds))
    }

    /// Whether a point lies in the area.
    pub fn contains(&self, point: [f64; 2]) -> bool {
        self.touches(point, point)
    }

    /// Whether any part of the straight line between two points lies in the area.
    pub fn touches(&self, from: [f64; 2], to: [f64; 2]) -> bool {
        let line = bounds([&from, &to]);
        let mut near = self.polygons.iter().filter(|polygon| overlap(polygon.bounds, line));
        !from.iter().chain(&to).any(|value| value.is_nan())
            && near.any(|polygon| {
                polygon.encloses(from) || polygon.sides().any(|side| meet(side, [from, to]))
            })
    }
}

impl Polygon {
    fn sides(&self) -> impl Iterator<Item = [Point; 2]> {
        let rings = self.rings.iter();
        rings.flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| [*a, *b]))
    }

    /// Whether a ray from the point to the east crosses an odd number of sides.
    fn encloses(&self, point: Point) -> bool {
        let crosses = |[a, b]: &[Point; 2]| {
            (a[1] > point[1]) != (b[1] > point[1]) && (turn(*a, *b, point) > 0.0) == (b[1] > a[1])
        };
        self.sides().filter(crosses).count() % 2 == 1
    }
}

fn bounds<'p>(points: impl IntoIterator<Item = &'p Point>) -> [Point; 2] {
    points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], [x, y]| {
        [[low[0].min(*x), low[1].min(*y)], [high[0].max(*x), high[1].max(*y)]]
    })
}

fn overlap(a: [Point; 2], b: [Point; 2]) -> bool {
    (0..2).all(|axis| a[0][axis] <= b[1][axis] && b[0][axis] <= a[1][axis])
}

/// Positive if `c` lies to the left of the line from `a` to `b`.
fn turn(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// Whether two segments share a point.
fn meet(first: [Point; 2], second: [Point; 2]) -> bool {
    let straddles = |[a, b]: [Point; 2], [c, d]: [Point; 2]| turn(a, b, c) * turn(a, b, d) <= 0.0;
    overlap(bounds(&first), bounds(&second)) && straddles(first, second) && straddles(second, first)
}

impl Input<'_> {
    /// Reads the polygons of a GeoJSON or WKT file, or of a table's geometry column, as one [`Area`].
    ///
    /// ```
    /// let text = "name,wkt\nMarket,\"POLYGON ((8 49, 9 49, 9 50, 8 49))\"\n";
    /// assert!(pspdb::files::Input::new(text.as_bytes(), "zones.csv").area()?.contains([8.9, 49.1]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn area(self) -> Result<Area> {
        let mut lines = self.source.lines()?;
        let name = lines.name.clone();
        let (mut polygons, mut budget) = (Vec::new(), Budget::default());
        let mut add = |geometry: Geometry| {
            if !geometry.points.is_empty() || !geometry.lines.is_empty() {
                return Err(invalid(
                    "a point or a line is no area; give polygons, such as its buffer",
                ));
            }
            for rings in geometry.polygons {
                budget.keep(rings.iter().map(|ring| 96 + 16 * ring.len()).sum())?;
                polygons.push(Polygon { bounds: bounds(rings.iter().flatten()), rings });
            }
            Ok(())
        };
        let head = lines.peek(256)?.trim_ascii_start();
        let is_wkt =
            is_geometry(head) && head[0] != b'0' || head.starts_with(b"GEOMETRYCOLLECTION");
        if is_wkt && lines.decoded.is_none() {
            read_wkt(lines, &mut add)
        } else {
            read_table(lines, &mut add)
        }?;
        match polygons.is_empty() {
            true => Err(invalid("the file has no polygon").at(name)),
            false => Ok(Area { polygons }),
        }
    }
}

/// Geometries one after the other, each on as many lines as it likes.
fn read_wkt(mut lines: Lines<'_>, add: &mut dyn FnMut(Geometry) -> Result<()>) -> Result<()> {
    let (text, mut geometries) = (lines.rest()?, Geometries::default());
    let mut rest = text.trim_ascii_start();
    while !rest.is_empty() {
        let before = &text[..text.len() - rest.len()];
        let added = wkt::take(&mut rest).and_then(|geometry| {
            geometries.check_system(&geometry)?;
            add(geometries.convert(geometry)?)
        });
        let line = || 1 + memchr::memchr_iter(b'\n', before).count() as u64;
        added.map_err(|error| lines.place_at(line(), error))?;
    }
    Ok(())
}

fn read_table(lines: Lines<'_>, add: &mut dyn FnMut(Geometry) -> Result<()>) -> Result<()> {
    let is_header = |row: &Record| Names::of(row).find(GEOMETRY).is_some();
    let is_data = |row: &Record| row.width() == 1 && is_geometry(row.get(0));
    let shape = Shape { is_header: &is_header, is_data: &is_data, fields: 1 };
    let (mut table, _) = header::open(lines, &shape)?;
    let (mut geometries, mut column) = (Geometries::new(&table, None), geometry_column(&table));
    while table.advance()? {
        column = column.or_else(|| table.row.fields().position(is_geometry));
        let field = column.map(|column| table.row.get(column));
        let added = field
            .ok_or_else(|| invalid("expected polygons, in GeoJSON or WKT"))
            .and_then(|field| geometries.read(field))
            .and_then(|geometry| add(geometries.convert(geometry)?));
        added.map_err(|error| table.place(error))?;
    }
    Ok(())
}

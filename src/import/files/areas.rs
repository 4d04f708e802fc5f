//! Areas: polygons in GeoJSON, in WKT, or in a table's geometry column.

use super::input::Input;
use crate::error::Result;
use crate::graph::area::Area;
use crate::import::geometry::field::{Geometries, geometry_column};
use crate::import::geometry::shape::Shape as Geometry;
use crate::import::geometry::wkt;
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{GEOMETRY, Names, is_geometry};
use crate::import::text::{Budget, Lines, Record, invalid};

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
                polygons.push(rings);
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
            false => Area::new(polygons).map_err(|error| error.at(name)),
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

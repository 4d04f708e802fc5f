//! A table's column of geometries.

use super::crs::Crs;
use super::shape::Shape;
use super::{wkb, wkt};
use crate::error::Result;
use crate::import::text::names::{GEOMETRY, Names, column_named, is_missing};
use crate::import::text::{Table, invalid};

/// The column that a table's own metadata or its name marks as the geometry.
pub(crate) fn geometry_column(table: &Table<'_>) -> Option<usize> {
    let header = table.header.as_ref()?;
    match table.lines.decoded.as_ref().and_then(|decoded| decoded.geometry.as_ref()) {
        Some(name) => column_named(header, name),
        None => Names::of(header).find(GEOMETRY),
    }
}

/// Reads the geometries of one file, which are all in one system.
#[derive(Default)]
pub(crate) struct Geometries {
    /// `None` while nothing has named it.
    pub crs: Option<Crs>,
    srid: Option<u32>,
}

impl Geometries {
    /// The user's word on the system holds over the file's.
    pub fn new(table: &Table<'_>, asked: Option<&str>) -> Self {
        let named = table.lines.decoded.as_ref().and_then(|decoded| decoded.crs.as_deref());
        Self { crs: asked.or(named).map(Crs::named), srid: None }
    }

    /// The geometry in a field, in the file's own coordinates. A missing one is empty.
    pub fn read(&mut self, field: &[u8]) -> Result<Shape> {
        let shape = match field.strip_prefix(b"\\x").unwrap_or(field) {
            _ if is_missing(field) => Shape::default(),
            digits @ [b'0', ..] => wkb::parse(digits)?,
            text => wkt::parse(text)?,
        };
        self.check_system(&shape).map(|()| shape)
    }

    pub fn check_system(&mut self, shape: &Shape) -> Result<()> {
        let Some(srid) = shape.srid else { return Ok(()) };
        self.crs.get_or_insert_with(|| Crs::of_epsg(srid));
        match *self.srid.get_or_insert(srid) {
            earlier if earlier == srid => Ok(()),
            earlier => {
                Err(invalid(format!("this geometry has SRID {srid}, but an earlier one {earlier}")))
            }
        }
    }

    /// Brings a geometry to degrees, if its system is named and can be converted.
    pub fn convert(&self, mut shape: Shape) -> Result<Shape> {
        if let Some(crs) = &self.crs {
            shape.all_points().try_for_each(|point| crs.convert(*point).map(|to| *point = to))?;
        }
        Ok(shape)
    }

    /// The converted point in a field, unless it has none.
    pub fn point(&mut self, field: &[u8]) -> Result<Option<[f64; 2]>> {
        let shape = self.read(field).and_then(|shape| self.convert(shape))?;
        match shape.lines.is_empty() && shape.polygons.is_empty() && shape.points.len() < 2 {
            true => Ok(shape.points.first().copied()),
            false => Err(invalid("the geometry is not one point; give its centroid")),
        }
    }
}

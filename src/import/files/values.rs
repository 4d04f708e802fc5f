//! Numbers that go with places, such as the jobs at each.

use super::coordinates::point;
use super::input::{Input, Rows, is_vertex, vertex};
use crate::error::Result;
use crate::graph::VertexId;
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{LAT, LON, Names, VERTEX, column_named};
use crate::import::text::{
    DecimalMark, Lines, Record, Separator, Table, Weights, invalid, is_number, refused,
};

/// A row of a table of values.
///
/// ```
/// let row = pspdb::files::Input::new("17,2.5".as_bytes(), "jobs").values(None)?.next().unwrap()?;
/// assert!(row.place == 17 && row.value == 2.5);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Valued {
    /// The row's line, from 1.
    pub line: u64,
    /// A vertex, or coordinates as the name `@LON,LAT`.
    pub place: VertexId,
    /// A finite number.
    pub value: f64,
}

/// Reads a column of numbers with the care that weights get about decimal marks.
pub(super) struct Amounts {
    numbers: Weights,
    /// What messages call one.
    noun: &'static str,
}

impl Amounts {
    pub fn new(separator: Separator, mark: Option<DecimalMark>, noun: &'static str) -> Self {
        Self { numbers: Weights::new(separator, mark), noun }
    }

    /// A number that is not negative.
    pub fn count(&mut self, field: &[u8], line: u64) -> Result<f64> {
        let read = self.numbers.read(field, line);
        let read =
            read.and_then(|read| self.numbers.settle().map(|()| read).map_err(|(_, error)| error));
        let read = read.map_err(|error| invalid(error.to_string().replace("weight", self.noun)))?;
        Ok(read.weight.to_f64())
    }

    fn signed(&mut self, field: &[u8], line: u64) -> Result<f64> {
        match field.strip_prefix(b"-").filter(|_| is_number(field)) {
            Some(size) => self.count(size, line).map(|size| -size),
            None => self.count(field, line),
        }
    }
}

/// Where a table has its numbers.
pub(super) enum Column {
    Absent {
        width: usize,
    },
    At(usize),
    /// With no header, the first row tells whether one follows this many fields.
    After(usize),
}

impl Column {
    /// The number of a row, as text. A table without numbers has a 1 for each row.
    pub fn of<'r>(&mut self, row: &'r Record) -> Result<&'r [u8]> {
        if let Self::After(ends) = *self {
            *self = match row.width().saturating_sub(ends) {
                0 => Self::Absent { width: ends },
                1 => Self::At(ends),
                _ => return Err(invalid("cannot tell which field has the number; add a header")),
            };
        }
        match *self {
            Self::At(column) => Ok(row.get(column)),
            Self::Absent { width } if row.width() > width => {
                Err(invalid("this row has more fields than the first"))
            }
            _ => Ok(b"1"),
        }
    }
}

/// The column `given`, or else one with a `usual` name, or else the only one that is not `taken`.
pub(super) fn amount_column(
    table: &Table<'_>,
    given: Option<&str>,
    usual: &[&str],
    taken: &[usize],
    noun: &str,
) -> Result<Column> {
    let Some(header) = &table.header else {
        return match given {
            None => Ok(Column::After(taken.len())),
            Some(name) => {
                Err(table.lines.fault(format!("there is no header, and so no column `{name}`")))
            }
        };
    };
    if let Some(name) = given {
        let message =
            || format!("there is no column `{name}`; the header has {}", header.listing());
        return column_named(header, name)
            .map(Column::At)
            .ok_or_else(|| refused(message()).at(&table.lines.name));
    }
    let names = Names::of(header);
    let others: Vec<_> = names.data_columns().filter(|column| !taken.contains(column)).collect();
    match names.find(usual) {
        None if others.len() > 1 => Err(table.lines.fault(format!(
            "cannot tell which column has the {noun} (the header has {}); pick one with --column",
            header.listing()
        ))),
        found => Ok(found
            .or(others.first().copied())
            .map_or(Column::Absent { width: usize::MAX }, Column::At)),
    }
}

/// Whether the first line is one place, or one column's name, with nothing beside it.
fn is_one_column(lines: &mut Lines<'_>) -> Result<bool> {
    lines.look_ahead(|lines| {
        let line = if lines.advance_to_content(b"#")? { lines.line() } else { &[] };
        let separators =
            [b',', b';', b'\t'].map(Separator::Byte).into_iter().chain([Separator::Spaces]);
        let widest = separators.map(|separator| Record::of(line, separator).width()).max();
        Ok(is_vertex(line) && line.starts_with(b"@") || widest <= Some(1))
    })
}

impl<'a> Input<'a> {
    /// Reads places with a number each: a table with `vertex`, `node` or `id`, or with `lon` and `lat`.
    ///
    /// The numbers are in `column`, or else in `value`, or else in the only other one. Where there
    /// are only the places, each has the value 1.
    ///
    /// ```
    /// let text = "lon,lat,jobs,homes\n8.4,49.0,120,4\n";
    /// let row = pspdb::files::Input::new(text.as_bytes(), "blocks.csv").values(Some("jobs"))?.next().unwrap()?;
    /// assert!(row.place == "@8.4,49" && row.value == 120.0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn values(self, column: Option<&str>) -> Result<Rows<'a, Valued>> {
        let Self { source, numeric_ids, decimal_mark, .. } = self;
        let axes = |names: &Names| names.find(LON).zip(names.find(LAT));
        let is_header = |row: &Record| {
            let names = Names::of(row);
            names.find(VERTEX).is_some() || axes(&names).is_some()
        };
        let mut lines = source.lines()?;
        let fields = if is_one_column(&mut lines)? { 1 } else { 2 };
        // Left unsplit, `2,5` would pass for one number with a decimal comma.
        let is_data = |row: &Record| {
            row.width() >= fields && (is_vertex(row.get(0)) || is_number(row.get(1)))
        };
        let (table, _) =
            header::open(lines, &Shape { is_header: &is_header, is_data: &is_data, fields })?;
        let names = table.header.as_ref().map(Names::of).unwrap_or_default();
        // Beside coordinates, `id` is the table's own numbering.
        let vertices = names.find(&["nearestnode", "vertex", "vertexid", "node", "nodeid"]);
        let id = vertices.or(names.find(VERTEX)).unwrap_or(names.data_columns().start);
        let mut taken = Vec::from_iter(axes(&names).map(<[usize; 2]>::from).into_iter().flatten());
        taken.extend((taken.is_empty() || vertices.or(names.find(VERTEX)).is_some()).then_some(id));
        let (axes, degrees) = (axes(&names).filter(|_| vertices.is_none()), names.in_degrees());
        let mut values = amount_column(&table, column, &["value"], &taken, "values")?;
        let mut amounts = Amounts::new(table.separator, decimal_mark, "value");
        Ok(Rows::of(table, move |table| {
            let (row, line) = (&table.row, table.line);
            let place = match axes {
                None => vertex(row.get(id), "vertex", numeric_ids)?.to_id(),
                Some((lon, lat)) => {
                    let point = point(row.get(lon), row.get(lat), degrees)?;
                    let [x, y] = point.ok_or_else(|| invalid("the coordinates are missing"))?;
                    VertexId::Name(format!("@{x},{y}"))
                }
            };
            let value = amounts.signed(values.of(row)?, line)?;
            Ok(Valued { line, place, value })
        }))
    }
}

//! Lists of ids, and tables of places.

use super::coordinates::Axes;
use super::input::{Input, Rows, is_vertex, vertex};
use crate::error::Result;
use crate::graph::{IdRef, VertexId};
use crate::import::geometry::field::geometry_column;
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{LAT, LON, Names, VERTEX, column_named, is_missing};
use crate::import::text::{
    Budget, Lines, Record, Separator, Table, coordinate, invalid, is_number, refused, shown,
};

/// Words that head a list of numbers, but that could be vertices where ids are names.
const ROLES: &[&str] = &[
    "ids",
    "vertices",
    "nodes",
    "source",
    "sources",
    "target",
    "targets",
    "from",
    "to",
    "origin",
    "origins",
    "destination",
    "destinations",
    "depot",
    "depots",
    "place",
    "places",
];
/// Names that can only be those of a column of vertices.
const SNAPPED: &[&str] = &[
    "nearestnode",
    "nearestnodes",
    "nearestnodeid",
    "nearestvertex",
    "vertex",
    "vertexid",
    "node",
    "nodeid",
];
const HEADING: &[&str] = &["heading", "bearing", "azimuth"];

/// Two coordinates that differ by no more than this are the same: about a metre, in degrees.
const SAME: f64 = 1e-5;

/// A row of a list of ids.
///
/// ```
/// let row = pspdb::files::Input::new("\nOslo".as_bytes(), "ids").ids()?.next().unwrap()?;
/// assert!(row.line == 2 && row.id == "Oslo");
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listed {
    /// The row's line, from 1.
    pub line: u64,
    /// The vertex.
    pub id: VertexId,
}

/// A row of a table of places. It has either a `vertex` or `coordinates`.
///
/// ```
/// let input = pspdb::files::Input::new("name,lat,lon\nMill,49.0,8.4\n".as_bytes(), "shops.csv");
/// let rows = input.label("name").locations(|_| None)?;
/// assert_eq!((rows[0].coordinates, rows[0].label.as_deref()), (Some([8.4, 49.0]), Some("Mill")));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// The row's line, from 1.
    pub line: u64,
    /// The vertex that the row names. `@LON,LAT` comes through as a name.
    pub vertex: Option<VertexId>,
    /// Longitude and latitude in degrees, or x and y.
    pub coordinates: Option<[f64; 2]>,
    /// The direction of travel there, in degrees clockwise from north, from 0 up to 360.
    pub heading: Option<f64>,
    /// The row's field in the column that [`Input::label`] picked.
    pub label: Option<String>,
    /// The row is a place of its own, such as a shop with its `nearest_node`, and not just a vertex.
    pub is_distinct: bool,
}

impl<'a> Input<'a> {
    /// Reads a list of ids: one on each line, or the column `id`, `vertex` or `node` of a table.
    ///
    /// ```
    /// let text = "vertex,distance\n4,0\n8,2.5\n";
    /// assert_eq!(pspdb::files::Input::new(text.as_bytes(), "near.csv").ids()?.count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn ids(self) -> Result<Rows<'a, Listed>> {
        let numeric_ids = self.numeric_ids;
        let table = open(self.source.lines()?, &|row| id_column(row, numeric_ids).is_some())?;
        let column = required_id_column(&table, numeric_ids)?;
        Ok(Rows::some_of(table, move |table| {
            Ok(id_in(table, column, numeric_ids)?.map(|id| Listed { line: table.line, id }))
        }))
    }

    /// Reads places: any list that [`ids`](Self::ids) reads, or a table with `lon` and `lat`, `x` and
    /// `y` or a geometry of points, and optionally `heading`.
    ///
    /// A column `nearest_node`, `vertex` or `node` holds vertices. A column `id` beside coordinates
    /// is the table's own numbering, unless each id is a vertex at its row's coordinates:
    /// `position` tells where a vertex is, and gives NaN for one that has no coordinates.
    ///
    /// ```
    /// let read = |at| pspdb::files::Input::new("id,x,y\n7,8,49".as_bytes(), "p").locations(|_| at);
    /// assert_eq!(read(Some([8.0, 49.0]))?[0].vertex, Some(7u64.into()));
    /// assert_eq!(read(Some([9.0, 49.0]))?[0].vertex, None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn locations(
        self,
        mut position: impl FnMut(&VertexId) -> Option<[f64; 2]>,
    ) -> Result<Vec<Location>> {
        let Self { source, numeric_ids, label, label_is_optional, .. } = self;
        let mut table = open(source.lines()?, &|row| {
            let names = Names::of(row);
            id_column(row, numeric_ids).or(names.find(LON).and(names.find(LAT))).is_some()
                || row.width() > 1 && label.as_ref().is_some_and(|l| column_named(row, l).is_some())
        })?;
        let names = table.header.as_ref().map(Names::of).unwrap_or_default();
        let label = label.map(|name| label_column(&table, &name));
        let label = label.filter(|column| column.is_ok() || !label_is_optional).transpose()?;
        let is_distinct = names.find(SNAPPED).is_some_and(|column| {
            names.0[column].starts_with("nearest") || names.find(&["id"]).is_some()
        });
        let mut axes = Axes::of(&table, None).filter(|_| names.find(SNAPPED).is_none());
        let id = match axes {
            Some(_) => names.find(VERTEX),
            None => Some(required_id_column(&table, numeric_ids)?),
        };
        let heading = names.find(HEADING);
        let (mut rows, mut budget, mut are_vertices) = (Vec::new(), Budget::default(), true);
        while table.advance()? {
            let mut read = || {
                let row = &table.row;
                let vertex = id.map_or(Ok(None), |id| id_in(&table, id, numeric_ids));
                let (vertex, coordinates) = match &mut axes {
                    None => (vertex?, None),
                    Some(axes) => {
                        let point = axes.point(row)?;
                        let point = point.ok_or_else(|| invalid("the coordinates are missing"))?;
                        let is_here = |at: [f64; 2]| {
                            (0..2).all(|i| at[i].is_nan() || (at[i] - point[i]).abs() <= SAME)
                        };
                        let vertex = vertex.ok().flatten().filter(|_| are_vertices);
                        are_vertices = vertex.as_ref().and_then(&mut position).is_some_and(is_here);
                        (vertex, Some(point))
                    }
                };
                if vertex.is_some() || coordinates.is_some() {
                    let label = label.map(|column| row.text(column, "label")).transpose()?;
                    let heading = degrees(row.at(heading))?;
                    budget.keep(
                        size_of::<Location>() + row.at(id).len() + label.map_or(0, str::len),
                    )?;
                    let label = label.map(str::to_owned);
                    let line = table.line;
                    rows.push(Location { line, vertex, coordinates, heading, label, is_distinct });
                }
                Ok(())
            };
            read().map_err(|error| table.place(error))?;
        }
        for row in &mut rows {
            if are_vertices {
                row.coordinates = None
            } else {
                (row.vertex, row.is_distinct) = (None, true)
            }
        }
        Ok(rows)
    }
}

fn open<'a>(lines: Lines<'a>, is_header: &dyn Fn(&Record) -> bool) -> Result<Table<'a>> {
    let is_data = |row: &Record| row.width() == 1 && is_vertex(row.get(0));
    let (mut table, _) = header::open(lines, &Shape { is_header, is_data: &is_data, fields: 1 })?;
    if table.widest == 1 && table.separator == Separator::Byte(b'\t') && !table.has_quoted_header()
    {
        table.separator = Separator::NONE;
    }
    Ok(table)
}

fn id_column(header: &Record, numeric_ids: bool) -> Option<usize> {
    let names = Names::of(header);
    let role = names.find(ROLES).filter(|_| numeric_ids && header.width() == 1);
    names.find(SNAPPED).or(names.find(VERTEX)).or(role)
}

/// The column with a usual name, or the only one beside a data frame's index.
fn required_id_column(table: &Table<'_>, numeric_ids: bool) -> Result<usize> {
    let Some(header) = &table.header else { return Ok(0) };
    let others = Names::of(header).data_columns();
    let only = (others.len() == 1 && geometry_column(table).is_none()).then_some(others.start);
    id_column(header, numeric_ids).or(only).ok_or_else(|| {
        table.lines.fault(format!(
            "no column holds vertices or coordinates (the header has {}); name one `vertex`, or two \
             `lon` and `lat`",
            header.listing()
        ))
    })
}

fn label_column(table: &Table<'_>, name: &str) -> Result<usize> {
    let header = table.header.as_ref();
    header.and_then(|header| column_named(header, name)).ok_or_else(|| {
        let has = header.map_or("the file has no header".to_owned(), |header| {
            format!("the header has {}", header.listing())
        });
        refused(format!("there is no column `{name}` for the labels; {has}")).at(&table.lines.name)
    })
}

/// The id in the current row, unless the row is only a spreadsheet's padding.
fn id_in(table: &Table<'_>, column: usize, numeric_ids: bool) -> Result<Option<VertexId>> {
    let field = table.row.get(column);
    // A spreadsheet pads a list with separators if any other cell was ever used.
    let padding = field.iter().rev().take_while(|byte| b",; ".contains(byte)).count();
    let bare = &field[..field.len() - padding];
    let whole_line = table.widest == 1 || table.separator == Separator::NONE;
    let whole_line = whole_line && !table.lines.line().contains(&b'"');
    if whole_line && bare.is_empty() {
        return Ok(None);
    }
    let field = if whole_line && is_number(bare) { bare } else { field };
    vertex(field, "id", numeric_ids).map(IdRef::to_id).map(Some)
}

fn degrees(field: &[u8]) -> Result<Option<f64>> {
    match coordinate(field) {
        _ if is_missing(field) => Ok(None),
        Ok(heading) if heading.abs() <= 360.0 => Ok(Some((heading + 360.0) % 360.0)),
        _ => Err(invalid(format!(
            "the heading `{}` is not a number of degrees clockwise from north",
            shown(field)
        ))),
    }
}

//! Files of changes to a store.

use std::fmt;

use super::coordinates::{LAT, LON, in_degrees, point};
use super::input::{Input, Rows, vertex};
use super::lists::VERTEX;
use crate::error::Result;
use crate::graph::{VertexId, Weight};
use crate::import::text::header::{self, EDGE, Names, SOURCE, Shape, TARGET};
use crate::import::text::{Record, Table, Weights, count, invalid, shown};

const OP: &[&str] = &["op", "operation", "action"];
const WEIGHT: &[&str] =
    &["weight", "newweight", "cost", "length", "distance", "traveltime", "time", "w"];

/// What a row of an update file does. It prints as the file spells it.
///
/// ```
/// assert_eq!(pspdb::files::Op::InsertVertex.to_string(), "insert-vertex");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// Gives edges a new weight.
    Set,
    /// Closes edges, which keep their weights.
    Close,
    /// Opens closed edges.
    Open,
    /// Adds an edge.
    Insert,
    /// Removes edges.
    Delete,
    /// Adds the vertex in `source`.
    InsertVertex,
    /// Removes the vertex in `source`, with its edges.
    DeleteVertex,
}

const OPS: [(Op, &str); 7] = [
    (Op::Set, "set"),
    (Op::Close, "close"),
    (Op::Open, "open"),
    (Op::Insert, "insert"),
    (Op::Delete, "delete"),
    (Op::InsertVertex, "insert-vertex"),
    (Op::DeleteVertex, "delete-vertex"),
];

impl Op {
    fn parse(text: &[u8]) -> Option<Self> {
        let letters = |text: &[u8]| {
            let letters = text.iter().filter(|byte| !b"-_ ".contains(byte));
            letters.map(u8::to_ascii_lowercase).collect::<Vec<_>>()
        };
        let exact = OPS.iter().find(|(_, name)| name.as_bytes() == text);
        let loose = || OPS.iter().find(|(_, name)| letters(name.as_bytes()) == letters(text));
        exact.or_else(loose).map(|(op, _)| *op)
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(OPS[*self as usize].1)
    }
}

/// A row of an update file, which has all that its [`Op`] needs.
///
/// ```
/// use pspdb::files::{Input, Op};
/// let text = "op,source,target,weight,edge\nclose,1,2,,900\n";
/// let row = Input::new(text.as_bytes(), "changes.csv").updates()?.next().unwrap()?;
/// assert_eq!((row.line, row.op, row.edge), (2, Op::Close, Some(900)));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Update {
    /// The row's line, from 1.
    pub line: u64,
    /// What to do.
    pub op: Op,
    /// The edge's start, or the vertex to insert or delete.
    pub source: VertexId,
    /// The edge's end: present unless the row inserts or deletes a vertex.
    pub target: Option<VertexId>,
    /// Present exactly for [`Op::Set`] and [`Op::Insert`].
    pub weight: Option<Weight>,
    /// The id of the edge meant, or of the new edge.
    pub edge: Option<u64>,
    /// The longitude and latitude of a new vertex.
    pub coordinates: Option<[f64; 2]>,
}

impl<'a> Input<'a> {
    /// Reads changes: a table `op,source,target,weight`, optionally with `edge`, `lon` and `lat`.
    /// Without a header the columns are in that order.
    ///
    /// ```
    /// let text = "set,1,2,4.5\ninsert-vertex,9,,,,8.4,49.0\n";
    /// assert_eq!(pspdb::files::Input::new(text.as_bytes(), "changes").updates()?.count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn updates(self) -> Result<Rows<'a, Update>> {
        let is_header = |row: &Record| {
            let names = Names::of(row);
            names.has_ends()
                || names.find(OP).and(names.find(SOURCE).or(names.find(VERTEX))).is_some()
        };
        let is_data = |row: &Record| row.width() > 1 && Op::parse(row.get(0)).is_some();
        let shape = Shape { is_header: &is_header, is_data: &is_data, fields: 2 };
        let (mut table, preamble) = header::open(self.source.lines()?, &shape)?;
        let mut columns = [0, 1, 2, 3, 4, 5, 6].map(Some);
        let names = table.header.as_ref().map(Names::of).unwrap_or_default();
        if table.header.is_some() {
            columns =
                [OP, SOURCE, TARGET, WEIGHT, &EDGE[..2], LON, LAT].map(|role| names.find(role));
            columns[1] = columns[1].or(names.find(VERTEX));
            if columns[4].is_none() && names.find(EDGE).is_some_and(|id| Some(id) != columns[1]) {
                let message = "a column of ids may number the rows or pick edges; call it `edge` if it picks edges, or else `row`";
                return Err(table.lines.place(invalid(message)));
            }
            if columns[0].is_none() {
                return Err(table.lines.place(invalid(
                    "the header has no column `op`, which says what each row does",
                )));
            }
        } else if let Some(title) = preamble.titles.first() {
            // It may be a change with a mistyped `op`, which must not be lost.
            return Err(table.lines.fault(format!(
                "`{title}` is neither a change nor the header `op,source,target,weight`"
            )));
        } else {
            table.widest = columns.len();
        }
        let weights = Weights::new(table.separator, self.decimal_mark);
        let mut reader =
            Reader { columns, weights, numeric_ids: self.numeric_ids, degrees: in_degrees(&names) };
        Ok(Rows::of(table, move |table| reader.row(table)))
    }
}

struct Reader {
    columns: [Option<usize>; 7],
    weights: Weights,
    numeric_ids: bool,
    degrees: bool,
}

impl Reader {
    fn row(&mut self, table: &Table<'_>) -> Result<Update> {
        let [op, source, target, weight, edge, lon, lat] = self.columns.map(|c| table.row.at(c));
        let Some(op) = Op::parse(op) else {
            let known = OPS.map(|(_, name)| name).join(", ");
            return Err(invalid(format!("`{}` is no operation; use one of {known}", shown(op))));
        };
        let on_edge = !matches!(op, Op::InsertVertex | Op::DeleteVertex);
        let weighted = matches!(op, Op::Set | Op::Insert);
        let fields = [
            (target, on_edge, "target"),
            (weight, weighted, "weight; use a `set` row to change one"),
            (edge, on_edge, "edge"),
            (lon, op == Op::InsertVertex, "coordinates"),
        ];
        if let Some((text, _, what)) =
            fields.iter().find(|(text, used, _)| !used && !text.is_empty())
        {
            return Err(invalid(format!("found `{}`, but `{op}` takes no {what}", shown(text))));
        }
        let id = |field, role| vertex(field, role, self.numeric_ids).map(|id| id.to_id());
        let update = Update {
            line: table.line,
            op,
            source: id(source, "source")?,
            target: on_edge.then(|| id(target, "target")).transpose()?,
            weight: weighted
                .then(|| self.weights.read(weight, table.line))
                .transpose()?
                .map(|read| read.weight),
            edge: (!edge.is_empty()).then(|| count(Some(edge), "edge id")).transpose()?,
            coordinates: point(lon, lat, self.degrees)?,
        };
        // A row is acted on at once, so it cannot wait for a later one to settle its decimal mark.
        self.weights.settle().map_err(|(_, error)| error)?;
        Ok(update)
    }
}

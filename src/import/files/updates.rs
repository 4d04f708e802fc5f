//! Files of changes to a store.

use std::fmt;

use super::coordinates::point;
use super::input::{Input, Rows, vertex};
use crate::error::Result;
use crate::graph::{Turn, VertexId, Weight};
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{
    EDGE, LAT, LON, Names, SOURCE, TARGET, VERTEX, column_named, is_missing,
};
use crate::import::text::{Record, Separator, Table, Weights, count, invalid, shown};

const OP: &[&str] = &["op", "operation", "action"];
/// The names of a column that surely picks edges.
const EDGE_PICKED: &[&str] = &["edge", "edgeid", "way", "wayid"];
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
    /// Gives edges the weights that they were built with.
    Reset,
    /// Sets the rule for the turn `source, via…, target`.
    Turn,
    /// Gives edges the weight that follows from a speed. Only [`Input::speeds`] reads these.
    Speed,
}

const OPS: [(Op, &str); 9] = [
    (Op::Set, "set"),
    (Op::Close, "close"),
    (Op::Open, "open"),
    (Op::Insert, "insert"),
    (Op::Delete, "delete"),
    (Op::InsertVertex, "insert-vertex"),
    (Op::DeleteVertex, "delete-vertex"),
    (Op::Reset, "reset"),
    (Op::Turn, "turn"),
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
        f.pad(OPS.get(*self as usize).map_or("speed", |(_, name)| name))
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
    /// The edge's start, or the vertex to insert or delete. An empty name if `by_edge`.
    pub source: VertexId,
    /// The edge's end: present unless the row is `by_edge`, or inserts or deletes a vertex.
    pub target: Option<VertexId>,
    /// The row names no ends, and means every edge with the id `edge`.
    pub by_edge: bool,
    /// Present for [`Op::Set`] and [`Op::Insert`] unless `weights` has all of the row's weights, and
    /// absent otherwise.
    pub weight: Option<Weight>,
    /// The weights or turn costs in columns that are named after the [`Input::metrics`].
    pub weights: Vec<(String, Weight)>,
    /// For [`Op::Turn`], the one or more vertices between `source` and `target`.
    pub via: Vec<VertexId>,
    /// Present for [`Op::Turn`] unless `weights` has all of the row's costs, and absent otherwise.
    pub turn: Option<Turn>,
    /// Present exactly for [`Op::Speed`], in km/h. At 0 the edges cannot be passed.
    pub speed: Option<f64>,
    /// The id of the edge meant, or of the new edge.
    pub edge: Option<u64>,
    /// The longitude and latitude of a new vertex.
    pub coordinates: Option<[f64; 2]>,
}

impl Update {
    pub(super) fn new(line: u64, op: Op) -> Self {
        Self {
            line,
            op,
            source: VertexId::Name(String::new()),
            target: None,
            by_edge: false,
            weight: None,
            weights: Vec::new(),
            via: Vec::new(),
            turn: None,
            speed: None,
            edge: None,
            coordinates: None,
        }
    }

    /// Takes the two ends, which a row that picks existing edges by their id may leave out.
    pub(super) fn set_ends(
        &mut self,
        [source, target]: [&[u8]; 2],
        numeric_ids: bool,
    ) -> Result<()> {
        self.by_edge = self.edge.is_some()
            && self.op != Op::Insert
            && is_missing(source)
            && is_missing(target);
        if !self.by_edge {
            self.source = vertex(source, "source", numeric_ids)?.to_id();
            self.target = Some(vertex(target, "target", numeric_ids)?.to_id());
        }
        Ok(())
    }
}

impl<'a> Input<'a> {
    /// Reads changes: a table `op,source,target,weight`, optionally with `edge`, `lon` and `lat`.
    /// Without a header the columns are in that order. With one, there may also be `via` for turns,
    /// and a column for each of the [`metrics`](Self::metrics).
    ///
    /// ```
    /// let text = "set,1,2,4.5\ninsert-vertex,9,,,,8.4,49.0\n";
    /// assert_eq!(pspdb::files::Input::new(text.as_bytes(), "changes").updates()?.count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn updates(self) -> Result<Rows<'a, Update>> {
        let is_header = |row: &Record| {
            let names = Names::of(row);
            let subject = [SOURCE, VERTEX, EDGE_PICKED].iter().find_map(|role| names.find(role));
            names.has_ends()
                || names.find(OP).and(subject.or_else(|| Some(names.ends()?[0]))).is_some()
        };
        let is_data = |row: &Record| row.width() > 1 && Op::parse(row.get(0)).is_some();
        let shape = Shape { is_header: &is_header, is_data: &is_data, fields: 2 };
        let (mut table, preamble) = header::open(self.source.lines()?, &shape)?;
        let mut reader = Reader {
            columns: [0, 1, 2, 3, 4, 5, 6].map(Some),
            via: None,
            metrics: Vec::new(),
            weights: Weights::new(table.separator, self.decimal_mark),
            numeric_ids: self.numeric_ids,
            degrees: false,
        };
        if let Some(header) = &table.header {
            reader.find_columns(header, self.metrics).map_err(|error| table.lines.place(error))?;
        } else if let Some(title) = preamble.titles.first() {
            // It may be a change with a mistyped `op`, which must not be lost.
            return Err(table.lines.fault(format!(
                "`{title}` is neither a change nor the header `op,source,target,weight`"
            )));
        } else {
            table.widest = reader.columns.len();
        }
        Ok(Rows::of(table, move |table| reader.row(table)))
    }
}

struct Reader {
    /// Those of `op`, `source`, `target`, `weight`, `edge`, `lon` and `lat`.
    columns: [Option<usize>; 7],
    via: Option<usize>,
    metrics: Vec<(String, usize)>,
    weights: Weights,
    numeric_ids: bool,
    degrees: bool,
}

impl Reader {
    fn find_columns(&mut self, header: &Record, metrics: Vec<String>) -> Result<()> {
        let mut names = Names::of(header);
        if names.are_automatic() {
            self.columns = self.columns.map(|column| Some(column? + names.data_columns().start));
            return Ok(());
        }
        // The column `weight` is for the first metric, so a `time` beside it is a feed's own clock.
        let others = metrics.into_iter().skip(usize::from(names.find(&WEIGHT[..3]).is_some()));
        for metric in others.filter(|metric| metric != "weight") {
            if let Some(column) = column_named(header, &metric) {
                names.0[column].clear();
                self.metrics.push((metric, column));
            }
        }
        let [op, source, target, weight, edge, lon, lat] =
            [OP, SOURCE, TARGET, WEIGHT, EDGE_PICKED, LON, LAT].map(|role| names.find(role));
        // Beside the two ends, a way's id may be only a remark.
        let edge = edge.filter(|&column| target.is_none() || names.0[column].starts_with("edge"));
        let [source, target] = match names.ends() {
            Some(ends) => ends.map(Some),
            None => [source.or(names.find(VERTEX)), target],
        };
        if edge.is_none() && names.find(EDGE).is_some_and(|id| Some(id) != source) {
            return Err(invalid(
                "a column of ids may number the rows or pick edges; call it `edge` if it picks edges, or else `row`",
            ));
        } else if op.is_none() {
            return Err(invalid("the header has no column `op`, which says what each row does"));
        }
        // Beside `edge` and no other end, `id` numbers the rows.
        let source = source.filter(|&c| edge.is_none() || target.is_some() || names.0[c] != "id");
        self.columns = [op, source, target, weight, edge, lon, lat];
        (self.via, self.degrees) = (names.find(&["via"]), names.in_degrees());
        Ok(())
    }

    fn row(&mut self, table: &Table<'_>) -> Result<Update> {
        let (row, line) = (&table.row, table.line);
        let [op, source, target, weight, edge, lon, lat] = self.columns.map(|c| row.at(c));
        let Some(op) = Op::parse(op) else {
            if op.is_empty() {
                return Err(invalid("the `op` is missing"));
            }
            let known = OPS.map(|(_, name)| name).join(", ");
            return Err(invalid(format!("`{}` is no operation; use one of {known}", shown(op))));
        };
        let on_edge = !matches!(op, Op::InsertVertex | Op::DeleteVertex);
        let weighted = matches!(op, Op::Set | Op::Insert | Op::Turn);
        let no_weight = "weight; use a `set` row to change one";
        let fields = [
            (target, on_edge, "target"),
            (weight, weighted, no_weight),
            (edge, on_edge && op != Op::Turn, "edge"),
            (lon, op == Op::InsertVertex, "coordinates"),
            (row.at(self.via), op == Op::Turn, "`via`"),
        ];
        let metrics =
            self.metrics.iter().map(|(_, column)| (row.get(*column), weighted, no_weight));
        if let Some((text, _, what)) =
            fields.into_iter().chain(metrics).find(|(text, used, _)| !used && !is_missing(text))
        {
            return Err(invalid(format!("found `{}`, but `{op}` takes no {what}", shown(text))));
        }
        let mut update = Update::new(line, op);
        update.edge = (!is_missing(edge)).then(|| count(Some(edge), "edge id")).transpose()?;
        update.coordinates = point(lon, lat, self.degrees)?;
        match on_edge {
            true => update.set_ends([source, target], self.numeric_ids)?,
            false => update.source = vertex(source, "source", self.numeric_ids)?.to_id(),
        }
        if op == Op::Turn {
            update.via = self.via(row.at(self.via))?;
        }
        if weighted {
            self.weigh(row, weight, &mut update)?;
        }
        // A row is acted on at once, so it cannot wait for a later one to settle its decimal mark.
        self.weights.settle().map_err(|(_, error)| error)?;
        Ok(update)
    }

    fn via(&self, field: &[u8]) -> Result<Vec<VertexId>> {
        let via = Record::of(field, Separator::Spaces);
        if via.width() == 0 || self.numeric_ids && is_missing(field) {
            return Err(invalid(
                "`turn` needs a vertex in `via`, under the header `op,source,via,target,weight`",
            ));
        } else if !via.is_well_formed() {
            return Err(invalid("a quote in `via` does not close where its name ends"));
        }
        via.fields().map(|id| Ok(vertex(id, "`via` vertex", self.numeric_ids)?.to_id())).collect()
    }

    fn weigh(&mut self, row: &Record, weight: &[u8], update: &mut Update) -> Result<()> {
        let is_turn = update.op == Op::Turn;
        let restriction = |text: &[u8]| {
            let words = [(Turn::No, "no"), (Turn::Only, "only")];
            let found = words.iter().find(|(_, word)| text.eq_ignore_ascii_case(word.as_bytes()));
            found.filter(|_| is_turn).map(|(turn, _)| *turn)
        };
        update.turn = restriction(weight);
        for (name, column) in &self.metrics {
            let field = row.get(*column);
            if let Some(turn) = restriction(field) {
                if *update.turn.get_or_insert(turn) != turn {
                    return Err(invalid("a turn cannot be both `no` and `only`"));
                }
            } else if !is_missing(field) {
                let read = self.weights.read(field, update.line);
                let read = read.map_err(|error| error.at(format_args!("column `{name}`")))?;
                update.weights.push((name.clone(), read.weight));
            }
        }
        let is_complete = update.turn.is_some() || !update.weights.is_empty();
        if restriction(weight).is_none() && !(is_complete && is_missing(weight)) {
            let weight = self.weights.read(weight, update.line)?.weight;
            match is_turn {
                true => _ = update.turn.get_or_insert(Turn::Cost(weight)),
                false => update.weight = Some(weight),
            }
        }
        Ok(())
    }
}

//! Tables with a weight for each edge of a store.

use super::auxiliary::Auxiliary;
use super::input::{Input, Rows, vertex};
use crate::error::Result;
use crate::graph::{VertexId, Weight};
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{EDGE, Names, column_named, is_missing};
use crate::import::text::{
    DecimalMark, Lines, Record, Separator, Table, Weights, count, invalid, is_number, refused,
    words,
};

/// A row of a table of weights. With neither `ends` nor `edge`, its position tells its edge.
///
/// ```
/// let input = pspdb::files::Input::new("from,to,toll\n1,2,4.5".as_bytes(), "tolls.csv");
/// let row = input.weights(None)?.next().unwrap()?;
/// assert_eq!((row.ends, row.weight), (Some([1u64.into(), 2u64.into()]), "4.5".parse()?));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Weighed {
    /// The row's line, from 1.
    pub line: u64,
    /// The edge's source and target.
    pub ends: Option<[VertexId; 2]>,
    /// The edge's id.
    pub edge: Option<u64>,
    /// Its weight.
    pub weight: Weight,
}

struct Columns {
    ends: Option<[usize; 2]>,
    edge: Option<usize>,
    weight: usize,
}

impl Columns {
    fn of(table: &Table<'_>, given: Option<&str>, metrics: &[String]) -> Result<Self> {
        let lacks = |name: &str, has: String| {
            refused(format!("there is no column `{name}`; {has}")).at(&table.lines.name)
        };
        let Some(header) = &table.header else {
            return match given {
                Some(name) => Err(lacks(name, "the file has no header".into())),
                None => Ok(Self { ends: None, edge: None, weight: 0 }),
            };
        };
        let names = Names::of(header);
        let (ends, edge) = (names.ends(), names.find(EDGE).or(names.find(&["way", "wayid"])));
        let is_free = |&column: &usize| {
            edge != Some(column) && ends.is_none_or(|ends| !ends.contains(&column))
        };
        let others: Vec<_> = names.data_columns().filter(is_free).collect();
        let usual = metrics
            .iter()
            .map(String::as_str)
            .chain(["weight"])
            .find_map(|name| column_named(header, name));
        let has = format!("the header has {}", header.listing());
        let weight = match given {
            Some(name) => column_named(header, name).ok_or_else(|| lacks(name, has))?,
            None => usual.or(others.first().copied().filter(|_| others.len() == 1)).ok_or_else(
                || {
                    table.lines.fault(format!(
                        "cannot tell which column has the weights ({has}); pick one with --column"
                    ))
                },
            )?,
        };
        Ok(Self { ends, edge, weight })
    }
}

fn is_dimacs_graph(lines: &mut Lines<'_>) -> Result<bool> {
    lines.look_ahead(|lines| {
        Ok(lines.advance_to_content(b"cC")? && words(lines.line()).take(2).eq([&b"p"[..], b"sp"]))
    })
}

impl<'a> Input<'a> {
    /// Reads weights for a store's edges: a table with `source` and `target`, with `edge`, with both
    /// or with neither, or a DIMACS graph. Without a header, each line is one weight.
    ///
    /// The weights are in `column`, or else in one named after one of the
    /// [`metrics`](Self::metrics), or else in `weight`, or else in the only other one.
    ///
    /// ```
    /// let input = pspdb::files::Input::new("edge,day,night\n7,40,25\n".as_bytes(), "times.csv");
    /// let row = input.weights(Some("night"))?.next().unwrap()?;
    /// assert_eq!((row.edge, row.weight), (Some(7), 25u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn weights(self, column: Option<&str>) -> Result<Rows<'a, Weighed>> {
        let Self { source, numeric_ids, decimal_mark, metrics, .. } = self;
        let ends = move |[source, target]: [&[u8]; 2]| {
            Ok([
                vertex(source, "source", numeric_ids)?.to_id(),
                vertex(target, "target", numeric_ids)?.to_id(),
            ])
        };
        let read = |numbers: &mut Weights, field: &[u8], line| {
            let weight = numbers.read(field, line)?.weight;
            numbers.settle().map(|()| weight).map_err(|(_, error)| error)
        };
        let mut lines = source.lines()?;
        if is_dimacs_graph(&mut lines)? {
            lines.advance_to_content(b"cC")?;
            let mut file = Auxiliary::new(lines, "sp", "a SOURCE TARGET WEIGHT");
            let mut numbers = Weights::new(Separator::Spaces, decimal_mark);
            return Ok(Rows::new(move |_| {
                file.next(|line, [source, target, weight]: [&[u8]; 3]| {
                    let weight = read(&mut numbers, weight, line)?;
                    Ok(Weighed { line, ends: Some(ends([source, target])?), edge: None, weight })
                })
            }));
        }
        let is_data = |row: &Record| row.width() > 0 && is_number(row.get(row.width() - 1));
        let is_header = |row: &Record| {
            let names = Names::of(row);
            let has_own = column
                .into_iter()
                .chain(metrics.iter().map(String::as_str))
                .any(|name| column_named(row, name).is_some());
            names.has_ends()
                || !is_data(row)
                    && (has_own || names.find(EDGE).or(names.find(&["weight"])).is_some())
        };
        let (table, _) =
            header::open(lines, &Shape { is_header: &is_header, is_data: &is_data, fields: 1 })?;
        let columns = Columns::of(&table, column, &metrics)?;
        let mut numbers = Weights::new(table.separator, decimal_mark);
        Ok(Rows::some_of(table, move |table| {
            let (row, line) = (&table.row, table.line);
            // `7,5` could as well be the weight of edge 7.
            let has_comma = decimal_mark != Some(DecimalMark::Comma) && row.get(0).contains(&b',');
            if table.header.is_none() && has_comma {
                return Err(invalid(
                    "without a header each line is one weight; add one such as `source,target,weight`, \
                     or pass --decimal-mark comma",
                ));
            }
            let given = columns.ends.map(|ends| ends.map(|column| row.get(column)));
            // An export lists a vertex without edges as a row with only a source.
            if given.is_some_and(|[_, target]| target.is_empty())
                && is_missing(row.get(columns.weight))
            {
                return Ok(None);
            }
            let edge =
                columns.edge.map(|column| count(Some(row.get(column)), "edge id")).transpose()?;
            let weight = read(&mut numbers, row.get(columns.weight), line)?;
            Ok(Some(Weighed { line, ends: given.map(ends).transpose()?, edge, weight }))
        }))
    }
}

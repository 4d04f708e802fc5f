//! Finds the header of a table of edges, or that it has none.

use crate::error::Result;
use crate::graph::decimal;
use crate::import::columns::{Columns, Pick, weight_names};
use crate::import::text::decode::networkx;
use crate::import::text::header::{self, Preamble, Shape};
use crate::import::text::names::{GEOMETRY, Names, SOURCE, TARGET, is_geometry, key};
use crate::import::text::{Lines, Record, RowNames, Separator, Table, is_number};

/// A table at its first row.
pub(super) struct Opened<'a> {
    pub table: Table<'a>,
    pub preamble: Preamble,
    /// The first rows. There are none if the table has none.
    pub sample: Vec<Record>,
    pub counts: Option<Counts>,
}

/// A first line of two numbers, which may count the vertices and edges.
pub(super) struct Counts {
    pub line: u64,
    pub vertices: u64,
    pub edges: u64,
    /// It was not read as an edge, since the rows below have weights.
    pub skipped: bool,
}

pub(super) fn open<'a>(mut lines: Lines<'a>, columns: &Columns) -> Result<Opened<'a>> {
    if lines.decoded.is_none() && networkx::is_edge_list(&mut lines)? {
        lines = networkx::decode(lines)?;
    }
    let (mut table, preamble) = find_header(lines, columns)?;
    if preamble.comments.first().is_some_and(|comment| comment.starts_with(b"bip ")) {
        let message =
            "the two sides of a `bip` network share ids; read it as KONECT, with no --columns";
        return Err(table.lines.fault(message));
    }
    let (mut more, mut counts) = (table.advance()?, None);
    if table.header.is_none() {
        if !more {
            return Err(table.lines.fault("the file has no header and no edges"));
        }
        // `3,1,` is an edge that lacks its weight.
        let is_whole = table.lines.line().trim_ascii_end().last().is_some_and(u8::is_ascii_digit);
        if is_unknown_header(&table.sample(), columns) {
            table.take_header();
            more = table.advance()?;
        } else {
            if let Some([vertices, edges]) = as_counts(&table.row) {
                let line = table.line;
                counts = Some(Counts {
                    line,
                    vertices,
                    edges,
                    skipped: is_whole && skip_counts(&mut table)?,
                });
            }
            table.widest = table.row.width();
        }
    }
    // `from to` above `1 2 5` and `2 3 5` may as well lack the weight's name.
    if table.row_names == Some(RowNames::Counted) && table.widest == 2 {
        return Err(table.lines.fault(
            "the rows have 3 fields, but the header has 2; name the third, or remove R's row names",
        ));
    }
    let sample = if more { table.sample() } else { Vec::new() };
    Ok(Opened { table, preamble, sample, counts })
}

fn find_header<'a>(lines: Lines<'a>, columns: &Columns) -> Result<(Table<'a>, Preamble)> {
    let named = |pick: &Pick, usual, row: &Record| match pick {
        Pick::Position(_) | Pick::None => Pick::Usual.find(Some(row), usual).is_some(),
        _ => pick.find(Some(row), usual).is_some(),
    };
    let has_ends =
        |row: &Record| named(&columns.source, SOURCE, row) && named(&columns.target, TARGET, row);
    let has_pair = |row: &Record| {
        columns.source == Pick::Usual
            && row.width() > 2
            && !row.fields().any(is_number)
            && Names::of(row).ends().is_some()
    };
    let at = |pick: &Pick, usual| pick.find(None, &[]).unwrap_or(usual);
    let shape = Shape {
        is_header: &|row| row.width() > 1 && (has_ends(row) || has_pair(row)),
        is_data: &|row| {
            is_number(row.get(at(&columns.source, 0))) && is_number(row.get(at(&columns.target, 1)))
        },
        fields: 2,
    };
    let (mut table, preamble) = header::open(lines, &shape)?;
    // A list of lines may have no header, and then needs no quotes around its commas.
    if table.header.is_none()
        && preamble.rows.first().is_some_and(|row| {
            is_geometry(row.get(0)) || row.get(0).eq_ignore_ascii_case(b"linestring")
        })
    {
        (table.separator, table.widest) = (Separator::NONE, 1);
        table.header = Some(Record::of(b"geometry", Separator::NONE));
    }
    Ok((table, preamble))
}

/// Whether the first of these rows is a header, although it lacks the usual names of the two ends.
/// `--columns 1,2` says that a row of two words is an edge.
fn is_unknown_header(rows: &[Record], columns: &Columns) -> bool {
    let [first, second, ..] = rows else { return false };
    let names = Names::of(first);
    if first.fields().any(is_number) {
        return names.are_automatic() && are_pandas_numbers(&rows[1..]);
    }
    let numbers = second.fields().filter(|field| is_number(field)).count();
    let is_label = |column| is_number(second.get(column));
    let by_position = matches!(columns.source, Pick::Position(_));
    if first.width() > 2 {
        let weight = columns.weight.find(None, &[]).unwrap_or(first.width() - 1);
        return numbers > 1 || is_label(weight) || is_label(2) || names.find(GEOMETRY).is_some();
    }
    let names_weight =
        names.find(&weight_names(None)).is_some_and(|c| names.0[c].len() > 2 && is_label(c));
    first.width() == 2
        && !by_position
        && (numbers > 1 || names_weight || is_pair_of_names(&names, &rows[1..]))
}

/// Whether a column is in floats as pandas prints them, which the `2` of `0,1,2` above it is not.
fn are_pandas_numbers(rows: &[Record]) -> bool {
    (0..rows[0].width()).any(|column| {
        let mut fields = rows.iter().map(|row| row.get(column));
        fields.clone().all(|field| field.contains(&b'.'))
            && fields.any(|field| field.ends_with(b".0"))
    })
}

/// Whether `station1,station2` names columns: it does unless a vertex below has the same stem.
fn is_pair_of_names(names: &Names, rows: &[Record]) -> bool {
    let stem = names.ends().and_then(|ends| names.stem(ends));
    stem.is_some_and(|stem| {
        !rows.iter().flat_map(Record::fields).any(|field| key(field).contains(stem))
    })
}

fn as_counts(row: &Record) -> Option<[u64; 2]> {
    Some([decimal::digits(row.get(0))?, decimal::digits(row.get(1))?]).filter(|_| row.width() == 2)
}

/// Moves past a first row of two numbers if the next has three: it is `VERTICES EDGES`.
fn skip_counts(table: &mut Table<'_>) -> Result<bool> {
    let separator = table.separator;
    let weighted = table.lines.look_ahead(|lines| {
        Ok(lines.advance_to_content(b"#%")? && Record::of(lines.line(), separator).width() == 3)
    })?;
    Ok(weighted && table.advance()?)
}

//! Tables of edges: CSV and its kin, SNAP edge lists, pgRouting and osmnx tables, and exports.

use super::common::{AS_THE_FILE_SAYS, UNIT};
use super::layout::{Evidence, Layout};
use crate::error::Result;
use crate::graph::{Draft, counted, decimal};
use crate::import::choices::Format;
use crate::import::columns::{Columns, Pick};
use crate::import::options::ReadOptions;
use crate::import::text::header::{self, Preamble, SOURCE, Shape, TARGET};
use crate::import::text::ids::GraphIds;
use crate::import::text::{
    Lines, Record, Table, Weights, coordinate, count, invalid, is_number, shown, trim_bytes,
};

pub(crate) fn read(
    lines: Lines<'_>,
    draft: &mut Draft,
    options: &ReadOptions,
    columns: &Columns,
    format: Format,
) -> Result<()> {
    let (mut table, preamble) = open(lines, columns)?;
    if preamble.comments.first().is_some_and(|comment| comment.starts_with(b"bip ")) {
        let message =
            "the two sides of a `bip` network share ids; read it as KONECT, with no --columns";
        return Err(table.lines.fault(message));
    }
    let mut more = table.advance()?;
    let mut counts = None;
    if table.header.is_none() {
        if !more {
            return Err(table.lines.fault("the file has no header and no edges"));
        } else if is_unknown_header(&preamble, columns) {
            table.header = Some(table.row.clone());
            more = table.advance()?;
        } else if let Some(first) = as_counts(&table.row) {
            counts = Some((table.line, first, skip_counts(&mut table)?));
        }
        table.widest = table.header.as_ref().unwrap_or(&table.row).width();
    }
    let pgrouting = format == Format::PgRouting;
    let first = if more { table.row.clone() } else { Record::default() };
    let evidence = Evidence {
        header: table.header.as_ref(),
        first: &first,
        columns,
        metric: options.metric,
        pgrouting,
    };
    let layout = evidence.layout(&mut draft.origin).map_err(|error| error.at(&table.lines.name))?;
    let weights = Weights::new(table.separator, options.decimal_mark);
    let mut reader = Reader { layout, weights, ids: GraphIds::default(), tally: Tally::default() };
    while more {
        reader.row(&table, draft).map_err(|error| table.place(error))?;
        more = table.advance()?;
    }
    let Reader { layout, weights, ids, tally } = reader;
    weights.settle().map_err(|(line, error)| table.lines.place_at(line, error))?;
    ids.finish(draft, &table.lines)?;
    if layout.may_be_timestamps && tally.rows > 0 && tally.timestamps == tally.rows && tally.unround
    {
        return Err(table.lines.fault(format!(
            "{} looks like Unix timestamps, which are no weights; pass --columns weight=none to \
             skip it, or --columns weight={} to use it",
            draft.origin.weights,
            layout.weight.map_or(0, |column| column + 1),
        )));
    }
    if let Some((line, [vertices, edges], skipped)) = counts {
        let counts_rows = tally.rows == edges || Some(tally.rows) == edges.checked_mul(2);
        let is_counts = |rows: bool| rows && u64::from(tally.largest) <= vertices;
        if skipped && !is_counts(counts_rows) {
            let message = format!(
                "this is no edge, for lack of a weight, nor the counts of the {} below",
                counted(tally.rows, "row")
            );
            return Err(table.lines.place_at(line, invalid(message)));
        } else if skipped {
            draft.origin.notes.push(format!("line {line} holds the counts of vertices and edges"));
        } else if is_counts(tally.rows > 2 && tally.rows - 1 == edges) {
            draft.origin.warnings.push(format!(
                "line {line} was read as an edge; remove it if it counts the vertices and edges"
            ));
        }
    }
    describe(&table, &preamble, &layout, &tally, draft);
    Ok(())
}

fn open<'a>(lines: Lines<'a>, columns: &Columns) -> Result<(Table<'a>, Preamble)> {
    let named = |pick: &Pick, usual, row: &Record| match pick {
        Pick::Position(_) => Pick::Usual.find(Some(row), usual).is_some(),
        _ => pick.find(Some(row), usual).is_some(),
    };
    let at = |pick: &Pick, usual| pick.find(None, &[]).unwrap_or(usual);
    let shape = Shape {
        is_header: &|row| {
            row.width() > 1
                && named(&columns.source, SOURCE, row)
                && named(&columns.target, TARGET, row)
        },
        is_data: &|row| {
            is_number(row.get(at(&columns.source, 0))) && is_number(row.get(at(&columns.target, 1)))
        },
        fields: 2,
    };
    header::open(lines, &shape)
}

/// Whether the first row is words above numbers. `--columns 1,2` says that such a row is an edge.
fn is_unknown_header(preamble: &Preamble, columns: &Columns) -> bool {
    let [first, second] = &preamble.rows[..] else { return false };
    let numbers = second.fields().filter(|field| is_number(field)).count();
    let may_be_edge =
        first.width() == 2 && (numbers < 2 || matches!(columns.source, Pick::Position(_)));
    let is_label = |column| !is_number(first.get(column)) && is_number(second.get(column));
    let weight = columns.weight.find(None, &[]).unwrap_or(first.width().saturating_sub(1));
    !may_be_edge
        && first.width() > 1
        && !first.fields().any(is_number)
        && (numbers > 1 || is_label(weight) || is_label(2))
}

fn as_counts(row: &Record) -> Option<[u64; 2]> {
    Some([decimal::digits(row.get(0))?, decimal::digits(row.get(1))?]).filter(|_| row.width() == 2)
}

/// Moves past a first row of two numbers if the next has three: it is `VERTICES EDGES`.
fn skip_counts(table: &mut Table<'_>) -> Result<bool> {
    let separator = table.separator;
    if !table.lines.line().trim_ascii_end().last().is_some_and(u8::is_ascii_digit) {
        return Ok(false);
    }
    let weighted = table.lines.look_ahead(|lines| {
        Ok(lines.advance_to_content(b"#%")? && Record::of(lines.line(), separator).width() == 3)
    })?;
    Ok(weighted && table.advance()?)
}

#[derive(Default)]
struct Tally {
    /// Rows with two ends.
    rows: u64,
    /// The largest code of an end, which for a small number is that number.
    largest: u32,
    lone_vertices: u64,
    /// Directions that a negative cost removed.
    removed: u64,
    /// Weights in the range of recent Unix times, and whether any is not a round number.
    timestamps: u64,
    unround: bool,
}

struct Reader {
    layout: Layout,
    weights: Weights,
    ids: GraphIds,
    tally: Tally,
}

impl Reader {
    #[inline]
    fn row(&mut self, table: &Table<'_>, draft: &mut Draft) -> Result<()> {
        let Self { layout, weights, ids, tally } = self;
        let (row, line) = (&table.row, table.line);
        let [source, target] = layout.ends.map(|column| row.get(column));
        let source = ids.code(draft, source, "source", line)?;
        if target.is_empty() && table.header.is_some() && row.at(layout.weight).is_empty() {
            tally.lone_vertices += 1;
            draft.vertex(source, None);
            return Ok(());
        }
        let target = ids.code(draft, target, "target", line)?;
        let id =
            layout.edge.map_or(Ok(tally.rows), |column| count(Some(row.get(column)), "edge id"))?;
        let closed = layout.closed.map_or(Ok(false), |column| truth(row.get(column)))?;
        tally.rows += 1;
        tally.largest = tally.largest.max(source).max(target);
        let ways = [([source, target], layout.weight), ([target, source], layout.reverse)];
        let ways =
            ways.into_iter().zip(layout.signs).take(1 + usize::from(layout.signs[1].is_some()));
        for ((ends, weight), sign) in ways {
            if let Some(sign) = sign
                && weights.read_signed(row.get(sign), line)?.is_none()
            {
                tally.removed += 1;
                ends.into_iter().for_each(|end| draft.vertex(end, None));
                continue;
            }
            let weight = weight.map_or(Ok(UNIT), |column| weights.read(row.get(column), line))?;
            if layout.may_be_timestamps && is_timestamp(weight.weight.rounded_at(0)) {
                tally.timestamps += 1;
                tally.unround |=
                    weight.weight.units % 10_000 != 0 && weight.weight.units % 1000 != 999;
            }
            draft.edge(ends, weight, Some(id))?;
            if closed {
                draft.close_last();
            }
        }
        for (code, [x, y]) in [source, target].into_iter().zip(layout.points.into_iter().flatten())
        {
            if !row.get(x).is_empty() {
                draft.vertex(code, Some([coordinate(row.get(x))?, coordinate(row.get(y))?]));
            }
        }
        Ok(())
    }
}

/// From 1995 to 2033, in seconds or milliseconds.
fn is_timestamp(value: Option<u64>) -> bool {
    matches!(value, Some(800_000_000..2_000_000_000 | 800_000_000_000..2_000_000_000_000))
}

fn truth(field: &[u8]) -> Result<bool> {
    let is_any = |words: &[&str]| {
        words.iter().any(|word| trim_bytes(field).eq_ignore_ascii_case(word.as_bytes()))
    };
    match field {
        b"false" => Ok(false),
        _ if is_any(&["true", "t", "yes", "y", "1", "1.0"]) => Ok(true),
        _ if is_any(&["false", "f", "no", "n", "0", "0.0", ""]) => Ok(false),
        _ => Err(invalid(format!("`closed` is `{}`, but must be true or false", shown(field)))),
    }
}

fn describe(
    table: &Table<'_>,
    preamble: &Preamble,
    layout: &Layout,
    tally: &Tally,
    draft: &mut Draft,
) {
    let origin = &mut draft.origin;
    let kind = match &table.header {
        _ if layout.signs[0].is_some() => "pgRouting table",
        _ if !origin.format.is_empty() => &origin.format,
        Some(_) => "table",
        None => "edge list with no header",
    };
    origin.format = format!("{kind}, separated by {}", table.separator.describe());
    let says =
        |start: &str| preamble.comments.iter().any(|comment| comment.starts_with(start.as_bytes()));
    let is_word = |word: &str| preamble.comments.iter().any(|comment| comment == word.as_bytes());
    draft.undirected = (says("undirected graph") || is_word("undirected") || says("sym "))
        && !says("directed graph");
    origin.direction = match draft.undirected || says("directed graph") || layout.signs[1].is_some()
    {
        true => AS_THE_FILE_SAYS,
        false => "the default; --undirected makes edges run both ways",
    };
    if let Some(title) = preamble.titles.first() {
        let titles = counted(preamble.titles.len() as u64, "line");
        origin.notes.push(format!("skipped {titles} above the table, starting with `{title}`"));
    }
    if table.header.is_none() && layout.weight.is_none() && table.numeric != Some(true) {
        origin.notes.push(
            "the first line was read as an edge, since it has no usual column names".to_owned(),
        );
    }
    let counts = [
        (table.skipped, "skipped", "line", "of comments or repeated headers among the rows"),
        (tally.lone_vertices, "read", "row", "with only a source as a vertex without an edge"),
        (tally.removed, "left out", "direction", "with a negative cost"),
    ];
    for (count, verb, noun, rest) in counts.into_iter().filter(|count| count.0 > 0) {
        origin.notes.push(format!("{verb} {} {rest}", counted(count, noun)));
    }
}

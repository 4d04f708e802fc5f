//! What the account says of a table, and the doubts that only its last row settles.

use super::open::{Counts, Opened};
use super::rows::Reader;
use crate::error::Result;
use crate::graph::{Draft, counted};
use crate::import::formats::common::AS_THE_FILE_SAYS;
use crate::import::text::names::Names;
use crate::import::text::{Separator, invalid};

pub(super) fn check(opened: &Opened<'_>, reader: &Reader, draft: &mut Draft) -> Result<()> {
    let (lines, Reader { layout, tally, .. }) = (&opened.table.lines, reader);
    for numbers in &reader.numbers {
        numbers.settle().map_err(|(line, error)| lines.place_at(line, error))?;
    }
    if layout.may_be_timestamps && tally.rows > 0 && tally.timestamps >= tally.rows && tally.unround
    {
        return Err(lines.fault(format!(
            "{} looks like Unix timestamps, which are no weights; pass --columns weight=none to \
             skip it, or --columns weight={} to use it",
            draft.origin.weights,
            layout.weight().map_or(0, |column| column + 1),
        )));
    } else if layout.ends.is_none() && reader.links.lines.is_empty() {
        return Err(
            lines.fault("no row has a line for its geometry, and no columns name the two ends")
        );
    }
    let Some(Counts { line, vertices, edges, skipped }) = opened.counts else { return Ok(()) };
    let counts_rows = tally.rows == edges || Some(tally.rows) == edges.checked_mul(2);
    let is_counts = |rows: bool| rows && u64::from(tally.largest) <= vertices;
    if skipped && !is_counts(counts_rows) {
        let message = format!(
            "this is no edge, for lack of a weight, nor the counts of the {} below",
            counted(tally.rows, "row")
        );
        return Err(lines.place_at(line, invalid(message)));
    } else if skipped {
        draft.origin.notes.push(format!("line {line} holds the counts of vertices and edges"));
    } else if is_counts(tally.rows > 2 && tally.rows - 1 == edges) {
        draft.origin.warnings.push(format!(
            "line {line} was read as an edge; remove it if it counts the vertices and edges"
        ));
    }
    Ok(())
}

pub(super) fn describe(opened: &Opened<'_>, reader: &Reader, draft: &mut Draft) {
    let (Opened { table, preamble, sample, .. }, Reader { layout, tally, .. }) = (opened, reader);
    let origin = &mut draft.origin;
    let kind = match &table.header {
        _ if layout.ends.is_none() => "lines",
        _ if layout.signs[0].is_some() => "pgRouting table",
        _ if layout.is_osmnx => "osmnx table",
        Some(_) => "table",
        None => "edge list with no header",
    };
    origin.format = match &table.lines.decoded {
        Some(decoded) if kind == "table" => decoded.format.to_owned(),
        Some(decoded) => format!("{kind} in {}", decoded.format),
        None if table.widest == 1 => kind.to_owned(),
        None => format!("{kind}, separated by {}", table.separator.describe()),
    };
    let says =
        |start: &str| preamble.comments.iter().any(|comment| comment.starts_with(start.as_bytes()));
    let is_word = |word: &str| preamble.comments.iter().any(|comment| comment == word.as_bytes());
    let is_by_row = layout.has_reverse || layout.direction.is_some();
    draft.undirected = (says("undirected graph") || is_word("undirected") || says("sym "))
        && !says("directed graph")
        && layout.direction.is_none();
    origin.direction = match layout.ends {
        _ if draft.undirected || says("directed graph") || is_by_row => AS_THE_FILE_SAYS,
        None => "lines run both ways unless a column says otherwise",
        Some(_) => "the default; --undirected makes edges run both ways",
    };
    if let Some(direction) = &layout.direction {
        let (name, rows) = (direction.name(), counted(tally.rows, "row"));
        origin.notes.push(format!("column {name} makes {} of {rows} run both ways", tally.two_way));
    }
    if let Some(title) = preamble.titles.first() {
        let titles = counted(preamble.titles.len() as u64, "line");
        origin.notes.push(format!("skipped {titles} above the table, starting with `{title}`"));
    }
    if table.row_names.is_some() {
        origin.notes.push(
            "skipped each row's first field as its name, since the header is one short".into(),
        );
    }
    if table.header.is_none() && layout.weight().is_none() && table.numeric != Some(true) {
        origin
            .notes
            .push("the first line was read as an edge, since it has no usual column names".into());
    }
    let is_frame = |row| table.separator == Separator::Byte(b',') && Names::of(row).are_automatic();
    if table.header.is_none() && sample.first().is_some_and(|row| row.width() > 2 && is_frame(row))
    {
        origin.warnings.push(
            "the first line was read as an edge; remove it if it numbers a data frame's columns"
                .into(),
        );
    }
    if reader.links.by_position {
        origin.notes.push(
            "the edge ids are not all numbers, so edges go by their positions, and keep their ids in \
             the attribute `edge`".into(),
        );
    }
    if tally.no_line > 0 {
        let (rows, unit) = (counted(tally.no_line, table.lines.unit()), table.lines.unit());
        let verb = if layout.ends.is_some() { "kept no shape for" } else { "skipped" };
        origin.warnings.push(format!(
            "{verb} {rows} whose geometry is no line, starting with {unit} {}",
            tally.first_with_no_line
        ));
    }
    let counts = [
        (table.skipped, "skipped", "line", "of comments or repeated headers among the rows"),
        (tally.lone_vertices, "read", "row", "with only a source as a vertex without an edge"),
        (tally.removed, "left out", "direction", "with a negative cost"),
        (tally.no_way, "left out", "row", "with no open direction"),
    ];
    for (count, verb, noun, rest) in counts.into_iter().filter(|count| count.0 > 0) {
        origin.notes.push(format!("{verb} {} {rest}", counted(count, noun)));
    }
}

//! Finds where a table starts, what separates its fields, and whether it has a header.
//!
//! The search ends at the first line that is surely a header or surely data, so that a pipe is
//! never read further than its first row.

use super::lines::{Lines, trim_bytes};
use super::message::shown;
use super::names::{Names, is_geometry, is_index, key};
use super::numbers::is_number;
use super::record::{Record, Separator};
use super::table::{RowNames, Table, is_comment};
use crate::error::Result;

/// The most lines, other than comments, that are searched for a header.
const SEARCHED: usize = 50;
/// The most bytes of each that are looked at.
const SEARCHED_BYTES: usize = 1 << 22;

const SEPARATORS: [Separator; 5] = [
    Separator::Byte(b'\t'),
    Separator::Byte(b';'),
    Separator::Byte(b','),
    Separator::Byte(b'|'),
    Separator::Spaces,
];

/// How to know one kind of table.
pub(crate) struct Shape<'s> {
    pub is_header: &'s dyn Fn(&Record) -> bool,
    /// Whether a row can only be data.
    pub is_data: &'s dyn Fn(&Record) -> bool,
    /// The fewest fields in a row. With 1, a line that is under no header is never split.
    pub fields: usize,
}

/// What came before a table's first row.
#[derive(Default)]
pub(crate) struct Preamble {
    /// The first few comments, without their marks.
    pub comments: Vec<Vec<u8>>,
    /// The lines that were skipped as titles.
    pub titles: Vec<String>,
    /// Under no known header: the first two rows.
    pub rows: Vec<Record>,
}

struct Start {
    separator: Separator,
    header: Option<Record>,
    /// The last line before the data.
    skip: u64,
    numeric: Option<bool>,
}

pub(crate) fn open<'a>(mut lines: Lines<'a>, shape: &Shape<'_>) -> Result<(Table<'a>, Preamble)> {
    let mut preamble = Preamble::default();
    if lines.decoded.is_some() {
        lines.advance()?;
        let mut table = Table::new(lines, Separator::Byte(b','), None);
        table.row = Record::of(table.lines.line(), table.separator);
        table.finish_quotes(0)?;
        table.header = Some(std::mem::take(&mut table.row));
        return Ok((table, preamble));
    }
    let start = lines.look_ahead(|lines| search(lines, shape, &mut preamble))?;
    while lines.number() < start.skip && lines.advance()? {}
    let mut table = Table::new(lines, start.separator, start.header);
    table.numeric = start.numeric;
    Ok((table, preamble))
}

fn search(lines: &mut Lines<'_>, shape: &Shape<'_>, preamble: &mut Preamble) -> Result<Start> {
    let mut separators = SEPARATORS.to_vec();
    let (mut skip, mut last_comment, mut above_comment) = (0, Vec::new(), 0);
    let mut seen: Vec<(u64, Vec<u8>)> = Vec::new();
    // Words such as "from" and "to" also occur in titles, so the next line has to bear these out.
    let mut spaced: Option<Start> = None;
    while seen.len() < SEARCHED && lines.advance()? {
        let (number, line) = (lines.number(), lines.line());
        let line = &line[..line.len().min(SEARCHED_BYTES)];
        let text = trim_bytes(line);
        if line.contains(&0) && seen.is_empty() {
            return Err(lines.fault("this is a binary file, in no format that pspdb reads"));
        } else if text.iter().all(|byte| b",;|\t \"".contains(byte)) {
            continue;
        } else if let (Some([separator]), true) = (line.strip_prefix(b"sep="), seen.is_empty()) {
            (separators, skip) = (vec![Separator::Byte(*separator)], number);
            continue;
        } else if is_comment(text, true) {
            (last_comment, above_comment) = (text[1..].to_vec(), seen.len());
            if preamble.comments.len() < SEARCHED {
                preamble.comments.push(text[1..].trim_ascii().to_ascii_lowercase());
            }
            continue;
        }
        let width = |start: &Start| start.header.as_ref().map_or(0, Record::width);
        let split: Vec<_> = separators.iter().map(|&s| (s, Record::of(line, s))).collect();
        let is_header =
            |(separator, row): &&(Separator, Record)| is_header(row, *separator, shape, &seen);
        // `,node` and `id (1),x` also pass as one name, so the separator that finds most wins.
        let found = |(separator, row): &&(Separator, Record)| match separator {
            Separator::Spaces => 0,
            _ => row.width(),
        };
        let header = split.iter().filter(is_header).rev().max_by_key(found);
        if let Some((number, above)) = seen.last().filter(|_| header.is_none())
            && let Some(start) = split.iter().find_map(|(by, row)| heads(above, row, *by, shape))
        {
            let start = Start { skip: *number, ..start };
            seen.pop();
            return Ok(titled(start, &seen, preamble));
        }
        let words = Record::of(line, Separator::Spaces);
        if let Some(start) = spaced.take().filter(|start| {
            let has_row_names = |names| RowNames::of(names, &words, Separator::Spaces).is_some();
            header.is_none()
                && (start.separator != Separator::Spaces
                    || width(start) == words.width()
                    || (shape.is_data)(&words)
                    || start.header.as_ref().is_some_and(has_row_names))
        }) {
            seen.pop();
            return Ok(titled(start, &seen, preamble));
        }
        let heads_frame = split.iter().any(|(_, row)| may_head_frame(row));
        if let Some((separator, row)) = header {
            let start = Start {
                separator: *separator,
                header: Some(row.clone()),
                skip: number,
                numeric: None,
            };
            // One name in quotes may stand above R's row names, which then show the separator.
            if start.separator != Separator::Spaces && !(row.width() == 1 && row.is_quoted(0)) {
                return Ok(titled(start, &seen, preamble));
            }
            spaced = Some(start);
        } else if let Some((separator, row)) =
            split.iter().find(|(_, row)| (shape.is_data)(row) && !heads_frame)
        {
            let separator = match separator {
                _ if shape.fields == 1 => Separator::NONE,
                // Lists of numbers mix tabs and spaces freely.
                Separator::Byte(b'\t') if words.fields().all(is_number) => Separator::Spaces,
                _ => *separator,
            };
            // A title has no number in front, and is not of the table's width.
            let is_title = |line: &[u8]| {
                let title = Record::of(line, separator);
                title.width() != row.width()
                    && !title.fields().take(shape.fields).any(is_number)
                    && (title.width() < shape.fields
                        || shape.fields == 2 && separator == Separator::Spaces)
            };
            // Nor does data stand above a comment that names the columns.
            let names = Record::of(&last_comment, Separator::Spaces);
            let above =
                if shape.fields > 1 && names.width() == row.width() && (shape.is_header)(&names) {
                    above_comment
                } else {
                    0
                };
            let titles =
                above + seen[above..].iter().take_while(|(_, line)| is_title(line)).count();
            let skip = seen[..titles].last().map_or(skip, |title| title.0);
            seen.push((number, line.to_vec()));
            let start = Start { separator, header: None, skip, numeric: Some(true) };
            let start = titled(start, &seen[..titles], preamble);
            return Ok(headless(start, &seen[titles..], &last_comment, shape, preamble));
        }
        seen.push((number, line.to_vec()));
    }
    if let Some(start) = spaced {
        seen.pop();
        return Ok(titled(start, &seen, preamble));
    }
    // The rows are all names: take the separator that splits the most lines alike.
    let is_weighted = |line: &[u8]| {
        let row = Record::of(line, Separator::Spaces);
        let is_bare = |name: &[u8]| !name.iter().any(|byte| b",;|".contains(byte));
        row.width() == 3
            && is_number(row.get(2))
            && row.fields().take(2).all(is_bare)
            && !line.contains(&b'\t')
    };
    let score = |separator: &Separator| {
        let rows = seen.iter().map(|(_, line)| Record::of(line, *separator));
        let widths: Vec<_> = rows.map(|row| row.width()).filter(|&w| w >= shape.fields).collect();
        let alike = widths.iter().map(|w| widths.iter().filter(|&other| other == w).count()).max();
        // Names hold spaces far more often than they hold a separator.
        let spaces = *separator == Separator::Spaces;
        alike.unwrap_or(0)
            * if !spaces {
                2
            } else if seen.iter().all(|(_, line)| is_weighted(line)) {
                3
            } else {
                1
            }
    };
    let separator = separators.into_iter().rev().max_by_key(score).filter(|_| shape.fields > 1);
    let start = Start {
        separator: separator.unwrap_or(Separator::NONE),
        header: None,
        skip,
        numeric: None,
    };
    Ok(headless(start, &seen, &last_comment, shape, preamble))
}

/// Whether a row is pandas' `,0,1,2`.
fn may_head_frame(row: &Record) -> bool {
    row.get(0).is_empty() && Names::of(row).are_automatic()
}

/// Takes the line `above` as a header, whatever its names, if `row` shows that it is one: by a data
/// frame's index, by R's row names, or by a geometry.
fn heads(above: &[u8], row: &Record, separator: Separator, shape: &Shape<'_>) -> Option<Start> {
    let header = Record::of(above, separator);
    let is_indexed = header.width() > 1
        && header.width() >= row.width()
        && row.width() > 1
        && is_index(&key(header.get(0)))
        && matches!(header.get(0), [] | [.., b'0'])
        && is_number(row.get(0));
    let has_row_names = RowNames::of(&header, row, separator) == Some(RowNames::Quoted)
        && is_number(row.get(0))
        && header.width() >= shape.fields;
    let is_label = |field| !is_number(field) && !is_geometry(field);
    let has_geometry = header.width() >= row.width()
        && separator != Separator::Spaces
        && row.is_well_formed()
        && row.fields().any(is_geometry)
        && (header.width() > 1 || !above.iter().any(|byte| b",;|".contains(byte)))
        && header.fields().all(is_label);
    (header.is_well_formed() && (is_indexed || has_row_names || has_geometry)).then_some(Start {
        separator,
        header: Some(header),
        skip: 0,
        numeric: None,
    })
}

/// Names such as `u` and `start` may be vertices, so they make a header only with no such row above.
fn is_header(
    row: &Record,
    separator: Separator,
    shape: &Shape<'_>,
    above: &[(u64, Vec<u8>)],
) -> bool {
    let is_alike = |line: &[u8]| {
        let other = Record::of(line, separator);
        other.width() == row.width() && other.fields().all(|field| !field.is_empty())
    };
    row.is_well_formed()
        && (shape.is_header)(row)
        && !(row.width() <= 3 && row.fields().any(is_number))
        && !(row.width() <= 2
            && Names::of(row).find(&["u", "s", "start", "tail"]).is_some()
            && above.iter().any(|(_, line)| is_alike(line)))
        && (shape.fields > 1 || row.width() == 1 || separator != Separator::Spaces)
}

fn titled(start: Start, titles: &[(u64, Vec<u8>)], preamble: &mut Preamble) -> Start {
    preamble.titles = titles.iter().map(|(_, line)| shown(line)).collect();
    start
}

/// Takes the last comment as the header if it names the columns, as SNAP and NumPy write it.
fn headless(
    mut start: Start,
    rows: &[(u64, Vec<u8>)],
    comment: &[u8],
    shape: &Shape<'_>,
    preamble: &mut Preamble,
) -> Start {
    preamble.rows =
        rows.iter().take(2).map(|(_, line)| Record::of(line, start.separator)).collect();
    if let (Some(first), true) = (preamble.rows.first(), shape.fields > 1) {
        let headers = SEPARATORS.map(|separator| Record::of(comment, separator));
        let fits = |header: &Record| header.width() == first.width() && (shape.is_header)(header);
        start.header = headers.into_iter().find(fits);
    }
    if start.header.is_some() {
        start.skip = start.skip.max(rows[0].0 - 1);
    }
    start
}

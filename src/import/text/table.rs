//! The rows of a table, one at a time.

use super::lines::{LONGEST_LINE, Lines};
use super::message::invalid;
use super::numbers::is_number;
use super::record::{MOST_FIELDS, Record, Separator};
use crate::error::{Error, Result};
use crate::graph::counted;
use crate::graph::decimal::digits;

/// Whether a line is a comment. `#1 2` is one only among numeric ids, since a name may start so.
pub(crate) fn is_comment(line: &[u8], numeric: bool) -> bool {
    const CELL_ERRORS: [&str; 7] =
        ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];
    match line.trim_ascii_start() {
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'#' | b'%', ..] | [b'`', b'`', b'`', ..] => {
            true
        }
        line @ [b'#' | b'%', ..] => {
            numeric && !CELL_ERRORS.iter().any(|error| line.starts_with(error.as_bytes()))
        }
        _ => false,
    }
}

/// How the rows' names look, in a table whose header has no name for their column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowNames {
    /// In quotes, as the header's names are.
    Quoted,
    /// With no quotes to tell them by, they must count the rows from 1.
    Counted,
}

impl RowNames {
    /// The names that a first row has if R's `write.table` wrote it: one field more than the header.
    pub(super) fn of(header: &Record, row: &Record, separator: Separator) -> Option<Self> {
        let is_quoted = (0..header.width()).all(|column| header.is_quoted(column));
        let by_commas = matches!(separator, Separator::Byte(b',' | b';'));
        if row.width() != header.width() + 1 || !row.is_well_formed() {
            None
        } else if is_quoted && row.is_quoted(0) && (!by_commas || is_number(row.get(0))) {
            Some(Self::Quoted)
        } else {
            (row.get(0) == b"1" && !by_commas).then_some(Self::Counted)
        }
    }
}

/// The data rows of a file, past its header. Blank rows, comments and repeats of the header are
/// skipped.
pub(crate) struct Table<'a> {
    pub lines: Lines<'a>,
    pub separator: Separator,
    pub header: Option<Record>,
    /// No row may have more fields.
    pub widest: usize,
    pub row: Record,
    /// The line on which `row` starts.
    pub line: u64,
    /// Whether the first row starts with a number, once that is known.
    pub numeric: Option<bool>,
    /// Comments and repeated headers after the first row.
    pub skipped: u64,
    /// The blank rows above the current one.
    pub blank: u64,
    /// They are dropped, so that a row's fields are those that the header names.
    pub row_names: Option<RowNames>,
    /// The rows so far. In a decoded table that includes the blank ones.
    rows: u64,
}

impl<'a> Table<'a> {
    pub fn new(lines: Lines<'a>, separator: Separator, header: Option<Record>) -> Self {
        let widest = header.as_ref().map_or(usize::MAX, Record::width);
        let row = Record::default();
        Self {
            lines,
            separator,
            header,
            widest,
            row,
            line: 0,
            numeric: None,
            skipped: 0,
            blank: 0,
            row_names: None,
            rows: 0,
        }
    }

    /// Moves to the next row, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let (is_text, mut blank) = (self.lines.decoded.is_none(), 0);
        while self.lines.advance()? {
            let line = self.lines.line();
            let plain = line.first().is_some_and(u8::is_ascii_digit);
            if !plain && is_text && is_comment(line, self.numeric == Some(true)) {
                self.skipped += u64::from(self.line > 0);
                continue;
            }
            let start = if is_text { self.lines.number() } else { self.rows + 1 };
            self.row.start(line, self.separator);
            if !self.row.is_well_formed() {
                self.finish_quotes(start)?;
            }
            if !plain && self.row.is_blank() {
                blank += 1;
                self.rows += u64::from(!is_text);
                continue;
            } else if !plain && is_text && self.repeats_header() {
                self.skipped += 1;
                continue;
            }
            (self.line, self.rows, self.blank) = (start, self.rows + 1, self.blank + blank);
            if self.rows == 1 || self.row_names.is_some() {
                self.drop_row_name()?;
            }
            if self.row.width() > self.widest.min(MOST_FIELDS) {
                return Err(self.too_wide());
            }
            self.numeric.get_or_insert_with(|| is_number(self.row.get(0)));
            return Ok(true);
        }
        Ok(false)
    }

    /// The current row and the next thousands, which are then read again. A faulty row ends them.
    pub fn sample(&mut self) -> Vec<Record> {
        let before = (self.row.clone(), self.line, self.skipped, self.blank, self.rows);
        let (mut rows, mut bytes) = (vec![self.row.clone()], 0);
        self.lines.set_mark();
        while rows.len() < 5000 && bytes < 8 << 20 && self.advance().unwrap_or(false) {
            bytes += self.row.text.len() + 16 * self.row.width();
            rows.push(self.row.clone());
        }
        self.lines.rewind();
        (self.row, self.line, self.skipped, self.blank, self.rows) = before;
        rows
    }

    /// Makes the current row, which is the first, the header.
    pub fn take_header(&mut self) {
        (self.widest, self.rows, self.numeric) = (self.row.width(), 0, None);
        self.header = Some(self.row.clone());
    }

    pub fn has_quoted_header(&self) -> bool {
        self.header.as_ref().is_some_and(|header| header.is_quoted(0))
    }

    fn drop_row_name(&mut self) -> Result<()> {
        if let (1, Some(header)) = (self.rows, &self.header) {
            self.row_names = RowNames::of(header, &self.row, self.separator);
        }
        match self.row_names {
            None => return Ok(()),
            Some(RowNames::Quoted) if self.row.is_quoted(0) => {}
            Some(RowNames::Counted) if digits(self.row.get(0)) == Some(self.rows) => {}
            Some(_) => {
                return Err(self.place(invalid(
                    "the first row has one field more than the header, but this row does not start \
                     with a row name as R writes it; name every column in the header",
                )));
            }
        }
        self.row.drop_first();
        Ok(())
    }

    /// With no third column to tell them apart, `u,v` under the header `u,v` may be an edge.
    fn repeats_header(&self) -> bool {
        let Some(header) = &self.header else { return false };
        let first = self.row.get(0);
        let first = first.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(first);
        first == header.get(0)
            && (self.numeric == Some(true) || header.width() > 2)
            && header.fields().skip(1).eq(self.row.fields().skip(1))
    }

    pub(super) fn finish_quotes(&mut self, start: u64) -> Result<()> {
        while self.row.open.is_some()
            && self.row.text.len() < LONGEST_LINE
            && self.lines.advance()?
        {
            self.row.add(self.lines.line(), self.separator);
        }
        let message = match (self.row.open, self.row.stray) {
            (None, false) => return Ok(()),
            (_, true) => "text follows a closing quote; write a quote inside quotes twice",
            _ => "a quote opens here and never closes",
        };
        Err(self.lines.place_at(start, invalid(message)))
    }

    #[cold]
    fn too_wide(&self) -> Error {
        if self.row.width() > MOST_FIELDS {
            return self.place(invalid("this row has over 65,536 fields, which is the limit"));
        }
        let advice = match self.separator {
            Separator::Byte(b',') => "; a name or a number with a comma in it needs quotes",
            Separator::Spaces => "; a name with a space in it needs quotes",
            Separator::Byte(_) => "",
        };
        let (found, widest) = (counted(self.row.width() as u64, "field"), self.widest);
        self.place(invalid(format!("this row has {found}, but the table has {widest}{advice}")))
    }

    /// Puts the file and the current row's line before a message.
    #[cold]
    pub fn place(&self, error: Error) -> Error {
        self.lines.place_at(self.line, error)
    }
}

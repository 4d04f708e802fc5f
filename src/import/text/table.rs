//! The rows of a table, one at a time.

use super::lines::{LONGEST_LINE, Lines};
use super::message::invalid;
use super::numbers::is_number;
use super::record::{Record, Separator};
use crate::error::{Error, Result};
use crate::graph::counted;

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
}

impl<'a> Table<'a> {
    pub fn new(lines: Lines<'a>, separator: Separator, header: Option<Record>) -> Self {
        let widest = header.as_ref().map_or(usize::MAX, Record::width);
        let row = Record::default();
        Self { lines, separator, header, widest, row, line: 0, numeric: None, skipped: 0 }
    }

    /// Moves to the next row, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        while self.lines.advance()? {
            let line = self.lines.line();
            let plain = line.first().is_some_and(u8::is_ascii_digit);
            if !plain && is_comment(line, self.numeric == Some(true)) {
                self.skipped += u64::from(self.line > 0);
                continue;
            }
            let start = self.lines.number();
            self.row.start(line, self.separator);
            if !self.row.is_well_formed() {
                self.finish_quotes(start)?;
            }
            if !plain && self.row.is_blank() {
                continue;
            } else if !plain && self.repeats_header() {
                self.skipped += 1;
                continue;
            }
            self.line = start;
            if self.row.width() > self.widest {
                return Err(self.too_wide());
            }
            self.numeric.get_or_insert_with(|| is_number(self.row.get(0)));
            return Ok(true);
        }
        Ok(false)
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

    fn finish_quotes(&mut self, start: u64) -> Result<()> {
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

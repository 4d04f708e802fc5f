//! The fields of one row. Quoting follows RFC 4180, and also allows spaces around the quotes.

use std::ops::Range;

use super::lines::trim_bytes;
use super::message::{invalid, shown};
use crate::error::Result;

/// Bounds the memory that a line of separators can take.
pub(super) const MOST_FIELDS: usize = 1 << 16;

/// What stands between two fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

impl Separator {
    /// The whole line is one field.
    pub const NONE: Self = Self::Byte(b'\n');

    #[inline]
    fn is(self, byte: u8) -> bool {
        match self {
            Self::Byte(separator) => byte == separator,
            Self::Spaces => byte.is_ascii_whitespace(),
        }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Byte(b',') => "commas".to_owned(),
            Self::Byte(b';') => "semicolons".to_owned(),
            Self::Byte(b'\t') => "tabs".to_owned(),
            Self::Byte(byte) => format!("`{}`", byte.escape_ascii()),
            Self::Spaces => "white space".to_owned(),
        }
    }
}

/// The fields of one row, without their quotes or the spaces outside them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(super) text: Vec<u8>,
    fields: Vec<Range<usize>>,
    /// The start of a quoted field that goes on in the next line.
    pub(super) open: Option<usize>,
    /// Text follows a closing quote.
    pub(super) stray: bool,
}

impl Record {
    pub fn of(line: &[u8], separator: Separator) -> Self {
        let mut record = Self::default();
        record.start(line, separator);
        record
    }

    #[inline]
    pub(super) fn start(&mut self, line: &[u8], separator: Separator) {
        self.text.clear();
        self.fields.clear();
        (self.open, self.stray) = (None, false);
        self.add(line, separator);
    }

    /// Takes one more line. Fields are unquoted in place.
    #[inline]
    pub(super) fn add(&mut self, line: &[u8], separator: Separator) {
        let mut at = self.text.len();
        self.text.extend_from_slice(line);
        let end = self.text.len();
        let is_padding = |byte: u8| {
            byte.is_ascii_whitespace() && (separator == Separator::Spaces || !separator.is(byte))
        };
        while at <= end {
            let mut quoted = None;
            if self.open.is_none() {
                at += self.text[at..].iter().take_while(|&&byte| is_padding(byte)).count();
                if self.text.get(at) == Some(&b'"') {
                    at += 1;
                    self.open = Some(at);
                }
            }
            if let Some(start) = self.open {
                let Some((field_end, after)) = self.unquote(at) else { return };
                (quoted, at, self.open) = (Some(start..field_end), after, None);
            }
            let rest = &self.text[at..];
            let length = rest.iter().position(|&byte| separator.is(byte)).unwrap_or(rest.len());
            let kept = rest[..length].trim_ascii_end().len();
            self.stray |= quoted.is_some() && kept > 0;
            if self.fields.len() <= MOST_FIELDS {
                self.fields.push(quoted.unwrap_or(at..at + kept));
            } else if quoted.is_some() || kept > 0 {
                // The last field stands for all beyond the limit, which the table then refuses.
                self.fields[MOST_FIELDS] = quoted.unwrap_or(at..at + kept);
            }
            at += length + 1;
        }
        while self.fields.pop_if(|field| field.start == field.end).is_some() {}
    }

    /// Halves doubled quotes from `at` on. Returns the field's end and the place after its quote.
    fn unquote(&mut self, mut at: usize) -> Option<(usize, usize)> {
        let mut end = at;
        loop {
            let quote = memchr::memchr(b'"', &self.text[at..]).map(|found| at + found);
            let stop = quote.unwrap_or(self.text.len());
            self.text.copy_within(at..stop, end);
            end += stop - at;
            if quote.is_none() {
                self.text.truncate(end);
                self.text.push(b'\n');
                return None;
            } else if self.text.get(stop + 1) != Some(&b'"') {
                return Some((end, stop + 1));
            }
            self.text[end] = b'"';
            (end, at) = (end + 1, stop + 2);
        }
    }

    /// The number of fields, up to the last that is not empty.
    #[inline]
    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// The length of the row's text.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    /// Empty beyond the row's end.
    #[inline]
    pub fn get(&self, column: usize) -> &[u8] {
        self.fields.get(column).map_or(&[], |field| &self.text[field.clone()])
    }

    /// Empty where there is no such column.
    #[inline]
    pub fn at(&self, column: Option<usize>) -> &[u8] {
        column.map_or(&[], |column| self.get(column))
    }

    /// A field as text; `role` names it in the message.
    pub fn text(&self, column: usize, role: &str) -> Result<&str> {
        str::from_utf8(self.get(column)).map_err(|_| {
            let text = shown(self.get(column));
            invalid(format!("the {role} `{text}` is not valid UTF-8; save the file as UTF-8"))
        })
    }

    pub fn fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.width()).map(|column| self.get(column))
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        self.fields.get(column).is_some_and(|field| self.text[..field.start].ends_with(b"\""))
    }

    /// How many spaces were dropped before and after a field.
    pub fn padding(&self, column: usize) -> [usize; 2] {
        let Some(field) = self.fields.get(column) else { return [0; 2] };
        let is_space = |byte: &&u8| **byte == b' ';
        match self.is_quoted(column) {
            true => [0; 2],
            false => [
                self.text[..field.start].iter().rev().take_while(is_space).count(),
                self.text[field.end..].iter().take_while(is_space).count(),
            ],
        }
    }

    pub(super) fn drop_first(&mut self) {
        self.fields.drain(..self.fields.len().min(1));
    }

    /// The first fields, for a message.
    pub fn listing(&self) -> String {
        let fields = self.fields().take(30).map(|field| format!("`{}`", shown(field)));
        fields.collect::<Vec<_>>().join(", ")
    }

    /// Whether every quote is closed, and ends its field.
    pub fn is_well_formed(&self) -> bool {
        self.open.is_none() && !self.stray
    }

    pub(super) fn is_blank(&self) -> bool {
        let blank = |field: &[u8]| {
            !field.first().is_some_and(u8::is_ascii_graphic) && trim_bytes(field).is_empty()
        };
        self.fields().all(blank)
    }
}

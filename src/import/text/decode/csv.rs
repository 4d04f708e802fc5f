//! Writes the CSV that decoded tables become.

use std::io::{Cursor, Read};

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::import::text::budget::Budget;
use crate::import::text::lines::{Decoded, Lines};
use crate::import::text::message::invalid;
use crate::import::text::record::MOST_FIELDS;

/// Writes a field, in quotes unless it is a plain word or number.
pub(super) fn write_field(csv: &mut Vec<u8>, field: &[u8]) {
    if field.iter().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(byte)) {
        return csv.extend_from_slice(field);
    }
    csv.push(b'"');
    for part in field.split_inclusive(|&byte| byte == b'"') {
        csv.extend_from_slice(part);
        csv.extend(part.last().filter(|&&byte| byte == b'"'));
    }
    csv.push(b'"');
}

pub(super) fn write_row<'f>(csv: &mut Vec<u8>, fields: impl IntoIterator<Item = &'f [u8]>) {
    for field in fields {
        write_field(csv, field);
        csv.push(b',');
    }
    csv.push(b'\n');
}

/// A table whose rows name their own fields, so that its header is known only at the end.
#[derive(Default)]
pub(super) struct KeyedRows {
    columns: FxHashMap<String, usize>,
    row: Vec<Vec<u8>>,
    csv: Vec<u8>,
    /// The bytes of the names that the current row has added.
    unpaid: usize,
    pub budget: Budget,
}

impl KeyedRows {
    pub fn set(&mut self, name: &str, value: &[u8]) {
        let column = match self.columns.get(name) {
            Some(&column) => column,
            // The end of the row refuses it.
            None if self.row.len() > MOST_FIELDS => return,
            None => {
                self.columns.insert(name.to_owned(), self.row.len());
                self.row.push(Vec::new());
                self.unpaid += name.len();
                self.row.len() - 1
            }
        };
        value.clone_into(&mut self.row[column]);
    }

    pub fn end_row(&mut self) -> Result<()> {
        if self.row.len() > MOST_FIELDS {
            return Err(invalid("the rows have over 65,536 names of fields, which is the limit"));
        }
        let before = self.csv.len();
        write_row(&mut self.csv, self.row.iter().map(Vec::as_slice));
        self.row.iter_mut().for_each(Vec::clear);
        self.budget.keep(self.csv.len() - before + std::mem::take(&mut self.unpaid))
    }

    pub fn finish(mut self, name: String, mut decoded: Decoded) -> Lines<'static> {
        self.csv.shrink_to_fit();
        decoded.held = self.csv.len();
        let mut names: Vec<_> = self.columns.iter().collect();
        names.sort_unstable_by_key(|(_, column)| **column);
        let mut header = Vec::new();
        write_row(&mut header, names.iter().map(|(name, _)| name.as_bytes()));
        let mut lines =
            Lines::new(Box::new(Cursor::new(header).chain(Cursor::new(self.csv))), name);
        lines.decoded = Some(decoded);
        lines
    }
}

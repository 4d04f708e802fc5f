//! A table as CSV in memory. The library's readers take it from there, so that columns mean in a
//! data frame what they mean in a file.

use std::fmt::Write;

use pspdb::files::csv_field;
use pspdb::{ErrorKind, VertexId};
use pyo3::prelude::*;

use crate::columns::Column;
use crate::error::{Failure, Result};

#[pyclass(frozen, module = "pspdb._native")]
pub struct Csv {
    /// What messages call the table.
    pub name: String,
    pub text: String,
    /// The line on which each row starts.
    lines: Vec<u64>,
}

/// Gives the number of line ends in the text.
fn quote(csv: &mut String, text: &str) -> u64 {
    if text.starts_with('\'') || text.trim() != text {
        csv.push_str(&csv_field(&VertexId::Name(text.into()), false));
    } else {
        csv.extend(["\"", &text.replace('"', "\"\""), "\""]);
    }
    text.matches('\n').count() as u64
}

fn field(csv: &mut String, column: &Column, row: usize) -> u64 {
    let mut digits = itoa::Buffer::new();
    match column {
        Column::Signed(values) => csv.push_str(digits.format(values[row])),
        Column::Unsigned(values) => csv.push_str(digits.format(values[row])),
        Column::Floats(values) if !values[row].is_nan() => _ = write!(csv, "{}", values[row]),
        Column::Singles(values) if !values[row].is_nan() => _ = write!(csv, "{}", values[row]),
        Column::Floats(_) | Column::Singles(_) => {}
        Column::Truths(values) => _ = write!(csv, "{}", values[row]),
        Column::Texts(values) => return values[row].as_ref().map_or(0, |text| quote(csv, text)),
    }
    0
}

#[pymethods]
impl Csv {
    #[new]
    fn new(py: Python<'_>, name: String, columns: Vec<(String, Column)>) -> Result<Self> {
        let rows = columns.first().map_or(0, |(_, column)| column.len());
        if let Some((other, column)) = columns.iter().find(|(_, column)| column.len() != rows) {
            let (first, count) = (&columns[0].0, column.len());
            let message = format!("{name}: `{first}` has {rows} rows, but `{other}` has {count}");
            return Err(Failure::new(ErrorKind::Input, message));
        }
        Ok(py.detach(|| {
            let (mut text, mut lines, mut line) = (String::new(), Vec::with_capacity(rows), 1);
            for row in [None].into_iter().chain((0..rows).map(Some)) {
                lines.extend(row.map(|_| line));
                for (heading, column) in &columns {
                    line += match row {
                        None => quote(&mut text, heading),
                        Some(row) => field(&mut text, column, row),
                    };
                    text.push(',');
                }
                text.pop();
                text.push('\n');
                line += 1;
            }
            Self { name, text, lines }
        }))
    }

    fn text(&self) -> &str {
        &self.text
    }
}

impl Csv {
    /// Puts the row in place of the line that a reader's error names.
    pub fn explain(&self, error: pspdb::Error) -> Failure {
        let message = error.to_string();
        let placed = (|| {
            let rest = message.strip_prefix(&self.name)?.strip_prefix(", line ")?;
            let (line, cause) = rest.split_once(": ")?;
            Some((self.lines.binary_search(&line.parse().ok()?).ok(), cause))
        })();
        match placed {
            Some((row, cause)) => {
                Failure::new(error.kind(), format!("{}: {cause}", self.name)).in_row(row)
            }
            None => error.into(),
        }
    }
}

//! Rows of results, as CSV, as a JSON array of objects or as Parquet. A row of numbers allocates nothing.

use std::io::{self, Write};

use anyhow::Result;
use pspdb::files::csv_field;
use pspdb::{VertexId, Weight};
use rayon::prelude::*;

use super::json::{LARGEST_NUMBER, Quoted};
use super::parquet::{self, Kind, Spool};

/// The rows that one thread formats at a time.
const TASK: usize = 4096;
/// The tasks whose text is in memory at once.
const TASKS: usize = 32;

#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[command(next_help_heading = "Output")]
pub struct Style {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// In CSV, put an apostrophe before ids that a spreadsheet would alter, such as 007
    #[arg(long, conflicts_with = "json")]
    pub spreadsheet: bool,
    /// In CSV, print an empty field in place of `unreachable`
    #[arg(long, conflicts_with = "json")]
    pub empty_unreachable: bool,
    /// Write Parquet, with a null for an unreachable vertex
    #[arg(long, conflicts_with_all = ["json", "spreadsheet"])]
    pub parquet: bool,
}

/// The forms of a result that can go on a map.
#[derive(clap::Args, Clone, Copy, Debug)]
pub struct MapStyle {
    #[command(flatten)]
    pub table: Style,
    /// Print GeoJSON
    #[arg(long, conflicts_with_all = ["json", "spreadsheet", "parquet"], help_heading = "Output")]
    pub geojson: bool,
}

/// A value in a row.
pub trait Field {
    fn write(&self, text: &mut Vec<u8>, style: Style);

    /// Its type in Parquet.
    fn kind(&self) -> Kind {
        Kind::Text
    }
}

impl Field for u64 {
    fn kind(&self) -> Kind {
        Kind::of_integer(*self)
    }

    #[inline]
    fn write(&self, text: &mut Vec<u8>, style: Style) {
        let mut digits = itoa::Buffer::new();
        if style.json && *self > LARGEST_NUMBER {
            text.extend(format!("\"{self}\"").bytes());
        } else if style.spreadsheet {
            text.extend(csv_field(&(*self).into(), true).bytes());
        } else {
            text.extend_from_slice(digits.format(*self).as_bytes());
        }
    }
}

impl Field for VertexId {
    fn kind(&self) -> Kind {
        self.as_number().map_or(Kind::Text, Kind::of_integer)
    }

    #[inline]
    fn write(&self, text: &mut Vec<u8>, style: Style) {
        match self {
            Self::Number(number) => number.write(text, style),
            Self::Name(name) if style.json => _ = write!(text, "{}", Quoted(name)),
            Self::Name(name) if style.parquet => text.extend_from_slice(name.as_bytes()),
            _ => text.extend_from_slice(csv_field(self, style.spreadsheet).as_bytes()),
        }
    }
}

impl Field for Weight {
    fn kind(&self) -> Kind {
        // A weight that no double stands for makes text of its column, and keeps its digits.
        let is_exact = self.to_u64().is_some_and(|whole| whole <= LARGEST_NUMBER)
            || self.to_f64().to_string() == self.to_string();
        if is_exact { Kind::Double } else { Kind::Text }
    }

    #[inline]
    fn write(&self, text: &mut Vec<u8>, _: Style) {
        match self.to_u64() {
            Some(whole) => text.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes()),
            None => _ = write!(text, "{self}"),
        }
    }
}

/// A distance.
impl Field for Option<Weight> {
    fn kind(&self) -> Kind {
        self.as_ref().map_or(Kind::Null, Field::kind)
    }

    #[inline]
    fn write(&self, text: &mut Vec<u8>, style: Style) {
        match self {
            Some(distance) => distance.write(text, style),
            None if style.empty_unreachable || style.parquet => {}
            None => text.extend_from_slice(if style.json { b"null" } else { b"unreachable" }),
        }
    }
}

impl Field for Option<VertexId> {
    fn kind(&self) -> Kind {
        self.as_ref().map_or(Kind::Null, Field::kind)
    }

    fn write(&self, text: &mut Vec<u8>, style: Style) {
        match self {
            Some(id) => id.write(text, style),
            None => None::<&str>.write(text, style),
        }
    }
}

/// A label or an attribute. As an id does, it gets an apostrophe if a spreadsheet would run it.
impl Field for Option<&str> {
    fn kind(&self) -> Kind {
        self.map_or(Kind::Null, |_| Kind::Text)
    }

    fn write(&self, text: &mut Vec<u8>, style: Style) {
        match *self {
            None => text.extend_from_slice(if style.json { b"null" } else { b"" }),
            Some(value) if style.json => _ = write!(text, "{}", Quoted(value)),
            // Without quotes, readers take these for no value.
            Some(value @ ("NA" | "NULL" | "NaN" | "nan" | "\\N" | "<NA>")) if !style.parquet => {
                _ = write!(text, "\"{value}\"");
            }
            Some(value)
                if value.is_empty() || !style.spreadsheet && value.parse::<f64>().is_ok() =>
            {
                text.extend_from_slice(value.as_bytes());
            }
            Some(value) => VertexId::Name(value.to_owned()).write(text, style),
        }
    }
}

impl Field for f64 {
    fn kind(&self) -> Kind {
        Kind::Double
    }

    fn write(&self, text: &mut Vec<u8>, _: Style) {
        _ = write!(text, "{self}");
    }
}

impl Field for bool {
    fn kind(&self) -> Kind {
        Kind::Boolean
    }

    fn write(&self, text: &mut Vec<u8>, _: Style) {
        text.extend_from_slice(if *self { b"true" } else { b"false" });
    }
}

/// A field of the user's own table, which goes out as it came in.
pub struct Passed<'t>(pub &'t str);

impl Field for Passed<'_> {
    fn kind(&self) -> Kind {
        // A number that prints otherwise, such as the postal code 01067, is a text.
        let bare = self.0.strip_suffix(".0").unwrap_or(self.0);
        match (self.0.parse::<u64>(), self.0.parse::<f64>()) {
            (Ok(number), _) if number.to_string() == self.0 => Kind::of_integer(number),
            (_, Ok(number)) if number.is_finite() && number.to_string() == bare => Kind::Double,
            _ if matches!(self.0, "true" | "false") => Kind::Boolean,
            _ if self.0.is_empty() => Kind::Null,
            _ => Kind::Text,
        }
    }

    fn write(&self, text: &mut Vec<u8>, style: Style) {
        let needs_quotes = self.0.contains([',', '"', '\n', '\r']) || self.0.trim() != self.0;
        match self.0 {
            field if style.json => _ = write!(text, "{}", Quoted(field)),
            field if needs_quotes && !style.parquet => {
                _ = write!(text, "\"{}\"", field.replace('"', "\"\""))
            }
            field => text.extend_from_slice(field.as_bytes()),
        }
    }
}

/// A field that many rows repeat, written once.
pub struct Repeated(Vec<u8>, Kind);

impl Repeated {
    pub fn new(field: &impl Field, style: Style) -> Self {
        let mut text = Vec::new();
        field.write(&mut text, style);
        Self(text, field.kind())
    }
}

impl Field for Repeated {
    fn kind(&self) -> Kind {
        self.1
    }

    #[inline]
    fn write(&self, text: &mut Vec<u8>, _: Style) {
        text.extend_from_slice(&self.0);
    }
}

/// A row that is being written, one field after the other. Those left out are empty.
pub struct Row<'a> {
    text: &'a mut Vec<u8>,
    columns: std::slice::Iter<'a, String>,
    first: bool,
    style: Style,
}

impl Row<'_> {
    #[inline(always)]
    fn begin_field(&mut self) {
        let name = self.columns.next().map_or("", String::as_str);
        let first = std::mem::take(&mut self.first);
        if self.style.json {
            for part in [if first { ",\n{" } else { ", " }, name, ": "] {
                self.text.extend_from_slice(part.as_bytes());
            }
        } else if !first && !self.style.parquet {
            self.text.push(b',');
        }
    }

    #[inline(always)]
    pub fn field(&mut self, field: &impl Field) -> &mut Self {
        self.begin_field();
        match self.style.parquet {
            true => parquet::encode(self.text, field.kind(), |text| field.write(text, self.style)),
            false => field.write(self.text, self.style),
        }
        self
    }

    /// In JSON, adds a key that is no column. It must follow a field.
    #[inline]
    pub fn remark(&mut self, key: &str, json: Option<&str>) -> &mut Self {
        if let Some(json) = json.filter(|_| self.style.json) {
            [", \"", key, "\": ", json].iter().for_each(|part| self.text.extend(part.bytes()));
        }
        self
    }

    #[inline(always)]
    fn end(mut self) {
        self.style.empty_unreachable = !self.style.json;
        while self.columns.len() > 0 {
            self.field(&None::<Weight>);
        }
        if !self.style.parquet {
            self.text.push(if self.style.json { b'}' } else { b'\n' });
        }
    }
}

/// A table on standard output. Nothing is printed before the first rows are ready.
pub struct Table {
    /// The columns' names, as the style writes them.
    columns: Vec<String>,
    spool: Option<Spool>,
    style: Style,
    started: bool,
    buffers: Vec<Vec<u8>>,
}

impl Table {
    pub fn new(columns: &[impl AsRef<str>], style: Style) -> Self {
        let written = |name: &str| {
            let mut text = Vec::new();
            Passed(name).write(&mut text, style);
            String::from_utf8_lossy(&text).into_owned()
        };
        let columns = columns.iter().map(|name| written(name.as_ref())).collect();
        Self { columns, spool: None, style, started: false, buffers: vec![Vec::new(); TASKS] }
    }

    /// Prints `count` rows, which `fill` makes from their numbers, in parallel if they are many.
    pub fn rows(&mut self, count: usize, fill: impl Fn(usize, &mut Row) + Sync) -> Result<()> {
        for first in (0..count).step_by(TASK * TASKS) {
            let (columns, style) = (&self.columns, self.style);
            let format = |(task, text): (usize, &mut Vec<u8>)| {
                // Neighbouring buffers share a cache line, so each is filled out of place.
                let mut own = std::mem::take(text);
                own.clear();
                for at in (first + task * TASK..count).take(TASK) {
                    let mut row =
                        Row { text: &mut own, columns: columns.iter(), first: true, style };
                    fill(at, &mut row);
                    row.end();
                }
                *text = own;
            };
            let tasks = (count - first).div_ceil(TASK).min(TASKS);
            match &mut self.buffers[..tasks] {
                [only] => format((0, only)),
                many => many.par_iter_mut().enumerate().for_each(format),
            }
            if style.parquet {
                let mut spool = self.take_spool()?;
                self.buffers[..tasks].iter().try_for_each(|rows| spool.add(rows))?;
                self.spool = Some(spool);
            } else {
                self.print(tasks).map_err(|cause| super::failed(&cause))?;
            }
        }
        Ok(())
    }

    fn take_spool(&mut self) -> Result<Spool> {
        self.spool.take().map_or_else(|| Spool::new(self.columns.len()), Ok)
    }

    fn print(&mut self, tasks: usize) -> io::Result<()> {
        let mut out = io::stdout().lock();
        for text in &mut self.buffers[..tasks] {
            match (std::mem::replace(&mut self.started, true), self.style.json) {
                (true, _) => {}
                // Every object follows a comma, and the first a bracket in its place.
                (false, true) => text[0] = b'[',
                (false, false) => writeln!(out, "{}", self.columns.join(","))?,
            }
            out.write_all(text)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.style.parquet {
            return self.take_spool()?.finish(&self.columns);
        }
        super::print(|out| match (self.started, self.style.json) {
            (true, true) => writeln!(out, "\n]"),
            (false, true) => writeln!(out, "[]"),
            (true, false) => Ok(()),
            (false, false) => writeln!(out, "{}", self.columns.join(",")),
        })
    }
}

//! Tables of trips.

use super::input::{Input, Rows, is_vertex};
use super::pairs::Ends;
use super::values::{Amounts, amount_column};
use crate::error::Result;
use crate::graph::VertexId;
use crate::import::text::header::{self, Shape};
use crate::import::text::names::Names;
use crate::import::text::{Lines, Record, Separator, count, invalid, is_number, shown, words};

const TRIPS: &[&str] = &["trips", "demand", "volume", "flow", "count", "total", "weight", "value"];

/// A row of a table of trips.
///
/// ```
/// let row = pspdb::files::Input::new("3,4,2.5".as_bytes(), "od.csv").trips(None)?.next().unwrap()?;
/// assert!(row.source == 3 && row.target == 4 && row.count == 2.5);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trips {
    /// The row's line, from 1.
    pub line: u64,
    /// Where the trips start.
    pub source: VertexId,
    /// Where they end.
    pub target: VertexId,
    /// How many there are. It is not negative.
    pub count: f64,
}

/// The entries of a TNTP trip table: `Origin N`, and then `DESTINATION : TRIPS;` for each.
struct Tntp<'a> {
    lines: Lines<'a>,
    amounts: Amounts,
    origin: Option<u64>,
    /// What the current line has left, last first.
    entries: Vec<Trips>,
    promised: Option<f64>,
    found: f64,
}

impl Tntp<'_> {
    fn is_next(lines: &mut Lines<'_>) -> Result<bool> {
        lines.look_ahead(|lines| {
            let line = if lines.advance_to_content(b"~")? { lines.line() } else { &[] };
            let start: Vec<_> = words(line).take(2).collect();
            Ok(line.trim_ascii().starts_with(b"<")
                || matches!(start[..], [word, n] if word.eq_ignore_ascii_case(b"origin") && is_number(n)))
        })
    }

    fn read_line(&mut self) -> Result<()> {
        let (mut text, line) = (self.lines.line().trim_ascii(), self.lines.number());
        if let Some(metadata) = text.strip_prefix(b"<") {
            let metadata = String::from_utf8_lossy(metadata).to_lowercase();
            if let Some(total) = metadata.strip_prefix("total od flow>") {
                self.promised = total.trim().parse().ok();
            }
            return Ok(());
        }
        if text.get(..6).is_some_and(|word| word.eq_ignore_ascii_case(b"origin")) {
            text = text[6..].trim_ascii();
            let number = words(text).next();
            self.origin = Some(count(number, "origin")?);
            text = &text[number.map_or(0, <[u8]>::len)..];
        }
        for entry in text.rsplit(|&byte| byte == b';').filter(|it| !it.trim_ascii().is_empty()) {
            let parts: Vec<_> = entry.split(|&byte| byte == b':').map(<[u8]>::trim_ascii).collect();
            let (Some(origin), &[target, trips]) = (self.origin, &parts[..]) else {
                return Err(invalid(format!(
                    "expected `Origin N` and then `DESTINATION : TRIPS;`, but found `{}`",
                    shown(entry.trim_ascii())
                )));
            };
            let target = count(Some(target), "destination")?.into();
            let count = self.amounts.count(trips, line)?;
            self.found += count;
            self.entries.push(Trips { line, source: origin.into(), target, count });
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Trips>> {
        while self.entries.is_empty() && self.lines.advance_to_content(b"~")? {
            self.read_line().map_err(|error| self.lines.place(error))?;
        }
        // Published tables round their entries and their totals apart.
        let is_short = |promised: &f64| self.found < promised * 0.99 - 1.0;
        match (self.entries.pop(), self.promised.filter(is_short)) {
            (None, Some(promised)) => Err(self.lines.fault(format!(
                "the header promises {promised} trips, but the file has {:.1}; is it cut short?",
                self.found
            ))),
            (entry, _) => Ok(entry),
        }
    }
}

impl<'a> Input<'a> {
    /// Reads trips: a TNTP trip table, or [pairs](Self::pairs) with a number each.
    ///
    /// The numbers are in `column`, or else in one such as `trips`, `demand` or `volume`, or else in
    /// the only other one. Where there are only the pairs, each is one trip.
    ///
    /// ```
    /// let text = "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n2 : 14.5; 3 : 0.0;\n";
    /// assert_eq!(pspdb::files::Input::new(text.as_bytes(), "trips.tntp").trips(None)?.count(), 2);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn trips(self, column: Option<&str>) -> Result<Rows<'a, Trips>> {
        let Self { source, numeric_ids, decimal_mark, .. } = self;
        let mut lines = source.lines()?;
        if column.is_none() && Tntp::is_next(&mut lines)? {
            let amounts = Amounts::new(Separator::Spaces, decimal_mark, "number of trips");
            let mut file = Tntp {
                lines,
                amounts,
                origin: None,
                entries: Vec::new(),
                promised: None,
                found: 0.0,
            };
            return Ok(Rows::new(move |tally| {
                let entry = file.next()?;
                tally.keep::<Trips>(0).map(|()| entry).map_err(|error| file.lines.place(error))
            }));
        }
        let is_header = |row: &Record| {
            let names = Names::of(row);
            let has_no_number = (numeric_ids || row.width() > 2) && !row.fields().any(is_number);
            names.has_ends()
                || has_no_number && (Ends::of_trips(&names).is_some() || names.are_automatic())
        };
        let is_data =
            |row: &Record| is_vertex(row.get(0)) && is_vertex(row.get(1)) || is_number(row.get(2));
        let (table, _) =
            header::open(lines, &Shape { is_header: &is_header, is_data: &is_data, fields: 2 })?;
        let named = table.header.as_ref().and_then(|header| Ends::of_trips(&Names::of(header)));
        let ends = named.map_or_else(|| Ends::of(&table), Ok)?;
        let mut counts = amount_column(&table, column, TRIPS, &ends.columns(), "trips")?;
        let mut amounts = Amounts::new(table.separator, decimal_mark, "number of trips");
        Ok(Rows::of(table, move |table| {
            let (row, line) = (&table.row, table.line);
            let (source, target) = (ends.end(row, 0, numeric_ids)?, ends.end(row, 1, numeric_ids)?);
            let count = amounts.count(counts.of(row)?, line)?;
            Ok(Trips { line, source, target, count })
        }))
    }
}

impl Ends {
    /// As for pairs, and also GMNS's zones, `o,d`, and the first two of columns that are only counted.
    fn of_trips(names: &Names) -> Option<Self> {
        let own = [["o", "d"], ["ozoneid", "dzoneid"], ["onodeid", "dnodeid"]];
        let own = own.iter().find_map(|[o, d]| Some([names.find(&[o])?, names.find(&[d])?]));
        let first = names.data_columns().start;
        let counted = names.are_automatic().then_some([first, first + 1]);
        Self::named(names).or(own.or(counted).map(Self::Ids))
    }

    fn columns(self) -> Vec<usize> {
        match self {
            Self::Ids(ids) => ids.to_vec(),
            Self::Points { lon, lat, .. } => [lon, lat].concat(),
        }
    }
}

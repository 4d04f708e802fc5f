//! Feeds of speeds.

use super::input::{Input, Rows};
use super::updates::{Op, Update};
use crate::error::Result;
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{Names, is_missing};
use crate::import::text::{Record, Weights, count, invalid, is_number, refused, shown};

const SPEED: &[&str] = &["kmh", "speed", "speedkmh", "speedkph", "kph", "mph", "speedmph"];
const EDGE: &[&str] = &["edge", "edgeid", "way", "wayid", "linkid"];
const KM_IN_A_MILE: f64 = 1.609_344;

impl<'a> Input<'a> {
    /// Reads speeds, as rows with [`Op::Speed`]: a table `from,to,km/h`, in which `edge` may stand for
    /// the two ends. Without a header the columns are in that order, and OSRM's further ones are
    /// skipped. A header may say `mph`.
    ///
    /// ```
    /// let row = pspdb::files::Input::new("17,18,30\n".as_bytes(), "feed").speeds()?.next().unwrap()?;
    /// assert_eq!((row.op, row.speed), (pspdb::files::Op::Speed, Some(30.0)));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn speeds(self) -> Result<Rows<'a, Update>> {
        let is_header = |row: &Record| {
            let names = Names::of(row);
            names.has_ends() || names.find(SPEED).is_some() && row.width() > 1
        };
        let is_data = |row: &Record| is_number(row.get(2));
        let shape = Shape { is_header: &is_header, is_data: &is_data, fields: 3 };
        let (table, preamble) = header::open(self.source.lines()?, &shape)?;
        let (mut ends, mut edge, mut speed, mut unit) = (Some([0, 1]), None, 2, 1.0);
        if let Some(header) = &table.header {
            let names = Names::of(header);
            let automatic = names.data_columns().start;
            (ends, edge, speed) = match (names.ends(), names.find(EDGE), names.find(SPEED)) {
                (ends, edge, Some(speed)) if ends.is_some() || edge.is_some() => {
                    (ends, edge, speed)
                }
                _ if names.are_automatic() => {
                    (Some([automatic, automatic + 1]), None, automatic + 2)
                }
                _ => {
                    let message = format!(
                        "expected the columns `from,to,km/h`, but the header has {}",
                        header.listing()
                    );
                    return Err(table.lines.fault(message));
                }
            };
            unit = unit_of(header.get(speed)).map_err(|error| error.at(&table.lines.name))?;
        } else if let Some(title) = preamble.titles.first() {
            return Err(table
                .lines
                .fault(format!("`{title}` is neither a speed nor the header `from,to,km/h`")));
        }
        let (mut numbers, numeric_ids) =
            (Weights::new(table.separator, self.decimal_mark), self.numeric_ids);
        Ok(Rows::of(table, move |table| {
            let row = &table.row;
            let edge = Some(row.at(edge)).filter(|edge| !is_missing(edge));
            let mut update = Update::new(table.line, Op::Speed);
            update.edge = edge.map(|edge| count(Some(edge), "edge id")).transpose()?;
            update.set_ends([0, 1].map(|side| row.at(ends.map(|ends| ends[side]))), numeric_ids)?;
            let read = numbers.read(row.get(speed), table.line);
            let read =
                read.and_then(|read| numbers.settle().map(|()| read).map_err(|(_, error)| error));
            let read =
                read.map_err(|error| invalid(error.to_string().replace("weight", "speed")))?;
            update.speed = Some(read.weight.to_f64() * unit);
            Ok(update)
        }))
    }
}

/// The km/h in one of the units that a column's name gives.
fn unit_of(name: &[u8]) -> Result<f64> {
    let text = String::from_utf8_lossy(name).to_lowercase();
    let letters: String = text.chars().filter(char::is_ascii_alphabetic).collect();
    match letters.trim_start_matches("speed") {
        "" | "kmh" | "kph" | "kmph" | "kmhr" | "v" | "x" | "c" | "column" => Ok(1.0),
        "mph" | "mih" => Ok(KM_IN_A_MILE),
        "ms" | "mps" => Ok(3.6),
        _ => Err(refused(format!("the column `{}` is not in km/h, mph or m/s", shown(name)))),
    }
}

//! Tables of schedules.

use rustc_hash::{FxHashMap, FxHashSet};

use super::input::{Input, Rows, vertex};
use crate::error::{Error, Result};
use crate::graph::schedule::{EdgeSchedule, Schedule};
use crate::graph::{IntoWeight, VertexId, Weight};
use crate::import::text::header::{self, Shape};
use crate::import::text::names::{Names, is_missing};
use crate::import::text::{Record, Weights, count, invalid, is_number, shown};

const TIME: &[&str] = &["time", "timeofday", "departure", "departuretime", "depart", "at"];
const WEIGHT: &[&str] = &["weight", "cost", "traveltime", "duration", "w"];

/// The seconds since midnight of a time such as `7:30` or `07:30:15.5`. `None` for any other text.
///
/// ```
/// assert_eq!(pspdb::files::time_of_day("7:30"), Some(27_000u32.into()));
/// assert_eq!(pspdb::files::time_of_day("7:75"), None);
/// ```
pub fn time_of_day(text: &str) -> Option<Weight> {
    let mut parts = text.trim().split(':');
    let whole = |text: &str| text.parse::<u32>().ok().filter(|_| !text.starts_with('+'));
    let hours = whole(parts.next()?)?;
    let minutes =
        whole(parts.next().filter(|text| text.len() == 2)?).filter(|&minutes| minutes < 60)?;
    let seconds = parts.next().map_or(Ok(Weight::ZERO), IntoWeight::into_weight).ok()?;
    let start = Weight::from_units(u64::from(hours) * 3600 + u64::from(minutes) * 60, 0);
    start
        .checked_add(seconds)
        .filter(|_| seconds < Weight::from_units(60, 0) && parts.next().is_none())
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Edges {
    source: VertexId,
    target: VertexId,
    id: Option<u64>,
}

struct Row {
    line: u64,
    edges: Edges,
    period: Option<Weight>,
    /// `None` takes the schedule away.
    point: Option<(Weight, Weight)>,
}

/// The rows of one schedule.
struct Group {
    edges: Edges,
    period: Weight,
    lines: Vec<u64>,
    points: Vec<(Weight, Weight)>,
}

impl<'a> Input<'a> {
    /// The rows, and what precedes a line's number in a message.
    fn schedule_rows(self) -> Result<(Rows<'a, Row>, String)> {
        let is_header = |row: &Record| Names::of(row).has_ends();
        let is_data = |row: &Record| is_number(row.get(3));
        let shape = Shape { is_header: &is_header, is_data: &is_data, fields: 4 };
        let (table, preamble) = header::open(self.source.lines()?, &shape)?;
        let (mut columns, mut edge, mut period) = ([0, 1, 2, 3], None, None);
        if let Some(header) = &table.header {
            let names = Names::of(header);
            columns = match (names.ends(), names.find(TIME), names.find(WEIGHT)) {
                (Some([source, target]), Some(time), Some(weight)) => {
                    [source, target, time, weight]
                }
                _ if names.are_automatic() => columns.map(|at| at + names.data_columns().start),
                _ => {
                    let message = format!(
                        "expected the columns `source,target,time,weight`, but the header has {}",
                        header.listing()
                    );
                    return Err(table.lines.fault(message));
                }
            };
            (edge, period) = (names.find(&["edge", "edgeid"]), names.find(&["period"]));
        } else if let Some(title) = preamble.titles.first() {
            let message = format!(
                "`{title}` is neither a schedule nor the header `source,target,time,weight`"
            );
            return Err(table.lines.fault(message));
        }
        let (name, numeric_ids) =
            (format!("{}, {}", table.lines.name, table.lines.unit()), self.numeric_ids);
        let mut numbers = Weights::new(table.separator, self.decimal_mark);
        let rows = Rows::of(table, move |table| {
            let (row, line) = (&table.row, table.line);
            let [source, target, time, weight] = columns.map(|column| row.get(column));
            let mut number = |field: &[u8], role: &str| {
                let read = numbers.read(field, line);
                let read = read.and_then(|read| {
                    numbers.settle().map(|()| read.weight).map_err(|(_, error)| error)
                });
                read.map_err(|error| invalid(error.to_string().replace("weight", role)))
            };
            let point = match (is_missing(time) && is_missing(weight), time.contains(&b':')) {
                (true, _) => None,
                (_, true) => {
                    let refusal = || {
                        invalid(format!("`{}` is no time; write seconds, or HH:MM:SS", shown(time)))
                    };
                    let time = time_of_day(&String::from_utf8_lossy(time)).ok_or_else(refusal)?;
                    Some((time, number(weight, "weight")?))
                }
                (_, false) => Some((number(time, "time")?, number(weight, "weight")?)),
            };
            let given = |column| Some(row.at(column)).filter(|field| !is_missing(field));
            let edges = Edges {
                source: vertex(source, "source", numeric_ids)?.to_id(),
                target: vertex(target, "target", numeric_ids)?.to_id(),
                id: given(edge).map(|edge| count(Some(edge), "edge id")).transpose()?,
            };
            let period = given(period).map(|period| number(period, "period")).transpose()?;
            Ok(Row { line, edges, period, point })
        });
        Ok((rows, name))
    }

    /// Reads a table `source,target,time,weight`, in which the rows of one edge, in any order, make
    /// its schedule. A time is a number, or `HH:MM[:SS]` for so many seconds. A row with neither time
    /// nor weight takes a schedule away. A column `edge` picks among parallel edges, and a column
    /// `period` overrides `period`.
    ///
    /// ```
    /// let text = "source,target,time,weight\n1,2,7:00,60\n1,2,8:00,150\n";
    /// let schedules = pspdb::files::Input::new(text.as_bytes(), "rush.csv").schedules(86_400)?;
    /// assert_eq!(schedules[0].schedule.as_ref().map(|own| own.points().len()), Some(2));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn schedules(self, period: impl IntoWeight) -> Result<Vec<EdgeSchedule>> {
        let usual = period.into_weight().map_err(|error| error.at("the period"))?;
        let (mut rows, name) = self.schedule_rows()?;
        let at = |line: u64, error: Error| error.without_row().at(format_args!("{name} {line}"));
        let (mut groups, mut numbers) = (Vec::new(), FxHashMap::default());
        rows.limit_to_memory();
        for row in rows {
            let Row { line, edges, period, point } = row?;
            let period = period.unwrap_or(usual);
            let number = *numbers.entry(edges).or_insert_with_key(|edges| {
                groups.push(Group {
                    edges: edges.clone(),
                    period,
                    lines: Vec::new(),
                    points: Vec::new(),
                });
                groups.len() - 1
            });
            let group = &mut groups[number];
            if !group.lines.is_empty() && point.is_none() != group.points.is_empty() {
                return Err(at(
                    line,
                    invalid("the edge has both a schedule and a row that takes it away"),
                ));
            } else if point.is_some() && period != group.period {
                return Err(at(line, invalid("the rows of the edge differ in their period")));
            }
            group.lines.push(line);
            group.points.extend(point);
        }
        let mut distinct = FxHashSet::<Schedule>::default();
        let listed = |Group { edges, period, lines, points }| {
            let schedule = (!points.is_empty()).then(|| Schedule::new(period, points)).transpose();
            let schedule = schedule.map_err(|error| at(lines[error.row().unwrap_or(0)], error))?;
            let schedule = schedule.map(|own| {
                distinct.insert(own.clone());
                distinct.get(&own).cloned().unwrap_or(own)
            });
            let Edges { source, target, id } = edges;
            Ok(EdgeSchedule { source, target, edge: id, schedule, line: lines[0] })
        };
        groups.into_iter().map(listed).collect()
    }
}

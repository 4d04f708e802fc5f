//! Turns each row of a table into edges.

use super::direction::{BOTH, FORWARD, Ways};
use super::layout::{Layout, Weigh};
use crate::error::Result;
use crate::graph::decimal::Decimal;
use crate::graph::{Draft, Weight};
use crate::import::formats::common::{EDGE_BYTES, UNIT};
use crate::import::formats::links::{Link, Links, NO_ID};
use crate::import::geometry::crs::Crs;
use crate::import::geometry::field::Geometries;
use crate::import::geometry::shape::Point;
use crate::import::options::ReadOptions;
use crate::import::text::ids::{GraphIds, needs_guard};
use crate::import::text::names::is_missing;
use crate::import::text::{Table, Weights, coordinate, count, invalid, shown, trim_bytes};

/// What the account says of the rows.
#[derive(Default)]
pub(super) struct Tally {
    /// Rows with two ends.
    pub rows: u64,
    /// The largest code of an end, which for a small number is that number.
    pub largest: u32,
    pub lone_vertices: u64,
    /// Directions that a negative cost removed.
    pub removed: u64,
    /// The rows that the direction column makes two-way, and those that it leaves no way.
    pub two_way: u64,
    pub no_way: u64,
    /// The rows without a usable line, and the first one's number.
    pub no_line: u64,
    pub first_with_no_line: u64,
    /// Weights in the range of recent Unix times, and whether any is not a round number.
    pub timestamps: u64,
    pub unround: bool,
}

pub(super) struct Reader {
    pub layout: Layout,
    /// One for each metric, since each column has a decimal mark of its own.
    pub numbers: Vec<Weights>,
    pub ids: GraphIds,
    pub geometries: Geometries,
    pub links: Links,
    pub tally: Tally,
    /// The rows hold nothing that must wait in `links`.
    is_plain: bool,
    /// The current row's weights.
    weights: Vec<Decimal>,
}

/// One of a row's lines, and the shares of the row's length at which it starts and ends.
struct Part {
    line: Option<u32>,
    shares: [f64; 2],
}

const WHOLE: [f64; 2] = [0.0, 1.0];

impl Reader {
    pub fn new(layout: Layout, table: &Table<'_>, options: &ReadOptions) -> Self {
        let mut links = Links::new(options);
        links.are_lengths =
            layout.metrics.iter().map(|metric| metric.ways[0] == Weigh::Length).collect();
        links.lines.make_vertices = layout.ends.is_none();
        let is_plain =
            layout.edge.or(layout.geometry).or(layout.closed).or(layout.signs[0]).is_none()
                && layout.direction.is_none()
                && layout.points.is_none()
                && !layout.has_reverse
                && options.metrics.len() + options.attributes.len() == 0;
        Self {
            numbers: layout
                .metrics
                .iter()
                .map(|_| Weights::new(table.separator, options.decimal_mark))
                .collect(),
            ids: GraphIds::new(options.monitor.spill()),
            geometries: Geometries::new(table, options.crs.as_deref()),
            tally: Tally::default(),
            weights: Vec::new(),
            layout,
            links,
            is_plain,
        }
    }

    #[inline]
    pub fn row(&mut self, table: &Table<'_>, draft: &mut Draft) -> Result<()> {
        let (row, line) = (&table.row, table.line);
        let Some(columns) = self.layout.ends else { return self.link(table, [0; 2], draft) };
        let budget = &mut self.links.budget;
        let source = self.ids.read(draft, table, columns[0], "source", budget)?;
        let weigh = self.layout.metrics[0].ways[0];
        let target = row.get(columns[1]);
        let is_lone = match weigh {
            Weigh::Column(weight) => is_missing(target) && is_missing(row.get(weight)),
            _ => target.is_empty() && row.at(self.layout.geometry).is_empty(),
        };
        if is_lone && table.header.is_some() {
            self.tally.lone_vertices += 1;
            draft.vertex(source, None)?;
            return budget.keep_in_array(4);
        }
        let ends = [source, self.ids.read(draft, table, columns[1], "target", budget)?];
        self.tally.largest = self.tally.largest.max(ends[0]).max(ends[1]);
        if !self.is_plain {
            return self.link(table, ends, draft);
        }
        let weight = match weigh {
            Weigh::Column(column) => self.numbers[0].read(row.get(column), line)?,
            _ => UNIT,
        };
        budget.keep_in_array(EDGE_BYTES)?;
        self.watch_for_timestamps(weight.weight);
        self.tally.rows += 1;
        draft.edge(ends, weight, None)
    }

    #[inline]
    fn watch_for_timestamps(&mut self, weight: Weight) {
        if self.layout.may_be_timestamps && is_timestamp(weight.rounded_at(0)) {
            self.tally.timestamps += 1;
            self.tally.unround |=
                !weight.units.is_multiple_of(10_000) && weight.units % 1000 != 999;
        }
    }

    fn link(&mut self, table: &Table<'_>, ends: [u32; 2], draft: &mut Draft) -> Result<()> {
        let (row, position) = (&table.row, self.tally.rows);
        self.tally.rows += 1;
        let parts = self.parts(table)?;
        if parts.is_empty() {
            return Ok(());
        }
        let (id, name) = self.edge_id(table, position)?;
        let closed = self.layout.closed.map_or(Ok(false), |column| truth(row.get(column)))?;
        let ways = self.ways(table)?;
        let two_way = ways == BOTH && !self.layout.has_reverse;
        if ways == [false; 2] && self.layout.ends.is_some() {
            ends.into_iter().try_for_each(|end| draft.vertex(end, None))?;
            self.links.budget.keep_in_array(8)?;
        }
        for backward in
            [false, true].into_iter().filter(|&back| ways[usize::from(back)] && !(back && two_way))
        {
            self.weigh(table, backward)?;
            for Part { line, shares } in &parts {
                let link = Link {
                    ends,
                    backward,
                    two_way,
                    closed,
                    position: position as u32,
                    id,
                    line: *line,
                };
                match *shares == WHOLE {
                    true => self.links.push(link, &self.weights)?,
                    false => self.links.push(
                        link,
                        &self.weights.iter().map(|w| share(*w, *shares)).collect::<Vec<_>>(),
                    )?,
                }
                name.map_or(Ok(()), |name| self.links.name(name))?;
                for (attribute, &column) in self.layout.attributes.iter().enumerate() {
                    self.links.describe(attribute, attribute_text(table, column)?)?;
                }
            }
        }
        for (code, [x, y]) in ends.into_iter().zip(self.layout.points.into_iter().flatten()) {
            if !is_missing(row.get(x)) {
                self.links
                    .lines
                    .vertices
                    .push((code, [coordinate(row.get(x))?, coordinate(row.get(y))?]))?;
                self.links.budget.keep_in_array(48)?;
            }
        }
        Ok(())
    }

    /// The row's id if it is a number, and else its text.
    fn edge_id<'t>(&self, table: &'t Table<'_>, position: u64) -> Result<(u64, Option<&'t str>)> {
        let Some(column) = self.layout.edge else { return Ok((position, None)) };
        let field = table.row.get(column);
        match count(Some(field), "edge id") {
            Ok(id) => Ok((id, None)),
            // Among numbers, a gap is more likely a slip than a reason to give up all the ids.
            Err(error)
                if is_missing(field)
                    && position > 0
                    && !self.links.by_position
                    && table.lines.decoded.is_none() =>
            {
                Err(error)
            }
            Err(_) if is_missing(field) => Ok((NO_ID, Some(""))),
            Err(_) => Ok((NO_ID, Some(table.row.text(column, "edge id")?))),
        }
    }

    fn ways(&mut self, table: &Table<'_>) -> Result<Ways> {
        let Self { layout, tally, numbers, .. } = self;
        let mut ways = if layout.has_reverse || layout.ends.is_none() { BOTH } else { FORWARD };
        if let Some(direction) = &layout.direction {
            ways = direction.read(&table.row, ways)?;
            tally.two_way += u64::from(ways == BOTH);
            tally.no_way += u64::from(ways == [false; 2]);
        }
        for (is_open, sign) in
            ways.iter_mut().zip([layout.signs[0], layout.signs[1].or(layout.signs[0])])
        {
            if let Some(sign) = sign.filter(|_| *is_open) {
                *is_open = numbers[0].read_signed(table.row.get(sign), table.line)?.is_some();
                tally.removed += u64::from(!*is_open);
            }
        }
        Ok(ways)
    }

    fn weigh(&mut self, table: &Table<'_>, backward: bool) -> Result<()> {
        self.weights.clear();
        for (metric, numbers) in self.layout.metrics.iter().zip(&mut self.numbers) {
            let read = match metric.ways[usize::from(backward)] {
                Weigh::Column(column) => numbers.read(table.row.get(column), table.line),
                _ => Ok(UNIT),
            };
            self.weights.push(read.map_err(|error| match &metric.name {
                Some(name) => error.at(format_args!("metric `{name}`")),
                None => error,
            })?);
        }
        self.watch_for_timestamps(self.weights[0].weight);
        Ok(())
    }

    /// The edges that the row's geometry makes: none if it is no line, and no ids stand in for it.
    fn parts(&mut self, table: &Table<'_>) -> Result<Vec<Part>> {
        let whole = |line| vec![Part { line, shares: WHOLE }];
        let Some(column) = self.layout.geometry else { return Ok(whole(None)) };
        let (has_ids, needs_length) =
            (self.layout.ends.is_some(), self.links.are_lengths.contains(&true));
        let read = self
            .geometries
            .read(table.row.get(column))
            .and_then(|shape| self.geometries.convert(shape.clone()).map(|_| shape.lines));
        let mut lines = if has_ids && !needs_length { read.unwrap_or_default() } else { read? };
        self.links.budget.keep(lines.iter().map(|line| 96 + 2 * size_of_val(&line[..])).sum())?;
        if lines.is_empty() {
            if has_ids && needs_length {
                return Err(invalid("the row has no line whose length could be its weight"));
            } else if !has_ids || !is_missing(table.row.get(column)) {
                self.tally.first_with_no_line +=
                    if self.tally.no_line == 0 { table.line } else { 0 };
                self.tally.no_line += 1;
            }
            return Ok(if has_ids { whole(None) } else { Vec::new() });
        } else if has_ids {
            let mut line: Vec<Point> = lines.concat();
            if matches!(table.row.at(self.layout.shape_flag), b"-1" | b"-1.0") {
                line.reverse();
            }
            return Ok(whole(Some(self.links.lines.add(&line))));
        } else if lines.len() == 1 {
            return Ok(whole(Some(self.links.lines.add(&lines.remove(0)))));
        }
        let crs = self.geometries.crs.clone().unwrap_or_else(|| Crs::guess(lines.iter().flatten()));
        let lengths = lines.iter().map(|line| Ok(crs.length(line)?.max(f64::MIN_POSITIVE)));
        let lengths = lengths.collect::<Result<Vec<_>>>()?;
        let (total, mut before) = (lengths.iter().sum::<f64>(), 0.0);
        let part = |(line, length): (&Vec<Point>, f64)| {
            let shares = [before / total, (before + length) / total];
            before += length;
            Part { line: Some(self.links.lines.add(line)), shares }
        };
        Ok(lines.iter().zip(lengths).map(part).collect())
    }
}

/// The weight between two shares of a row's length. The parts of a row add up to its weight.
fn share(whole: Decimal, shares: [f64; 2]) -> Decimal {
    let decimals = whole.weight.decimals.max(2);
    let (units, decimals) = match whole.weight.units_at(decimals) {
        Some(units) => (units, decimals),
        None => (whole.weight.units, whole.weight.decimals),
    };
    let [start, end] = shares.map(|share| {
        if share >= 1.0 { units } else { units.min((units as f64 * share).round() as u64) }
    });
    Weight::from_units(end - start, decimals).into()
}

/// A text table writes `NA` or `NULL` for no value, and puts the same letters in quotes as a text.
/// It guards a text against spreadsheets as it does an id.
fn attribute_text<'t>(table: &'t Table<'_>, column: usize) -> Result<&'t str> {
    let (row, is_text) = (&table.row, table.lines.decoded.is_none());
    let is_null = matches!(row.get(column), b"NA" | b"NULL" | b"NaN" | b"nan" | b"\\N" | b"<NA>");
    if is_null && is_text && !row.is_quoted(column) {
        return Ok("");
    }
    let text = row.text(column, "attribute")?;
    Ok(text.strip_prefix('\'').filter(|_| is_text && needs_guard(text)).unwrap_or(text))
}

/// From 1995 to 2033, in seconds or milliseconds.
fn is_timestamp(value: Option<u64>) -> bool {
    matches!(value, Some(800_000_000..2_000_000_000 | 800_000_000_000..2_000_000_000_000))
}

fn truth(field: &[u8]) -> Result<bool> {
    let is_any = |words: &[&str]| {
        words.iter().any(|word| trim_bytes(field).eq_ignore_ascii_case(word.as_bytes()))
    };
    match field {
        b"false" => Ok(false),
        _ if is_any(&["true", "t", "yes", "y", "1", "1.0"]) => Ok(true),
        _ if is_any(&["false", "f", "no", "n", "0", "0.0"]) || is_missing(field) => Ok(false),
        _ => Err(invalid(format!("`closed` is `{}`, but must be true or false", shown(field)))),
    }
}

//! Decides what each column of a table of edges means, or says why that is unclear.

use super::direction::{Direction, Question};
use crate::error::Result;
use crate::graph::report::Provenance;
use crate::import::choices::{Format, Metric};
use crate::import::columns::{Columns, Pick, weight_names};
use crate::import::formats::common::UNWEIGHTED;
use crate::import::geometry::field::geometry_column;
use crate::import::options::ReadOptions;
use crate::import::text::names::{
    EDGE, LAT, Names, SOURCE, TARGET, is_geometry, is_index, is_missing, key,
};
use crate::import::text::{Record, Table, invalid, is_number, refused, shown};

/// Numeric columns that are known not to be weights, besides a data frame's index.
const NOT_WEIGHTS: &[&str] =
    &["index", "key", "osmid", "timestamp", "unixts", "unixtime", "ts", "date", "year", "dirflag"];

/// Where a weight comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Weigh {
    Unit,
    Column(usize),
    /// The length of the row's line.
    Length,
}

pub(super) struct MetricColumns {
    /// The name that the user asked for.
    pub name: Option<String>,
    /// From source to target, and back.
    pub ways: [Weigh; 2],
}

#[derive(Default)]
pub(super) struct Layout {
    /// `None` where the rows' lines meet by their ends.
    pub ends: Option<[usize; 2]>,
    /// There is at least one.
    pub metrics: Vec<MetricColumns>,
    pub attributes: Vec<usize>,
    pub edge: Option<usize>,
    pub closed: Option<usize>,
    pub direction: Option<Direction>,
    /// A row's two directions have weights or costs of their own.
    pub has_reverse: bool,
    /// The columns whose negative values remove the forward and the reverse direction.
    pub signs: [Option<usize>; 2],
    /// The columns of the source's and the target's x and y.
    pub points: Option<[[usize; 2]; 2]>,
    pub geometry: Option<usize>,
    /// GMNS's `dir_flag`, which is -1 where the geometry runs from the target to the source.
    pub shape_flag: Option<usize>,
    pub is_osmnx: bool,
    /// Nothing says that the weight column is not a column of timestamps.
    pub may_be_timestamps: bool,
}

impl Layout {
    /// The column of the first metric.
    pub fn weight(&self) -> Option<usize> {
        if let Weigh::Column(column) = self.metrics[0].ways[0] { Some(column) } else { None }
    }
}

/// What a layout is made from.
pub(super) struct Evidence<'e> {
    table: &'e Table<'e>,
    header: Option<&'e Record>,
    /// Empty under no header, and under one that only counts the columns.
    names: Names,
    sample: &'e [Record],
    columns: &'e Columns,
    options: &'e ReadOptions,
}

impl<'e> Evidence<'e> {
    pub fn new(
        table: &'e Table<'e>,
        sample: &'e [Record],
        columns: &'e Columns,
        options: &'e ReadOptions,
    ) -> Self {
        let header = table.header.as_ref();
        let names =
            header.map(Names::of).filter(|names| !names.are_automatic()).unwrap_or_default();
        Self { table, header, names, sample, columns, options }
    }

    pub fn layout(&self, origin: &mut Provenance) -> Result<Layout> {
        self.columns.all().into_iter().try_for_each(|pick| self.find(pick, &[]).map(drop))?;
        let mut layout = Layout { geometry: self.geometry()?, ..Layout::default() };
        layout.ends = self.ends(layout.geometry)?;
        self.weights(&mut layout)?;
        for name in &self.options.attributes {
            layout.attributes.extend(self.find(&Pick::of(name), &[])?);
        }
        layout.closed = self.find(&self.columns.closed, &["closed"])?;
        layout.edge = self.find(&self.columns.edge, EDGE)?;
        let mut used: Vec<usize> =
            layout.ends.into_iter().flatten().chain(layout.weight()).collect();
        layout.edge.take_if(|edge| self.columns.edge == Pick::Usual && used.contains(edge));
        if (1..used.len()).any(|at| used[..at].contains(&used[at])) {
            return Err(refused(
                "one column cannot have two roles; name all three with --columns SOURCE,TARGET,WEIGHT",
            ));
        }
        let named = |name| self.names.find(&[name]);
        let points = || Some([[named("x1")?, named("y1")?], [named("x2")?, named("y2")?]]);
        layout.points = points().filter(|_| layout.ends.is_some());
        layout.shape_flag = named("dirflag");
        let is_keyed = named("key").is_some() && named("u").and(named("v")).is_some();
        let has_both_ways =
            named("osmid").and(named("reversed").or(named("key")).or(named("u"))).is_some();
        layout.is_osmnx = layout.ends.is_some() && (is_keyed || has_both_ways);
        layout.direction = self.direction(&layout, origin)?;

        let directions = layout.direction.iter().map(|direction| direction.column);
        let roles = [layout.edge, layout.closed, layout.signs[1], self.reverse_of(&layout)];
        used.extend(
            roles.into_iter().flatten().chain(directions).chain(layout.attributes.iter().copied()),
        );
        used.extend(layout.points.into_iter().flatten().flatten().chain(layout.geometry));
        if self.columns.weight == Pick::Usual && self.options.metrics.is_empty() {
            self.check_weight(&layout, &used, origin)?;
        }
        let sources = layout.metrics.iter().map(|metric| match metric.ways {
            [Weigh::Column(there), Weigh::Column(back)] if there != back => {
                format!("columns {} and {}", self.name(there), self.name(back))
            }
            [Weigh::Column(column), _] => format!("column {}", self.name(column)),
            [Weigh::Length, _] => "the length of each line".to_owned(),
            [Weigh::Unit, _] => UNWEIGHTED.to_owned(),
        });
        origin.weights = sources.collect::<Vec<_>>().join("; ");
        Ok(layout)
    }

    fn name(&self, column: usize) -> String {
        self.header
            .map_or((column + 1).to_string(), |header| format!("`{}`", shown(header.get(column))))
    }

    fn listing(&self) -> String {
        match self.header {
            Some(header) => format!("the header has {}", header.listing()),
            None => format!("the first row has {}", self.table.row.listing()),
        }
    }

    /// The fields that the first rows have in a column, unless they are missing.
    fn values(&self, column: usize) -> impl Iterator<Item = &'e [u8]> {
        self.sample.iter().map(move |row| row.get(column)).filter(|field| !is_missing(field))
    }

    /// The column that is picked, which must exist, or else the one with a `usual` name.
    fn find(&self, pick: &Pick, usual: &[&str]) -> Result<Option<usize>> {
        let found =
            if *pick == Pick::Usual { self.names.find(usual) } else { pick.find(self.header, &[]) };
        match (pick, found) {
            (Pick::Usual, Some(column)) if self.names.is_repeated(column) => Err(invalid(format!(
                "two columns are called {}; pick one by position with --columns",
                self.name(column)
            ))),
            (Pick::Name(name), None) => {
                Err(refused(format!("there is no column `{name}`; {}", self.listing())))
            }
            (Pick::Position(_), Some(column)) if column >= self.table.widest => {
                Err(refused(format!("there is no column {}; {}", column + 1, self.listing())))
            }
            _ => Ok(found),
        }
    }

    /// The columns that go by position: all but a data frame's index.
    fn positions(&self) -> std::ops::Range<usize> {
        self.header.map_or(0..self.table.widest, |header| Names::of(header).data_columns())
    }

    fn geometry(&self) -> Result<Option<usize>> {
        if self.columns.geometry != Pick::Usual || self.names.0.is_empty() {
            return self.find(&self.columns.geometry, &[]);
        }
        let holds_geometry = |&column: &usize| self.values(column).next().is_some_and(is_geometry);
        let named = geometry_column(self.table);
        let ends = self.names.ends().filter(|_| self.names.has_ends());
        let mut others = self.positions().filter(|at| ends.is_none_or(|ends| !ends.contains(at)));
        Ok(named.filter(holds_geometry).or_else(|| others.find(holds_geometry)).or(named))
    }

    fn ends(&self, geometry: Option<usize>) -> Result<Option<[usize; 2]>> {
        let Columns { source, target, .. } = self.columns;
        let (mut found, first) =
            ([self.find(source, SOURCE)?, self.find(target, TARGET)?], self.positions().start);
        if *source == Pick::None || *target == Pick::None {
            return geometry.map(|_| None).ok_or_else(|| {
                refused("only a table of lines can do without a source and a target")
            });
        } else if self.names.0.is_empty() {
            let are_lines = geometry.is_some() && found == [None; 2];
            return Ok(
                (!are_lines).then(|| [found[0].unwrap_or(first), found[1].unwrap_or(first + 1)])
            );
        } else if *source == Pick::Usual && *target == Pick::Usual {
            let ends = self.names.ends();
            if let Some(geometry) = geometry {
                return Ok(ends.filter(|&ends| self.join_lines(ends, geometry)));
            }
            found = ends.map_or([None; 2], |ends| ends.map(Some));
        }
        found[0].zip(found[1]).map(|ends| Some(ends.into())).ok_or_else(|| {
            let aside = match (self.names.find(&["iblinkid"]), self.names.find(LAT)) {
                (Some(_), _) => "give movements as --turns beside the links, or ",
                (_, Some(_)) => "give vertices as --coords beside the edges, or ",
                _ => "",
            };
            invalid(format!(
                "cannot tell the source and target columns ({}); {aside}name them with --columns \
                 SOURCE,TARGET[,WEIGHT]",
                self.listing()
            ))
        })
    }

    /// Whether two columns beside lines hold their vertices. A map's `source` and `destination` are
    /// tags that most lines lack, and `from_street` is no vertex. osmnx's index outlasts the removal
    /// of each street's second direction, and then `oneway` is usually gone too.
    fn join_lines(&self, ends: [usize; 2], geometry: usize) -> bool {
        let is_id =
            |stem: &str| ["id", "node", "junction", "vertex"].iter().any(|end| stem.ends_with(end));
        let has_end = |row: &&Record| ends.iter().all(|&end| !row.get(end).is_empty());
        let with_lines = self.sample.iter().filter(|row| !row.get(geometry).is_empty());
        let index = self.table.lines.decoded.iter().flat_map(|decoded| &decoded.index);
        let is_index =
            index.map(|name| key(name.as_bytes())).any(|name| name == self.names.0[ends[0]]);
        (self.names.has_ends() || self.names.stem(ends).is_some_and(is_id))
            && 2 * with_lines.clone().filter(has_end).count() >= with_lines.count()
            && !(is_index && self.names.0[ends[0]] == "u" && self.names.find(&["oneway"]).is_none())
    }

    fn weights(&self, layout: &mut Layout) -> Result<()> {
        let (names, pgrouting) = (&self.names, self.options.format == Some(Format::PgRouting));
        let cost = names.find(&["cost"]);
        let costs = cost
            .zip(cost.and_then(|cost| self.twin(cost)))
            .filter(|_| self.columns.reverse == Pick::Usual);
        for name in &self.options.metrics {
            layout.metrics.push(self.metric(Some(name), self.metric_named(name, layout)?));
        }
        if layout.metrics.is_empty() {
            let weigh = self.only_weight(layout, costs.is_some())?;
            layout.metrics.push(self.metric(None, weigh));
        }
        if self.columns.reverse != Pick::Usual {
            let (ways, reverse) =
                (&mut layout.metrics[0].ways, self.find(&self.columns.reverse, &[])?);
            ways[1] = reverse.map_or(ways[0], Weigh::Column);
        }
        let reverse = self.reverse_of(layout).or(self.find(&self.columns.reverse, &[])?);
        // Whichever column gives the weights, the costs say which ways are open.
        layout.signs = match costs {
            Some((cost, reverse_cost)) => [Some(cost), Some(reverse_cost)],
            None if reverse.is_some() => [layout.weight(), reverse],
            None => [cost.or(layout.weight()).filter(|_| pgrouting), None],
        };
        layout.has_reverse = layout.signs[1].is_some()
            || layout.ends.is_none()
                && layout.metrics.iter().any(|metric| metric.ways[0] != metric.ways[1]);
        Ok(())
    }

    fn reverse_of(&self, layout: &Layout) -> Option<usize> {
        match layout.metrics[0].ways {
            [there, back @ Weigh::Column(column)] if there != back => Some(column),
            _ => None,
        }
    }

    fn metric(&self, name: Option<&String>, weigh: Weigh) -> MetricColumns {
        let twin = if let Weigh::Column(column) = weigh { self.twin(column) } else { None };
        MetricColumns { name: name.cloned(), ways: [weigh, twin.map_or(weigh, Weigh::Column)] }
    }

    /// The column that holds the same measure for the way back.
    fn twin(&self, column: usize) -> Option<usize> {
        let name = self.names.0.get(column)?;
        let mut twins = ["reverse", "rev", "backward"]
            .map(|word| [format!("{word}{name}"), format!("{name}{word}")])
            .concat();
        twins.extend(name.strip_suffix("ab").map(|stem| format!("{stem}ba")));
        twins.extend(name.strip_prefix("ab").map(|stem| format!("ba{stem}")));
        twins.extend(name.strip_prefix("ft").map(|stem| format!("tf{stem}")));
        twins.extend((name == "cost").then(|| "rcost".to_owned()));
        self.names.find(&twins.iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// The column with one of these names, or else the first of two such as `time_ab` and `time_ba`.
    fn measure(&self, usual: &[&str]) -> Result<Option<usize>> {
        let sides = usual
            .iter()
            .flat_map(|name| [format!("{name}ab"), format!("ab{name}"), format!("ft{name}")]);
        let mut sided = sides.filter_map(|name| self.names.find(&[&name]));
        Ok(self
            .find(&Pick::Usual, usual)?
            .or_else(|| sided.find(|&column| self.twin(column).is_some())))
    }

    fn metric_named(&self, name: &str, layout: &Layout) -> Result<Weigh> {
        let (pick, kind) = (Pick::of(name), name.parse::<Metric>().ok());
        let mut found = pick.find(self.header, &[]).or(self.measure(&[&key(name.as_bytes())])?);
        if found.is_none() && kind == Some(Metric::Length) && layout.geometry.is_some() {
            return Ok(Weigh::Length);
        } else if found.is_none() && kind.is_some() {
            found = self.measure(&weight_names(kind))?;
        }
        let column = self.find(&found.map_or(pick, Pick::Position), &[])?;
        Ok(column.map_or(Weigh::Unit, Weigh::Column))
    }

    /// The weight of a table that is read with one metric.
    fn only_weight(&self, layout: &mut Layout, has_costs: bool) -> Result<Weigh> {
        let (metric, positions) = (self.options.metric, self.positions());
        if self.columns.weight != Pick::Usual {
            return Ok(self.find(&self.columns.weight, &[])?.map_or(Weigh::Unit, Weigh::Column));
        } else if self.names.0.is_empty() && layout.ends.is_some() {
            if positions.len() > 3 || metric.is_some() {
                return Err(invalid(format!(
                    "no header names the columns ({}); pick them with --columns, such as --columns \
                     {},{},{} for source, target and weight",
                    self.listing(),
                    positions.start + 1,
                    positions.start + 2,
                    positions.start + 3,
                )));
            }
            layout.may_be_timestamps = positions.len() == 3;
            return Ok(positions.clone().nth(2).map_or(Weigh::Unit, Weigh::Column));
        }
        let usual = if has_costs && metric.is_none() { vec!["cost"] } else { weight_names(metric) };
        let column = self.measure(&usual)?;
        layout.may_be_timestamps = column.is_some() && column == self.names.find(&["time"]);
        let is_length = match metric {
            None => self.is_of_lines(layout),
            Some(metric) => metric == Metric::Length && layout.geometry.is_some(),
        };
        Ok(column.map_or(if is_length { Weigh::Length } else { Weigh::Unit }, Weigh::Column))
    }

    /// Whether the table is a map of lines, rather than a table of edges that also has their shapes.
    pub fn is_of_lines(&self, layout: &Layout) -> bool {
        let is_spatial =
            self.table.lines.decoded.as_ref().is_some_and(|decoded| decoded.geometry.is_some());
        layout.ends.is_none()
            || is_spatial
                && layout.geometry.is_some_and(|column| self.values(column).any(is_geometry))
    }

    fn direction(&self, layout: &Layout, origin: &mut Provenance) -> Result<Option<Direction>> {
        let Columns { direction, two_way, .. } = self.columns;
        let picked = match (self.find(direction, &[])?, self.find(two_way, &[])?) {
            (Some(_), Some(_)) => {
                return Err(refused("--columns takes `direction` or `twoway`, but not both"));
            }
            (Some(column), None) => Some((column, Direction::question(&self.names, column))),
            (None, column) => column.map(|column| (column, Question::TwoWay)),
        };
        // pgRouting goes by the costs alone, and osmnx lists each direction.
        let is_pgrouting = layout.signs[1].is_some_and(|back| {
            self.names.0.get(back).is_some_and(|name| name.starts_with("reverse"))
        });
        let is_off =
            *direction == Pick::None || *two_way == Pick::None || layout.is_osmnx || is_pgrouting;
        Ok(match (picked, self.header) {
            (Some(_), _) if self.options.undirected.is_some() => {
                return Err(refused(
                    "a column of directions cannot go with --directed or --undirected",
                ));
            }
            (Some((column, question)), _) => {
                Some(Direction::new(column, self.name(column), question, &self.names, self.sample))
            }
            (None, Some(header)) if !is_off && self.options.undirected.is_none() => {
                Direction::find(header, self.sample, |name| {
                    origin.warnings.push(format!(
                        "column {name} was not used, since it does not say which rows run both ways"
                    ));
                })
            }
            _ => None,
        })
    }

    /// Names the other candidates for the weight, and refuses to ignore one if there is no weight.
    fn check_weight(&self, layout: &Layout, used: &[usize], origin: &mut Provenance) -> Result<()> {
        let names = &self.names.0;
        let mut others = (0..names.len()).filter(|column| !used.contains(column));
        if layout.metrics[0].ways[0] != Weigh::Unit {
            let usual = weight_names(None);
            if let Some(other) = others.find(|&column| usual.contains(&names[column].as_str())) {
                let name = shown(self.header.map_or(&[], |header| header.get(other)));
                origin.notes.push(format!(
                    "column `{name}` could be the weight too: pick it with --columns weight={name}"
                ));
            }
            return Ok(());
        } else if let Some(metric) = self.options.metric {
            return Err(refused(format!(
                "no column is known as a {metric} ({}); pick one with --columns weight=NAME",
                self.listing()
            )));
        }
        let may_weigh = |&column: &usize| {
            !is_index(&names[column])
                && !NOT_WEIGHTS.contains(&names[column].as_str())
                && self.values(column).next().is_some_and(is_number)
        };
        others.find(may_weigh).map_or(Ok(()), |column| {
            Err(invalid(format!(
                "no column has a usual name for a weight, but {} holds numbers; pass --columns \
                 weight={} to use it, or --columns weight=none",
                self.name(column),
                column + 1
            )))
        })
    }
}

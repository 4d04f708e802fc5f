//! Decides what each column of a table of edges means, or says why that is unclear.

use super::common::UNWEIGHTED;
use crate::error::Result;
use crate::graph::report::Provenance;
use crate::import::choices::Metric;
use crate::import::columns::{Columns, Pick, weight_names};
use crate::import::text::header::{EDGE, Names, SOURCE, TARGET};
use crate::import::text::{Record, count, invalid, is_number, refused, shown};

/// Numeric columns that are known not to be weights. An unnamed one is a data frame's index.
const NOT_WEIGHTS: &[&str] = &[
    "",
    "unnamed0",
    "index",
    "key",
    "osmid",
    "timestamp",
    "unixts",
    "unixtime",
    "ts",
    "date",
    "year",
];
const DIRECTIONS: &[&str] = &["oneway", "twoway", "bidirectional", "direction", "directed"];

#[derive(Default)]
pub(super) struct Layout {
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    pub edge: Option<usize>,
    pub closed: Option<usize>,
    /// The weight from target to source, in a table whose rows are two-way.
    pub reverse: Option<usize>,
    /// The columns whose negative values remove the forward and the reverse direction.
    pub signs: [Option<usize>; 2],
    /// The columns of the source's and the target's x and y.
    pub points: Option<[[usize; 2]; 2]>,
    /// Nothing says that the weight column is not a column of timestamps.
    pub may_be_timestamps: bool,
}

/// What a layout is made from.
pub(super) struct Evidence<'e> {
    pub header: Option<&'e Record>,
    /// Empty in a table with no rows.
    pub first: &'e Record,
    pub columns: &'e Columns,
    pub metric: Option<Metric>,
    pub pgrouting: bool,
}

impl Evidence<'_> {
    pub fn layout(&self, origin: &mut Provenance) -> Result<Layout> {
        let width = self.header.unwrap_or(self.first).width();
        for pick in self.columns.all() {
            match pick {
                Pick::Name(name) if pick.find(self.header, &[]).is_none() => {
                    return Err(refused(format!(
                        "there is no column `{name}`; {}",
                        self.listing()
                    )));
                }
                Pick::Position(column) if *column >= width => {
                    return Err(refused(format!(
                        "there is no column {}; {}",
                        column + 1,
                        self.listing()
                    )));
                }
                _ => {}
            }
        }
        let layout = match self.header {
            Some(header) => self.by_name(header, origin)?,
            None => self.by_position()?,
        };
        let mut used = vec![layout.ends[0], layout.ends[1]];
        used.extend(layout.weight);
        if (1..used.len()).any(|at| used[..at].contains(&used[at])) {
            return Err(refused(
                "one column cannot have two roles; name all three with --columns SOURCE,TARGET,WEIGHT",
            ));
        }
        origin.weights = match (layout.weight, layout.reverse) {
            (None, _) => UNWEIGHTED.to_owned(),
            (Some(weight), Some(reverse)) if weight != reverse => {
                format!("columns {} and {}", self.name(weight), self.name(reverse))
            }
            (Some(weight), _) => format!("column {}", self.name(weight)),
        };
        Ok(layout)
    }

    fn name(&self, column: usize) -> String {
        self.header
            .map_or((column + 1).to_string(), |header| format!("`{}`", shown(header.get(column))))
    }

    fn listing(&self) -> String {
        let fields = self.header.unwrap_or(self.first).fields().take(30);
        let fields =
            fields.map(|field| format!("`{}`", shown(field))).collect::<Vec<_>>().join(", ");
        format!("the {} has {fields}", if self.header.is_some() { "header" } else { "first row" })
    }

    fn by_position(&self) -> Result<Layout> {
        let Columns { source, target, weight, edge, reverse, closed } = self.columns;
        let (width, find) = (self.first.width(), |pick: &Pick| pick.find(None, &[]));
        if self.first.get(2).starts_with(b"{")
            && *weight == Pick::Usual
            && self.first.get(2) != b"{}"
        {
            return Err(invalid(
                "the third column is a Python dictionary; save the graph with NetworkX's `write_weighted_edgelist`",
            ));
        } else if *weight == Pick::Usual && (width > 3 || self.metric.is_some()) {
            return Err(invalid(format!(
                "no header names the columns ({}); pick them with --columns, such as --columns 1,2,3 \
                 for source, target and weight",
                self.listing()
            )));
        }
        let third = *weight == Pick::Usual && width == 3 && self.first.get(2) != b"{}";
        let weight = if third { Some(2) } else { find(weight) };
        let signed = self.pgrouting || find(reverse).is_some();
        Ok(Layout {
            ends: [find(source).unwrap_or(0), find(target).unwrap_or(1)],
            weight,
            edge: find(edge),
            closed: find(closed),
            reverse: find(reverse),
            signs: [weight.filter(|_| signed), find(reverse)],
            points: None,
            may_be_timestamps: third,
        })
    }

    fn by_name(&self, header: &Record, origin: &mut Provenance) -> Result<Layout> {
        let (names, columns) = (Names::of(header), self.columns);
        let find = |pick: &Pick, usual: &[&str]| match pick.find(Some(header), usual) {
            Some(column) if *pick == Pick::Usual && names.is_repeated(column) => {
                Err(invalid(format!(
                    "two columns are called {}; pick one by position with --columns",
                    self.name(column)
                )))
            }
            found => Ok(found),
        };
        let (Some(source), Some(target)) =
            (find(&columns.source, SOURCE)?, find(&columns.target, TARGET)?)
        else {
            return Err(invalid(format!(
                "cannot tell the source and target columns ({}); name them with --columns \
                 SOURCE,TARGET[,WEIGHT]",
                self.listing()
            )));
        };
        let costs = names.find(&["cost"]).zip(names.find(&["reversecost"]));
        let costs = costs.filter(|_| columns.reverse == Pick::Usual);
        let usual = if costs.is_some() && self.metric.is_none() {
            vec!["cost"]
        } else {
            weight_names(self.metric)
        };
        let weight = find(&columns.weight, &usual)?;
        let twin =
            weight.and_then(|weight| names.0.get(weight)).map(|name| format!("reverse{name}"));
        let reverse = find(&columns.reverse, twin.as_deref().as_slice())?;
        let mut layout = Layout {
            ends: [source, target],
            weight,
            edge: find(&columns.edge, EDGE)?,
            closed: find(&columns.closed, &["closed"])?,
            reverse,
            signs: [weight.filter(|_| self.pgrouting || reverse.is_some()), reverse],
            points: (|| {
                Some([
                    [names.find(&["x1"])?, names.find(&["y1"])?],
                    [names.find(&["x2"])?, names.find(&["y2"])?],
                ])
            })(),
            may_be_timestamps: columns.weight == Pick::Usual && weight == names.find(&["time"]),
        };
        // Whichever column gives the weights, the costs say which ways are open.
        if let Some((cost, reverse_cost)) = costs {
            (layout.reverse, layout.signs) = (reverse.or(weight), [Some(cost), Some(reverse_cost)]);
        } else if self.pgrouting && reverse.is_none() {
            layout.signs[0] = names.find(&["cost"]).or(weight);
        }
        if columns.edge == Pick::Usual {
            layout.edge.take_if(|edge| layout.ends.contains(edge) || Some(*edge) == weight);
            let is_text = |edge: &mut usize| {
                !self.first.get(*edge).is_empty() && count(Some(self.first.get(*edge)), "").is_err()
            };
            if let Some(edge) = layout.edge.take_if(is_text) {
                origin.notes.push(format!(
                    "column {} is not numeric, so edges go by their positions",
                    self.name(edge)
                ));
            }
        }
        if columns.weight == Pick::Usual {
            self.check_weight(&names, &layout, origin)?;
        }
        let is_osmnx =
            names.0.iter().filter(|name| ["u", "v", "key"].contains(&name.as_str())).count() == 3;
        let typed = names
            .find(&["type"])
            .filter(|&c| self.first.get(c).eq_ignore_ascii_case(b"undirected"));
        if is_osmnx {
            origin.format = "osmnx table".to_owned();
        } else if let Some(column) =
            names.find(DIRECTIONS).or(typed).filter(|_| layout.signs[1].is_none())
        {
            origin.warnings.push(format!(
                "column {} was not used: all edges are directed, or all undirected",
                self.name(column)
            ));
        }
        Ok(layout)
    }

    /// Names the other candidates for the weight, and refuses to ignore one if there is no weight.
    fn check_weight(&self, names: &Names, layout: &Layout, origin: &mut Provenance) -> Result<()> {
        let roles = [layout.weight, layout.edge, layout.closed, layout.reverse];
        let mut others = (0..names.0.len()).filter(|column| {
            !layout.ends.contains(column)
                && !roles.contains(&Some(*column))
                && !layout.points.iter().flatten().flatten().any(|other| other == column)
        });
        if layout.weight.is_some() {
            let usual = weight_names(None);
            if let Some(other) = others.find(|&column| usual.contains(&names.0[column].as_str())) {
                let name = shown(self.header.map_or(&[], |header| header.get(other)));
                origin.notes.push(format!(
                    "column `{name}` could be the weight too: pick it with --columns weight={name}"
                ));
            }
            return Ok(());
        } else if let Some(metric) = self.metric {
            return Err(refused(format!(
                "no column is known as a {metric} ({}); pick one with --columns weight=NAME",
                self.listing()
            )));
        }
        match others
            .find(|&c| is_number(self.first.get(c)) && !NOT_WEIGHTS.contains(&names.0[c].as_str()))
        {
            None => Ok(()),
            Some(column) => Err(invalid(format!(
                "no column has a usual name for a weight, but {} holds numbers; pass --columns \
                 weight={} to use it, or --columns weight=none",
                self.name(column),
                column + 1
            ))),
        }
    }
}

//! The columns that the user picked, and the usual names of the weight.

use super::choices::Metric;
use super::text::names::{Names, column_named};
use super::text::{Record, refused};
use crate::error::Result;

const GENERAL: &[&str] = &["weight", "cost", "edgeweight", "weights", "w"];
const LENGTH: &[&str] = &[
    "lengthm",
    "length",
    "distance",
    "dist",
    "len",
    "lengthkm",
    "distancem",
    "distancekm",
    "meters",
    "metres",
    "km",
    "miles",
];
const TIME: &[&str] = &[
    "traveltime",
    "costs",
    "freeflowtime",
    "duration",
    "time",
    "seconds",
    "minutes",
    "traveltimes",
    "times",
];

/// The names that a weight may have, the likeliest first.
pub(super) fn weight_names(metric: Option<Metric>) -> Vec<&'static str> {
    match metric {
        None => [GENERAL, LENGTH, TIME].concat(),
        Some(Metric::Length) => LENGTH.to_vec(),
        Some(Metric::Time) => TIME.to_vec(),
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Pick {
    /// Found by its usual names.
    #[default]
    Usual,
    None,
    /// From 0.
    Position(usize),
    Name(String),
}

impl Pick {
    /// A column by its name, or by its position from 1.
    pub fn of(column: &str) -> Self {
        match column.parse::<usize>() {
            Ok(position @ 1..) => Self::Position(position - 1),
            _ => Self::Name(column.to_owned()),
        }
    }

    /// The column picked, or the one with a `usual` name.
    pub fn find(&self, header: Option<&Record>, usual: &[&str]) -> Option<usize> {
        match self {
            Self::Usual => Names::of(header?).find(usual),
            Self::None => None,
            Self::Position(column) => Some(*column),
            Self::Name(name) => column_named(header?, name),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Columns {
    pub source: Pick,
    pub target: Pick,
    pub weight: Pick,
    pub edge: Pick,
    pub reverse: Pick,
    pub closed: Pick,
    pub direction: Pick,
    pub two_way: Pick,
    pub geometry: Pick,
    /// The attribute that gives GraphML's nodes their ids.
    pub vertex: Pick,
}

impl Columns {
    pub fn parse(text: Option<&str>) -> Result<Self> {
        let mut columns = Self::default();
        let Some(text) = text else { return Ok(columns) };
        let wrong = || {
            refused(format!(
                "cannot use --columns `{text}`: give SOURCE,TARGET[,WEIGHT[,EDGE]] as names or as \
                 positions from 1, or ROLE=COLUMN with a role of source, target, weight, edge, \
                 reverse, closed, direction, twoway, geometry or vertex"
            ))
        };
        let mut in_order = ["source", "target", "weight", "edge"].into_iter();
        for part in text.split(',') {
            let by_role = part.split_once('=');
            let (role, column) =
                by_role.or_else(|| Some((in_order.next()?, part))).ok_or_else(wrong)?;
            let pick = match (column.trim(), column.trim().parse::<usize>()) {
                ("", _) | (_, Ok(0)) => return Err(wrong()),
                ("none", _) => Pick::None,
                (column, _) => Pick::of(column),
            };
            let slot = match role.trim().to_ascii_lowercase().as_str() {
                "source" => &mut columns.source,
                "target" => &mut columns.target,
                "weight" | "cost" => &mut columns.weight,
                "edge" | "id" => &mut columns.edge,
                "reverse" | "reverse_cost" => &mut columns.reverse,
                "closed" => &mut columns.closed,
                "direction" | "directed" | "oneway" => &mut columns.direction,
                "twoway" | "two_way" | "undirected" => &mut columns.two_way,
                "geometry" => &mut columns.geometry,
                "vertex" if matches!(pick, Pick::Name(_)) => &mut columns.vertex,
                _ => return Err(wrong()),
            };
            *slot = pick;
        }
        match in_order.next() {
            Some("target") if columns.target == Pick::Usual => return Err(wrong()),
            Some("weight") if columns.weight == Pick::Usual => columns.weight = Pick::None,
            _ => {}
        }
        Ok(columns)
    }

    /// The roles that a table's columns can have.
    pub fn all(&self) -> [&Pick; 9] {
        let Self {
            source,
            target,
            weight,
            edge,
            reverse,
            closed,
            direction,
            two_way,
            geometry,
            ..
        } = self;
        [source, target, weight, edge, reverse, closed, direction, two_way, geometry]
    }
}

//! The columns that the user picked, and the usual names of the weight.

use super::choices::Metric;
use super::text::header::{Names, key};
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
    /// The column picked, or the one with a `usual` name.
    pub fn find(&self, header: Option<&Record>, usual: &[&str]) -> Option<usize> {
        match self {
            Self::Usual => Names::of(header?).find(usual),
            Self::None => None,
            Self::Position(column) => Some(*column),
            Self::Name(name) => (header?.fields().position(|field| field == name.as_bytes()))
                .or_else(|| {
                    header?.fields().position(|field| field.eq_ignore_ascii_case(name.as_bytes()))
                })
                .or_else(|| Names::of(header?).find(&[&key(name.as_bytes())])),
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
}

impl Columns {
    pub fn parse(text: Option<&str>) -> Result<Self> {
        let mut columns = Self::default();
        let Some(text) = text else { return Ok(columns) };
        let wrong = || {
            refused(format!(
                "cannot use --columns `{text}`: give SOURCE,TARGET[,WEIGHT[,EDGE]] as names or as \
                 positions from 1, or ROLE=COLUMN with a role of source, target, weight, edge, \
                 reverse or closed"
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
                (_, Ok(position)) => Pick::Position(position - 1),
                (name, _) => Pick::Name(name.to_owned()),
            };
            let slot = match role.trim().to_ascii_lowercase().as_str() {
                "source" if pick != Pick::None => &mut columns.source,
                "target" if pick != Pick::None => &mut columns.target,
                "weight" | "cost" => &mut columns.weight,
                "edge" | "id" => &mut columns.edge,
                "reverse" | "reverse_cost" => &mut columns.reverse,
                "closed" => &mut columns.closed,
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

    pub fn all(&self) -> [&Pick; 6] {
        [&self.source, &self.target, &self.weight, &self.edge, &self.reverse, &self.closed]
    }
}

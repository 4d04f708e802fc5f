//! Columns that say which way each row runs.

use crate::error::Result;
use crate::import::text::names::{Names, is_missing};
use crate::import::text::{Record, invalid, shown, trim_bytes};

/// Whether a row runs from its source to its target, and whether it runs back.
pub(super) type Ways = [bool; 2];

pub(super) const FORWARD: Ways = [true, false];
const BACKWARD: Ways = [false, true];
pub(super) const BOTH: Ways = [true, true];
const NEITHER: Ways = [false, false];

/// What a column's name asks, which decides what `true` and an empty field mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Question {
    /// `true` is one way, and an empty field both ways, as in OpenStreetMap.
    OneWay,
    /// `true` is one way.
    Directed,
    /// `true` is both ways.
    TwoWay,
}

const NAMES: [(&[&str], Question); 4] = [
    (&["directed", "isdirected"], Question::Directed),
    (&["oneway", "isoneway"], Question::OneWay),
    (
        &["twoway", "istwoway", "bidirectional", "isbidirectional", "undirected", "bothways"],
        Question::TwoWay,
    ),
    (VAGUE, Question::Directed),
];
/// Names that may also head points of the compass, or classes of road.
const VAGUE: &[&str] = &["direction", "dir", "type"];

pub(super) struct Direction {
    pub column: usize,
    name: String,
    question: Question,
    /// `F` and `T` stand for "from" and "to", and `N` for "neither", as in ArcGIS and Geofabrik's
    /// files, rather than for false, true and no.
    lettered: bool,
}

impl Direction {
    pub fn new(
        column: usize,
        name: String,
        question: Question,
        names: &Names,
        sample: &[Record],
    ) -> Self {
        let is_letter = |row: &Record| matches!(row.get(column), b"B" | b"FT" | b"TF");
        let lettered = sample.iter().any(is_letter)
            || names.find(&["fclass"]).is_some()
                && question == Question::OneWay
                && sample.iter().all(|row| matches!(row.get(column), b"F" | b"T" | b""));
        Self { column, name, question, lettered }
    }

    /// What the name of a column that the user picked asks.
    pub fn question(names: &Names, column: usize) -> Question {
        let known = NAMES.iter().find(|(known, _)| names.find(known) == Some(column));
        known.map_or(Question::Directed, |(_, question)| *question)
    }

    /// The column with a usual name. One that is called like a direction but holds none is passed to
    /// `unused`.
    pub fn find(header: &Record, sample: &[Record], mut unused: impl FnMut(&str)) -> Option<Self> {
        let names = Names::of(header);
        let mut candidates = NAMES
            .iter()
            .flat_map(|(known, question)| known.iter().map(move |key| (*key, *question)));
        candidates.find_map(|(key, question)| {
            let column = names.find(&[key])?;
            let name = format!("`{}`", shown(header.get(column)));
            let direction = Self::new(column, name, question, &names, sample);
            let mut fields =
                sample.iter().map(|row| row.get(column)).filter(|field| !is_missing(field));
            let is_gephis = |field: &[u8]| {
                ["directed", "undirected", "mutual"]
                    .iter()
                    .any(|word| field.eq_ignore_ascii_case(word.as_bytes()))
            };
            let holds_directions = match key {
                "type" => fields.any(is_gephis),
                _ if VAGUE.contains(&key) => {
                    fields.clone().next().is_none()
                        || fields.any(|field| {
                            !field.eq_ignore_ascii_case(b"n") && direction.parse(field).is_some()
                        })
                }
                _ => true,
            };
            if !holds_directions && key != "type" {
                unused(&direction.name);
            }
            holds_directions.then_some(direction)
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// `usual` holds where the row does not say.
    pub fn read(&self, row: &Record, usual: Ways) -> Result<Ways> {
        match row.get(self.column) {
            field if is_missing(field) && self.question == Question::OneWay => Ok(BOTH),
            field if is_missing(field) => Ok(usual),
            field => self.parse(field).ok_or_else(|| {
                invalid(format!(
                    "column {} has `{}`, which is no direction; write `forward`, `backward` or \
                     `both`, or pass --columns direction=none",
                    self.name,
                    shown(field)
                ))
            }),
        }
    }

    fn parse(&self, field: &[u8]) -> Option<Ways> {
        let (yes, no) =
            if self.question == Question::TwoWay { (BOTH, FORWARD) } else { (FORWARD, BOTH) };
        let word = trim_bytes(field);
        let word = word.strip_suffix(b".0").or(word.strip_suffix(b",0")).unwrap_or(word);
        let mut word = word.get(..word.len().min(20))?.to_ascii_lowercase();
        word.retain(|byte| !b" _".contains(byte));
        Some(match (&word[..], self.lettered) {
            (b"f" | b"ft", true) => FORWARD,
            (b"t" | b"tf", true) => BACKWARD,
            (b"b", true) => BOTH,
            (b"n", true) => NEITHER,
            (b"1" | b"true" | b"t" | b"yes" | b"y", _) => yes,
            (b"0" | b"false" | b"f" | b"no" | b"n", _) => no,
            (b"forward" | b"forwards" | b"directed" | b"oneway" | b"one-way" | b"ab", _) => FORWARD,
            (b"-1" | b"backward" | b"backwards" | b"reverse" | b"reversed" | b"ba", _) => BACKWARD,
            (b"both" | b"undirected" | b"mutual" | b"twoway" | b"two-way" | b"bothways", _) => BOTH,
            (b"bidirectional" | b"bothdirections" | b"alternating" | b"unknown", _) => BOTH,
            // osm2pgrouting's code for `no`.
            (b"2", _) if self.question == Question::OneWay => BOTH,
            (b"neither" | b"reversible", _) => NEITHER,
            _ => return None,
        })
    }
}

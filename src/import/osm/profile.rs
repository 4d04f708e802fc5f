//! A profile: who travels, where they may go and how fast. It is read from TOML, and
//! `profiles/car.toml` explains each setting.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;

use super::tags::Tags;
use crate::error::{Error, Result};
use crate::import::text::{invalid, shown};

/// A file that is longer than this is something else, such as the extract.
const LONGEST_FILE: u64 = 1 << 20;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Rules {
    #[serde(default)]
    pub vehicle: Vehicle,
    pub access: AccessRules,
    #[serde(default)]
    pub closed: TagSet,
    #[serde(default)]
    pub need_permission: TagSet,
    pub speeds: TagTable<Positive>,
    #[serde(default)]
    pub limits: Limits,
    #[serde(default)]
    pub slow: TagTable<Positive>,
    #[serde(default)]
    pub barriers: Barriers,
    #[serde(default)]
    pub delays: TagTable<Seconds>,
    #[serde(default)]
    pub turns: TurnRules,
}

/// In metres and tonnes. A measure that is not given is never too large.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Vehicle {
    pub height: Option<Positive>,
    pub width: Option<Positive>,
    pub length: Option<Positive>,
    pub weight: Option<Positive>,
    pub axle_load: Option<Positive>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AccessRules {
    pub keys: Vec<String>,
    pub allow: Vec<String>,
    #[serde(default)]
    pub local: Vec<String>,
    pub deny: Vec<String>,
    pub oneway: bool,
    #[serde(default)]
    pub contraflow: bool,
    #[serde(default)]
    pub ferry_for_others: Vec<String>,
}

/// How a speed limit sets the speed. By default it can only lower it.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Limits {
    pub share: Positive,
    pub most_times_usual: Positive,
    pub top_speed: Option<Positive>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { share: Positive(1.0), most_times_usual: Positive(1.0), top_speed: None }
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Barriers {
    pub open: Vec<String>,
    pub closed: Vec<String>,
    pub others_open: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct TurnRules {
    pub restricted: bool,
    pub modes: Vec<String>,
    pub right: Seconds,
    pub left: Seconds,
    pub u_turn: Seconds,
}

/// A speed, a size or a factor. Its range keeps every travel time finite.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Positive(pub f64);

impl TryFrom<f64> for Positive {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        match (0.01..=1000.0).contains(&value) {
            true => Ok(Self(value)),
            false => Err(format!("{value} is not between 0.01 and 1000")),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Seconds(pub f64);

impl TryFrom<f64> for Seconds {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        match (0.0..=86_400.0).contains(&value) {
            true => Ok(Self(value)),
            false => Err(format!("{value} is not between 0 and 86400 seconds")),
        }
    }
}

/// Some values of some keys.
#[derive(Debug, Default, Deserialize)]
pub(super) struct TagSet(BTreeMap<String, Vec<String>>);

impl TagSet {
    pub fn matches(&self, tags: &Tags<'_>) -> bool {
        tags.iter().any(|(key, value)| self.0.get(key).is_some_and(|values| lists(values, value)))
    }
}

/// A number for some values of some keys.
#[derive(Debug, Deserialize)]
pub(super) struct TagTable<T>(BTreeMap<String, BTreeMap<String, T>>);

impl<T> Default for TagTable<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

/// A row of a [`TagTable`].
#[derive(Clone, Copy)]
pub(super) struct Entry<'p, T> {
    pub key: &'p str,
    pub value: &'p str,
    pub number: T,
}

impl<T: Copy> TagTable<T> {
    /// The rows that an element's tags pick.
    pub fn entries<'p>(&'p self, tags: &Tags<'_>) -> impl Iterator<Item = Entry<'p, T>> {
        self.0.iter().filter_map(|(key, values)| {
            let (value, &number) = values.get_key_value(tags.get(key)?)?;
            Some(Entry { key, value, number })
        })
    }
}

pub(super) fn lists(values: &[String], value: &str) -> bool {
    values.iter().any(|listed| listed == value)
}

impl Rules {
    pub fn read(path: &Path) -> Result<Self> {
        let (mut bytes, name) = (Vec::new(), path.display().to_string());
        std::fs::File::open(path)
            .and_then(|file| file.take(LONGEST_FILE + 1).read_to_end(&mut bytes))
            .map_err(|cause| Error::io("read the profile", path, &cause))?;
        match str::from_utf8(&bytes) {
            Ok(text) if text.len() as u64 <= LONGEST_FILE => Self::parse(text, &name),
            _ => Err(invalid("this is no profile, which is a short TOML file in UTF-8").at(name)),
        }
    }

    pub fn parse(text: &str, name: &str) -> Result<Self> {
        let rules: Self = toml::from_str(text).map_err(|error| {
            let before =
                &text.as_bytes()[..error.span().map_or(0, |span| span.start).min(text.len())];
            let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
            let cause = error.message().replace(char::is_control, " ");
            invalid(cause).at(format_args!("{name}, line {line}"))
        })?;
        rules.check().map_err(|cause| invalid(cause).at(name))?;
        Ok(rules)
    }

    fn check(&self) -> Result<(), String> {
        let AccessRules { allow, local, deny, .. } = &self.access;
        let Barriers { open, closed, .. } = &self.barriers;
        for (table, one, other) in [
            ("access", allow, local),
            ("access", allow, deny),
            ("access", local, deny),
            ("barriers", open, closed),
        ] {
            if let Some(value) = one.iter().find(|value| other.contains(value)) {
                return Err(format!("`{}` is in two lists of [{table}]", shown(value.as_bytes())));
            }
        }
        if self.speeds.0.values().all(BTreeMap::is_empty) {
            return Err("[speeds] lists no kind of way".to_owned());
        }
        Ok(())
    }
}

//! The usual names of columns, and how a header's names are compared.

use super::record::Record;

pub(crate) const SOURCE: &[&str] = &[
    "source",
    "from",
    "u",
    "src",
    "origin",
    "sourceid",
    "fromid",
    "fromnode",
    "fromnodeid",
    "sourcenode",
    "sourcenodeid",
    "startnode",
    "startid",
    "startvid",
    "originid",
    "initnode",
    "node1",
    "id1",
    "start",
    "tail",
    "s",
];
pub(crate) const TARGET: &[&str] = &[
    "target",
    "to",
    "v",
    "dst",
    "dest",
    "destination",
    "targetid",
    "toid",
    "tonode",
    "tonodeid",
    "targetnode",
    "targetnodeid",
    "endnode",
    "endid",
    "endvid",
    "destinationid",
    "termnode",
    "node2",
    "id2",
    "end",
    "head",
    "t",
];
pub(crate) const EDGE: &[&str] = &["edge", "edgeid", "id", "gid", "linkid"];
pub(crate) const VERTEX: &[&str] = &["vertex", "vertexid", "node", "nodeid", "id", "osmid"];
pub(crate) const LON: &[&str] = &["lon", "longitude", "lng", "long", "x", "xcoord", "stoplon"];
pub(crate) const LAT: &[&str] = &["lat", "latitude", "y", "ycoord", "stoplat"];
pub(crate) const GEOMETRY: &[&str] =
    &["geometry", "geom", "wkt", "thegeom", "geometrywkt", "wktgeom", "wkbgeometry", "geomway"];

/// What sets the two ends' names apart, before or after a stem that they share.
const SIDES: [[&str; 2]; 14] = [
    ["from", "to"],
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["start", "end"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["orig", "dest"],
    ["o", "d"],
    ["f", "t"],
    ["a", "b"],
    ["1", "2"],
];
/// How the stems end that come in pairs but hold no vertices.
const NOT_VERTICES: &[&str] = &[
    "lon",
    "longitude",
    "lng",
    "long",
    "lat",
    "latitude",
    "coord",
    "time",
    "date",
    "year",
    "hour",
    "cost",
    "weight",
    "length",
    "speed",
    "lanes",
    "capacity",
    "level",
    "elevation",
    "measure",
];

/// The types that Neo4j writes after a colon.
const TYPES: &[&str] =
    &["int", "long", "float", "double", "boolean", "byte", "short", "char", "string"];

/// A column's name without case, spaces, punctuation, a unit in brackets or Neo4j's type.
pub(crate) fn key(name: &[u8]) -> String {
    let name = String::from_utf8_lossy(name).to_lowercase();
    let name = name.split(['(', '[']).next().unwrap_or_default();
    let name = match name.rsplit_once(':') {
        Some((name, kind)) if TYPES.contains(&kind) => name,
        Some((_, role @ ("id" | "start_id" | "end_id"))) => role,
        _ => name,
    };
    name.chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Whether a column with this key numbers a data frame's rows.
pub(crate) fn is_index(key: &str) -> bool {
    matches!(key, "" | "unnamed0" | "indexlevel0")
}

/// The keys of a header's columns.
#[derive(Default)]
pub(crate) struct Names(pub Vec<String>);

impl Names {
    pub fn of(header: &Record) -> Self {
        Self(header.fields().map(key).collect())
    }

    /// The column with the earliest of `names` that any has.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.0.iter().position(|key| key == name))
    }

    pub fn has_ends(&self) -> bool {
        self.find(SOURCE).is_some() && self.find(TARGET).is_some()
    }

    /// The source's and the target's column: by their usual names, or else as the one pair such as
    /// `from_stop,to_stop` or `station1,station2`. Of several pairs, that of ids is taken.
    pub fn ends(&self) -> Option<[usize; 2]> {
        if let Some(usual) = self.find(SOURCE).zip(self.find(TARGET)) {
            return Some(usual.into());
        }
        let mut pairs = self.pairs();
        pairs.retain(|(stem, _)| {
            stem.len() > 2 && !NOT_VERTICES.iter().any(|end| stem.ends_with(end)) || *stem == "id"
        });
        let is_id = |stem: &str| stem.ends_with("id") || stem.ends_with("node");
        if pairs.iter().any(|pair| is_id(pair.0)) {
            pairs.retain(|pair| is_id(pair.0));
        }
        pairs.first().map(|pair| pair.1).filter(|first| pairs.iter().all(|pair| pair.1 == *first))
    }

    /// The two ends' columns with one of these stems, such as `from_lat` and `to_lat` for `lat`.
    pub fn pair(&self, stems: &[&str]) -> Option<[usize; 2]> {
        self.pairs().into_iter().find(|pair| stems.contains(&pair.0)).map(|pair| pair.1)
    }

    /// What the names of two such columns share.
    pub fn stem(&self, ends: [usize; 2]) -> Option<&str> {
        self.pairs().into_iter().find(|pair| pair.1 == ends).map(|pair| pair.0)
    }

    /// The columns whose names differ only by their [`SIDES`], with the stem that they share.
    fn pairs(&self) -> Vec<(&str, [usize; 2])> {
        let mut pairs = Vec::new();
        for (column, key) in self.0.iter().enumerate().take(256) {
            for [first, second] in SIDES {
                let before = key.strip_prefix(first).map(|stem| (stem, format!("{second}{stem}")));
                let after = key.strip_suffix(first).map(|stem| (stem, format!("{stem}{second}")));
                let inside = (key.strip_suffix("id").and_then(|key| key.strip_suffix(first)))
                    .map(|stem| ("id", format!("{stem}{second}id")));
                for (stem, twin) in [before, after, inside].into_iter().flatten() {
                    pairs.extend(self.find(&[&twin]).map(|other| (stem, [column, other])));
                }
            }
        }
        pairs
    }

    /// The columns other than a data frame's index.
    pub fn data_columns(&self) -> std::ops::Range<usize> {
        let start = usize::from(self.0.first().is_some_and(|key| is_index(key)));
        // Parquet has it last.
        start
            ..self.0.len()
                - usize::from(self.0[start..].last().is_some_and(|key| key == "indexlevel0"))
    }

    /// Whether the names only count the columns, as pandas' `0,1,2` and R's `V1,V2,V3` do.
    pub fn are_automatic(&self) -> bool {
        let keys = &self.0[self.data_columns()];
        let counts = |(stem, first): &(&str, usize)| {
            keys.iter().zip(*first..).all(|(key, number)| *key == format!("{stem}{number}"))
        };
        !keys.is_empty()
            && [("", 0), ("v", 1), ("x", 1), ("c", 0), ("column", 0), ("column", 1)]
                .iter()
                .any(counts)
    }

    /// Whether another column has the name of this one.
    pub fn is_repeated(&self, column: usize) -> bool {
        self.0.iter().filter(|&key| Some(key) == self.0.get(column)).count() > 1
    }

    /// Whether the header calls a column latitude, rather than y.
    pub fn in_degrees(&self) -> bool {
        self.find(&["lat", "latitude", "stoplat"]).is_some()
    }
}

/// The column that a user calls `name`: spelled so, or else but for case, or else with its key.
pub(crate) fn column_named(header: &Record, name: &str) -> Option<usize> {
    let name = name.as_bytes();
    (header.fields().position(|field| field == name))
        .or_else(|| header.fields().position(|field| field.eq_ignore_ascii_case(name)))
        .or_else(|| Names::of(header).find(&[&key(name)]))
}

/// Whether a field is how some tool writes that it has no value.
#[inline]
pub(crate) fn is_missing(field: &[u8]) -> bool {
    const WORDS: [&str; 9] = ["", "na", "nan", "null", "none", "n/a", "\\n", "<na>", "#n/a"];
    field.len() <= 4 && WORDS.iter().any(|word| field.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether a field looks like a geometry, in WKT or in hexadecimal WKB.
pub(crate) fn is_geometry(field: &[u8]) -> bool {
    const STARTS: [&str; 6] =
        ["linestring", "multilinestring", "point", "polygon", "multipolygon", "srid="];
    let head = field[..field.len().min(42)].to_ascii_lowercase();
    let is_wkt = |start: &&str| {
        head.strip_prefix(start.as_bytes()).is_some_and(|rest| {
            let mut rest = rest.iter().filter(|byte| !b" zm".contains(byte));
            let opens = |byte: &u8| byte.is_ascii_digit() || b"(+-.".contains(byte);
            start.ends_with('=') || rest.next() == Some(&b'(') && rest.next().is_some_and(opens)
        })
    };
    let is_wkb = head.len() == 42
        && matches!(head[..10], [b'0', b'1', b'0', _, b'0', _, b'0', b'0', _, b'0'])
        && head.iter().all(u8::is_ascii_hexdigit);
    is_wkb || STARTS.iter().any(is_wkt)
}

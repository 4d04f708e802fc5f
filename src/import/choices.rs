//! The choices that [`ReadOptions`](super::ReadOptions) takes by name.

use std::fmt;
use std::str::FromStr;

use super::text::DecimalMark;
use crate::error::{Error, ErrorKind, Result};

/// The format of a graph file. It parses from, and prints as, the name in brackets.
///
/// ```
/// assert_eq!("mtx".parse::<pspdb::Format>()?, pspdb::Format::MatrixMarket);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A table or edge list with any separator, as spreadsheets, SNAP and osmnx write (`csv`).
    /// GeoJSON and Parquet are read as tables too.
    Csv,
    /// A table in which a negative cost removes that direction (`pgrouting`).
    PgRouting,
    /// DIMACS and PACE `.gr` (`dimacs`).
    Dimacs,
    /// KONECT `out.*` (`konect`).
    Konect,
    /// Matrix Market (`mtx`).
    MatrixMarket,
    /// METIS adjacency lists (`metis`).
    Metis,
    /// TNTP network files (`tntp`).
    Tntp,
    /// GraphML, with the feature `graphml` (`graphml`).
    GraphMl,
    /// OpenStreetMap XML or PBF, with the feature `osm` (`osm`).
    Osm,
}

/// Who travels on an OpenStreetMap extract.
///
/// ```
/// assert_eq!("bike".parse::<pspdb::Profile>()?, pspdb::Profile::Bike);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Profile {
    /// A private car.
    #[default]
    Car,
    /// A bicycle.
    Bike,
    /// A pedestrian.
    Foot,
    /// A heavy goods vehicle of 40 tonnes, 4 metres high.
    Truck,
}

impl Profile {
    /// The profile's settings, to copy and change for
    /// [`ReadOptions::profile_file`](crate::ReadOptions::profile_file).
    ///
    /// ```
    /// assert!(pspdb::Profile::Truck.toml().contains("height = 4.0"));
    /// ```
    pub fn toml(self) -> &'static str {
        match self {
            Self::Car => include_str!("osm/profiles/car.toml"),
            Self::Bike => include_str!("osm/profiles/bike.toml"),
            Self::Foot => include_str!("osm/profiles/foot.toml"),
            Self::Truck => include_str!("osm/profiles/truck.toml"),
        }
    }
}

/// What the weights measure, where a file offers both.
///
/// ```
/// assert_eq!(pspdb::Metric::Time.to_string(), "time");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// Travel time: seconds on OpenStreetMap.
    Time,
    /// Length: metres on OpenStreetMap.
    Length,
}

macro_rules! named {
    ($kind:ident, $what:literal: $($value:ident = $name:literal $(| $alias:literal)*),+) => {
        impl $kind {
            /// The name of each choice.
            ///
            /// ```
            #[doc = concat!("for name in pspdb::", stringify!($kind), "::NAMES {")]
            #[doc = concat!("    assert!(name.parse::<pspdb::", stringify!($kind), ">().is_ok());")]
            /// }
            /// ```
            pub const NAMES: &[&str] = &[$($name),+];
        }

        impl FromStr for $kind {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name.trim().to_ascii_lowercase().as_str() {
                    $($name $(| $alias)* => Ok(Self::$value),)+
                    _ => {
                        let known = Self::NAMES.join(", ");
                        let message = format!("there is no {} `{name}`; use one of {known}", $what);
                        Err(Error::new(ErrorKind::Options, message))
                    }
                }
            }
        }

        impl fmt::Display for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$value => $name),+ })
            }
        }
    };
}

named!(Format, "format":
    Csv = "csv" | "tsv" | "edges" | "edgelist" | "edge-list" | "snap" | "osmnx" | "geojson" | "parquet",
    PgRouting = "pgrouting",
    Dimacs = "dimacs" | "pace" | "gr",
    Konect = "konect",
    MatrixMarket = "mtx" | "matrix-market" | "matrixmarket",
    Metis = "metis",
    Tntp = "tntp",
    GraphMl = "graphml",
    Osm = "osm" | "pbf" | "osm-pbf" | "osm-xml"
);
named!(Profile, "profile": Car = "car", Bike = "bike" | "bicycle", Foot = "foot" | "walk", Truck = "truck" | "hgv");
named!(Metric, "metric": Time = "time", Length = "length" | "distance");
named!(DecimalMark, "decimal mark": Point = "point" | ".", Comma = "comma" | ",");

//! Coordinate systems, and the way from Web Mercator and UTM to degrees.
//!
//! UTM is inverted by Krüger's series to the third order in the flattening, which is good to a
//! millimetre within a zone (Karney, "Transverse Mercator with an accuracy of a few nanometers",
//! 2011). Only datums within about two metres of WGS 84 are converted. No datum is shifted.

use super::shape::Point;
use crate::error::Result;
use crate::import::text::{invalid, shown};

/// The mean radius, for great circles.
const EARTH: f64 = 6_371_008.8;
/// WGS 84's ellipsoid.
const EQUATOR: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Crs {
    Degrees,
    WebMercator,
    Utm {
        zone: u32,
        south: bool,
    },
    /// Coordinates that stay as they are, and their system's name if it has one.
    Plane(Option<String>),
}

impl Crs {
    /// Takes `EPSG:3857` and its spellings as a URN or a URL, a PROJ string, the start of WKT, and
    /// names such as `WGS 84 / UTM zone 33N`. Any other name is a plane's.
    pub fn named(name: &str) -> Self {
        let text = name.trim().to_ascii_lowercase().replace("towgs84", "shift");
        let has = |parts: &[&str]| parts.iter().any(|part| text.contains(part));
        let number = |text: &str| -> Option<u32> {
            let digits = text.split(|c: char| !c.is_ascii_digit()).rfind(|run| !run.is_empty());
            digits?.parse().ok()
        };
        let is_code =
            !has(&["[", "+proj"]) && has(&["epsg", "srid"]) || text.parse::<u32>().is_ok();
        if let Some(code) = number(&text).filter(|_| is_code) {
            return Self::of_epsg(code);
        } else if has(&["crs84", "=longlat", "=latlong"])
            || text.starts_with("geogc")
            || ["wgs84", "wgs 84"].contains(&&*text)
        {
            return Self::Degrees;
        } else if has(&["pseudo-mercator", "=webmerc"]) {
            return Self::WebMercator;
        }
        let is_near_wgs84 = has(&["wgs84", "wgs 84", "grs80", "etrs89", "nad83"]);
        let in_metres =
            !has(&["+units=", "foot", "ftus"]) || text.split(' ').any(|w| w == "+units=m");
        let zone = (text.split_once("+zone=").or(text.split_once("utm zone ")))
            .map(|(_, rest)| rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()));
        match zone.and_then(|(zone, rest)| Some((zone.parse().ok()?, rest))) {
            Some((zone @ 1..=60, rest)) if is_near_wgs84 && in_metres => {
                Self::Utm { zone, south: rest.starts_with('s') || has(&["+south"]) }
            }
            // WKT has the system's name in its first quotes.
            _ => Self::Plane(Some(shown(name.split('"').nth(1).unwrap_or(name).trim().as_bytes()))),
        }
    }

    pub fn of_epsg(code: u32) -> Self {
        let utm = |first: u32, south| Self::Utm { zone: code - first, south };
        match code {
            4120..=4216 | 4218..=4326 => Self::Degrees,
            4490 | 4612 | 4617 | 4674 | 4979 | 6318 | 6668 | 7844 => Self::Degrees,
            3857 | 3785 | 900_913 | 102_100 => Self::WebMercator,
            32601..=32660 => utm(32600, false),
            32701..=32760 => utm(32700, true),
            // ETRS89, NAD83, NAD83(2011), GDA94, GDA2020, and SIRGAS 2000 twice.
            25828..=25837 => utm(25800, false),
            26901..=26923 => utm(26900, false),
            6330..=6348 => utm(6329, false),
            28348..=28358 => utm(28300, true),
            7846..=7859 => utm(7800, true),
            31965..=31976 => utm(31954, false),
            31977..=31985 => utm(31960, true),
            _ => Self::Plane(Some(format!("EPSG:{code}"))),
        }
    }

    /// The system of coordinates that come with none: degrees if they can be.
    pub fn guess<'p>(points: impl IntoIterator<Item = &'p Point>) -> Self {
        if points.into_iter().all(is_on_globe) { Self::Degrees } else { Self::Plane(None) }
    }

    pub fn is_plane(&self) -> bool {
        matches!(self, Self::Plane(_))
    }

    /// The name that a graph keeps, if its coordinates are not degrees.
    pub fn kept_name(&self) -> Option<String> {
        if let Self::Plane(name) = self { name.clone() } else { None }
    }

    /// What the account says of coordinates in this system.
    pub fn note(&self) -> Option<String> {
        let from = match self {
            Self::Degrees => return None,
            Self::Plane(None) => {
                return Some(
                    "the coordinates are not degrees, and the file names no system, so they stay \
                     plain x and y; name it with --crs, such as --crs EPSG:32633"
                        .to_owned(),
                );
            }
            Self::Plane(Some(name)) if name == "plane" => return None,
            Self::Plane(Some(name)) => {
                return Some(format!(
                    "the coordinates stay in {name}, so places must be given in it, and there is \
                     no GeoJSON output; convert the file to EPSG:4326 for degrees"
                ));
            }
            Self::WebMercator => "Web Mercator".to_owned(),
            Self::Utm { zone, south } => {
                format!("UTM zone {zone}{}", if *south { 'S' } else { 'N' })
            }
        };
        Some(format!("converted the coordinates from {from} to degrees"))
    }

    /// Longitude and latitude, or a plane's point as it is.
    pub fn convert(&self, [x, y]: Point) -> Result<Point> {
        let converted = match *self {
            Self::Plane(_) => return Ok([x, y]),
            Self::Degrees => Some([x, y]),
            Self::WebMercator => {
                Some([x / EQUATOR, (y / EQUATOR).sinh().atan()].map(f64::to_degrees))
            }
            Self::Utm { zone, south } => from_utm(zone, [x - 5e5, if south { y - 1e7 } else { y }]),
        };
        // Nine decimals are a tenth of a millimetre, and hide how the platform rounds a sine.
        let tidy =
            |value: f64| if *self == Self::Degrees { value } else { (value * 1e9).round() / 1e9 };
        converted.filter(is_on_globe).map(|point| point.map(tidy)).ok_or_else(|| {
            invalid(format!(
                "the point {x} {y} is not on the globe; name its system with --crs, such as --crs \
                 EPSG:32633, or pass --crs plane"
            ))
        })
    }

    /// The length of a line whose points are not yet converted: in metres, or in a plane's unit.
    pub fn length(&self, line: &[Point]) -> Result<f64> {
        let step = |pair: &[Point]| match self {
            Self::Plane(_) | Self::Utm { .. } => {
                Ok((pair[0][0] - pair[1][0]).hypot(pair[0][1] - pair[1][1]))
            }
            _ => {
                let [a, b] = [self.convert(pair[0])?, self.convert(pair[1])?].map(in_space);
                Ok(2.0 * EARTH * (chord(a, b) / (2.0 * EARTH)).min(1.0).asin())
            }
        };
        line.windows(2).map(step).sum()
    }
}

/// Whether pairs of points that should be close can be in one system: there is no pair, or some pair
/// is apart by less than a hundredth of its distance from the origin.
pub(crate) fn is_one_system(pairs: impl Iterator<Item = (Point, Point)>) -> bool {
    let mut pairs = pairs.filter(|(a, b)| !(a[0] + b[0]).is_nan()).peekable();
    pairs.peek().is_none()
        || pairs.any(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) <= 0.01 * a[0].hypot(a[1]).max(1.0))
}

fn is_on_globe([lon, lat]: &Point) -> bool {
    lon.abs() <= 360.0 && lat.abs() <= 90.0
}

/// Where a longitude and latitude lie, in metres from the Earth's centre.
pub(super) fn in_space(point: Point) -> [f64; 3] {
    let [lon, lat] = point.map(f64::to_radians);
    [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()].map(|value| value * EARTH)
}

pub(super) fn chord(a: [f64; 3], b: [f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// Takes metres east of the zone's meridian and north of the equator.
fn from_utm(zone: u32, [east, north]: Point) -> Option<Point> {
    let n = FLATTENING / (2.0 - FLATTENING);
    let (n2, n3) = (n * n, n * n * n);
    let radius = 0.9996 * EQUATOR / (1.0 + n) * (1.0 + n2 / 4.0 + n2 * n2 / 64.0);
    let beta =
        [n / 2.0 - n2 * 2.0 / 3.0 + n3 * 37.0 / 96.0, n2 / 48.0 + n3 / 15.0, n3 * 17.0 / 480.0];
    let delta = [2.0 * n - n2 * 2.0 / 3.0 - 2.0 * n3, n2 * 7.0 / 3.0 - n3 * 1.6, n3 * 56.0 / 15.0];
    let (xi, eta) = (north / radius, east / radius);
    let (mut up, mut across) = (xi, eta);
    for (beta, k) in beta.into_iter().zip([2.0, 4.0, 6.0]) {
        up -= beta * (k * xi).sin() * (k * eta).cosh();
        across -= beta * (k * xi).cos() * (k * eta).sinh();
    }
    let conformal = (up.sin() / across.cosh()).asin();
    let terms =
        delta.into_iter().zip([2.0, 4.0, 6.0]).map(|(delta, k)| delta * (k * conformal).sin());
    let lon = f64::from(zone) * 6.0 - 183.0 + across.sinh().atan2(up.cos()).to_degrees();
    let point = [(lon + 540.0) % 360.0 - 180.0, (conformal + terms.sum::<f64>()).to_degrees()];
    (east.abs() < 4e6 && north.abs() < 1e7).then_some(point)
}

//! A geometry of the OGC's simple features, in two dimensions.

use crate::error::Result;
use crate::import::text::invalid;

pub(crate) type Point = [f64; 2];

/// No coordinate is larger, so that sums and squares of them stay finite.
const LARGEST: f64 = 1e12;
/// The most bytes in the text of one geometry. Its points may take eight times that.
pub(super) const LONGEST: usize = 64 << 20;
/// Collections nest no deeper.
pub(super) const DEEPEST: usize = 16;

/// The parts of a geometry, by kind. A collection may have several kinds, and an empty one has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Shape {
    pub points: Vec<Point>,
    /// Each has two points or more.
    pub lines: Vec<Vec<Point>>,
    /// Each is an outer ring and then its holes.
    pub polygons: Vec<Vec<Vec<Point>>>,
    /// The EPSG code that PostGIS puts before a geometry.
    pub srid: Option<u32>,
}

impl Shape {
    pub fn all_points(&mut self) -> impl Iterator<Item = &mut Point> {
        let runs = self.lines.iter_mut().chain(self.polygons.iter_mut().flatten());
        self.points.iter_mut().chain(runs.flatten())
    }

    pub(super) fn checked(mut self) -> Result<Self> {
        self.lines.retain(|line| !line.is_empty());
        self.polygons.retain(|rings| !rings.is_empty());
        if self.lines.iter().any(|line| line.len() == 1) {
            return Err(invalid("a line has only one point"));
        } else if self.polygons.iter().flatten().any(|ring| ring.len() < 3) {
            return Err(invalid("a polygon's ring has fewer than three points"));
        }
        let wrong =
            self.all_points().flatten().find(|value| !(0.0..=LARGEST).contains(&value.abs()));
        match wrong {
            Some(value) => Err(invalid(format!("the coordinate {value:e} is no place"))),
            None => Ok(self),
        }
    }
}

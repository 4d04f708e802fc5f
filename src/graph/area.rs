//! Areas on the map, and whether a line touches one.

use crate::error::{Error, ErrorKind, Result};

type Point = [f64; 2];

/// The union of some polygons, which may have holes. Their sides are straight in longitude and
/// latitude, as in GeoJSON, and belong to the area.
///
/// ```
/// let text = "POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0))";
/// let area = pspdb::files::Input::new(text.as_bytes(), "flood.wkt").area()?;
/// assert!(area.contains([1.0, 1.0]) && !area.contains([5.0, 1.0]));
/// assert!(area.touches([-1.0, 1.0], [5.0, 1.0]));
/// assert_eq!(area.bounds(), [[0.0, 0.0], [4.0, 4.0]]);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    polygons: Vec<Polygon>,
}

#[derive(Clone, Debug, PartialEq)]
struct Polygon {
    rings: Vec<Vec<Point>>,
    bounds: [Point; 2],
}

impl Area {
    /// The area of some polygons, each a list of rings: its outline, and then its holes. A ring
    /// need not repeat its first point.
    ///
    /// ```
    /// let triangle = vec![vec![[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]]];
    /// assert!(pspdb::Area::new(vec![triangle])?.contains([1.0, 1.0]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn new(polygons: Vec<Vec<Vec<[f64; 2]>>>) -> Result<Self> {
        if !polygons.iter().flatten().flatten().flatten().all(|value| value.is_finite()) {
            return Err(Error::new(
                ErrorKind::Input,
                "an area has coordinates that are not finite",
            ));
        }
        let polygon =
            |rings: Vec<Vec<Point>>| Polygon { bounds: bounds(rings.iter().flatten()), rings };
        Ok(Self { polygons: polygons.into_iter().map(polygon).collect() })
    }

    /// What [`new`](Self::new) was given.
    pub(crate) fn polygons(&self) -> Vec<Vec<Vec<Point>>> {
        self.polygons.iter().map(|polygon| polygon.rings.clone()).collect()
    }

    /// The least and the greatest coordinates.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        bounds(self.polygons.iter().flat_map(|polygon| &polygon.bounds))
    }

    /// Whether a point lies in the area.
    pub fn contains(&self, point: [f64; 2]) -> bool {
        self.touches(point, point)
    }

    /// Whether any part of the straight line between two points lies in the area.
    pub fn touches(&self, from: [f64; 2], to: [f64; 2]) -> bool {
        let line = bounds([&from, &to]);
        let mut near = self.polygons.iter().filter(|polygon| overlap(polygon.bounds, line));
        !from.iter().chain(&to).any(|value| value.is_nan())
            && near.any(|polygon| {
                polygon.encloses(from) || polygon.sides().any(|side| meet(side, [from, to]))
            })
    }
}

impl Polygon {
    fn sides(&self) -> impl Iterator<Item = [Point; 2]> {
        let rings = self.rings.iter();
        rings.flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| [*a, *b]))
    }

    /// Whether a ray from the point to the east crosses an odd number of sides.
    fn encloses(&self, point: Point) -> bool {
        let crosses = |[a, b]: &[Point; 2]| {
            (a[1] > point[1]) != (b[1] > point[1]) && (turn(*a, *b, point) > 0.0) == (b[1] > a[1])
        };
        self.sides().filter(crosses).count() % 2 == 1
    }
}

fn bounds<'p>(points: impl IntoIterator<Item = &'p Point>) -> [Point; 2] {
    points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], [x, y]| {
        [[low[0].min(*x), low[1].min(*y)], [high[0].max(*x), high[1].max(*y)]]
    })
}

fn overlap(a: [Point; 2], b: [Point; 2]) -> bool {
    (0..2).all(|axis| a[0][axis] <= b[1][axis] && b[0][axis] <= a[1][axis])
}

/// Positive if `c` lies to the left of the line from `a` to `b`.
fn turn(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// Whether two segments share a point.
fn meet(first: [Point; 2], second: [Point; 2]) -> bool {
    let straddles = |[a, b]: [Point; 2], [c, d]: [Point; 2]| turn(a, b, c) * turn(a, b, d) <= 0.0;
    overlap(bounds(&first), bounds(&second)) && straddles(first, second) && straddles(second, first)
}

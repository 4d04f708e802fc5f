//! Distances around one point, where the Earth can be taken as flat.

/// The mean radius of the Earth, in metres.
pub(crate) const EARTH: f64 = 6_371_008.8;

pub(crate) type Point = [f64; 2];

/// The least and the greatest corner of a box.
pub(crate) type Bounds = [[f32; 2]; 2];

/// A difference of longitudes, the short way round.
fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { degrees - 360.0 * (degrees / 360.0).round() }
}

/// The distance between two points: in metres along a great circle, or else in their own units.
pub(crate) fn length(in_degrees: bool, a: Point, b: Point) -> f64 {
    if !in_degrees {
        return (b[0] - a[0]).hypot(b[1] - a[1]);
    }
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let across = a[1].to_radians().cos() * b[1].to_radians().cos() * haversine(b[0] - a[0]);
    2.0 * EARTH * (haversine(b[1] - a[1]) + across).sqrt().min(1.0).asin()
}

/// The point at `fraction` of the way from `a` to `b`.
pub(crate) fn between(in_degrees: bool, a: Point, b: Point, fraction: f64) -> Point {
    let east = if in_degrees { wrapped(b[0] - a[0]) } else { b[0] - a[0] };
    [a[0] + fraction * east, a[1] + fraction * (b[1] - a[1])]
}

/// The point of a line that is nearest to an origin.
#[derive(Clone, Copy)]
pub(crate) struct Foot {
    pub distance: f64,
    pub point: Point,
    /// The length of the line before the point, and after it.
    pub before: f64,
    pub after: f64,
    /// The direction of the line there, in degrees clockwise from north.
    pub bearing: f64,
}

/// Metres, or plain units, east and north of an origin.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    origin: Point,
    scale: [f64; 2],
    in_degrees: bool,
}

impl Plane {
    pub fn around(origin: Point, in_degrees: bool) -> Self {
        let north = EARTH.to_radians();
        let scale =
            if in_degrees { [north * origin[1].to_radians().cos(), north] } else { [1.0; 2] };
        Self { origin, scale, in_degrees }
    }

    /// The vector from `a` to `b`.
    #[inline]
    fn vector(self, a: Point, b: Point) -> Point {
        let east = if self.in_degrees { wrapped(b[0] - a[0]) } else { b[0] - a[0] };
        [east * self.scale[0], (b[1] - a[1]) * self.scale[1]]
    }

    /// At most the distance to any point in a box.
    #[inline]
    pub fn to_box(self, [low, high]: Bounds) -> f64 {
        let (low, high) = (low.map(f64::from), high.map(f64::from));
        let middle = [0, 1].map(|axis| (low[axis] + high[axis]) / 2.0);
        let to_middle = self.vector(self.origin, middle);
        let [east, north] = [0, 1].map(|axis| {
            (to_middle[axis].abs() - (high[axis] - middle[axis]) * self.scale[axis]).max(0.0)
        });
        (east * east + north * north).sqrt()
    }

    /// How far along the segment from `a` to `b` its nearest point is, and the distance to that.
    #[inline]
    fn to_segment(self, a: Point, b: Point) -> (f64, f64) {
        let (start, along) = (self.vector(self.origin, a), self.vector(a, b));
        let squared = along[0] * along[0] + along[1] * along[1];
        let fraction = -(start[0] * along[0] + start[1] * along[1]) / squared;
        let fraction = if squared > 0.0 { fraction.clamp(0.0, 1.0) } else { 0.0 };
        let [east, north] = [0, 1].map(|axis| start[axis] + fraction * along[axis]);
        (fraction, (east * east + north * north).sqrt())
    }

    pub fn to_line(self, line: &[Point]) -> f64 {
        line.windows(2)
            .map(|ends| self.to_segment(ends[0], ends[1]).1)
            .fold(f64::INFINITY, f64::min)
    }

    /// `None` for a line of fewer than two points.
    pub fn foot(self, line: &[Point]) -> Option<Foot> {
        let feet = line.windows(2).map(|ends| self.to_segment(ends[0], ends[1])).enumerate();
        let (at, (fraction, distance)) = feet.min_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
        let sum = |line: &[Point]| -> f64 {
            line.windows(2).map(|ends| length(self.in_degrees, ends[0], ends[1])).sum()
        };
        let (own, [east, north]) = (sum(&line[at..at + 2]), self.vector(line[at], line[at + 1]));
        Some(Foot {
            distance,
            point: between(self.in_degrees, line[at], line[at + 1], fraction),
            before: sum(&line[..=at]) + fraction * own,
            after: sum(&line[at + 1..]) + (1.0 - fraction) * own,
            bearing: east.atan2(north).to_degrees(),
        })
    }
}

/// The angle between two bearings, from 0 to 180 degrees.
pub(crate) fn angle_between(a: f64, b: f64) -> f64 {
    wrapped(a - b).abs()
}

/// The part of a line between two fractions of its length.
pub(crate) fn cut(in_degrees: bool, line: &[Point], from: f64, to: f64) -> Vec<Point> {
    let lengths: Vec<f64> =
        line.windows(2).map(|ends| length(in_degrees, ends[0], ends[1])).collect();
    let total: f64 = lengths.iter().sum();
    let find = |fraction: f64| {
        let (mut at, mut rest) = (0, fraction * total);
        while at + 1 < lengths.len() && rest > lengths[at] {
            (at, rest) = (at + 1, rest - lengths[at]);
        }
        let point = match rest < lengths[at] && fraction < 1.0 {
            true => between(in_degrees, line[at], line[at + 1], rest / lengths[at]),
            false => line[at + 1],
        };
        (at, point)
    };
    let ((first, start), (last, end)) = (find(from), find(to));
    [&[start], &line[first + 1..=last.max(first)], &[end]].concat()
}

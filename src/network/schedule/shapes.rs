//! The distinct shapes of a metric's schedules, and the weight that one gives at some time.

use std::ops::Range;

/// A time and the value then.
pub(in crate::network) type Point = (u64, u64);

/// A schedule, as a multiple of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Curve {
    pub shape: u32,
    pub scale: u64,
}

/// Divides the values of `points` by their greatest common divisor, and returns that.
pub(super) fn reduce(points: &mut [Point]) -> u64 {
    let divisor = |mut a: u64, mut b: u64| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    let scale = points.iter().fold(0, |common, point| divisor(point.1, common)).max(1);
    points.iter_mut().for_each(|point| point.1 /= scale);
    scale
}

pub(crate) struct Shapes {
    pub period: u64,
    /// Where the points of each shape are.
    ranges: Vec<Range<usize>>,
    /// Those of each shape by time, and then its first again, one period later.
    points: Vec<Point>,
}

impl Shapes {
    pub(in crate::network) fn new(period: u64) -> Self {
        Self { period, ranges: Vec::new(), points: Vec::new() }
    }

    /// Adds a shape, if its times ascend within the period.
    pub(in crate::network) fn push(&mut self, points: &[Point]) -> Option<()> {
        let (first, last, start) = (points.first()?, points.last()?, self.points.len());
        (points.is_sorted_by(|a, b| a.0 < b.0) && last.0 < self.period).then(|| {
            self.points.extend(points.iter().chain([&(first.0 + self.period, first.1)]));
            self.ranges.push(start..self.points.len());
        })
    }

    pub(in crate::network) fn len(&self) -> u32 {
        self.ranges.len() as u32
    }

    pub(in crate::network) fn points(&self, shape: u32) -> &[Point] {
        let range = &self.ranges[shape as usize];
        &self.points[range.start..range.end - 1]
    }

    /// The weight at `phase`, which is below the period.
    #[inline(always)]
    pub(in crate::network) fn at(&self, Curve { shape, scale }: Curve, phase: u64) -> u64 {
        let points = &self.points[self.ranges[shape as usize].clone()];
        let time = if phase < points[0].0 { phase + self.period } else { phase };
        let next = points.partition_point(|point| point.0 <= time);
        let ((from, before), (to, after)) = (points[next - 1], points[next]);
        if before == after {
            return before * scale;
        }
        let part = |value: u64, time: u64| u128::from(value * scale) * u128::from(time);
        let sum = part(before, to - time) + part(after, time - from);
        match u64::try_from(sum) {
            Ok(sum) => sum / (to - from),
            Err(_) => (sum / u128::from(to - from)) as u64,
        }
    }

    /// The least weight from `phase` until `length` later.
    pub(in crate::network) fn least(&self, curve: Curve, phase: u64, length: u64) -> u64 {
        let is_inside = |point: &&Point| (point.0 + self.period - phase) % self.period <= length;
        let inside =
            self.points(curve.shape).iter().filter(is_inside).map(|point| point.1 * curve.scale);
        inside.fold(
            self.at(curve, phase).min(self.at(curve, (phase + length) % self.period)),
            u64::min,
        )
    }
}

//! The distinct shapes of a metric's schedules, and the weight that one gives at some time.

use std::ops::Range;

use rustc_hash::FxHashMap;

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

/// The shapes that have their points at the same times.
struct Family {
    /// Those times, and then the first again, one period later.
    times: Range<usize>,
    /// Where the values start: those of all members at the first time, then at the second, and so on.
    /// A search stays among a few of the times, so it reads little memory.
    values: usize,
    members: usize,
}

/// Where a shape's values are.
#[derive(Clone, Copy)]
struct Member {
    family: u32,
    rank: u32,
}

pub(crate) struct Shapes {
    pub period: u64,
    /// By shape, as are the greatest values.
    members: Vec<Member>,
    greatest: Vec<u64>,
    families: Vec<Family>,
    times: Vec<u64>,
    values: Vec<u64>,
}

impl Shapes {
    /// `None` unless each shape has points, and their times ascend within the period.
    pub(in crate::network) fn new(period: u64, shapes: &[Vec<Point>]) -> Option<Self> {
        let (mut numbers, mut families) = (FxHashMap::default(), Vec::<Family>::new());
        let (mut members, mut greatest, mut times) = (Vec::new(), Vec::new(), Vec::new());
        for points in shapes {
            let own: Vec<u64> = points.iter().map(|point| point.0).collect();
            if !own.is_sorted_by(|a, b| a < b) || *own.last()? >= period {
                return None;
            }
            let family = *numbers.entry(own).or_insert_with_key(|own| {
                let start = times.len();
                times.extend(own.iter().chain([&(own[0] + period)]));
                families.push(Family { times: start..times.len(), values: 0, members: 0 });
                families.len() - 1
            });
            members.push(Member { family: family as u32, rank: families[family].members as u32 });
            families[family].members += 1;
            greatest.push(points.iter().map(|point| point.1).max()?);
        }
        let mut values = Vec::new();
        for family in &mut families {
            family.values = values.len();
            values.resize(values.len() + family.members * family.times.len(), 0);
        }
        for (points, member) in shapes.iter().zip(&members) {
            let family = &families[member.family as usize];
            let own = values[family.values + member.rank as usize..].iter_mut();
            own.step_by(family.members)
                .zip(points.iter().chain(points.first()))
                .for_each(|(value, point)| *value = point.1);
        }
        Some(Self { period, members, greatest, families, times, values })
    }

    pub(in crate::network) fn len(&self) -> u32 {
        self.members.len() as u32
    }

    /// The greatest value of a shape, if there is one of that number.
    pub(in crate::network) fn greatest(&self, shape: u64) -> Option<u64> {
        self.greatest.get(usize::try_from(shape).ok()?).copied()
    }

    /// The times of a shape, with the first again one period later, and its value at each.
    #[inline(always)]
    fn columns(&self, shape: u32) -> (&[u64], impl Fn(usize) -> u64) {
        let Member { family, rank } = self.members[shape as usize];
        let Family { times, values, members } = &self.families[family as usize];
        (&self.times[times.clone()], move |at| self.values[values + at * members + rank as usize])
    }

    pub(in crate::network) fn points(&self, shape: u32) -> impl Iterator<Item = Point> {
        let (times, value) = self.columns(shape);
        (0..times.len() - 1).map(move |at| (times[at], value(at)))
    }

    /// The weight at `phase`, which is below the period.
    #[inline(always)]
    pub(in crate::network) fn at(&self, Curve { shape, scale }: Curve, phase: u64) -> u64 {
        let (times, value) = self.columns(shape);
        let time = if phase < times[0] { phase + self.period } else { phase };
        let next = times.partition_point(|&own| own <= time);
        let ((from, before), (to, after)) =
            ((times[next - 1], value(next - 1)), (times[next], value(next)));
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
        let is_inside = |point: &Point| (point.0 + self.period - phase) % self.period <= length;
        let inside = self.points(curve.shape).filter(is_inside).map(|point| point.1 * curve.scale);
        inside.fold(
            self.at(curve, phase).min(self.at(curve, (phase + length) % self.period)),
            u64::min,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_with_the_same_times_keep_their_own_values() {
        let all = [
            vec![(10, 1), (50, 9)],
            vec![(0, 4)],
            vec![(10, 30), (50, 10)],
            vec![(10, 2), (50, 6), (70, 3)],
            vec![(10, 7), (50, 7)],
        ];
        let shapes = Shapes::new(100, &all).unwrap();
        for (shape, points) in (0..).zip(&all) {
            assert_eq!(&shapes.points(shape).collect::<Vec<_>>(), points);
        }
        let at = |phase| [0, 1, 2, 3, 4].map(|shape| shapes.at(Curve { shape, scale: 2 }, phase));
        assert_eq!(at(30), [10, 8, 40, 8, 14]);
        assert_eq!(at(80), [10, 8, 40, 5, 14]);
        assert_eq!(at(0), [4, 8, 53, 4, 14]);
        assert_eq!([2, 3, 5].map(|shape| shapes.greatest(shape)), [Some(30), Some(6), None]);
    }

    #[test]
    fn times_must_ascend_within_the_period() {
        for points in [vec![], vec![(5, 1), (5, 2)], vec![(9, 1), (5, 2)], vec![(5, 1), (100, 2)]] {
            assert!(Shapes::new(100, &[points]).is_none());
        }
    }
}

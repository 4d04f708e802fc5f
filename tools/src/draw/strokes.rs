//! Makes many short lines small: snaps them to a grid on which few differ, and joins them end to end.

use std::fmt::Write;

use rayon::prelude::*;

use super::frame::Point;

/// A line, or a dot if both ends are the same.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stroke {
    pub pen: u8,
    pub ends: [Point; 2],
}

/// Halves the grid until at most `most` strokes differ, and returns how often. That leaves them
/// sorted, and each with its lower end first.
pub fn thin(strokes: &mut Vec<Stroke>, most: usize, keep_dots: bool) -> u32 {
    let mut halvings = 0;
    loop {
        strokes.iter_mut().for_each(|stroke| stroke.ends.sort_unstable());
        strokes.retain(|stroke| keep_dots || stroke.ends[0] != stroke.ends[1]);
        strokes.par_sort_unstable();
        strokes.dedup();
        if strokes.len() <= most {
            return halvings;
        }
        halvings += 1;
        let values = strokes.iter_mut().flat_map(|stroke| stroke.ends.as_flattened_mut());
        values.for_each(|value| *value /= 2);
    }
}

/// The data of an SVG path for strokes that are thinned and of one pen.
pub fn path(strokes: &[Stroke]) -> String {
    let mut ends: Vec<(Point, usize)> = Vec::new();
    for (at, stroke) in strokes.iter().enumerate() {
        ends.extend(stroke.ends.map(|end| (end, at)));
    }
    ends.sort_unstable();
    // At the first end of each point, how many of its ends have been tried.
    let (mut tried, mut drawn) = (vec![0; ends.len()], vec![false; strokes.len()]);
    let mut next = |from: Point| {
        let first = ends.partition_point(|end| end.0 < from);
        while let Some(&(_, at)) = ends.get(first + tried[first]).filter(|end| end.0 == from) {
            tried[first] += 1;
            if !std::mem::replace(&mut drawn[at], true) {
                let [a, b] = strokes[at].ends;
                return Some(if a == from { b } else { a });
            }
        }
        None
    };
    let mut pen = Pen::default();
    for stroke in strokes {
        let mut at = stroke.ends[0];
        while let Some(to) = next(at) {
            pen.line(std::mem::replace(&mut at, to), to);
        }
    }
    pen.data
}

/// Writes lines in relative coordinates, which are short.
#[derive(Default)]
pub struct Pen {
    pub data: String,
    at: Point,
}

impl Pen {
    pub fn line(&mut self, from: Point, to: Point) {
        if self.data.is_empty() || from != self.at {
            self.data.push('m');
            self.step(from);
        }
        // Further pairs after a move are lines.
        self.step(to);
    }

    fn step(&mut self, to: Point) {
        for step in [to[0] - self.at[0], to[1] - self.at[1]] {
            let gap = if step < 0 || self.data.ends_with('m') { "" } else { " " };
            _ = write!(self.data, "{gap}{step}");
        }
        self.at = to;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(path: &str) -> Vec<Stroke> {
        let (mut at, mut strokes) = ([0, 0], Vec::new());
        for run in path.replace('-', " -").split('m').skip(1) {
            let numbers: Vec<i32> = run.split_whitespace().map(|n| n.parse().unwrap()).collect();
            for (index, step) in numbers.chunks(2).enumerate() {
                let to = [at[0] + step[0], at[1] + step[1]];
                strokes.extend((index > 0).then_some(Stroke { pen: 0, ends: [at, to] }));
                at = to;
            }
        }
        strokes
    }

    #[test]
    fn a_path_draws_each_thinned_stroke_once() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut point = || [rng.i32(0..40), rng.i32(0..40)];
        let mut strokes: Vec<_> =
            (0..3000).map(|_| Stroke { pen: 0, ends: [point(), point()] }).collect();
        assert!(thin(&mut strokes, 2000, true) > 0 && strokes.len() <= 2000);
        let mut drawn = read(&path(&strokes));
        assert_eq!(drawn.len(), strokes.len());
        thin(&mut drawn, usize::MAX, true);
        assert!(drawn == strokes);
    }
}

//! The outline of a set of line segments, as polygons.
//!
//! The segments are drawn on a grid, thickened so that near ones merge, and thinned again by less.
//! All that they enclose is filled, and the border of each filled piece is traced. So every segment
//! lies inside a polygon, and the polygons are simple, apart and without holes.

type Point = [f64; 2];

/// The cells along the longer side of the segments' bounding box.
const CELLS: f64 = 400.0;
/// Segments are thickened by this many cells, and thinned by `THINNED`.
const THICKENED: usize = 8;
const THINNED: usize = 6;
/// The empty cells around the box: room to thicken, and a frame that stays outside.
const MARGIN: usize = THICKENED + 2;
/// The least side of the box: about 40 m in degrees.
const LEAST_SIDE: f64 = 4e-4;

/// Closed rings that run counterclockwise. A unit of x is `squeeze` times as long as one of y.
pub fn outline(segments: &[[Point; 2]], squeeze: f64) -> Vec<Vec<Point>> {
    let bound = |pick: fn(f64, f64) -> f64| {
        segments.as_flattened().iter().copied().reduce(|a, b| [pick(a[0], b[0]), pick(a[1], b[1])])
    };
    let (Some(low), Some(high)) = (bound(f64::min), bound(f64::max)) else { return Vec::new() };
    let side = ((high[0] - low[0]) * squeeze).max(high[1] - low[1]).max(LEAST_SIDE);
    let cell = [side / CELLS / squeeze, side / CELLS];
    let to_grid =
        |point: Point| [0, 1].map(|i| ((point[i] - low[i]) / cell[i]).min(CELLS) + MARGIN as f64);
    let mut grid = Grid(vec![false; SIDE * SIDE]);
    segments.iter().for_each(|segment| grid.draw(segment.map(to_grid)));
    grid.spread(true, THICKENED);
    grid.spread(false, THINNED);
    grid.join_corners();
    grid.fill_holes();
    // Rounded to a hundredth of a cell or finer, so that the numbers are short.
    let scale = 10f64.powf((100.0 / cell[1]).log10().ceil());
    let from_grid = |halves: [usize; 2]| {
        let exact = |i: usize| low[i] + (halves[i] as f64 / 2.0 - MARGIN as f64) * cell[i];
        [0, 1].map(|i| (exact(i) * scale).round() / scale)
    };
    grid.rings().into_iter().map(|ring| ring.into_iter().map(from_grid).collect()).collect()
}

const SIDE: usize = CELLS as usize + 1 + 2 * MARGIN;

/// Whether each cell is filled, row by row from the south-west.
struct Grid(Vec<bool>);

impl Grid {
    fn draw(&mut self, [from, to]: [Point; 2]) {
        let steps = (to[0] - from[0]).abs().max((to[1] - from[1]).abs()) as usize + 1;
        for step in 0..=steps {
            let [x, y] = [0, 1].map(|i| from[i] + (to[i] - from[i]) * step as f64 / steps as f64);
            self.0[y as usize * SIDE + x as usize] = true;
        }
    }

    /// Gives `value` to the cells within an octagon of this radius around each that has it.
    fn spread(&mut self, value: bool, radius: usize) {
        for round in 0..radius {
            let before = self.0.clone();
            let offsets = &[1, SIDE, SIDE - 1, SIDE + 1][..if round % 2 == 0 { 2 } else { 4 }];
            for at in SIDE + 1..before.len() - SIDE - 1 {
                if offsets
                    .iter()
                    .any(|step| before[at - step] == value || before[at + step] == value)
                {
                    self.0[at] = value;
                }
            }
        }
    }

    /// Fills beside cells that touch only at a corner, where a border would meet itself.
    fn join_corners(&mut self) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for at in 0..self.0.len() - SIDE - 1 {
                let block = [at, at + 1, at + SIDE, at + SIDE + 1];
                let [a, b, c, d] = block.map(|at| self.0[at]);
                if a == d && b == c && a != b {
                    block.into_iter().for_each(|at| self.0[at] = true);
                    changed = true;
                }
            }
        }
    }

    fn fill_holes(&mut self) {
        let (mut enclosed, mut stack) = (vec![true; self.0.len()], vec![0usize]);
        while let Some(at) = stack.pop() {
            if self.0.get(at) == Some(&false) && std::mem::take(&mut enclosed[at]) {
                stack.extend([at + 1, at + SIDE, at.wrapping_sub(1), at.wrapping_sub(SIDE)]);
            }
        }
        self.0 = enclosed;
    }

    /// The borders, through the middles of the cells' sides, in halves of a cell.
    fn rings(&self) -> Vec<Vec<[usize; 2]>> {
        // From each corner of a cell, the next corner along the border, with the inside on the left.
        let mut next = vec![None; self.0.len()];
        for at in (0..self.0.len()).filter(|&at| self.0[at]) {
            let corners = [at, at + 1, at + SIDE + 1, at + SIDE, at];
            for (side, beyond) in [at - SIDE, at + 1, at + SIDE, at - 1].into_iter().enumerate() {
                if !self.0[beyond] {
                    next[corners[side]] = Some(corners[side + 1]);
                }
            }
        }
        let mut rings = Vec::new();
        for start in 0..next.len() {
            let (mut middles, mut at) = (Vec::new(), start);
            while let Some(to) = next[at].take() {
                middles.push([at % SIDE + to % SIDE, at / SIDE + to / SIDE]);
                at = to;
            }
            let point = |at: usize| middles[at % middles.len()].map(|value| value as i64);
            let is_corner = |&at: &usize| {
                let [a, b, c] = [at + middles.len() - 1, at, at + 1].map(point);
                (b[0] - a[0]) * (c[1] - b[1]) != (b[1] - a[1]) * (c[0] - b[0])
            };
            let mut ring: Vec<_> =
                (0..middles.len()).filter(is_corner).map(|at| middles[at]).collect();
            if let Some(&first) = ring.first() {
                ring.push(first);
                rings.push(ring);
            }
        }
        rings
    }
}

#[cfg(test)]
mod tests {
    use super::{Point, outline};

    /// How often the rings wind counterclockwise around a point.
    fn winding(rings: &[Vec<Point>], [x, y]: Point) -> i32 {
        let crossing = |side: &[Point]| {
            let (a, b) = (side[0], side[1]);
            let crosses =
                (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
            i32::from(crosses) * if b[1] > a[1] { 1 } else { -1 }
        };
        rings.iter().flat_map(|ring| ring.windows(2)).map(crossing).sum()
    }

    #[test]
    fn each_segment_lies_in_exactly_one_closed_ring() {
        for seed in 0..12 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut segment = |_| {
                let from = [8.0 + rng.f64(), 50.0 + rng.f64()];
                [from, from.map(|value| value + (rng.f64() - 0.5) / 5.0)]
            };
            let segments: Vec<_> = (0..1 + 3 * seed * seed).map(&mut segment).collect();
            let rings = outline(&segments, 0.64);
            assert!(rings.iter().all(|ring| ring.len() > 3 && ring.first() == ring.last()));
            for [a, b] in segments {
                let middle = [(a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0];
                assert_eq!([a, middle, b].map(|point| winding(&rings, point)), [1; 3], "{seed}");
            }
        }
    }

    #[test]
    fn a_block_is_filled_and_a_bay_is_not() {
        let corners = [[0.0, 0.0], [9.0, 0.0], [9.0, 9.0], [0.0, 9.0], [0.0, 0.0]];
        let sides: Vec<_> = corners.windows(2).map(|ends| [ends[0], ends[1]]).collect();
        assert_eq!(winding(&outline(&sides, 1.0), [4.0, 4.0]), 1);
        assert_eq!(winding(&outline(&sides[1..], 1.0), [4.0, 4.0]), 0);
        assert_eq!(winding(&outline(&[[[1.0, 1.0]; 2]], 1.0), [1.0, 1.0]), 1);
    }
}

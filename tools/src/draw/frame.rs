//! Fits coordinates to the picture's grid.

/// The longer side of the picture, in steps of its finest grid.
pub const GRID: i32 = 4096;
/// Points outside the frame stop this far out, where no sum of them overflows.
const FARTHEST: f64 = 1e7;
/// A zoomed frame has this share of its focus's longer side around the focus.
const PADDING: f64 = 0.2;

/// A point of the grid, from the top left.
pub type Point = [i32; 2];

/// The part of the plane that is shown. Degrees of longitude shrink as they do at its middle latitude.
///
/// It holds halves of coordinates, so that the difference of any two is finite.
pub struct Frame {
    west: f64,
    north: f64,
    squeeze: f64,
    side: f64,
    /// The bottom right corner.
    pub corner: Point,
}

impl Frame {
    /// Shows the surroundings of `focus` if it has any extent, but no more than all `points`.
    pub fn new(points: impl Iterator<Item = [f64; 2]>, focus: &[[f64; 2]]) -> Self {
        let [[mut west, mut east], [mut south, mut north]] =
            ranges(points.chain(focus.iter().copied()));
        let degrees = east.max(-west) <= 180.0 && north.max(-south) <= 45.0;
        let squeeze = |[south, north]: [f64; 2]| {
            if degrees { (south + north).to_radians().cos() } else { 1.0 }
        };
        let [across, up] = ranges(focus.iter().copied());
        let longer = ((across[1] - across[0]) * squeeze(up)).max(up[1] - up[0]);
        if !focus.is_empty() && longer > 0.0 {
            let (padding, wider) = (longer * PADDING, longer * PADDING / squeeze(up));
            (west, east) = (west.max(across[0] - wider), east.min(across[1] + wider));
            (south, north) = (south.max(up[0] - padding), north.min(up[1] + padding));
        }
        let squeeze = squeeze([south, north]);
        let side = ((east - west) * squeeze).max(north - south).max(f64::MIN_POSITIVE);
        let frame = Self { west, north, squeeze, side, corner: [0; 2] };
        Self { corner: frame.fit([east * 2.0, south * 2.0]).map(|steps| steps.max(0)), ..frame }
    }

    pub fn fit(&self, [x, y]: [f64; 2]) -> Point {
        let offsets = [(x / 2.0 - self.west) * self.squeeze, self.north - y / 2.0];
        offsets.map(|offset| {
            (offset / self.side * f64::from(GRID)).clamp(-FARTHEST, FARTHEST).round() as i32
        })
    }

    /// The part of a line that is inside the frame.
    pub fn clip(&self, [from, to]: [Point; 2]) -> Option<[Point; 2]> {
        let (mut enters, mut leaves) = (0f64, 1f64);
        for axis in 0..2 {
            let (start, step) = (f64::from(from[axis]), f64::from(to[axis] - from[axis]));
            if step != 0.0 {
                let [a, b] =
                    [0, self.corner[axis]].map(|border| (f64::from(border) - start) / step);
                (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
            } else if !(0..=self.corner[axis]).contains(&from[axis]) {
                return None;
            }
        }
        let at = |share: f64| {
            [0, 1].map(|i| from[i] + (share * f64::from(to[i] - from[i])).round() as i32)
        };
        (enters <= leaves).then(|| [at(enters), at(leaves)])
    }
}

/// The least and the greatest of half of x, and of half of y.
fn ranges(points: impl Iterator<Item = [f64; 2]>) -> [[f64; 2]; 2] {
    points.fold([[f64::MAX / 2.0, f64::MIN / 2.0]; 2], |ranges, point| {
        [0, 1].map(|i| [ranges[i][0].min(point[i] / 2.0), ranges[i][1].max(point[i] / 2.0)])
    })
}

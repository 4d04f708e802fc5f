//! What the partitioners that go by coordinates share.

use super::cut::Path;
use super::request::Request;
use crate::error::{Error, ErrorKind, Result};

/// The coordinates, or the refusal of the partitioner `name`.
pub(super) fn coordinates<'a>(request: &Request<'a>, name: &str) -> Result<&'a [[f64; 2]]> {
    let of_empty_graph = (request.topology.len() == 0).then_some(&[][..]);
    request.coordinates.or(of_empty_graph).ok_or_else(|| {
        let message = format!(
            "the partitioner `{name}` needs coordinates for every vertex; \
             supply them, or use `punch` or `nested`, which need none"
        );
        Error::new(ErrorKind::Options, message)
    })
}

/// The bounding box of some points. It keeps halves of their coordinates, so that no extent overflows.
pub(super) struct Bounds {
    least: [f64; 2],
    pub extents: [f64; 2],
}

impl Bounds {
    pub fn new(points: &[[f64; 2]]) -> Self {
        let halves = |axis: usize| points.iter().map(move |point| point[axis] / 2.0);
        let least = [0, 1].map(|axis| halves(axis).fold(f64::MAX, f64::min));
        let extents =
            [0, 1].map(|axis| halves(axis).fold(0.0, |most, x| (x - least[axis]).max(most)));
        Self { least, extents }
    }

    /// The column and row of `point`, where the box is cut evenly into `counts` of them.
    pub fn tile(&self, point: [f64; 2], counts: [u64; 2]) -> [u32; 2] {
        [0, 1].map(|axis| {
            // In a box of no extent this is not a number, which converts to 0.
            let share = (point[axis] / 2.0 - self.least[axis]) / self.extents[axis];
            ((share * counts[axis] as f64) as u64).min(counts[axis] - 1) as u32
        })
    }
}

/// The Morton code of a column and a row below `2^bits`: its path in a quadtree of that depth.
pub(super) fn morton([column, row]: [u32; 2], bits: u32) -> Path {
    (0..bits).fold(0, |path, bit| {
        let quadrant = (column >> bit & 1) << 1 | row >> bit & 1;
        path >> 2 | Path::from(quadrant) << (Path::BITS - 2)
    })
}

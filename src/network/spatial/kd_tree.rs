//! Finds vertices by place: a balanced k-d tree over the vertices that have coordinates.
//!
//! Degrees are indexed as points on the unit sphere, where the straight line through it ranks
//! vertices as the great circle does, and neither the poles nor the antimeridian are special. Node
//! `i` has the children `2i + 1` and `2i + 2`, which halve its range of vertices, so only boxes and
//! an order are stored: about 5 bytes a vertex. Vertices inserted later wait in a list, which is
//! scanned, until there are enough to build the tree again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::plane::EARTH;
use crate::error::Result;
use crate::storage::column::{Column, ColumnId, Sink, Source};
use crate::storage::spill::Spill;
use crate::system::tasks;

/// The most vertices in a leaf. This is part of the format.
const LEAF: usize = 64;
/// The list of late vertices may hold this many, or one in [`LEAF`] of all.
const LATE: usize = 1024;

/// The least and the greatest corner of a box.
type Bounds = [[f32; 3]; 2];
type Entry = ([f32; 3], u32);

#[derive(Clone, Default)]
pub(crate) struct KdTree {
    /// Some coordinates cannot be degrees, so none are taken as such.
    planar: bool,
    boxes: Column<Bounds>,
    order: Column<u32>,
    late: Column<u32>,
}

const PLANAR: ColumnId = ColumnId::topology(8);
const BOXES: ColumnId = ColumnId::topology(9);
const ORDER: ColumnId = ColumnId::topology(10);
const LATE_VERTICES: ColumnId = ColumnId::topology(11);

fn could_be_degrees([lon, lat]: [f64; 2]) -> bool {
    lon.abs() <= 360.0 && lat.abs() <= 90.0
}

fn embed(planar: bool, [x, y]: [f64; 2]) -> [f64; 3] {
    if planar {
        return [x, y, 0.0];
    }
    let (lon, lat) = (x.to_radians().sin_cos(), y.to_radians().sin_cos());
    [lat.1 * lon.1, lat.1 * lon.0, lat.0]
}

/// A box around the points that `entries` were rounded from.
fn bounds(entries: &[Entry]) -> Bounds {
    let (mut low, mut high) = ([f32::INFINITY; 3], [f32::NEG_INFINITY; 3]);
    for (point, _) in entries {
        for axis in 0..3 {
            (low[axis], high[axis]) = (low[axis].min(point[axis]), high[axis].max(point[axis]));
        }
    }
    [low.map(f32::next_down), high.map(f32::next_up)]
}

/// Splits `entries` as the subtree of `node`, and returns its nodes with their boxes.
fn split(node: usize, entries: &mut [Entry]) -> Vec<(usize, Bounds)> {
    let own @ [low, high] = bounds(entries);
    if entries.len() <= LEAF {
        return vec![(node, own)];
    }
    let extent = |axis: &usize| (high[*axis] - low[*axis]).to_bits();
    let (axis, middle) = ((0..3).max_by_key(extent).unwrap_or(0), entries.len() / 2);
    entries.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = entries.split_at_mut(middle);
    let (mut nodes, more) =
        tasks::join(|| split(2 * node + 1, left), || split(2 * node + 2, right));
    nodes.extend(more.into_iter().chain([(node, own)]));
    nodes
}

impl KdTree {
    /// The index of `points`, which are NaN where a vertex has none. `projected` ones are never
    /// taken as degrees.
    pub fn new(points: &[[f64; 2]], projected: bool, spill: &Spill) -> Result<Self> {
        let planar =
            projected || points.iter().any(|&point| !point[0].is_nan() && !could_be_degrees(point));
        let placed = (0..points.len() as u32).filter(|&v| !points[v as usize][0].is_nan());
        let mut entries = spill.collect::<Entry>(placed.map(|v| ([0.0; 3], v)))?;
        tasks::map(entries.chunks_mut(1 << 12), |entries| {
            for (at, v) in entries {
                *at = embed(planar, points[*v as usize]).map(|x| x as f32);
            }
        });
        let mut boxes = Vec::new();
        for (node, bounds) in split(0, &mut entries) {
            boxes.resize(boxes.len().max(node + 1), Bounds::default());
            boxes[node] = bounds;
        }
        let order = Column::flat_in(spill, entries.iter().map(|entry| entry.1))?;
        Ok(Self { planar, boxes: Column::flat_in(spill, boxes)?, order, late: Column::default() })
    }

    /// Takes in vertex `v`, which has just been given coordinates in `points`.
    pub fn insert(&mut self, v: u32, points: &Column<[f64; 2]>) -> Result<()> {
        let is_full = self.late.len() >= LATE.max(self.order.len() / LEAF);
        if is_full || !self.planar && !could_be_degrees(points.get(v)?) {
            *self = Self::new(&points.to_vec()?, self.planar, &Spill::default())?;
            return Ok(());
        }
        self.late.set(self.late.len() as u32, v)
    }

    pub fn is_in_degrees(&self) -> bool {
        !self.planar
    }

    /// Calls `visit` with the vertices from the nearest to `point` outward, deleted ones included
    /// and perhaps some twice, until it returns false. Distances are in metres if in degrees.
    pub fn outward(
        &self,
        point: [f64; 2],
        coordinates: impl Fn(u32) -> Result<Option<[f64; 2]>>,
        mut visit: impl FnMut(u32, f64) -> Result<bool>,
    ) -> Result<()> {
        /// Nodes come before vertices at the same distance, so ties go to the lowest vertex.
        #[derive(PartialEq, Eq, PartialOrd, Ord)]
        enum Item {
            Node(u32, u32, u32),
            Vertex(u32),
        }
        let from = embed(self.planar, point);
        // The bits of a float that is not negative order as it does.
        let key = |low: [f64; 3], high: [f64; 3]| {
            let gaps = [0, 1, 2]
                .map(|axis| (low[axis] - from[axis]).max(from[axis] - high[axis]).max(0.0));
            gaps.iter().map(|gap| gap * gap).sum::<f64>().to_bits()
        };
        let vertex = |v: u32| -> Result<_> {
            let at = coordinates(v)?.map(|point| embed(self.planar, point));
            Ok(at.map(|at| Reverse((key(at, at), Item::Vertex(v)))))
        };
        let mut queue = BinaryHeap::from([Reverse((0, Item::Node(0, 0, self.order.len() as u32)))]);
        for v in self.late.to_vec()? {
            queue.extend(vertex(v)?);
        }
        while let Some(Reverse((squared, item))) = queue.pop() {
            match item {
                Item::Vertex(v) => {
                    let line = f64::from_bits(squared).sqrt();
                    let arc = || 2.0 * EARTH * (line / 2.0).min(1.0).asin();
                    if !visit(v, if self.planar { line } else { arc() })? {
                        break;
                    }
                }
                Item::Node(_, start, end) if (end - start) as usize <= LEAF => {
                    for at in start..end {
                        queue.extend(vertex(self.order.get(at)?)?);
                    }
                }
                Item::Node(node, start, end) => {
                    let middle = start + (end - start) / 2;
                    for (node, start, end) in
                        [(2 * node + 1, start, middle), (2 * node + 2, middle, end)]
                    {
                        let [low, high] = self.boxes.get(node)?.map(|corner| corner.map(f64::from));
                        queue.push(Reverse((key(low, high), Item::Node(node, start, end))));
                    }
                }
            }
        }
        Ok(())
    }

    pub fn save(&self, sink: &mut Sink) {
        sink.number(PLANAR, self.planar.into());
        self.boxes.save(sink, BOXES);
        self.order.save(sink, ORDER);
        self.late.save(sink, LATE_VERTICES);
    }

    pub fn load(source: &Source) -> Result<Self> {
        Ok(Self {
            planar: source.number(PLANAR)? != 0,
            boxes: Column::load(source, BOXES)?,
            order: Column::load(source, ORDER)?,
            late: Column::load(source, LATE_VERTICES)?,
        })
    }
}

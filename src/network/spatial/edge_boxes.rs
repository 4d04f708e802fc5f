//! Finds edges by place: a balanced tree of boxes over the vertices that own edges.
//!
//! A vertex's box covers all its edges. Node `i` has the children `2i + 1` and `2i + 2`, which halve
//! its range of vertices, so only boxes and an order are stored. Edges that are inserted later wait
//! in a list, which is scanned, until the graph is partitioned afresh.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::plane::{Bounds, Plane, Point};
use crate::error::Result;
use crate::graph::Graph;
use crate::network::edge_ids::owner;
use crate::network::step::VertexNumber;
use crate::storage::column::{Column, ColumnId, Persistent, Sink, Source};
use crate::storage::spill::Spill;
use crate::system::tasks;

/// The most vertices in a leaf. This is part of the format.
const LEAF: u32 = 16;

const BOXES: ColumnId = ColumnId::topology(0);
const ORDER: ColumnId = ColumnId::topology(1);
const LATE_BOXES: ColumnId = ColumnId::topology(2);
const LATE_OWNERS: ColumnId = ColumnId::topology(3);

#[derive(Clone, Default)]
pub(crate) struct EdgeBoxes {
    boxes: Column<Bounds>,
    order: Column<VertexNumber>,
    late_boxes: Column<Bounds>,
    late_owners: Column<VertexNumber>,
}

/// A node, and the range of the order that it covers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    index: u32,
    start: u32,
    end: u32,
}

impl Node {
    fn children(self) -> Option<[Self; 2]> {
        let (Self { index, start, end }, middle) = (self, self.start + (self.end - self.start) / 2);
        let (left, right) = (2 * index + 1, 2 * index + 2);
        (end - start > LEAF).then_some([
            Self { index: left, start, end: middle },
            Self { index: right, start: middle, end },
        ])
    }
}

/// A box around some points, rounded outward.
fn bounds_of(points: impl IntoIterator<Item = Point>) -> Bounds {
    let nothing = [[f32::INFINITY; 2], [f32::NEG_INFINITY; 2]];
    let around =
        |point: Point| [point.map(|x| (x as f32).next_down()), point.map(|x| (x as f32).next_up())];
    points.into_iter().map(around).fold(nothing, union)
}

fn union([a_low, a_high]: Bounds, [b_low, b_high]: Bounds) -> Bounds {
    [
        [0, 1].map(|axis| a_low[axis].min(b_low[axis])),
        [0, 1].map(|axis| a_high[axis].max(b_high[axis])),
    ]
}

/// The box of a line. One that crosses the antimeridian goes all round the Earth.
fn line_bounds(line: impl Iterator<Item = Point>) -> Bounds {
    let [low, high] = bounds_of(line);
    match high[0] - low[0] > 180.0 && high[1].max(-low[1]) <= 91.0 {
        true => union([low, high], [[-180.0, low[1]], [180.0, high[1]]]),
        false => [low, high],
    }
}

/// Splits `entries` as the subtree of `node`, and returns its nodes with their boxes.
fn split(node: Node, entries: &mut [(Bounds, VertexNumber)]) -> Vec<(u32, Bounds)> {
    let own @ [low, high] = entries.iter().map(|entry| entry.0).fold(bounds_of([]), union);
    let Some([left, right]) = node.children() else { return vec![(node.index, own)] };
    let (axis, middle) = (usize::from(high[1] - low[1] > high[0] - low[0]), entries.len() / 2);
    let centre = |[low, high]: &Bounds| low[axis] + high[axis];
    entries.select_nth_unstable_by(middle, |a, b| centre(&a.0).total_cmp(&centre(&b.0)));
    let (first, second) = entries.split_at_mut(middle);
    let (mut nodes, more) = tasks::join(|| split(left, first), || split(right, second));
    nodes.extend(more.into_iter().chain([(node.index, own)]));
    nodes
}

impl EdgeBoxes {
    pub fn new(graph: &Graph, spill: &Spill) -> Result<Self> {
        let Some(points) = &graph.coordinates else { return Ok(Self::default()) };
        // Boxes are no more exact than this, and these are read at random.
        let points = spill.collect(points.iter().map(|point| point.map(|x| x as f32)))?;
        let (points, mut entries) = (&*points, spill.array());
        let room = spill.heap().saturating_sub(size_of_val(points)).max(spill.heap() / 4);
        // One pass over the edges serves as many owners as fit beside the points.
        let width = (room / size_of::<Bounds>()).clamp(1, points.len().max(1));
        for first in (0..points.len()).step_by(width) {
            let mut boxes = vec![bounds_of([]); width.min(points.len() - first)];
            for edge in 0..graph.edge_count() {
                let Some(own) = boxes.get_mut((owner(graph, edge) as usize).wrapping_sub(first))
                else {
                    continue;
                };
                let ends = [graph.tails[edge], graph.heads[edge]]
                    .map(|v| points[v as usize].map(f64::from));
                if ends.iter().all(|end| !end[0].is_nan()) {
                    *own =
                        union(*own, line_bounds(ends.iter().chain(graph.shapes.of(edge)).copied()));
                }
            }
            let owners = boxes.into_iter().zip((first as u32..).map(VertexNumber));
            entries.extend(owners.filter(|([low, high], _)| low[0] <= high[0]))?;
        }
        let mut boxes = Vec::new();
        for (index, bounds) in
            split(Node { index: 0, start: 0, end: entries.len() as u32 }, &mut entries)
        {
            boxes.resize(boxes.len().max(index as usize + 1), Bounds::default());
            boxes[index as usize] = bounds;
        }
        let order = Column::flat_in(spill, entries.iter().map(|entry| entry.1))?;
        Ok(Self { boxes: Column::flat_in(spill, boxes)?, order, ..Self::default() })
    }

    /// Takes in a straight edge.
    pub fn insert(&mut self, owner: VertexNumber, ends: [Point; 2]) -> Result<()> {
        self.late_boxes.set(self.late_boxes.len() as u32, line_bounds(ends.into_iter()))?;
        self.late_owners.set(self.late_owners.len() as u32, owner)
    }

    fn root(&self) -> Option<Node> {
        (self.order.len() > 0).then(|| Node { index: 0, start: 0, end: self.order.len() as u32 })
    }

    /// The distinct vertices that may own an edge in the box with these corners.
    pub fn owners_in(&self, corners: [Point; 2]) -> Result<Vec<VertexNumber>> {
        let area = bounds_of(corners);
        let overlaps = |[low, high]: Bounds| {
            (0..2).all(|axis| low[axis] <= area[1][axis] && area[0][axis] <= high[axis])
        };
        let late = self.late_boxes.to_vec()?.into_iter().zip(self.late_owners.to_vec()?);
        let mut owners: Vec<_> = late.filter(|late| overlaps(late.0)).map(|late| late.1).collect();
        let mut stack = Vec::from_iter(self.root());
        while let Some(node) = stack.pop() {
            match node.children() {
                _ if !overlaps(self.boxes.get(node.index)?) => {}
                Some(children) => stack.extend(children),
                None => (node.start..node.end)
                    .try_for_each(|at| self.order.get(at).map(|v| owners.push(v)))?,
            }
        }
        owners.sort_unstable();
        owners.dedup();
        Ok(owners)
    }

    /// Calls `visit` with vertices, from the one with the nearest edge outward and perhaps with some
    /// twice, until it returns false. `distance` measures a vertex's nearest edge, if it has any.
    pub fn outward(
        &self,
        plane: Plane,
        mut distance: impl FnMut(VertexNumber) -> Result<Option<f64>>,
        mut visit: impl FnMut(VertexNumber, f64) -> Result<bool>,
    ) -> Result<()> {
        /// Boxes come before vertices at the same distance, so ties go to the lowest vertex.
        #[derive(PartialEq, Eq, PartialOrd, Ord)]
        enum Item {
            Node(Node),
            Late(VertexNumber),
            Measured(VertexNumber),
        }
        // The bits of a float that is not negative order as it does.
        let entry = |distance: f64, item| Reverse((distance.to_bits(), item));
        let mut queue = BinaryHeap::with_capacity(128);
        queue.extend(self.root().map(|root| entry(0.0, Item::Node(root))));
        for (bounds, v) in self.late_boxes.to_vec()?.into_iter().zip(self.late_owners.to_vec()?) {
            queue.push(entry(plane.to_box(bounds), Item::Late(v)));
        }
        let mut measured = |v| distance(v).map(|own| own.map(|own| entry(own, Item::Measured(v))));
        while let Some(Reverse((bits, item))) = queue.pop() {
            match item {
                Item::Measured(v) if !visit(v, f64::from_bits(bits))? => break,
                Item::Measured(_) => {}
                Item::Late(v) => queue.extend(measured(v)?),
                Item::Node(node) => match node.children() {
                    Some(children) => {
                        for child in children {
                            queue.push(entry(
                                plane.to_box(self.boxes.get(child.index)?),
                                Item::Node(child),
                            ));
                        }
                    }
                    None => {
                        for at in node.start..node.end {
                            queue.extend(measured(self.order.get(at)?)?);
                        }
                    }
                },
            }
        }
        Ok(())
    }
}

impl Persistent for EdgeBoxes {
    type Context = ();

    fn save(&self, sink: &mut Sink) {
        self.boxes.save(sink, BOXES);
        self.order.save(sink, ORDER);
        self.late_boxes.save(sink, LATE_BOXES);
        self.late_owners.save(sink, LATE_OWNERS);
    }

    fn load(source: &Source, (): &()) -> Result<Self> {
        Ok(Self {
            boxes: Column::load(source, BOXES)?,
            order: Column::load(source, ORDER)?,
            late_boxes: Column::load(source, LATE_BOXES)?,
            late_owners: Column::load(source, LATE_OWNERS)?,
        })
    }
}

//! Joins an extract's ways to its nodes: the directed edges, and who meets whom at each vertex.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::extract::Extract;
use super::travel::Obstacle;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::adjacency::Adjacency;
use crate::monitor::Monitor;

/// The mean radius of the Earth, in metres.
const EARTH_RADIUS: f64 = 6_371_008.8;
const NO_VERTEX: u32 = u32::MAX;
/// The least speed that a ferry's duration can give it, in km/h.
const SLOWEST_FERRY: f64 = 0.1;

/// A few vertices, ascending.
pub(super) type Vertices = SmallVec<[u32; 4]>;

/// One direction of the piece of a way between two of its nodes: an edge of the graph.
pub(super) struct Step {
    pub tail: u32,
    pub head: u32,
    /// The way's position in the extract.
    pub way: u32,
    /// 0 along the way's nodes, and 1 against them.
    pub side: u8,
    pub metres: f64,
    pub seconds: f64,
}

pub(super) struct Vertex {
    pub id: i64,
    pub point: [f64; 2],
    pub obstacle: Option<Obstacle>,
}

pub(super) struct Streets<'e> {
    pub extract: &'e Extract<'e>,
    pub vertices: Vec<Vertex>,
    pub steps: Vec<Step>,
    /// The steps that leave each vertex, and those that arrive at it.
    pub leaving: Adjacency,
    pub arriving: Adjacency,
    /// The number of ways that have nodes outside the extract.
    pub cut_ways: u64,
    /// For each node of the extract.
    vertex_of_node: Vec<u32>,
}

impl<'e> Streets<'e> {
    /// With `undirected`, a two-way step is listed once.
    pub fn new(extract: &'e Extract<'e>, undirected: bool, monitor: &Monitor) -> Result<Self> {
        let mut vertex_of_node = vec![NO_VERTEX; extract.node_count()];
        let (mut vertices, mut steps, mut cut_ways) = (Vec::new(), Vec::new(), 0);
        // The pieces of a split way may overlap.
        let mut in_split_ways = FxHashSet::default();
        for (position, way) in (0..).zip(&extract.ways) {
            monitor.check()?;
            let nodes: Vec<_> =
                way.nodes.iter().map(|&id| Some((id, extract.find_node(id)?))).collect();
            let pairs = nodes.windows(2).filter_map(|pair| Some([pair[0]?, pair[1]?]));
            let pairs = (pairs.filter(|[a, b]| a != b))
                .map(|ends| (ends, metres(ends.map(|end| extract.point(end.1)))));
            let mut speeds = way.travel.sides.map(|side| side.map(|side| side.speed));
            let is_split = extract.pieces(way.id).len() > 1;
            if nodes.contains(&None) {
                cut_ways += 1;
            } else if let Some(seconds) = way.travel.duration.filter(|_| !is_split) {
                let speed = pairs.clone().map(|pair| pair.1).sum::<f64>() / seconds * 3.6;
                speeds = speeds.map(|open| open.map(|_| speed.max(SLOWEST_FERRY)));
            }
            if undirected && speeds[0].is_some() {
                speeds[1] = None;
            }
            for (ends, metres) in pairs {
                let [a, b] = ends.map(|(id, node)| {
                    if vertex_of_node[node] == NO_VERTEX {
                        vertex_of_node[node] = vertices.len() as u32;
                        vertices.push(Vertex { id, point: extract.point(node), obstacle: None });
                    }
                    vertex_of_node[node]
                });
                for (side, [tail, head]) in (0..).zip([[a, b], [b, a]]) {
                    let Some(speed) = speeds[usize::from(side)] else { continue };
                    if !is_split || in_split_ways.insert((way.id, tail, head)) {
                        let seconds = metres * 3.6 / speed;
                        steps.push(Step { tail, head, way: position, side, metres, seconds });
                    }
                }
            }
            if steps.len() >= 1 << 31 {
                return Err(Error::new(ErrorKind::TooLarge, "the graph has 2^31 edges or more"));
            }
        }
        let leaving = Adjacency::new(vertices.len(), steps.iter().map(|step| step.tail).zip(0..));
        let arriving = Adjacency::new(vertices.len(), steps.iter().map(|step| step.head).zip(0..));
        let mut streets =
            Self { extract, vertices, steps, leaving, arriving, cut_ways, vertex_of_node };
        for &(id, obstacle) in &extract.obstacles {
            if let Some(v) = streets.vertex(id) {
                streets.vertices[v as usize].obstacle = Some(obstacle);
            }
        }
        Ok(streets)
    }

    pub fn vertex(&self, node: i64) -> Option<u32> {
        Some(self.vertex_of_node[self.extract.find_node(node)?]).filter(|&v| v != NO_VERTEX)
    }

    pub fn is_barrier(&self, v: u32) -> bool {
        matches!(self.vertices[v as usize].obstacle, Some(Obstacle::Barrier))
    }

    pub fn steps_from(&self, v: u32) -> impl Iterator<Item = &Step> + Clone {
        self.leaving.of(v).iter().map(|&step| &self.steps[step as usize])
    }

    pub fn steps_to(&self, v: u32) -> impl Iterator<Item = &Step> + Clone {
        self.arriving.of(v).iter().map(|&step| &self.steps[step as usize])
    }

    pub fn way_id(&self, step: &Step) -> i64 {
        self.extract.ways[step.way as usize].id
    }

    /// The vertices that a step joins to `v`, in either direction.
    pub fn neighbours(&self, v: u32) -> Vertices {
        let heads = self.steps_from(v).map(|step| step.head);
        distinct(heads.chain(self.steps_to(v).map(|step| step.tail)))
    }
}

pub(super) fn distinct(vertices: impl Iterator<Item = u32>) -> Vertices {
    let mut vertices: Vertices = vertices.collect();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}

/// The great-circle distance between two points, by the haversine formula.
fn metres(ends: [[f64; 2]; 2]) -> f64 {
    let [[lon1, lat1], [lon2, lat2]] = ends.map(|point| point.map(f64::to_radians));
    let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
    let chord = haversine(lat2 - lat1) + lat1.cos() * lat2.cos() * haversine(lon2 - lon1);
    2.0 * EARTH_RADIUS * chord.sqrt().min(1.0).asin()
}

//! Joins an extract's ways to its nodes: the directed edges, and who meets whom at each vertex.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::extract::{Extract, Place};
use super::travel::Obstacle;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::adjacency::Adjacency;
use crate::monitor::Monitor;
use crate::storage::spill::Array;

/// The mean radius of the Earth, in metres.
const EARTH_RADIUS: f64 = 6_371_008.8;
const NO_VERTEX: u32 = u32::MAX;
/// The least speed that a ferry's duration can give it, in km/h.
const SLOWEST_FERRY: f64 = 0.1;

/// A few vertices, ascending.
pub(super) type Vertices = SmallVec<[u32; 4]>;

/// One direction of the piece of a way between two of its nodes: an edge of the graph.
#[derive(Clone, Copy)]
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

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub id: i64,
    pub point: [f64; 2],
    pub obstacle: Option<Obstacle>,
}

pub(super) struct Streets<'e> {
    pub extract: &'e Extract<'e>,
    pub vertices: Array<Vertex>,
    pub steps: Array<Step>,
    /// The steps that leave each vertex, and those that arrive at it.
    pub leaving: Adjacency,
    pub arriving: Adjacency,
    /// The number of ways that have nodes outside the extract.
    pub cut_ways: u64,
    /// For each vertex, apart from the rest because searches ask for it in no order.
    barriers: Array<bool>,
    /// For each node that has a [`Place`].
    vertex_of_node: Array<u32>,
}

impl<'e> Streets<'e> {
    /// With `undirected`, a two-way step is listed once.
    pub fn new(
        extract: &'e Extract<'e>,
        places: &[Option<Place>],
        undirected: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let spill = extract.spill();
        let mut vertex_of_node = spill.filled(extract.node_count(), NO_VERTEX)?;
        let (mut vertices, mut steps, mut cut_ways) = (spill.array(), spill.array(), 0);
        // The pieces of a split way may overlap.
        let mut in_split_ways = FxHashSet::default();
        for (position, way) in (0..).zip(&extract.ways) {
            monitor.check()?;
            let located = extract.nodes_of(way).iter().zip(&places[way.mentions()]);
            let nodes: Vec<_> = located.map(|(&id, &place)| Some((id, place?))).collect();
            let pairs = nodes.windows(2).filter_map(|pair| Some([pair[0]?, pair[1]?]));
            let pairs = (pairs.filter(|[a, b]| a != b))
                .map(|ends| (ends, metres(ends.map(|end| end.1.point()))));
            let mut speeds = way.travel.sides.map(|side| side.map(|side| side.speed));
            let has_same_id =
                |at: u32| extract.ways.get(at as usize).is_some_and(|other| other.id == way.id);
            let is_later_piece = has_same_id(u32::wrapping_sub(position, 1));
            let is_split = is_later_piece || has_same_id(position + 1);
            if !is_later_piece {
                in_split_ways = FxHashSet::default();
            }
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
                let mut vertex = |(id, place): (i64, Place)| -> Result<u32> {
                    let v = &mut vertex_of_node[place.node as usize];
                    if *v == NO_VERTEX {
                        *v = vertices.len() as u32;
                        vertices.push(Vertex { id, point: place.point(), obstacle: None })?;
                    }
                    Ok(*v)
                };
                let (a, b) = (vertex(ends[0])?, vertex(ends[1])?);
                for (side, [tail, head]) in (0..).zip([[a, b], [b, a]]) {
                    let Some(speed) = speeds[usize::from(side)] else { continue };
                    if !is_split || in_split_ways.insert((way.id, tail, head)) {
                        let seconds = metres * 3.6 / speed;
                        steps.push(Step { tail, head, way: position, side, metres, seconds })?;
                    }
                }
            }
            if steps.len() >= 1 << 31 {
                return Err(Error::new(ErrorKind::TooLarge, "the graph has 2^31 edges or more"));
            }
        }
        let leaving =
            Adjacency::new(spill, vertices.len(), steps.iter().map(|step| step.tail).zip(0..))?;
        let arriving =
            Adjacency::new(spill, vertices.len(), steps.iter().map(|step| step.head).zip(0..))?;
        let barriers = spill.zeroed(vertices.len())?;
        let mut streets = Self {
            extract,
            vertices,
            steps,
            leaving,
            arriving,
            cut_ways,
            barriers,
            vertex_of_node,
        };
        for &(id, obstacle) in &extract.obstacles {
            if let Some(v) = streets.vertex(id) {
                streets.vertices[v as usize].obstacle = Some(obstacle);
                streets.barriers[v as usize] = matches!(obstacle, Obstacle::Barrier);
            }
        }
        Ok(streets)
    }

    pub fn vertex(&self, node: i64) -> Option<u32> {
        Some(self.vertex_of_node[self.extract.find_node(node)?]).filter(|&v| v != NO_VERTEX)
    }

    pub fn is_barrier(&self, v: u32) -> bool {
        self.barriers[v as usize]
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

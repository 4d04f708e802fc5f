//! Finds the vertices at which lines end.
//!
//! An end joins the nearest earlier vertex within the tolerance, and otherwise becomes a vertex. So
//! no end moves further than the tolerance, however many lie in a row. Vertices are hashed by cubes
//! of twice the tolerance, of which a look-up visits eight. Cubes in space, unlike squares of
//! degrees, need no care at the poles and the antimeridian.

use rustc_hash::FxHashMap;

use super::crs::{chord, in_space};
use super::shape::Point;

/// Smaller tolerances are float noise on the globe.
const SMALLEST: f64 = 1e-6;

pub(crate) struct Junctions {
    tolerance: f64,
    on_globe: bool,
    /// The last vertex of each cube.
    cubes: FxHashMap<[i64; 3], u32>,
    /// Each vertex's place, and the vertex before it in its cube.
    vertices: Vec<([f64; 3], Option<u32>)>,
}

impl Junctions {
    /// The tolerance is in metres on the globe, and else in the coordinates' unit.
    pub fn new(tolerance: f64, on_globe: bool) -> Self {
        let tolerance = tolerance.max(SMALLEST);
        Self { tolerance, on_globe, cubes: FxHashMap::default(), vertices: Vec::new() }
    }

    /// The vertex for an end, numbered from 0, and whether it is new.
    pub fn join(&mut self, point: Point) -> (u32, bool) {
        if let Some(vertex) = self.near(point) {
            return (vertex, false);
        }
        let (place, vertex) = (self.place(point), self.vertices.len() as u32);
        let before = self.cubes.insert(place.map(|value| self.cube(value)), vertex);
        self.vertices.push((place, before));
        (vertex, true)
    }

    /// The nearest vertex within the tolerance.
    pub fn near(&self, point: Point) -> Option<u32> {
        let place = self.place(point);
        let low = place.map(|value| self.cube(value - self.tolerance));
        let corners = (0..8).map(|bits: i64| [0, 1, 2].map(|axis| low[axis] + (bits >> axis & 1)));
        let members = corners.flat_map(|cube| {
            std::iter::successors(self.cubes.get(&cube).copied(), |&v| self.vertices[v as usize].1)
        });
        let near = members.map(|v| (chord(self.vertices[v as usize].0, place), v));
        let near = near.filter(|(gap, _)| *gap <= self.tolerance);
        near.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, vertex)| vertex)
    }

    fn place(&self, point: Point) -> [f64; 3] {
        if self.on_globe { in_space(point) } else { [point[0], point[1], 0.0] }
    }

    fn cube(&self, value: f64) -> i64 {
        (value / (2.0 * self.tolerance)).floor() as i64
    }
}

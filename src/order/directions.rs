//! Ways to line up a piece's vertices from one end to the other.
//!
//! A direction is a projection of the coordinates, or the difference of the hops from two vertices
//! that lie far apart, as in InertialFlowCutter (Gottesbüren, Hamann, Uhl and Wagner, 2019).

use std::f64::consts::PI;

use super::piece::Piece;

/// The position of a vertex, by its id.
pub(super) type Locate<'a> = &'a (dyn Fn(u32) -> [f64; 2] + Sync);

enum Direction {
    Between(usize, usize),
    Angle(f64),
}

pub(super) struct Directions {
    /// Where each vertex is, as seen from the first, if that is known.
    points: Vec<[f32; 2]>,
    /// The hops from each of a few vertices, each as far as can be from those before it.
    hops: Vec<Vec<u32>>,
    list: Vec<Direction>,
}

impl Directions {
    /// One direction for each pair of `poles` vertices. With coordinates, angles replace all pairs
    /// but one, which guards against coordinates that say nothing of the edges.
    pub fn new(piece: &Piece, poles: usize, locate: Option<Locate>) -> Self {
        // A piece is numbered outward from its first vertex, so its last lies on its rim.
        let mut hops = vec![piece.hops(piece.len() as u32 - 1)];
        // In a small world, whose diameter is far below a cube's, all directions fare alike.
        let diameter = u64::from(hops[0].iter().copied().max().unwrap_or(0));
        let poles = if diameter.saturating_pow(3).saturating_mul(4) < piece.len() as u64 {
            2
        } else {
            poles
        };
        let pairs = (1..poles).flat_map(|b| (0..b).map(move |a| Direction::Between(a, b)));
        let mut list: Vec<_> = pairs.collect();
        if locate.is_some() {
            let step = PI / list.len() as f64;
            let angles = (0..list.len()).map(|i| Direction::Angle(i as f64 * step));
            list = angles.chain([Direction::Between(0, 1)]).collect();
        }
        let mut nearest = hops[0].clone();
        while hops.len() < if locate.is_some() { 2 } else { poles } {
            let most = nearest.iter().copied().max().unwrap_or(0);
            let pole = nearest.iter().position(|&h| h == most).unwrap_or(0);
            let from_pole = piece.hops(pole as u32);
            nearest.iter_mut().zip(&from_pole).for_each(|(near, &h)| *near = h.min(*near));
            hops.push(from_pole);
        }
        let points = locate.map_or_else(Vec::new, |at| {
            let [x0, y0] = at(piece.ids[0]);
            piece
                .ids
                .iter()
                .map(|&id| at(id))
                .map(|[x, y]| [(x - x0) as f32, (y - y0) as f32])
                .collect()
        });
        Self { points, hops, list }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// All vertices, in order along one direction.
    pub fn line(&self, direction: usize) -> Vec<u32> {
        match self.list[direction] {
            Direction::Between(a, b) => {
                let pairs = self.hops[a].iter().zip(&self.hops[b]);
                counting_sort(pairs.map(|(&a, &b)| a.wrapping_sub(b) as i32).collect())
            }
            Direction::Angle(angle) => counting_sort(self.project(angle)),
        }
    }

    /// Keys from 0 to the number of vertices at most.
    fn project(&self, angle: f64) -> Vec<i32> {
        let (sin, cos) = (angle as f32).sin_cos();
        let along = || self.points.iter().map(|[x, y]| x * cos + y * sin);
        let widen = |(low, high): (f32, f32), x: f32| {
            (if x < low { x } else { low }, if x > high { x } else { high })
        };
        let (low, high) = along().fold((0.0, 0.0), widen);
        let steps = self.points.len().min(1 << 16) as i32;
        let scale = steps as f32 / (high - low);
        along().map(|x| (((x - low) * scale) as i32).clamp(0, steps)).collect()
    }
}

/// The positions of `keys`, by ascending key.
fn counting_sort(keys: Vec<i32>) -> Vec<u32> {
    let (low, high) = keys.iter().fold((0, 0), |(low, high), &k| (k.min(low), k.max(high)));
    let mut starts = vec![0u32; high.abs_diff(low) as usize + 1];
    keys.iter().for_each(|key| starts[key.abs_diff(low) as usize] += 1);
    starts.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
    let mut sorted = vec![0; keys.len()];
    for (v, key) in keys.iter().enumerate() {
        let start = &mut starts[key.abs_diff(low) as usize];
        sorted[*start as usize] = v as u32;
        *start += 1;
    }
    sorted
}

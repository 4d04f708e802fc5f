//! Cuts the graph of a part's clusters, and lines them up across the cut.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::clusters::Clusters;
use super::part::{Part, Side};
use crate::graph::Topology;
use crate::monitor::Monitor;
use crate::order::directions::Locate;
use crate::order::piece::Piece;
use crate::order::separator::{self, Effort, Parts};
use crate::order::strip::Core;

/// A flat mesh has fewer than three links for each cluster. With more than this, no cut is small.
const MOST_LINKS_PER_CLUSTER: usize = 16;

/// A component is cut if it has more than this share of the part, and at least this many clusters.
const DOMINANT: f64 = 0.6;
const FEWEST_CLUSTERS: usize = 8;

/// The band leaves this share of its component on each side.
const LEAST_OUTSIDE: f64 = 0.28;

/// The top cuts bear on every query, and the graph of clusters is small.
const EFFORT: Effort = Effort { poles: 4, start: 0.28, step: 0.4, sift: false };

pub(super) struct CoarseCut {
    /// The side of each cluster; those in the band count as the separator.
    pub sides: Vec<Side>,
    /// The clusters around the cut, from left to right.
    pub band: Vec<u32>,
    /// For each cluster in the band, a number that is close to those of its neighbours.
    pub places: Vec<u32>,
    /// The vertices of the band's component to its left and right.
    pub outside: [u32; 2],
}

fn cluster_graph(part: &Part, clusters: &Clusters) -> Option<Topology> {
    let mut links = FxHashSet::default();
    for link in &part.links {
        let [a, b] = link.map(|v| clusters.of[v as usize]);
        if a != b
            && links.insert((a.min(b), a.max(b)))
            && links.len() > MOST_LINKS_PER_CLUSTER * clusters.sizes.len()
        {
            return None;
        }
    }
    Some(Topology::new(clusters.sizes.len(), links.iter().copied()))
}

fn centres(part: &Part, clusters: &Clusters) -> Vec<[f64; 2]> {
    let mut centres = vec![[0.0; 2]; clusters.sizes.len()];
    for (vertex, &cluster) in part.vertices.iter().zip(&clusters.of) {
        let (centre, size) = (&mut centres[cluster as usize], clusters.sizes[cluster as usize]);
        (0..2).for_each(|axis| centre[axis] += f64::from(vertex.point[axis]) / f64::from(size));
    }
    centres
}

impl CoarseCut {
    /// With about `room` vertices in the band at most. `None` if there is no small separator.
    pub fn new(part: &Part, clusters: &Clusters, room: usize, monitor: &Monitor) -> Option<Self> {
        let count = clusters.sizes.len();
        let topology = Cow::Owned(cluster_graph(part, clusters)?);
        let core = Core { topology, vertices: Vec::new(), weights: clusters.sizes.clone() };
        let mut pieces = Piece::roots(&core, 0);
        let mut cut = Self {
            sides: vec![Side::Right; count],
            band: Vec::new(),
            places: vec![0; count],
            outside: [0; 2],
        };
        let largest = pieces.remove((0..pieces.len()).max_by_key(|&at| pieces[at].weight)?);
        let mut left = if f64::from(largest.weight) > DOMINANT * part.len() as f64 {
            if largest.len() < FEWEST_CLUSTERS {
                return None;
            }
            let centres = part.has_points.then(|| centres(part, clusters));
            let locate = centres.as_ref().map(|centres| |cluster: u32| centres[cluster as usize]);
            let locate = locate.as_ref().map(|locate| locate as Locate);
            let separator = separator::find(&largest, locate, Parts::ANY, EFFORT, monitor)?;
            cut.divide(&largest, &separator);
            cut.widen(&largest, separator, room);
            cut.outside[0] + (largest.weight - cut.outside[0] - cut.outside[1]) / 2
        } else {
            cut.put(&largest, Side::Left);
            largest.weight
        };
        for piece in &pieces {
            if (left + piece.weight / 2) as usize <= part.len() / 2 {
                cut.put(piece, Side::Left);
                left += piece.weight;
            }
        }
        Some(cut)
    }

    fn put(&mut self, piece: &Piece, side: Side) {
        piece.ids.iter().for_each(|&cluster| self.sides[cluster as usize] = side);
    }

    /// Gives each component that `separator` leaves to the lighter side.
    fn divide(&mut self, piece: &Piece, separator: &[u32]) {
        let mut components = piece.split(separator);
        components.sort_by_key(|component| Reverse(component.weight));
        for component in &components {
            let side = if self.outside[0] <= self.outside[1] { Side::Left } else { Side::Right };
            self.outside[side as usize] += component.weight;
            self.put(component, side);
        }
    }

    /// Makes the band of `separator` and the clusters nearest to it, breadth first.
    fn widen(&mut self, piece: &Piece, mut queue: Vec<u32>, room: usize) {
        let mut offsets = vec![0i32; piece.len()];
        let mut seen = vec![false; piece.len()];
        queue.iter().for_each(|&v| seen[v as usize] = true);
        let least = (LEAST_OUTSIDE * f64::from(piece.weight)) as u32;
        let mut at = 0;
        while let Some(&v) = queue.get(at) {
            at += 1;
            for &u in piece.neighbours(v) {
                let (side, weight) =
                    (self.sides[piece.ids[u as usize] as usize], piece.weights[u as usize]);
                let inside = piece.weight - self.outside[0] - self.outside[1];
                if !std::mem::replace(&mut seen[u as usize], true)
                    && self.outside[side as usize] >= least + weight
                    && (inside + weight) as usize <= room
                {
                    self.outside[side as usize] -= weight;
                    offsets[u as usize] =
                        offsets[v as usize] + if side == Side::Left { -1 } else { 1 };
                    queue.push(u);
                }
            }
        }
        queue.sort_unstable_by_key(|&v| (offsets[v as usize], v));
        for v in queue {
            let cluster = piece.ids[v as usize];
            (self.sides[cluster as usize], self.places[cluster as usize]) = (Side::Separator, v);
            self.band.push(cluster);
        }
    }
}

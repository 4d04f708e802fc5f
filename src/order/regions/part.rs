//! A part of a graph in scratch files, and the region that it becomes once it fits in memory.

use crate::error::Result;
use crate::graph::Topology;
use crate::storage::spill::{Array, Spill};

/// How many recent links are remembered in order to drop repeats. The two arcs of a road are
/// seldom far apart in a file, and a repeat that stays only costs time.
const RECENT_LINKS: usize = 1 << 14;

/// What ordering a region takes for each vertex, for each vertex and flow that runs at once, and for
/// each link.
const VERTEX_BYTES: usize = 72;
const FLOW_BYTES: usize = 32;
const LINK_BYTES: usize = 28;
const MOST_FLOWS: usize = 7;

/// Where a cut leaves a vertex.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
    Separator,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    /// Its number in the whole graph.
    pub id: u32,
    /// Where it is, as seen from the graph's first vertex.
    pub point: [f32; 2],
}

pub(super) struct Part {
    pub vertices: Array<Vertex>,
    /// Between positions in `vertices`.
    pub links: Array<[u32; 2]>,
    /// From a position in `vertices` to a vertex of an earlier separator, by its rank among those.
    ties: Array<[u32; 2]>,
    pub has_points: bool,
    /// The cuts that led to it.
    pub depth: u8,
}

/// A part in memory. Its first vertices are its neighbours in earlier separators, in their order.
pub(crate) struct Region {
    pub topology: Topology,
    /// The number of those neighbours.
    pub pinned: usize,
    /// For each other vertex, its number in the whole graph.
    pub vertices: Vec<u32>,
    pub coordinates: Option<Vec<[f64; 2]>>,
    /// The cuts that led to it.
    pub depth: u8,
}

impl Part {
    fn empty(spill: &Spill, has_points: bool, depth: u8) -> Self {
        let (vertices, links, ties) = (spill.array(), spill.array(), spill.array());
        Self { vertices, links, ties, has_points, depth }
    }

    pub fn whole(
        count: usize,
        links: impl Iterator<Item = (u32, u32)>,
        points: Option<impl Iterator<Item = [f64; 2]>>,
        spill: &Spill,
    ) -> Result<Self> {
        let mut part = Self::empty(spill, points.is_some(), 0);
        let (mut points, mut origin) = (points.into_iter().flatten(), None);
        part.vertices.extend((0..count as u32).map(|id| {
            let [x, y] = points.next().unwrap_or_default();
            let [x0, y0] = *origin.get_or_insert([x, y]);
            Vertex { id, point: [(x - x0) as f32, (y - y0) as f32] }
        }))?;
        let mut recent = vec![[0; 2]; RECENT_LINKS];
        part.links.extend(links.map(|(a, b)| [a.min(b), a.max(b)]).filter(|&link @ [a, b]| {
            let slot = &mut recent[a.wrapping_mul(3).wrapping_add(b) as usize % RECENT_LINKS];
            a != b && std::mem::replace(slot, link) != link
        }))?;
        Ok(part)
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// About the most memory that ordering it takes.
    pub fn ordering_bytes(&self) -> usize {
        let flows = rayon::current_num_threads().min(MOST_FLOWS);
        (VERTEX_BYTES + flows * FLOW_BYTES) * (self.len() + self.ties.len())
            + LINK_BYTES * (self.links.len() + self.ties.len())
    }

    /// The two sides. `separator` lists the vertices between them, which get ranks from `first_rank`.
    pub fn split(
        &self,
        sides: &[Side],
        separator: &[u32],
        first_rank: u32,
        spill: &Spill,
    ) -> Result<[Self; 2]> {
        let mut parts = [0, 1].map(|_| Self::empty(spill, self.has_points, self.depth + 1));
        let mut renamed = vec![0; self.len()];
        separator.iter().zip(first_rank..).for_each(|(&v, rank)| renamed[v as usize] = rank);
        for ((&vertex, &side), name) in self.vertices.iter().zip(sides).zip(&mut renamed) {
            if let Some(part) = parts.get_mut(side as usize) {
                *name = part.len() as u32;
                part.vertices.push(vertex)?;
            }
        }
        for &[a, b] in &self.links {
            let [side, other] = [a, b].map(|v| sides[v as usize] as usize);
            let [a, b] = [a, b].map(|v| renamed[v as usize]);
            match parts.get_mut(side.min(other)) {
                Some(part) if side == other => part.links.push([a, b])?,
                Some(part) => part.ties.push(if side < other { [a, b] } else { [b, a] })?,
                None => {}
            }
        }
        for &[v, rank] in &self.ties {
            if let Some(part) = parts.get_mut(sides[v as usize] as usize) {
                part.ties.push([renamed[v as usize], rank])?;
            }
        }
        Ok(parts)
    }

    pub fn into_region(self) -> Region {
        let mut ranks: Vec<u32> = self.ties.iter().map(|tie| tie[1]).collect();
        ranks.sort_unstable();
        ranks.dedup();
        let pinned = ranks.len() as u32;
        let links = self.links.iter().map(|&[a, b]| (pinned + a, pinned + b));
        let position = |rank: u32| ranks.partition_point(|&earlier| earlier < rank) as u32;
        let ties = self.ties.iter().map(|&[v, rank]| (pinned + v, position(rank)));
        let points = self.vertices.iter().map(|vertex| vertex.point.map(f64::from));
        Region {
            topology: Topology::new(ranks.len() + self.len(), links.chain(ties)),
            pinned: ranks.len(),
            vertices: self.vertices.iter().map(|vertex| vertex.id).collect(),
            coordinates: (self.has_points)
                .then(|| std::iter::repeat_n([0.0; 2], ranks.len()).chain(points).collect()),
            depth: self.depth,
        }
    }
}

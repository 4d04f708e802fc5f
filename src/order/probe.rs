//! A cheap look at a graph, to tell roads and meshes from small worlds and from expanders.
//!
//! Degrees are exact. The rest is measured on a [`Sample`] of bounded size and scaled up.

use super::min_degree::Elimination;
use super::piece::Piece;
use super::sample::Sample;
use super::separator::{self, Effort, Parts};
use super::strip::strip;
use super::tiny;
use crate::error::Result;
use crate::graph::Topology;
use crate::monitor::Monitor;

/// The bandwidths at which the core is measured.
const BANDWIDTHS: [usize; 4] = [5, 10, 20, 40];

/// How many nested separators are looked at.
const CUTS: usize = 3;

const SAMPLE_EDGES: usize = 600_000;

/// With small separators elimination is local, so a far smaller sample shows how it goes.
const MESH_SAMPLE_EDGES: usize = 30_000;

/// A flat mesh has a separator of under this many times the root of its size.
const MESH_FACTOR: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub vertices: usize,
    /// Undirected, without repeats or self-loops.
    pub edges: usize,
    pub max_degree: usize,
    /// The share of edge ends at the hundredth of the vertices that have the most.
    pub hub_share: f64,
    /// About the size of the largest top separator. `None` if more than a solid mesh would need.
    pub separator: Option<usize>,
    /// By rising bandwidth.
    pub cores: [CoreSize; BANDWIDTHS.len()],
}

/// About what minimum-degree elimination leaves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CoreSize {
    pub bandwidth: usize,
    pub vertices: usize,
}

impl Probe {
    /// Whether separators are as small as those of a road network or a flat mesh.
    pub fn has_small_separators(&self) -> bool {
        is_small(self.separator, self.vertices)
    }
}

fn is_small(separator: Option<usize>, vertices: usize) -> bool {
    separator.is_some_and(|size| size as f64 <= MESH_FACTOR * (vertices as f64).sqrt())
}

pub(crate) fn probe(topology: &Topology, monitor: &Monitor) -> Result<Probe> {
    let (vertices, edges) = (topology.len(), topology.neighbours.len() / 2);
    let degrees = (0..vertices as u32).map(|v| topology.degree(v));
    let max_degree = degrees.clone().max().unwrap_or(0);
    let mut histogram = vec![0; max_degree + 1];
    degrees.for_each(|degree| histogram[degree] += 1);
    let falling = histogram
        .iter()
        .enumerate()
        .rev()
        .flat_map(|(degree, &count)| std::iter::repeat_n(degree, count));
    let hub_share =
        falling.take(vertices.div_ceil(100)).sum::<usize>() as f64 / (2 * edges).max(1) as f64;

    let mut sample = Sample::new(topology, &histogram, SAMPLE_EDGES);
    let growth = if sample.local { sample.scale.sqrt() } else { sample.scale };
    let separator =
        top_separator(&sample.topology, monitor)?.map(|size| (size as f64 * growth) as usize);
    if is_small(separator, vertices) {
        sample = Some(Sample::new(topology, &histogram, MESH_SAMPLE_EDGES))
            .filter(|small| small.local)
            .unwrap_or(sample);
    }
    let cores = cores(&sample, monitor);
    monitor.check()?;
    Ok(Probe { vertices, edges, max_degree, hub_share, separator, cores })
}

/// The largest of the first few cuts, each of the largest piece so far and along a single direction.
/// One cut is not enough: a few bridges may join two halves that have no small separator.
fn top_separator(graph: &Topology, monitor: &Monitor) -> Result<Option<usize>> {
    let core = strip(graph, 0, &mut vec![0; graph.len()], monitor)?;
    let (parts, effort) = (Parts::ANY, Effort { poles: 2, start: 0.33, step: 1.0, sift: false });
    let (mut pieces, mut largest) = (Piece::roots(&core, 0), 0);
    for _ in 0..CUTS {
        let Some(piece) =
            pieces.into_iter().max_by_key(Piece::len).filter(|piece| piece.len() > tiny::MOST)
        else {
            break;
        };
        let Some(cut) = separator::find(&piece, None, parts, effort, monitor) else {
            return Ok(None);
        };
        largest = largest.max(cut.len());
        pieces = piece.split(&cut);
    }
    Ok(Some(largest))
}

fn cores(sample: &Sample, monitor: &Monitor) -> [CoreSize; BANDWIDTHS.len()] {
    let mut elimination = Elimination::new(&sample.topology);
    BANDWIDTHS.map(|bandwidth| {
        elimination.run(bandwidth, u64::MAX, monitor);
        CoreSize {
            bandwidth,
            vertices: (elimination.remaining().count() as f64 * sample.scale) as usize,
        }
    })
}

//! Estimates of size and build time. The forms follow the indexes' layouts, and the constants are
//! fitted to builds of road networks, grids, social graphs and random graphs.

use super::choices::Choices;
use super::design::Design;
use super::survey::{Survey, WIDEST};
use crate::error::Result;
use crate::index::{label_seconds, search_seconds};
use crate::partition::{BANDWIDTH, LANDMARKS};
use crate::simd::Lane;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    pub bytes: f64,
    /// The bytes of the largest part, which is built in memory.
    pub largest: f64,
    /// On one core.
    pub seconds: f64,
}

impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            largest: self.largest.max(other.largest),
            seconds: self.seconds + other.seconds,
        }
    }
}

impl Survey<'_> {
    pub fn cost(&self, design: Design, choices: &Choices) -> Result<Cost> {
        let index = match design {
            Design::Full | Design::Road | Design::Shortcuts => self.dissection(design),
            Design::Labels => self.hub_labels()?,
            Design::CoreTree => self.core_tree(choices.options.bandwidth.unwrap_or(BANDWIDTH))?,
            Design::Sketch => self.sketch(choices.options.landmarks.unwrap_or(LANDMARKS)),
            Design::Search => Cost::default(),
        };
        Ok(self.bare() + index)
    }

    fn vertices(&self) -> f64 {
        self.probe.vertices as f64
    }

    fn arcs(&self) -> usize {
        self.graph.edge_count() << usize::from(self.graph.undirected)
    }

    /// The bytes of a distance, in both directions where they differ. A long path has about twice the
    /// root of the number of vertices in edges.
    fn lane(&self) -> f64 {
        let mean = self.total_weight as f64 / self.graph.edge_count().max(1) as f64;
        let is_wide = mean * 2.0 * self.vertices().sqrt() >= f64::from(<u32 as Lane>::LIMIT);
        (if is_wide { 8.0 } else { 4.0 }) * self.sides as f64
    }

    /// The graph itself, and the directory of its vertices.
    fn bare(&self) -> Cost {
        let (n, arcs) = (self.vertices(), self.arcs() as f64);
        Cost {
            bytes: 6e3 + 20.0 * n + (4.0 + self.lane()) * arcs,
            largest: 0.0,
            seconds: 0.2e-6 * (n + arcs),
        }
    }

    /// The top separators set the height of the tree, and the core tells how wide it is lower down.
    fn dissection(&self, design: Design) -> Cost {
        let (n, edges, core) = (self.vertices(), self.probe.edges as f64, self.core_share(WIDEST));
        let (top, overlay) = match self.probe.separator {
            Some(size) => (size as f64, (0.006 + 0.15 * core) * n),
            None => (0.5 * core * n, core * n),
        };
        let height = (2.6 * top + n.max(2.0).log2()).min(n / 2.0 + 1.0);
        let row = (10.0 + 190.0 * core).min(height).min(1.0 + 100.0 * edges / n.max(1.0));
        let shortcuts = edges + (n - overlay) * (1.5 + 90.0 * core).min(row) + top * top;
        let (cells, tops) = match design {
            Design::Shortcuts => (0.0, 0.0),
            Design::Full => (row + height, height),
            _ => (row, height),
        };
        let [cells, tops] = [(n - overlay) * cells, overlay * tops].map(|rows| self.lane() * rows);
        Cost {
            bytes: cells + tops + (2.0 + 2.0 * self.sides as f64 + self.lane()) * shortcuts,
            largest: tops + 16.0 * top * top,
            seconds: 3e-6 * edges + 2e-9 * top.powi(3) + 0.05e-9 * tops * top + 2e-9 * cells,
        }
    }

    fn hub_labels(&self) -> Result<Cost> {
        let labels = self.labels()?;
        let rows = (self.vertices() * self.sides as f64).max(1.0);
        // An entry has a hub in two bytes or four, and a distance in as few as the longest needs.
        let width = match labels.longest {
            ..64 => 1.0,
            64..16_384 => 2.0,
            _ => 4.0,
        };
        let bytes = labels.entries * (2.0 + width) + 8.0 * rows;
        Ok(Cost {
            bytes,
            largest: bytes,
            seconds: label_seconds(labels.scans, labels.entries / rows),
        })
    }

    /// The core keeps its share of the labels. Its fill makes up for the arcs that it is spared.
    fn core_tree(&self, bandwidth: usize) -> Result<Cost> {
        let rank =
            self.probe.cores.iter().position(|core| core.bandwidth >= bandwidth).unwrap_or(WIDEST);
        let (share, labels) = (self.core_share(rank), self.hub_labels()?);
        let each =
            (45.0 + 4.5 * self.probe.cores[rank].bandwidth as f64) * (1.0 + self.sides as f64);
        Ok(Cost {
            bytes: share * labels.bytes + (1.0 - share) * self.vertices() * each,
            largest: share * labels.bytes,
            seconds: (0.3 + 0.7 * share) * labels.seconds + 1e-6 * self.arcs() as f64,
        })
    }

    fn sketch(&self, landmarks: usize) -> Cost {
        let landmarks = landmarks.min(self.probe.vertices) as f64;
        let bytes = landmarks * self.lane() * self.vertices();
        let search = search_seconds(self.probe.vertices, self.arcs());
        Cost { bytes, largest: bytes, seconds: landmarks * self.sides as f64 * search }
    }
}

//! The pairs of vertices that queries are timed on: at random, by kind, and by distance.

use std::time::Duration;

use fastrand::Rng;
use pspdb::{Result, Snapshot, VertexId};

use super::network::Network;
use super::timing;

pub type Pair = (VertexId, VertexId);

/// The groups of pairs by distance. Each reaches twice as far as the one before.
pub const BANDS: u8 = 10;

/// Random walks of up to two to this many steps find the pairs that are close.
const LONGEST_WALK: u32 = 10;

/// Where the two ends of a query lie. These are the paper's Q1 to Q4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    SameCell,
    BothInOverlay,
    OneInOverlay,
    TwoCells,
}

impl Kind {
    pub const ALL: [Self; 4] =
        [Self::SameCell, Self::BothInOverlay, Self::OneInOverlay, Self::TwoCells];

    pub fn name(self) -> &'static str {
        ["same cell", "both in overlay", "one in overlay", "two cells"][self as usize]
    }
}

fn pair(network: &Network, [source, target]: [u32; 2]) -> Pair {
    (network.id(source).clone(), network.id(target).clone())
}

pub fn random(network: &Network, count: usize, rng: &mut Rng) -> Vec<Pair> {
    let mut draw = || Some([rng.choice(network.vertices())?, rng.choice(network.vertices())?]);
    (0..count).filter_map(|_| Some(pair(network, draw()?))).collect()
}

/// The vertices of one store, by where they lie.
pub struct Places {
    overlay: Vec<u32>,
    /// The others with their cells, in the order of those.
    inner: Vec<((u32, u32), u32)>,
}

impl Places {
    pub fn new(network: &Network, snapshot: &Snapshot) -> Result<Self> {
        let (mut overlay, mut inner) = (Vec::new(), Vec::new());
        for v in network.vertices() {
            match snapshot.cell_of(network.id(v))? {
                Some(cell) => inner.push(((cell.partition, cell.cell), v)),
                None => overlay.push(v),
            }
        }
        inner.sort_unstable();
        Ok(Self { overlay, inner })
    }

    fn draw(&self, kind: Kind, rng: &mut Rng) -> Option<[u32; 2]> {
        if kind == Kind::BothInOverlay {
            return Some([*rng.choice(&self.overlay)?, *rng.choice(&self.overlay)?]);
        }
        let &(cell, v) = rng.choice(&self.inner)?;
        let start = self.inner.partition_point(|&(other, _)| other < cell);
        let size = self.inner[start..].partition_point(|&(other, _)| other == cell);
        let other = match kind {
            Kind::SameCell => self.inner[start + rng.usize(..size)].1,
            Kind::TwoCells => {
                let at = rng.choice(0..self.inner.len() - size)?;
                self.inner[if at < start { at } else { at + size }].1
            }
            _ => *rng.choice(&self.overlay)?,
        };
        Some(if rng.bool() { [v, other] } else { [other, v] })
    }

    /// None if the store has no such pair.
    pub fn pairs(&self, network: &Network, kind: Kind, count: usize, rng: &mut Rng) -> Vec<Pair> {
        (0..count).map_while(|_| Some(pair(network, self.draw(kind, rng)?))).collect()
    }
}

/// Up to `count` pairs for each band. The last ends at the longest distance that was met.
pub fn by_distance(
    network: &Network,
    snapshot: &Snapshot,
    count: usize,
    limit: Duration,
    rng: &mut Rng,
) -> Result<Vec<Vec<Pair>>> {
    let mut found = Vec::new();
    timing::each(0..count * 4 * usize::from(BANDS), limit, |_| {
        let Some(source) = rng.choice(network.vertices()) else { return Ok(()) };
        let target = match rng.u8(..3) {
            0 => network.walk(source, 1 << rng.u32(..=LONGEST_WALK), rng),
            _ => rng.u32(network.vertices()),
        };
        let distance = snapshot.distance(network.id(source), network.id(target))?;
        found.extend(distance.map(|distance| (distance.to_f64(), [source, target])));
        Ok(())
    })?;
    let longest = found.iter().map(|&(distance, _)| distance).fold(0.0, f64::max);
    let mut bands = vec![Vec::new(); BANDS.into()];
    for (distance, ends) in found.into_iter().filter(|&(distance, _)| distance > 0.0) {
        let halvings = (longest / distance).log2() as usize;
        if let Some(band) = bands.iter_mut().nth_back(halvings).filter(|band| band.len() < count) {
            band.push(pair(network, ends));
        }
    }
    Ok(bands)
}

//! The ways through cells that earlier paths took.
//!
//! Long paths share the main roads, so most of their crossings have been unpacked before. A
//! crossing is kept under the version of its cell, and so can never be stale. Nobody waits for the
//! lock: a thread that finds it taken unpacks the crossing itself.

use std::ops::Range;
use std::sync::RwLock;

use rustc_hash::FxHashMap;

use super::location::{LocalId, RoutingVertex};
use crate::simd::prefetch_ends;

/// Everything is forgotten once there are this many steps or crossings, which take 19 MB.
const MOST_STEPS: usize = if cfg!(test) { 64 } else { 1 << 20 };
const MOST_CROSSINGS: usize = 200_000;

/// Names the way between two ports of one version of a cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CrossingKey {
    pub version: u64,
    pub from: LocalId,
    pub to: LocalId,
}

/// Some edges by id, and the vertex that each leads to.
#[derive(Default)]
pub(crate) struct Steps {
    pub edges: Vec<u64>,
    pub vertices: Vec<RoutingVertex>,
}

impl Steps {
    pub fn with_capacity(steps: usize) -> Self {
        Self { edges: Vec::with_capacity(steps), vertices: Vec::with_capacity(steps) }
    }

    pub fn len(&self) -> usize {
        self.edges.len()
    }

    #[inline(always)]
    pub fn push(&mut self, edge: u64, v: RoutingVertex) {
        self.edges.push(edge);
        self.vertices.push(v);
    }

    /// Appends some of `other`, and says where they went.
    #[inline(always)]
    pub fn append(&mut self, other: &Self, range: Range<usize>) -> Range<usize> {
        let start = self.len();
        self.edges.extend_from_slice(&other.edges[range.clone()]);
        self.vertices.extend_from_slice(&other.vertices[range]);
        start..self.len()
    }
}

#[derive(Default)]
struct Known {
    ranges: FxHashMap<CrossingKey, Range<u32>>,
    steps: Steps,
}

/// Shared by all versions of one scheme.
#[derive(Default)]
pub(crate) struct CrossingCache(RwLock<Known>);

impl CrossingCache {
    /// The steps of the crossings that are known, and for each of `keys` which of those it has.
    pub fn recall(
        &self,
        keys: impl ExactSizeIterator<Item = Option<CrossingKey>>,
    ) -> (Steps, Vec<Option<Range<usize>>>) {
        let Ok(known) = self.0.try_read() else {
            return (Steps::default(), vec![None; keys.len()]);
        };
        let find = |key: Option<CrossingKey>| {
            let range = known.ranges.get(&key?).map(|at| at.start as usize..at.end as usize)?;
            prefetch_ends(&known.steps.edges[range.clone()]);
            prefetch_ends(&known.steps.vertices[range.clone()]);
            Some(range)
        };
        let mut ranges: Vec<_> = keys.map(find).collect();
        let mut steps = Steps::with_capacity(ranges.iter().flatten().map(Range::len).sum());
        for range in ranges.iter_mut().flatten() {
            *range = steps.append(&known.steps, range.clone());
        }
        (steps, ranges)
    }

    /// Keeps the `crossings`, each of which is a range of `steps`.
    pub fn learn(&self, steps: &Steps, crossings: Vec<(CrossingKey, Range<usize>)>) {
        let Some(Ok(mut known)) = (!crossings.is_empty()).then(|| self.0.try_write()) else {
            return;
        };
        for (key, range) in crossings.into_iter().filter(|(_, range)| range.len() <= MOST_STEPS) {
            if known.steps.len() + range.len() > MOST_STEPS || known.ranges.len() >= MOST_CROSSINGS
            {
                *known = Known::default();
            }
            let range = known.steps.append(steps, range);
            known.ranges.insert(key, range.start as u32..range.end as u32);
        }
    }
}

//! The routing graph of one metric in memory, for searches that visit much of it.
//!
//! It has the open arcs only, between the routing vertices under their own numbers, so turn rules
//! hold without a search knowing of them. Terminals join positions
//! to it. It takes 28 bytes for each arc, and 16 more once it is searched backward.

use std::sync::{Arc, OnceLock};

use arc_swap::ArcSwap;

use super::step::VertexNumber;
use crate::error::{Error, ErrorKind, Result};
use crate::scheme::{Owner, Scheme};
use crate::subgraph::Direction;
use crate::system::tasks;

/// An arc, as one of its ends sees it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ViewArc {
    /// With the turn into it.
    pub weight: u64,
    /// The routing vertex at its other end.
    pub end: u32,
    /// The same from both ends.
    pub number: u32,
}

/// The arcs that leave each routing vertex, or those that enter it.
pub(crate) struct Adjacency {
    firsts: Vec<u32>,
    arcs: Vec<ViewArc>,
}

impl Adjacency {
    /// Groups arcs by the vertex that comes with each. `place` may change an arc, given its position.
    fn new<T>(
        vertices: usize,
        items: impl Iterator<Item = (u32, T)> + Clone,
        mut place: impl FnMut(u32, T) -> ViewArc,
    ) -> Self {
        let mut firsts = vec![0u32; vertices + 2];
        items.clone().for_each(|(v, _)| firsts[v as usize + 2] += 1);
        (2..firsts.len()).for_each(|v| firsts[v] += firsts[v - 1]);
        let mut arcs = vec![ViewArc::default(); firsts[vertices + 1] as usize];
        items.for_each(|(v, item)| {
            let next = &mut firsts[v as usize + 1];
            arcs[*next as usize] = place(*next, item);
            *next += 1;
        });
        firsts.pop();
        Self { firsts, arcs }
    }

    pub fn vertex_count(&self) -> usize {
        self.firsts.len() - 1
    }

    #[inline(always)]
    pub fn of(&self, v: u32) -> &[ViewArc] {
        &self.arcs[self.firsts[v as usize] as usize..self.firsts[v as usize + 1] as usize]
    }

    /// The median of a sample of the weights, and at least 1.
    pub fn typical_weight(&self) -> u64 {
        let sample = self.arcs.iter().step_by(self.arcs.len() / 101 + 1).map(|arc| arc.weight);
        let mut sample: Vec<u64> = sample.collect();
        sample.sort_unstable();
        sample.get(sample.len() / 2).map_or(1, |&weight| weight.max(1))
    }
}

pub(crate) struct View {
    pub(super) stamp: u64,
    pub(super) metric: u16,
    forward: Adjacency,
    backward: OnceLock<Adjacency>,
    /// By arc number, as is the next.
    tails: Vec<u32>,
    ids: Vec<u64>,
    /// The user's vertices in the order of their ids, once those were asked for.
    pub(super) vertices: OnceLock<Arc<[VertexNumber]>>,
}

/// The views that have been made of one graph, one for each metric.
pub(super) type Views = Arc<ArcSwap<Vec<Arc<View>>>>;

#[derive(Clone, Copy)]
struct OpenArc {
    tail: u32,
    head: u32,
    weight: u64,
    id: u64,
}

impl View {
    /// `stamp` and `metric` are those of the state and the metric that `scheme` belongs to.
    pub(super) fn new(scheme: &Scheme, stamp: u64, metric: u16) -> Result<Self> {
        let vertices = scheme.vertex_count()?;
        let open_arcs = |owner: Owner| {
            let mut arcs = Vec::new();
            scheme.edges_of(owner, |edge| {
                let (tail, head, weight, id) = (edge.tail.0, edge.head.0, edge.weight, edge.id);
                if tail.max(head) >= vertices {
                    return Err(Error::damaged("an edge ends at no vertex"));
                }
                arcs.extend((!edge.closed).then_some(OpenArc { tail, head, weight, id }));
                Ok(())
            })?;
            Ok(arcs)
        };
        let parts: Result<_> = tasks::try_map(scheme.owners(), open_arcs);
        let parts = parts?;
        let count = parts.iter().map(Vec::len).sum();
        if count >= u32::MAX as usize {
            let message = "the graph has too many edges to be searched in memory";
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        let (mut tails, mut ids) = (vec![0; count], vec![0; count]);
        let all = parts.iter().flatten().map(|arc| (arc.tail, arc));
        let forward = Adjacency::new(vertices as usize, all, |number, arc| {
            (tails[number as usize], ids[number as usize]) = (arc.tail, arc.id);
            ViewArc { weight: arc.weight, end: arc.head, number }
        });
        let (backward, vertices) = (OnceLock::new(), OnceLock::new());
        Ok(Self { stamp, metric, forward, backward, tails, ids, vertices })
    }

    pub fn arcs(&self, direction: Direction) -> &Adjacency {
        if direction == Direction::Forward {
            return &self.forward;
        }
        // Made outside the cell's lock, which a fork could otherwise leave held.
        self.backward.get().unwrap_or_else(|| {
            let all = self.forward.arcs.iter().zip(&self.tails);
            let all = all.map(|(&arc, &tail)| (arc.end, ViewArc { end: tail, ..arc }));
            let backward = Adjacency::new(self.forward.vertex_count(), all, |_, arc| arc);
            self.backward.get_or_init(|| backward)
        })
    }

    pub fn arc_count(&self) -> usize {
        self.tails.len()
    }

    #[inline(always)]
    pub fn tail(&self, arc: u32) -> u32 {
        self.tails[arc as usize]
    }

    #[inline(always)]
    pub fn head(&self, arc: u32) -> u32 {
        self.forward.arcs[arc as usize].end
    }

    /// What a path of the index calls the arc: its link, or without an edge table its edge's id.
    #[inline(always)]
    pub fn id(&self, arc: u32) -> u64 {
        self.ids[arc as usize]
    }
}

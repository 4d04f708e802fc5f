//! The open arcs of one metric's routing graph, in the form that searches read fastest.
//!
//! A guided search visits a small part of the graph. So the arcs are read from the store a few
//! vertices at a time, when a search first comes there, and are then kept with the state.

use std::sync::{Arc, OnceLock};

use arc_swap::ArcSwap;

use super::schedule::kept::{ArcPart, Copies};
use crate::error::{Error, Result};
use crate::scheme::{RoutingVertex, Scheme};
use crate::simd::prefetch_ends;
use crate::subgraph::Direction;
use crate::system::fork::uninterrupted;

/// The vertices whose lists are filled together.
const BLOCK: u32 = 32;

struct Block<T> {
    firsts: [u32; BLOCK as usize + 1],
    items: Vec<T>,
}

impl<T> Block<T> {
    #[inline(always)]
    fn list(&self, v: u32) -> &[T] {
        let at = (v % BLOCK) as usize;
        &self.items[self.firsts[at] as usize..self.firsts[at + 1] as usize]
    }
}

type LazyBlock<T> = OnceLock<Box<Block<T>>>;

/// A list for each routing vertex, filled on first use.
pub(crate) struct LazyLists<T> {
    vertices: u32,
    blocks: OnceLock<Box<[LazyBlock<T>]>>,
}

impl<T> LazyLists<T> {
    fn new(vertices: u32) -> Self {
        Self { vertices, blocks: OnceLock::new() }
    }

    #[inline(always)]
    fn known(&self, v: u32) -> Option<&Block<T>> {
        Some(self.blocks.get()?.get((v / BLOCK) as usize)?.get()?)
    }

    #[cold]
    fn fill(&self, v: u32, append: &dyn Fn(u32, &mut Vec<T>) -> Result<()>) -> Result<&Block<T>> {
        if v >= self.vertices {
            return Err(Error::damaged("an edge ends at no vertex"));
        }
        let mut block = Box::new(Block { firsts: [0; BLOCK as usize + 1], items: Vec::new() });
        for (at, v) in (v - v % BLOCK..self.vertices).take(BLOCK as usize).enumerate() {
            append(v, &mut block.items)?;
            block.firsts[at + 1..].fill(block.items.len() as u32);
        }
        block.items.shrink_to_fit();
        let empty = || (0..self.vertices.div_ceil(BLOCK)).map(|_| OnceLock::new()).collect();
        Ok(uninterrupted(|| {
            self.blocks.get_or_init(empty)[(v / BLOCK) as usize].get_or_init(|| block)
        }))
    }

    /// The list of `v`. If it is not there yet, `append` makes it and those of its block.
    #[inline(always)]
    pub(super) fn of(
        &self,
        v: u32,
        append: impl Fn(u32, &mut Vec<T>) -> Result<()>,
    ) -> Result<&[T]> {
        Ok(self.known(v).map_or_else(|| self.fill(v, &append), Ok)?.list(v))
    }

    /// Starts to bring the list of `v` into the cache, if it has been made.
    #[inline(always)]
    pub(super) fn prefetch(&self, v: u32) {
        if let Some(block) = self.known(v) {
            prefetch_ends(block.list(v));
        }
    }
}

/// An open arc, as one of its ends sees it.
#[derive(Clone, Copy)]
pub(crate) struct OpenArc {
    /// With the turn into it.
    pub weight: u64,
    /// Its link, or without an edge table its edge's id.
    pub id: u64,
    pub end: u32,
    pub nth: u32,
}

/// What each arc adds to a second quantity, in the order of the arcs out and of those in.
pub(crate) struct SecondCosts {
    name: String,
    pub(super) lists: [LazyLists<u64>; 2],
}

pub(crate) struct SearchGraph {
    stamp: u64,
    metric: u16,
    pub vertices: u32,
    pub(super) arcs: [LazyLists<OpenArc>; 2],
    seconds: Shared<SecondCosts>,
    /// In the order of the arcs out.
    pub(super) timed: LazyLists<ArcPart>,
    pub(super) copies: Copies,
}

/// Things that threads make on first use, and share.
pub(crate) struct Shared<T>(ArcSwap<Vec<Arc<T>>>);

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self(ArcSwap::default())
    }
}

impl<T> Shared<T> {
    fn find_or_add(&self, is_wanted: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> Arc<T> {
        if let Some(known) = self.0.load().iter().find(|known| is_wanted(known)) {
            return Arc::clone(known);
        }
        let made = Arc::new(make());
        self.0.rcu(|all| {
            let others = all.iter().filter(|other| !is_wanted(other));
            others.chain([&made]).cloned().collect::<Vec<_>>()
        });
        made
    }
}

impl SearchGraph {
    /// The arcs out of `v`, or backward into it: by their other end, and then lightest first.
    #[inline(always)]
    pub(super) fn arcs(&self, scheme: &Scheme, v: u32, direction: Direction) -> Result<&[OpenArc]> {
        self.arcs[direction as usize].of(v, |v, arcs| {
            let first = arcs.len();
            scheme.edges_at(RoutingVertex(v), direction, |edge| {
                let (weight, id, nth) = (edge.weight, edge.id, edge.nth);
                let end = direction.orient(edge.tail, edge.head).1.0;
                if end >= self.vertices {
                    return Err(Error::damaged("an edge ends at no vertex"));
                }
                arcs.extend((!edge.closed).then_some(OpenArc { weight, id, end, nth }));
                Ok(())
            })?;
            arcs[first..].sort_unstable_by_key(|arc| (arc.end, arc.weight, arc.id, arc.nth));
            Ok(())
        })
    }

    pub(super) fn second_costs(&self, name: &str) -> Arc<SecondCosts> {
        let lists = || [(); 2].map(|()| LazyLists::new(self.vertices));
        let make = || SecondCosts { name: name.into(), lists: lists() };
        self.seconds.find_or_add(|known| known.name == name, make)
    }
}

impl Shared<SearchGraph> {
    /// That of the `scheme` of a metric, by its key. Under a memory budget, each search has its own.
    pub(super) fn of(&self, stamp: u64, metric: u16, scheme: &Scheme) -> Result<Arc<SearchGraph>> {
        let vertices = scheme.vertex_count()?;
        let make = || SearchGraph {
            stamp,
            metric,
            vertices,
            arcs: [(); 2].map(|()| LazyLists::new(vertices)),
            seconds: Shared::default(),
            timed: LazyLists::new(vertices),
            copies: Copies::default(),
        };
        if scheme.cache.has_budget() {
            return Ok(Arc::new(make()));
        }
        Ok(self.find_or_add(|own| (own.stamp, own.metric) == (stamp, metric), make))
    }
}

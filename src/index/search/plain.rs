//! The search that stores nothing.

use super::meet::{SearchGraph, Step, append_walk, meet};
use crate::error::Result;
use crate::index::context::{Context, Seed};
use crate::index::dijkstra::with_search;
use crate::index::interface::{Index, Repair};
use crate::simd::INFINITY;
use crate::storage::column::Sink;
use crate::subgraph::{Cell, Change, Direction, Subgraph};

/// The arcs of one cell, less those into a closed port that is no seed.
#[derive(Clone, Copy)]
pub(super) struct Interior<'a> {
    pub subgraph: &'a Subgraph,
    /// The vertices of the cell below this are closed ports.
    pub first_open: u32,
}

impl<'a> Interior<'a> {
    /// For the cell that holds `sources`.
    pub fn new(subgraph: &'a Subgraph, sources: &[Seed]) -> Result<Self> {
        let first_open = match sources.first() {
            Some(&(v, _)) if subgraph.has_closed_ports() => {
                subgraph.cell_of(v)?.inner_vertices().start
            }
            _ => 0,
        };
        Ok(Self { subgraph, first_open })
    }

    #[inline(always)]
    pub fn admits(&self, end: u32, step: &Step) -> bool {
        end >= self.first_open || step.other.distance(end) < INFINITY
    }
}

impl SearchGraph for Interior<'_> {
    #[inline(always)]
    fn cost(&self, (v, _): Seed, direction: Direction, _: u64) -> Result<Option<usize>> {
        self.subgraph.degree(v, direction).map(Some)
    }

    #[inline(always)]
    fn scan(&self, step: &mut Step) -> Result<()> {
        let key = step.key;
        self.subgraph.arcs(step.vertex, step.direction)?.for_each_below(
            step.limit - key,
            |end, weight| {
                if self.admits(end, step) {
                    step.offer(end, key + weight);
                }
            },
        );
        Ok(())
    }
}

/// The least of `bound` and the distance in `space`. Appends the walk if that is below `bound`.
pub(in crate::index) fn route(
    space: &impl SearchGraph,
    subgraph: &Subgraph,
    seeds: [&[Seed]; 2],
    bound: u64,
    walk: Option<&mut Vec<u32>>,
) -> Result<u64> {
    meet(space, subgraph.len(), seeds, bound, |searches, middle| {
        if let Some(walk) = walk {
            append_walk(searches, middle, walk);
        }
    })
}

pub(super) struct Plain;

impl Index for Plain {
    fn save(&self, _: &mut Sink) {}

    fn fork(&self) -> Box<dyn Index> {
        Box::new(Self)
    }

    fn repair(&mut self, _: &Subgraph, _: &Subgraph, _: &[Change], _: &Context) -> Result<Repair> {
        Ok(Repair::Done)
    }

    fn restructure(
        &mut self,
        _: &Subgraph,
        _: &Subgraph,
        _: &[Change],
        _: &Context,
    ) -> Result<Repair> {
        Ok(Repair::Done)
    }

    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        route(&Interior::new(subgraph, sources)?, subgraph, [sources, targets], bound, None)
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        route(
            &Interior::new(subgraph, sources)?,
            subgraph,
            [sources, targets],
            INFINITY,
            Some(walk),
        )
    }

    fn boundary(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        v: u32,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        with_search(|search| {
            search.start(subgraph.len(), &[(v, 0)]);
            cell.port_vertices().zip(out.chunks_mut(1)).try_for_each(|(port, out)| {
                search.run_to(&[port], out, |search, nearest| {
                    let relays = nearest.0 == v || cell.inner_vertices().contains(&nearest.0);
                    if relays { search.relax(subgraph, nearest, direction) } else { Ok(()) }
                })
            })
        })
    }
}

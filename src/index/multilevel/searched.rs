//! Searches the open nodes and crosses their other children by table, and unpacks such hops.

use super::open::{Open, with_open};
use super::stored::Multilevel;
use crate::error::{Error, Result};
use crate::index::context::Seed;
use crate::index::dijkstra::with_search;
use crate::index::search::meet::{SearchGraph, Step, append_walk, meet};
use crate::simd::{INFINITY, Lane};
use crate::subgraph::{Direction, Subgraph};

struct Opened<'a, L> {
    index: &'a Multilevel<L>,
    subgraph: &'a Subgraph,
    open: &'a Open,
}

impl<L: Lane> Opened<'_, L> {
    #[inline(always)]
    fn relax(
        &self,
        settled: Seed,
        direction: Direction,
        offer: impl FnMut(u32, u64),
    ) -> Result<()> {
        self.index.hops(self.subgraph, settled, direction, |node| self.open.has(node), offer)
    }
}

impl<L: Lane> SearchGraph for Opened<'_, L> {
    fn cost(&self, _: Seed, _: Direction, _: u64) -> Result<Option<usize>> {
        Ok(Some(0))
    }

    fn scan(&self, step: &mut Step) -> Result<()> {
        self.relax((step.vertex, step.key), step.direction, |end, key| step.offer(end, key))
    }
}

/// A vertex, and the length of the hop that arrives at it.
type Hop = (u32, u64);

impl<L: Lane> Multilevel<L> {
    /// Offers the ends of the arcs at `v` that open nodes hold, and the boundary of each closed
    /// child of an open node that `v` borders.
    #[inline(always)]
    fn hops(
        &self,
        subgraph: &Subgraph,
        (v, distance): Seed,
        direction: Direction,
        is_open: impl Fn(u32) -> bool,
        mut offer: impl FnMut(u32, u64),
    ) -> Result<()> {
        let owner = self.tree.owners.get(v)?;
        subgraph.arcs(v, direction)?.try_for_each(|end, weight| {
            if is_open(self.tree.owners.get(end)?.min(owner)) {
                offer(end, distance + weight);
            }
            Ok(())
        })?;
        for &[node, place] in self.tree.borders.of(v)? {
            if !is_open(node) && is_open(self.tree.nodes.get(node)?.parent) {
                let table = self.table(node, direction)?;
                for (&end, value) in table.boundary().iter().zip(table.boundary_row(place as usize))
                {
                    offer(end, distance + value.widen());
                }
            }
        }
        Ok(())
    }

    /// The least of `bound` and the distance. Appends the walk if that is below `bound`.
    pub(super) fn search(
        &self,
        subgraph: &Subgraph,
        seeds: [&[Seed]; 2],
        bound: u64,
        walk: Option<&mut Vec<u32>>,
    ) -> Result<u64> {
        let mut hops: Vec<Hop> = Vec::new();
        let length =
            with_open(&self.tree, seeds.into_iter().flatten().map(|seed| seed.0), |open| {
                meet(
                    &Opened { index: self, subgraph, open },
                    subgraph.len(),
                    seeds,
                    bound,
                    |searches, middle| {
                        if walk.is_none() {
                            return;
                        }
                        let mut coarse = Vec::new();
                        append_walk(searches, middle, &mut coarse);
                        let forward_hops = searches[0].trail(middle).count() - 1;
                        hops.push((coarse[0], 0));
                        hops.extend(coarse.windows(2).enumerate().map(|(at, ends)| {
                            let search = searches[usize::from(at >= forward_hops)];
                            (ends[1], search.distance(ends[0]).abs_diff(search.distance(ends[1])))
                        }));
                    },
                )
            })?;
        if let Some(walk) = walk {
            hops.reverse();
            walk.extend(hops.pop().map(|first| first.0));
            self.unpack(subgraph, hops, walk)?;
        }
        Ok(length)
    }

    /// Continues `walk` by `hops`, the last first.
    fn unpack(&self, subgraph: &Subgraph, mut hops: Vec<Hop>, walk: &mut Vec<u32>) -> Result<()> {
        while let (Some((to, length)), Some(&from)) = (hops.pop(), walk.last()) {
            if subgraph.weight(from, to)? == length {
                walk.push(to);
                continue;
            }
            let node = self.deepest_crossed(from, (to, length))?;
            with_search(|search| {
                search.start(subgraph.len(), &[(from, 0)]);
                let mut found = [INFINITY];
                search.run_to(&[to], &mut found, |search, nearest| {
                    if nearest.0 != from && self.tree.owners.get(nearest.0)? != node {
                        return Ok(());
                    }
                    self.hops(
                        subgraph,
                        nearest,
                        Direction::Forward,
                        |open| open == node,
                        |end, distance| {
                            search.reach(end, distance, nearest.0);
                        },
                    )
                })?;
                if found != [length] {
                    return Err(no_path());
                }
                let steps = search.trail(to).zip(search.trail(to).skip(1));
                hops.extend(
                    steps.map(|(v, before)| (v, search.distance(v) - search.distance(before))),
                );
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The deepest node whose table has this hop. Its parts are then arcs or lie deeper still.
    fn deepest_crossed(&self, from: u32, (to, length): Hop) -> Result<u32> {
        for &[node, place] in self.tree.borders.of(from)? {
            let table = self.table(node, Direction::Forward)?;
            let column = table.boundary().binary_search(&to);
            if column
                .is_ok_and(|column| table.boundary_row(place as usize)[column].widen() == length)
            {
                return Ok(node);
            }
        }
        Err(no_path())
    }

    pub(super) fn search_each(
        &self,
        subgraph: &Subgraph,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        with_open(&self.tree, others.iter().copied().chain([v]), |open| {
            let opened = Opened { index: self, subgraph, open };
            with_search(|search| {
                search.start(subgraph.len(), &[(v, 0)]);
                search.run_to(others, out, |search, nearest| {
                    opened.relax(nearest, direction, |end, distance| {
                        search.reach(end, distance, nearest.0);
                    })
                })
            })
        })
    }
}

fn no_path() -> Error {
    Error::damaged("a distance in a boundary table has no path")
}

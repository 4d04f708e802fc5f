//! The queries that `ch` and `td` share, written over the one step in which they differ: finding
//! the distances from some seeds up to their ancestors.

use std::cell::RefCell;

use super::shortcuts::Shortcuts;
use super::unpack::unpack;
use crate::error::Result;
use crate::index::context::Seed;
use crate::index::tree::ContractionTree;
use crate::simd::{INFINITY, Lane};
use crate::subgraph::{Cell, Direction, Subgraph};

/// Seeds that lie on the root path of `anchor`, with offsets that fit any lane once `base` is
/// taken off. A cell's boundary is one chain.
#[derive(Clone, Copy)]
pub(super) struct Chain<'a> {
    pub seeds: &'a [Seed],
    pub anchor: u32,
    pub base: u64,
}

impl ContractionTree {
    /// Cuts `seeds` into chains.
    #[inline]
    pub(super) fn for_each_chain<'a>(
        &self,
        mut seeds: &'a [Seed],
        mut visit: impl FnMut(Chain<'a>) -> Result<()>,
    ) -> Result<()> {
        while let Some(&(mut anchor, first)) = seeds.first() {
            let (mut base, mut most, mut length) = (first, first, 1);
            while let Some(&(v, offset)) = seeds.get(length)
                && most.max(offset) - base.min(offset) < u64::from(<u32 as Lane>::LIMIT)
                && self.related(anchor, v)?
            {
                (anchor, base, most, length) =
                    (anchor.max(v), base.min(offset), most.max(offset), length + 1);
            }
            visit(Chain { seeds: &seeds[..length], anchor, base })?;
            seeds = &seeds[length..];
        }
        Ok(())
    }
}

/// Lends `work` two reusable lists of distances by depth.
pub(super) fn with_scratch<T>(work: impl FnOnce(&mut [Vec<u64>; 2]) -> T) -> T {
    thread_local!(static SCRATCH: RefCell<[Vec<u64>; 2]> = RefCell::default());
    SCRATCH.with_borrow_mut(work)
}

/// The top of a shortest path: the common ancestor, by its depth, where the climbs from two chains meet.
pub(super) struct Meeting<'a> {
    pub distance: u64,
    pub chains: [Chain<'a>; 2],
    pub depth: usize,
}

/// To *climb* is to find the distances over upward arcs from some seeds to all their ancestors.
pub(super) trait Climb<L: Lane> {
    fn shortcuts(&self) -> &Shortcuts<L>;

    /// The number of common ancestors.
    fn common(&self, a: u32, b: u32) -> Result<usize> {
        self.shortcuts().tree.common(a, b)
    }

    /// Sets the first `length` or more of `out` to the distances over upward arcs from the chain's
    /// seeds to its ancestors, by depth.
    fn climb(
        &self,
        chain: Chain,
        direction: Direction,
        length: usize,
        out: &mut Vec<u64>,
    ) -> Result<()>;

    /// Appends the vertices of a best upward path from a seed to the ancestor at `depth`.
    fn ascent(
        &self,
        chain: Chain,
        direction: Direction,
        depth: usize,
        stops: &mut Vec<u32>,
    ) -> Result<()>;

    /// The distance between two chains and the depth at which they meet, if they share ancestors.
    fn join_chains(&self, [source, target]: [Chain; 2]) -> Result<Option<(u64, usize)>> {
        let common = self.common(source.anchor, target.anchor)?;
        with_scratch(|[up, down]| {
            self.climb(source, Direction::Forward, common, up)?;
            self.climb(target, Direction::Backward, common, down)?;
            Ok(up.iter().zip(&down[..common]).map(|(a, b)| a + b).zip(0..).min())
        })
    }

    /// The best meeting of any chain of `sources` with any chain of `targets`.
    fn best_meeting<'a>(
        &self,
        sources: &'a [Seed],
        targets: &'a [Seed],
    ) -> Result<Option<Meeting<'a>>> {
        let tree = &self.shortcuts().tree;
        let mut best: Option<Meeting> = None;
        tree.for_each_chain(sources, |source| {
            tree.for_each_chain(targets, |target| {
                if let Some((distance, depth)) = self.join_chains([source, target])?
                    && distance < best.as_ref().map_or(INFINITY, |best| best.distance)
                {
                    best = Some(Meeting { distance, chains: [source, target], depth });
                }
                Ok(())
            })
        })?;
        Ok(best)
    }

    /// Returns the distance. If that is finite, appends the *stops* of a shortest walk: its vertices
    /// before the shortcuts are unpacked.
    fn stops(&self, sources: &[Seed], targets: &[Seed], stops: &mut Vec<u32>) -> Result<u64> {
        let Some(meeting) = self.best_meeting(sources, targets)? else { return Ok(INFINITY) };
        self.ascent(meeting.chains[0], Direction::Forward, meeting.depth, stops)?;
        stops.pop();
        let turn = stops.len();
        self.ascent(meeting.chains[1], Direction::Backward, meeting.depth, stops)?;
        stops[turn..].reverse();
        Ok(meeting.distance)
    }

    /// [`Index::path`](crate::index::Index::path).
    fn walk(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        let mut stops = Vec::with_capacity(32);
        let distance = if let (&[(from, before)], &[(to, after)], true) =
            (sources, targets, subgraph.has_closed_ports())
            && from != to
            && let cell = subgraph.cell_of(from)?
            && cell.port_vertices().contains(&from.max(to))
        {
            stops.extend([from, to]);
            before
                + after
                + self.shortcuts().between_ports(cell, from - cell.start, to - cell.start)?
        } else {
            self.stops(sources, targets, &mut stops)?
        };
        if distance < INFINITY {
            unpack(&[(self.shortcuts(), &stops)], walk)?;
        }
        Ok(distance.min(INFINITY))
    }

    /// As [`climb`](Self::climb) to the first `ports` ancestors, but it may skip the arcs among them.
    fn climb_to_ports(
        &self,
        chain: Chain,
        direction: Direction,
        ports: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        self.climb(chain, direction, ports, out)
    }

    /// [`Index::boundary`](crate::index::Index::boundary).
    fn to_ports(&self, v: u32, direction: Direction, out: &mut [u64]) -> Result<()> {
        with_scratch(|[up, ..]| {
            self.climb_to_ports(
                Chain { seeds: &[(v, 0)], anchor: v, base: 0 },
                direction,
                out.len(),
                up,
            )?;
            out.iter_mut()
                .zip(up.iter().chain(std::iter::repeat(&INFINITY)))
                .for_each(|(out, &up)| *out = up);
            Ok(())
        })
    }

    /// [`Index::each`](crate::index::Index::each) as one climb, and then a sweep down the root path
    /// of each chain of `others`.
    fn each_by_descent(
        &self,
        v: u32,
        others: &[u32],
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        let (tree, mut path) = (&self.shortcuts().tree, Vec::new());
        let (seeds, mut out): (Vec<Seed>, _) =
            (others.iter().map(|&other| (other, 0)).collect(), out.iter_mut());
        with_scratch(|[up, down]| {
            self.climb(
                Chain { seeds: &[(v, 0)], anchor: v, base: 0 },
                direction,
                tree.depth(v)? + 1,
                up,
            )?;
            tree.for_each_chain(&seeds, |chain| {
                let common = tree.common(v, chain.anchor)?;
                down.truncate(tree.follow(chain.anchor, &mut path)?);
                for (depth, &u) in path.iter().enumerate().skip(down.len()) {
                    let climbed = if depth < common { up[depth] } else { INFINITY };
                    down.push(self.shortcuts().descend(u, direction, down)?.min(climbed));
                }
                for (&(other, _), out) in chain.seeds.iter().zip(&mut out) {
                    *out = down[tree.depth(other)?];
                }
                Ok(())
            })
        })
    }

    /// Calls `visit` with ancestors of the seeds and their finite distances, perhaps repeatedly.
    fn for_each_hub(
        &self,
        seeds: &[Seed],
        direction: Direction,
        mut visit: impl FnMut(Seed),
    ) -> Result<()> {
        let (tree, mut path) = (&self.shortcuts().tree, Vec::new());
        tree.for_each_chain(seeds, |chain| {
            tree.follow(chain.anchor, &mut path)?;
            with_scratch(|[up, ..]| {
                self.climb(chain, direction, path.len(), up)?;
                path.iter()
                    .copied()
                    .zip(up.iter().copied())
                    .filter(|hub| hub.1 < INFINITY)
                    .for_each(&mut visit);
                Ok(())
            })
        })
    }

    /// [`Index::label`](crate::index::Index::label).
    fn hubs(&self, seeds: &[Seed], direction: Direction, hubs: &mut Vec<Seed>) -> Result<()> {
        let mut own = Vec::new();
        self.for_each_hub(seeds, direction, |hub| own.push(hub))?;
        // Each chain's hubs ascend, and this sort merges such runs.
        own.sort();
        own.dedup_by_key(|hub| hub.0);
        hubs.extend(own);
        Ok(())
    }
}

impl<L: Lane> Shortcuts<L> {
    /// The distance to `v` over one last arc from its ancestors, whose distances are in `above`.
    #[inline(always)]
    pub fn descend(&self, v: u32, direction: Direction, above: &[u64]) -> Result<u64> {
        let (span, heads) = self.tree.upward(v)?;
        let arcs = heads.iter().zip(self.weights[direction.reverse() as usize].slice(span)?);
        Ok(arcs
            .map(|(&head, weight)| above[head as usize] + weight.widen())
            .fold(INFINITY, u64::min))
    }

    fn between_ports(&self, cell: Cell, from: u32, to: u32) -> Result<u64> {
        let arc = self.tree.up.span(cell.start + from.max(to))?.at(from.min(to) as usize);
        Ok(self.weights[usize::from(from < to)].slice(arc)?[0].widen())
    }

    pub fn through(&self, cell: Cell, out: &mut [u64]) -> Result<()> {
        let ports = cell.ports as usize;
        for (i, port) in cell.port_vertices().enumerate() {
            let span = self.tree.up.span(port)?;
            for (j, (up, down)) in
                self.weights[0].slice(span)?.iter().zip(self.weights[1].slice(span)?).enumerate()
            {
                (out[i * ports + j], out[j * ports + i]) = (up.widen(), down.widen());
            }
            out[i * ports + i] = 0;
        }
        Ok(())
    }
}

/// The methods of [`Index`](crate::index::Index) that are the same for both.
macro_rules! shared_queries {
    () => {
        fn fork(&self) -> Box<dyn Index> {
            Box::new(self.clone())
        }

        fn elimination_tree(&self) -> Option<&$crate::index::tree::ContractionTree> {
            Some(&self.shortcuts().tree)
        }

        fn path(
            &self,
            subgraph: &Subgraph,
            sources: &[Seed],
            targets: &[Seed],
            walk: &mut Vec<u32>,
        ) -> Result<u64> {
            self.walk(subgraph, sources, targets, walk)
        }

        fn boundary(
            &self,
            _: &Subgraph,
            _: Cell,
            v: u32,
            direction: Direction,
            out: &mut [u64],
        ) -> Result<()> {
            self.to_ports(v, direction, out)
        }

        fn through(&self, _: &Subgraph, cell: Cell, out: &mut [u64]) -> Result<()> {
            self.shortcuts().through(cell, out)
        }

        fn label(
            &self,
            _: &Subgraph,
            seeds: &[Seed],
            direction: Direction,
            hubs: &mut Vec<Seed>,
        ) -> Result<()> {
            self.hubs(seeds, direction, hubs)
        }
    };
}
pub(super) use shared_queries;

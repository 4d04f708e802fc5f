//! Indexes that answer by bidirectional Dijkstra, with nothing stored or with a row of distances for
//! each vertex: to and from some landmarks, or its cell's ports.
//!
//! Rows to ports make `boundary` a look-up. Any rows give lower bounds, which steer or prune the
//! search. They take one search for each root to build, and repair touches only what changes.

mod guide;
mod landmarks;
pub(super) mod meet;
pub(super) mod plain;
mod prune;
mod rows;

use guide::Guide;
use plain::{Interior, Plain, route};
use prune::Pruned;
use rows::Rows;

use super::algorithm::{Algorithm, Numbering, Traits};
use super::context::{Context, Seed};
use super::interface::{Index, Repair};
use super::lanes::{in_narrowest_lanes, load_lanes};
use super::single_source::distances::{SingleSource, sum};
use super::single_source::jobs::too_many;
use crate::error::Result;
use crate::simd::{INFINITY, Lane};
use crate::storage::column::{Sink, Source};
use crate::subgraph::{Cell, Change, Direction, Subgraph};
use crate::system::tasks;

pub(super) const PLAIN: Algorithm = Algorithm {
    name: "search",
    numbering: Numbering::Any,
    traits: Traits::SEARCH,
    least_bytes: |_, _| 0,
    build: |_, _| Ok(Box::new(Plain)),
    load: |_| Ok(Box::new(Plain)),
};

pub(super) const ALT: Algorithm = Algorithm {
    name: "search-alt",
    least_bytes: |vertices, _| 4 * vertices * landmarks::count(vertices as usize) as u64,
    build: |subgraph, context| build(Kind::Alt, subgraph, context),
    load: |source| load(Kind::Alt, source),
    ..PLAIN
};

pub(super) const CACHED: Algorithm = Algorithm {
    name: "search-cached",
    least_bytes: |vertices, ports| vertices.saturating_mul(4 * ports),
    build: |subgraph, context| build(Kind::Cached, subgraph, context),
    load: |source| load(Kind::Cached, source),
    ..PLAIN
};

pub(super) const GUIDED: Algorithm = Algorithm {
    name: "search-guided",
    build: |subgraph, context| build(Kind::Guided, subgraph, context),
    load: |source| load(Kind::Guided, source),
    ..CACHED
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The roots are landmarks, which steer the search.
    Alt,
    /// The roots are the ports.
    Cached,
    /// The roots are the ports, which steer the search.
    Guided,
}

/// A search with stored distances to some *roots* of each cell.
#[derive(Clone)]
struct Rooted<L> {
    kind: Kind,
    rows: Rows<L>,
}

fn build(kind: Kind, subgraph: &Subgraph, context: &Context) -> Result<Box<dyn Index>> {
    let roots = tasks::try_map(subgraph.cells()?, |cell| match kind {
        Kind::Alt => landmarks::choose(subgraph, cell, context.monitor),
        Kind::Cached | Kind::Guided => Ok(cell.port_vertices().collect()),
    })?;
    let port_free = kind != Kind::Alt && subgraph.has_closed_ports();
    in_narrowest_lanes(
        || {
            Ok(Rows::<u32>::build(subgraph, &roots, port_free, context)?
                .map(|rows| Rooted { kind, rows }))
        },
        || {
            Ok(Rows::<u64>::build(subgraph, &roots, port_free, context)?
                .map(|rows| Rooted { kind, rows }))
        },
    )
}

fn load(kind: Kind, source: &Source) -> Result<Box<dyn Index>> {
    load_lanes(
        source,
        || Ok(Rooted::<u32> { kind, rows: Rows::load(source)? }),
        || Ok(Rooted::<u64> { kind, rows: Rows::load(source)? }),
    )
}

impl<L: Lane> Rooted<L> {
    fn route(
        &self,
        subgraph: &Subgraph,
        seeds: [&[Seed]; 2],
        bound: u64,
        walk: Option<&mut Vec<u32>>,
    ) -> Result<u64> {
        let interior = Interior::new(subgraph, seeds[0])?;
        // Port-free distances obey the triangle inequality only at inner vertices.
        let sound = !self.rows.is_port_free()
            || seeds.iter().copied().flatten().all(|seed| seed.0 >= interior.first_open);
        if sound && self.kind != Kind::Cached {
            if let Some(guide) = Guide::new(interior, &self.rows, seeds)? {
                return route(&guide, subgraph, seeds, bound, walk);
            }
        } else if sound && let [&[source], &[target]] = seeds {
            return route(
                &Pruned::new(interior, &self.rows, source, target)?,
                subgraph,
                seeds,
                bound,
                walk,
            );
        }
        route(&interior, subgraph, seeds, bound, walk)
    }

    /// The path between a port and another vertex, read off the rows. `None` for other ends.
    fn port_path(
        &self,
        subgraph: &Subgraph,
        source: Seed,
        target: Seed,
        walk: &mut Vec<u32>,
    ) -> Result<Option<u64>> {
        let cell = subgraph.cell_of(source.0)?;
        for direction in Direction::BOTH {
            let (root, v) = direction.orient(source.0, target.0);
            if cell.port_vertices().contains(&root) {
                let value =
                    |v| self.rows.value(v, direction.reverse(), (root - cell.start) as usize);
                let (start, length) = (walk.len(), sum(value(v)?, source.1 + target.1));
                if length < INFINITY {
                    let from_root =
                        SingleSource { cell, root, direction, port_free: self.rows.is_port_free() };
                    from_root.trace(subgraph, value, v, walk)?;
                    if direction == Direction::Backward {
                        walk[start..].reverse();
                    }
                }
                return Ok(Some(length));
            }
        }
        Ok(None)
    }
}

impl<L: Lane> Index for Rooted<L> {
    fn save(&self, sink: &mut Sink) {
        self.rows.save(sink);
    }

    fn fork(&self) -> Box<dyn Index> {
        Box::new(self.clone())
    }

    fn repair(
        &mut self,
        _: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        let repaired = !too_many(new, changes) && self.rows.repair(new, changes, context)?;
        Ok(if repaired { Repair::Done } else { Repair::Rebuild })
    }

    fn restructure(
        &mut self,
        old: &Subgraph,
        new: &Subgraph,
        changes: &[Change],
        context: &Context,
    ) -> Result<Repair> {
        if old.len() == new.len() {
            self.repair(old, new, changes, context)
        } else {
            Ok(Repair::Rebuild)
        }
    }

    fn distance(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        bound: u64,
    ) -> Result<u64> {
        self.route(subgraph, [sources, targets], bound, None)
    }

    fn path(
        &self,
        subgraph: &Subgraph,
        sources: &[Seed],
        targets: &[Seed],
        walk: &mut Vec<u32>,
    ) -> Result<u64> {
        if self.kind != Kind::Alt
            && let (&[source], &[target]) = (sources, targets)
            && let Some(length) = self.port_path(subgraph, source, target, walk)?
        {
            return Ok(length);
        }
        self.route(subgraph, [sources, targets], INFINITY, Some(walk))
    }

    fn boundary(
        &self,
        subgraph: &Subgraph,
        cell: Cell,
        v: u32,
        direction: Direction,
        out: &mut [u64],
    ) -> Result<()> {
        if self.kind == Kind::Alt {
            return Plain.boundary(subgraph, cell, v, direction, out);
        }
        out.iter_mut()
            .zip(self.rows.row(v, direction)?)
            .for_each(|(out, value)| *out = value.widen());
        Ok(())
    }
}

//! The router, and the steps that its algorithms share: leaving a cell, and searching within one.

use std::ops::Deref;

use super::endpoint::Endpoint;
use crate::error::{Error, Result};
use crate::index::Seed;
use crate::scheme::{CellRef, Location, OverlayPosition, Scheme};
use crate::simd::INFINITY;
use crate::subgraph::Direction;

/// Finding the distances to all of a cell costs about as much as asking for one in this many of its
/// vertices.
const ALL_COSTS_ONE_IN: usize = 16;
/// With inner labels, asking is so cheap that it takes one in this many.
const ALL_COSTS_ONE_LABEL_IN: usize = 3;

/// Answers queries on the routing graph of one metric.
#[derive(Clone, Copy)]
pub(crate) struct Router<'a>(pub &'a Scheme);

impl Deref for Router<'_> {
    type Target = Scheme;

    #[inline(always)]
    fn deref(&self) -> &Scheme {
        self.0
    }
}

impl Router<'_> {
    /// Appends the overlay positions by which paths leave `endpoint`, or backward enter it.
    /// `row` is scratch space.
    #[inline]
    pub(super) fn exits(
        self,
        endpoint: &Endpoint,
        direction: Direction,
        row: &mut Vec<u64>,
        seeds: &mut Vec<Seed>,
    ) -> Result<()> {
        for group in endpoint.by_cell() {
            let cell = match group[0].location {
                Location::Cell(cell, _) => cell,
                Location::Overlay(id) => {
                    seeds.push((self.overlay()?.position(id)?.0, group[0].offset));
                    continue;
                }
                Location::Nowhere => continue,
            };
            let (partition, boundary) =
                (self.partition(cell.partition)?, self.boundary_rows(cell)?);
            if let Some(access_nodes) = &partition.access_nodes {
                for (v, offset) in endpoint.seeds_in(cell) {
                    for node in access_nodes.of(v, direction)? {
                        let position = boundary.positions.get(node.port);
                        let position =
                            position.ok_or_else(|| Error::damaged("a port is missing"))?;
                        seeds.push((position.0, node.distance + offset));
                    }
                }
                continue;
            }
            let (layer, ports) = (&partition.layer, boundary.positions.len());
            row.clear();
            row.resize(2 * ports, INFINITY);
            let (own, least) = row.split_at_mut(ports);
            for (v, offset) in endpoint.seeds_in(cell) {
                layer.index.boundary(&layer.subgraph, boundary.cell, v, direction, own)?;
                least
                    .iter_mut()
                    .zip(&*own)
                    .for_each(|(least, own)| *least = (own + offset).min(*least));
            }
            let reached = boundary.positions.iter().zip(&*least).filter(|exit| *exit.1 < INFINITY);
            seeds.extend(reached.map(|(position, &distance)| (position.0, distance)));
        }
        Ok(())
    }

    /// As [`exits`](Self::exits), in a list of their own.
    pub(super) fn exit_list(self, endpoint: &Endpoint, direction: Direction) -> Result<Vec<Seed>> {
        let mut seeds = Vec::with_capacity(32);
        self.exits(endpoint, direction, &mut Vec::new(), &mut seeds).map(|()| seeds)
    }

    /// The local numbers at which paths from `source` start in a cell, given the distances to
    /// overlay positions.
    pub(super) fn entries(
        self,
        cell: CellRef,
        source: &Endpoint,
        distance: impl Fn(OverlayPosition) -> u64,
    ) -> Result<Vec<Seed>> {
        let boundary = self.boundary_rows(cell)?;
        let ports =
            boundary.cell.port_vertices().zip(boundary.positions.iter().map(|&at| distance(at)));
        let mut seeds = Vec::with_capacity(boundary.positions.len() + 1);
        seeds.extend(ports.filter(|port| port.1 < INFINITY).chain(source.seeds_in(cell)));
        Ok(seeds)
    }

    /// Sets `out` to the distances from `seeds` to all vertices of a cell, ports first.
    pub(super) fn to_whole_cell(
        self,
        cell: CellRef,
        seeds: &[Seed],
        out: &mut [u64],
    ) -> Result<()> {
        if seeds.is_empty() {
            out.fill(INFINITY);
            return Ok(());
        }
        let (layer, range) =
            (&self.partition(cell.partition)?.layer, self.boundary_rows(cell)?.cell);
        layer.index.one_to_all(&layer.subgraph, range, seeds, Direction::Forward, out)
    }

    /// Whether `count` vertices of a cell are best reached by finding the distances to all of it.
    pub(super) fn is_crowded(self, cell: CellRef, count: usize) -> Result<bool> {
        Ok(count * ALL_COSTS_ONE_IN > self.boundary_rows(cell)?.cell.len())
    }

    /// The distances from `seeds` to the local numbers `others`, picked from those to all their cell.
    pub(super) fn picked_from_whole_cell(
        self,
        cell: CellRef,
        seeds: &[Seed],
        others: &[u32],
    ) -> Result<Vec<u64>> {
        let range = self.boundary_rows(cell)?.cell;
        let mut all = vec![0; range.len()];
        self.to_whole_cell(cell, seeds, &mut all)?;
        Ok(others.iter().map(|&v| all[(v - range.start) as usize]).collect())
    }

    /// The distances from `seeds` to the local numbers `others` that their cell's own index knows.
    pub(super) fn in_cell(self, cell: CellRef, seeds: &[Seed], others: &[u32]) -> Result<Vec<u64>> {
        let mut least = vec![INFINITY; others.len()];
        let mut has_labels = self.recipe.cells.traits.ancestor_rows
            && seeds.len() * others.len() * ALL_COSTS_ONE_LABEL_IN
                <= self.boundary_rows(cell)?.cell.len();
        for &seed in seeds {
            has_labels = has_labels && self.by_inner_labels(cell, seed, others, &mut least)?;
        }
        if has_labels {
            return Ok(least);
        } else if self.is_crowded(cell, seeds.len() * others.len())? {
            return self.picked_from_whole_cell(cell, seeds, others);
        }
        let layer = &self.partition(cell.partition)?.layer;
        let mut own = vec![0; others.len()];
        for &(v, offset) in seeds {
            layer.index.each(&layer.subgraph, v, others, Direction::Forward, &mut own)?;
            least.iter_mut().zip(&own).for_each(|(least, own)| *least = (own + offset).min(*least));
        }
        Ok(least)
    }
}

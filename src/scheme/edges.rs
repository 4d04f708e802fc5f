//! The edges of the routing graph, read back from the subgraphs that hold them.

use super::location::{CellRef, LocalId, Location, OverlayPosition, RoutingVertex, StableId};
use super::version::Scheme;
use crate::error::{Error, Result};
use crate::subgraph::{Cell, Direction, Origin, Subgraph, SubgraphArc};

/// An edge of the routing graph. An undirected edge appears once for each direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredEdge {
    pub tail: RoutingVertex,
    pub head: RoutingVertex,
    pub weight: u64,
    /// The weight that it was built or inserted with.
    pub built: u64,
    pub closed: bool,
    pub id: u64,
    /// How many edges with the same ends and id come before it.
    pub nth: u32,
}

/// Whose subgraph holds an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Owner {
    Overlay,
    Partition(u32),
}

/// A range of one subgraph's vertices that edges never leave: a cell, or the overlay.
#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    scheme: &'a Scheme,
    owner: Owner,
    subgraph: &'a Subgraph,
    pub cell: Cell,
}

impl Region<'_> {
    /// The routing vertex of a vertex of the subgraph.
    pub fn vertex(&self, v: u32) -> Result<RoutingVertex> {
        let overlay = self.scheme.overlay()?;
        let Owner::Partition(number) = self.owner else {
            return overlay.vertex(overlay.stable_id(OverlayPosition(v))?);
        };
        let partition = self.scheme.partition(number)?;
        if self.cell.port_vertices().contains(&v) {
            overlay.vertex(partition.stable_id(LocalId(v))?)
        } else {
            partition.vertex(LocalId(v))
        }
    }

    fn edges_at(
        &self,
        v: u32,
        direction: Direction,
        visit: &mut impl FnMut(StoredEdge) -> Result<()>,
    ) -> Result<()> {
        let (mut last, mut nth) = (None, 0);
        let mut edge = |arc: SubgraphArc| {
            let (Origin::Edge(id), Some((weight, closed))) = (arc.origin, arc.state.parts()) else {
                return Ok(());
            };
            let key = (arc.tail, arc.head, id);
            nth = if last.replace(key) == Some(key) { nth + 1 } else { 0 };
            let (tail, head) = (self.vertex(arc.tail)?, self.vertex(arc.head)?);
            let built = arc.built.parts().map_or(weight, |(built, _)| built);
            visit(StoredEdge { tail, head, weight, built, closed, id, nth })
        };
        if direction == Direction::Forward {
            return self.subgraph.for_each_arc(v, edge);
        }
        let (tails, mut last) = (self.subgraph.arcs(v, direction)?.ends(), None);
        for tail in tails.filter(|&tail| last.replace(tail) != Some(tail)) {
            let arcs = self.subgraph.parallel(tail, v)?;
            for at in arcs.positions.clone() {
                let (state, built) =
                    (self.subgraph.state(&arcs, at)?, self.subgraph.built(&arcs, at)?);
                let origin = self.subgraph.origin(&arcs, at)?;
                edge(SubgraphArc { tail, head: v, state, built, origin })?;
            }
        }
        Ok(())
    }
}

impl Scheme {
    pub(super) fn subgraph(&self, owner: Owner) -> Result<&Subgraph> {
        Ok(match owner {
            Owner::Partition(number) => &self.partition(number)?.layer.subgraph,
            Owner::Overlay => &self.overlay()?.layer.subgraph,
        })
    }

    pub(super) fn region(&self, owner: Owner, cell: u32) -> Result<Region<'_>> {
        let subgraph = self.subgraph(owner)?;
        Ok(Region { scheme: self, owner, subgraph, cell: subgraph.cell(cell)? })
    }

    /// The vertex that is, or was, at `location`.
    pub fn vertex_at(&self, location: Location) -> Result<RoutingVertex> {
        match location {
            Location::Cell(cell, local) => self.partition(cell.partition)?.vertex(local),
            Location::Overlay(id) => self.overlay()?.vertex(id),
            Location::Nowhere => Err(Error::damaged("a vertex has no place")),
        }
    }

    /// The local number of the overlay vertex `id` as a port of `cell`, if it is one.
    pub(super) fn port(&self, cell: CellRef, id: StableId) -> Result<Option<LocalId>> {
        let partition = self.partition(cell.partition)?;
        partition.port(partition.layer.subgraph.cell(cell.cell)?, id)
    }

    /// Calls `visit` with each edge that leaves `v`, or backward enters it.
    pub fn edges_at(
        &self,
        v: RoutingVertex,
        direction: Direction,
        mut visit: impl FnMut(StoredEdge) -> Result<()>,
    ) -> Result<()> {
        let region = |cell: CellRef| self.region(Owner::Partition(cell.partition), cell.cell);
        match self.location(v)? {
            Location::Cell(cell, local) => region(cell)?.edges_at(local.0, direction, &mut visit),
            Location::Overlay(id) => {
                let overlay = self.overlay()?;
                let own = self.region(Owner::Overlay, 0)?;
                own.edges_at(overlay.position(id)?.0, direction, &mut visit)?;
                for cell in overlay.visits(id)? {
                    if let Some(port) = self.port(cell, id)? {
                        region(cell)?.edges_at(port.0, direction, &mut visit)?;
                    }
                }
                Ok(())
            }
            Location::Nowhere => Ok(()),
        }
    }

    /// Calls `visit` with each edge of one owner.
    pub fn edges_of(
        &self,
        owner: Owner,
        mut visit: impl FnMut(StoredEdge) -> Result<()>,
    ) -> Result<()> {
        for cell in 0..self.subgraph(owner)?.cell_count() {
            let region = self.region(owner, cell)?;
            for v in region.cell.vertices() {
                region.edges_at(v, Direction::Forward, &mut visit)?;
            }
        }
        Ok(())
    }

    /// The overlay and then each partition.
    pub fn owners(&self) -> impl Iterator<Item = Owner> + use<> {
        [Owner::Overlay].into_iter().chain((0..self.partition_count()).map(Owner::Partition))
    }
}

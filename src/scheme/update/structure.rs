//! Finds a home for a batch's new vertices and edges, so that no edge joins two cells.
//!
//! A new vertex joins the cell of its first neighbour, or starts one. An edge between two cells
//! merges them if one is tiny, and otherwise moves one of its ends to the overlay. Only the
//! partitions concerned are taken apart.

use std::collections::BTreeMap;

use super::pending::Update;
use crate::error::{Error, ErrorKind, Result};
use crate::partition::MAX_PARTS;
use crate::scheme::edges::Owner;
use crate::scheme::layer::Edit;
use crate::scheme::location::{CellRef, LocalId, Location, RoutingVertex, StableId};
use crate::scheme::locations::Locations;
use crate::scheme::partition::CellDraft;
use crate::scheme::version::Scheme;
use crate::subgraph::{ArcState, Origin, SubgraphArc};

/// A cell of at most this many vertices is merged into another rather than given a port for it.
const TINY: usize = 16;
/// The last partition takes new cells while it has fewer vertices than this.
const NURSERY: usize = 1024;
/// A cell is ordered afresh each time its arcs grow past a multiple of this. In between, its old
/// order is kept, which is much quicker and nearly as good.
const REORDER: usize = 128;

/// What the overlay gains.
#[derive(Default)]
pub(super) struct Growth {
    /// The routing vertices of the stable ids after the present ones.
    pub vertices: Vec<u32>,
    /// Between stable ids.
    pub arcs: Vec<SubgraphArc>,
    /// Vertices with new neighbours in the overlay graph.
    pub linked: Vec<StableId>,
}

/// The work that a batch leaves for the indexes.
#[derive(Default)]
pub(super) struct RepairPlan {
    pub locations: Option<Locations>,
    pub edits: Vec<(u32, Edit)>,
    /// The partitions to build afresh. Numbers beyond the present ones follow on without gaps.
    pub drafts: BTreeMap<u32, Vec<CellDraft>>,
    pub overlay: Option<Edit>,
    pub growth: Growth,
}

struct Planner<'a> {
    update: Update<'a>,
    drafts: BTreeMap<u32, Vec<CellDraft>>,
    growth: Growth,
}

pub(super) fn plan(mut update: Update) -> Result<RepairPlan> {
    let (edges, vertices) =
        (std::mem::take(&mut update.new_edges), std::mem::take(&mut update.new_vertices));
    let mut planner = Planner { update, drafts: BTreeMap::new(), growth: Growth::default() };
    for edge in edges.into_iter().filter(|edge| edge.state != ArcState::GONE) {
        planner.place_edge(edge)?;
    }
    for v in vertices {
        if planner.update.locations()?.get(v)? == Some(Location::Nowhere) {
            planner.start_cell(v.0)?;
        }
    }
    let Planner { update: Update { locations, mut edits, .. }, drafts, growth } = planner;
    edits.retain(|_, edit| !edit.is_empty());
    let overlay = edits.remove(&Owner::Overlay);
    let of_partition = |(owner, edit)| match owner {
        Owner::Partition(number) => Some((number, edit)),
        Owner::Overlay => None,
    };
    let edits = edits.into_iter().filter_map(of_partition).collect();
    Ok(RepairPlan { locations, edits, drafts, overlay, growth })
}

/// The cells of a partition with the arcs of `edit`, less what was deleted.
fn take_apart(
    scheme: &Scheme,
    locations: &Locations,
    number: u32,
    edit: Option<Edit>,
) -> Result<Vec<CellDraft>> {
    let partition = scheme.partition(number)?;
    let subgraph = edit.as_ref().map_or(&partition.layer.subgraph, |edit| &edit.subgraph);
    let mut drafts = Vec::new();
    for reference in (0..subgraph.cell_count()).map(|cell| CellRef { partition: number, cell }) {
        let region = scheme.region(Owner::Partition(number), reference.cell)?;
        let (cell, mut draft) = (region.cell, CellDraft { ordered: true, ..CellDraft::default() });
        let vertices: Vec<u32> =
            cell.vertices().map(|local| Ok(region.vertex(local)?.0)).collect::<Result<_>>()?;
        for (local, &v) in cell.vertices().zip(&vertices) {
            let place = locations.get(RoutingVertex(v))?.unwrap_or(Location::Nowhere);
            if cell.port_vertices().contains(&local) {
                let id = partition.stable_id(LocalId(local))?;
                draft.ports.push((id, (place == Location::Overlay(id)).then_some(v)));
            } else if place == Location::Cell(reference, LocalId(local)) {
                draft.inner.push(v);
            }
            subgraph.for_each_arc(local, |arc| {
                let is_edge = matches!(arc.origin, Origin::Edge(_)) && arc.state != ArcState::GONE;
                draft.arcs.extend(is_edge.then(|| SubgraphArc {
                    tail: v,
                    head: vertices[(arc.head - cell.start) as usize],
                    ..arc
                }));
                Ok(())
            })?;
        }
        drafts.push(draft);
    }
    Ok(drafts)
}

impl Planner<'_> {
    fn place(&self, v: u32) -> Result<Location> {
        self.update.location(RoutingVertex(v))
    }

    fn cells(&mut self, number: u32) -> Result<&mut Vec<CellDraft>> {
        if !self.drafts.contains_key(&number) && number < self.update.old.partition_count() {
            let edit = self.update.edits.remove(&Owner::Partition(number));
            self.drafts.insert(
                number,
                take_apart(self.update.old, self.update.locations()?, number, edit)?,
            );
        }
        Ok(self.drafts.entry(number).or_default())
    }

    fn cell(&mut self, cell: CellRef) -> Result<&mut CellDraft> {
        self.cells(cell.partition)?
            .get_mut(cell.cell as usize)
            .ok_or_else(|| Error::damaged("a cell is missing"))
    }

    /// Puts `v` in a cell. Its local number is settled when the partition is assembled.
    fn join(&mut self, v: u32, cell: CellRef) -> Result<()> {
        self.cell(cell)?.inner.push(v);
        self.update.locations_mut()?.set(RoutingVertex(v), Some(Location::Cell(cell, LocalId(0))))
    }

    fn add_to_overlay(&mut self, v: u32) -> Result<StableId> {
        let id = StableId(self.update.old.overlay()?.len() + self.growth.vertices.len() as u32);
        self.growth.vertices.push(v);
        self.update.locations_mut()?.set(RoutingVertex(v), Some(Location::Overlay(id)))?;
        Ok(id)
    }

    /// Gives `v` a cell of its own, or a place in the overlay if that is the whole graph.
    fn start_cell(&mut self, v: u32) -> Result<()> {
        let old = self.update.old;
        if !old.recipe.partitioner.makes_cells {
            return self.add_to_overlay(v).map(drop);
        }
        let count =
            self.drafts.keys().next_back().map_or(0, |last| last + 1).max(old.partition_count());
        let size = match count.checked_sub(1).map(|last| (last, self.drafts.get(&last))) {
            Some((_, Some(cells))) => cells.iter().map(|cell| cell.inner.len().max(1)).sum(),
            Some((last, None)) => old
                .partition(last)?
                .layer
                .subgraph
                .len()
                .max(old.partition(last)?.layer.subgraph.cell_count() as usize),
            None => NURSERY,
        };
        let partition = count - u32::from(size < NURSERY);
        if partition as usize >= MAX_PARTS {
            return Err(Error::new(
                ErrorKind::TooLarge,
                "the store has no room for more partitions; compact it",
            ));
        }
        let cells = self.cells(partition)?;
        cells.push(CellDraft::default());
        let cell = cells.len() as u32 - 1;
        self.join(v, CellRef { partition, cell })
    }

    fn add_port(&mut self, cell: CellRef, port: (StableId, Option<u32>)) -> Result<()> {
        let ports = &mut self.cell(cell)?.ports;
        if let Err(at) = ports.binary_search(&port) {
            ports.insert(at, port);
            self.growth.linked.push(port.0);
        }
        Ok(())
    }

    fn merge(&mut self, from: CellRef, into: CellRef) -> Result<()> {
        let CellDraft { ports, inner, arcs, .. } = std::mem::take(self.cell(from)?);
        ports.into_iter().try_for_each(|port| self.add_port(into, port))?;
        inner.into_iter().try_for_each(|v| self.join(v, into))?;
        arcs.into_iter().try_for_each(|arc| self.add_arc(arc))
    }

    fn promote(&mut self, v: u32, cell: CellRef) -> Result<()> {
        self.cell(cell)?.inner.retain(|&other| other != v);
        let id = self.add_to_overlay(v)?;
        self.add_port(cell, (id, Some(v)))?;
        let own: Vec<SubgraphArc> =
            self.cell(cell)?.arcs.extract_if(.., |arc| arc.tail == v || arc.head == v).collect();
        own.into_iter().try_for_each(|arc| self.add_arc(arc))
    }

    /// Adds an arc whose ends have places, and not in two cells.
    fn add_arc(&mut self, arc: SubgraphArc) -> Result<()> {
        let cell = match (self.place(arc.tail)?, self.place(arc.head)?) {
            (Location::Overlay(tail), Location::Overlay(head)) => {
                self.growth.arcs.push(SubgraphArc { tail: tail.0, head: head.0, ..arc });
                self.growth.linked.push(tail.max(head));
                return Ok(());
            }
            (Location::Cell(cell, _), Location::Overlay(id)) => {
                self.add_port(cell, (id, Some(arc.head))).map(|()| cell)?
            }
            (Location::Overlay(id), Location::Cell(cell, _)) => {
                self.add_port(cell, (id, Some(arc.tail))).map(|()| cell)?
            }
            (Location::Cell(cell, _), Location::Cell(other, _)) if cell == other => cell,
            _ => return Err(Error::damaged("an edge joins two cells")),
        };
        let draft = self.cell(cell)?;
        draft.arcs.push(arc);
        draft.ordered &= draft.arcs.len() > REORDER && !draft.arcs.len().is_multiple_of(REORDER);
        Ok(())
    }

    fn place_edge(&mut self, edge: SubgraphArc) -> Result<()> {
        for (v, other) in [(edge.tail, edge.head), (edge.head, edge.tail)] {
            match (self.place(v)?, self.place(other)?) {
                (Location::Nowhere, Location::Cell(cell, _)) => self.join(v, cell)?,
                (Location::Nowhere, _) => self.start_cell(v)?,
                _ => {}
            }
        }
        if let (Some(a), Some(b)) = (self.place(edge.tail)?.cell(), self.place(edge.head)?.cell())
            && a != b
        {
            let mut ends = [
                (self.cell(a)?.inner.len(), a, edge.tail),
                (self.cell(b)?.inner.len(), b, edge.head),
            ];
            ends.sort_unstable();
            let [(size, small, v), (_, large, _)] = ends;
            if size <= TINY { self.merge(small, large)? } else { self.promote(v, small)? }
        }
        edge.both_ways_if(self.update.old.figures.undirected).try_for_each(|arc| self.add_arc(arc))
    }
}

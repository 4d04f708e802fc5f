//! A partition: some cells under one index.

use rustc_hash::FxHashMap;

use super::access_nodes::AccessNodes;
use super::hub_rows::HubRows;
use super::layer::{Layer, off_diagonal};
use super::location::{CellRef, LocalId, Location, OverlayPosition, RoutingVertex, StableId};
use super::numbering::{inverse, order, renumber};
use super::overlay::{BoundaryTable, Overlay};
use super::recipe::{Recipe, Strategy};
use super::searcher::Searcher;
use crate::error::Result;
use crate::index::Context;
use crate::storage::column::{ColumnId, Packed, Persistent, Sink, Source};
use crate::storage::spill::Spill;
use crate::subgraph::{ArcState, Cell, Origin, Subgraph, SubgraphArc};

#[derive(Clone)]
pub(crate) struct Partition {
    pub layer: Layer,
    /// For each local number: a port's stable id, ascending within a cell, or else a routing vertex.
    names: Packed,
    /// Under `post`: the cells with their true boundary distances, numbered alike.
    pub copy: Option<Layer>,
    /// Under `full`, while all lanes are narrow.
    pub hubs: Option<HubRows>,
    /// Under `transit`.
    pub access_nodes: Option<AccessNodes>,
}

const NAMES: ColumnId = ColumnId::topology(0);
const HAS_COPY: ColumnId = ColumnId::metric(0);
const HAS_HUBS: ColumnId = ColumnId::metric(1);
const COPY: u8 = 3;
const HUBS: u8 = 4;
const ACCESS_NODES: u8 = 5;

/// A cell before it is numbered and indexed. Its arcs join routing vertices.
#[derive(Default)]
pub(super) struct CellDraft {
    /// Ascending, each with its routing vertex unless it was deleted.
    pub ports: Vec<(StableId, Option<u32>)>,
    pub inner: Vec<u32>,
    pub arcs: Vec<SubgraphArc>,
    /// `inner` is in an order of elimination that is worth keeping.
    pub ordered: bool,
}

impl Partition {
    /// Numbers and indexes `drafts`. Under `pre`, true boundary distances
    /// come from `searcher`, or are infinite for now if there is none.
    pub(super) fn assemble(
        drafts: Vec<CellDraft>,
        recipe: &Recipe,
        searcher: Option<&Searcher>,
        context: &Context,
    ) -> Result<Self> {
        let (mut cells, mut names, mut all) = (Vec::new(), Vec::new(), Vec::new());
        let mut locals = FxHashMap::default();
        Location::check_room(
            drafts.iter().map(|draft| draft.ports.len() + draft.inner.len()).sum(),
        )?;
        for CellDraft { ports, inner, mut arcs, ordered } in drafts {
            let (start, count) = (names.len() as u32, ports.len() + inner.len());
            let vertices = ports.iter().map(|port| port.1).chain(inner.iter().copied().map(Some));
            locals.clear();
            locals.extend(vertices.zip(0..).filter_map(|(v, local)| Some((v?, local))));
            renumber(&mut arcs, |v| locals[&v]);
            let known = ordered.then(|| (0..count as u32).collect());
            let order =
                order(recipe.cells.numbering, (count, ports.len()), &arcs, known, context.monitor)?;
            let positions = inverse(&order);
            if recipe.strategy == Strategy::Pre {
                let vertices: Vec<_> = ports.iter().map(|port| port.1).collect();
                let table = searcher
                    .map(|searcher| searcher.table(&vertices, context.monitor))
                    .transpose()?;
                arcs.extend(off_diagonal(ports.len()).map(|(i, j, at)| {
                    let state = table
                        .as_ref()
                        .map_or(ArcState::GONE, |table| ArcState::of_distance(table[at]));
                    SubgraphArc::new(i as u32, j as u32, state, Origin::Derived(0))
                }));
            }
            renumber(&mut arcs, |v| start + positions[v as usize]);
            if all.is_empty() {
                all = arcs
            } else {
                all.append(&mut arcs)
            }
            names.extend(ports.iter().map(|port| port.0.0));
            names.extend(order[ports.len()..].iter().map(|&v| inner[v as usize - ports.len()]));
            cells.push(Cell { start, ports: ports.len() as u32, end: names.len() as u32 });
        }
        let subgraph = Subgraph::new_in(
            context.monitor.spill(),
            &cells,
            &all,
            recipe.strategy != Strategy::Pre,
        )?;
        drop((all, locals));
        let layer = Layer::build(subgraph, recipe.cells, context)?;
        Ok(Self { layer, names: Packed::flat(&names)?, copy: None, hubs: None, access_nodes: None })
    }

    /// The partition whose `layer` is the whole routing graph, under that graph's own numbers.
    pub(super) fn of_whole_graph(layer: Layer, spill: &Spill) -> Result<Self> {
        let names = Packed::flat_in(spill, 0..layer.subgraph.len() as u64)?;
        Ok(Self { layer, names, copy: None, hubs: None, access_nodes: None })
    }

    /// Gives the next local number to `v`.
    pub(super) fn name(&mut self, local: LocalId, v: RoutingVertex) -> Result<()> {
        self.names.set(local.0, v.0.into())
    }

    /// The routing vertex of the inner vertex `local`. It may have been deleted since.
    #[inline(always)]
    pub fn vertex(&self, local: LocalId) -> Result<RoutingVertex> {
        Ok(RoutingVertex(self.names.get(local.0)? as u32))
    }

    /// Starts to bring what [`vertex`](Self::vertex) reads into the cache.
    #[inline(always)]
    pub fn prefetch_vertex(&self, local: LocalId) -> Result<()> {
        self.names.prefetch(local.0)
    }

    /// The stable ids of the cell's ports, ascending.
    pub fn ports(&self, cell: Cell) -> Result<Vec<StableId>> {
        cell.port_vertices().map(|port| self.stable_id(LocalId(port))).collect()
    }

    /// Where the cell's ports are in the overlay's subgraph.
    pub fn positions(&self, cell: Cell, overlay: &Overlay) -> Result<Vec<OverlayPosition>> {
        cell.port_vertices().map(|port| overlay.position(self.stable_id(LocalId(port))?)).collect()
    }

    #[inline]
    pub fn stable_id(&self, port: LocalId) -> Result<StableId> {
        Ok(StableId(self.names.get(port.0)? as u32))
    }

    /// The local number of the cell's port for the overlay vertex `id`, if it has one.
    pub fn port(&self, cell: Cell, id: StableId) -> Result<Option<LocalId>> {
        let mut range = cell.port_vertices();
        while !range.is_empty() {
            let middle = range.start + range.len() as u32 / 2;
            match self.stable_id(LocalId(middle))?.cmp(&id) {
                std::cmp::Ordering::Less => range.start = middle + 1,
                std::cmp::Ordering::Equal => return Ok(Some(LocalId(middle))),
                std::cmp::Ordering::Greater => range.end = middle,
            }
        }
        Ok(None)
    }

    pub(super) fn boundary_table(&self, reference: CellRef) -> Result<BoundaryTable> {
        let cell = self.layer.subgraph.cell(reference.cell)?;
        Ok(BoundaryTable {
            cell: reference,
            ports: self.ports(cell)?,
            table: self.layer.through(cell)?,
        })
    }

    /// Calls `visit` with the routing vertex and location of each inner vertex, deleted or not.
    pub fn for_each_vertex(
        &self,
        number: u32,
        mut visit: impl FnMut(RoutingVertex, Location) -> Result<()>,
    ) -> Result<()> {
        for (index, cell) in (0..).zip(self.layer.subgraph.cells()?) {
            for local in cell.inner_vertices().map(LocalId) {
                visit(
                    self.vertex(local)?,
                    Location::Cell(CellRef { partition: number, cell: index }, local),
                )?;
            }
        }
        Ok(())
    }
}

impl Persistent for Partition {
    type Context = Recipe;

    fn save(&self, sink: &mut Sink) {
        self.layer.save(sink);
        self.names.save(sink, NAMES);
        sink.number(HAS_COPY, self.copy.is_some().into());
        sink.number(HAS_HUBS, self.hubs.is_some().into());
        self.copy.iter().for_each(|copy| sink.scope(COPY, |sink| copy.save(sink)));
        self.hubs.iter().for_each(|hubs| sink.scope(HUBS, |sink| hubs.save(sink)));
        self.access_nodes
            .iter()
            .for_each(|nodes| sink.scope(ACCESS_NODES, |sink| nodes.save(sink)));
    }

    fn load(source: &Source, recipe: &Recipe) -> Result<Self> {
        let (has_copy, has_hubs) = (source.number(HAS_COPY)? != 0, source.number(HAS_HUBS)? != 0);
        Ok(Self {
            layer: Layer::load(source, recipe.cells)?,
            names: Packed::load(source, NAMES)?,
            copy: has_copy.then(|| Layer::load(&source.scope(COPY), recipe.cells)).transpose()?,
            hubs: has_hubs.then(|| HubRows::load(&source.scope(HUBS))).transpose()?,
            access_nodes: AccessNodes::load(&source.scope(ACCESS_NODES))?,
        })
    }
}

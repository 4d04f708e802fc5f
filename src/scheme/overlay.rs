//! The overlay: its own edges, an arc through each cell for each pair of its ports, and an index.

use super::layer::{Edit, Layer, Touched, off_diagonal};
use super::location::{CellRef, Location, OverlayPosition, RoutingVertex, StableId};
use super::numbering::{inverse, order, renumber};
use super::recipe::Recipe;
use crate::error::Result;
use crate::index::{Context, Index, Numbering};
use crate::storage::column::{Column, ColumnId, Packed, Persistent, RowLayout, Sink, Source};
use crate::storage::spill::Array;
use crate::subgraph::{ArcState, Cell, Origin, Subgraph, SubgraphArc, bucket_sort};

#[derive(Clone)]
pub(crate) struct Overlay {
    pub layer: Layer,
    /// By position.
    stable_ids: Packed,
    /// By position; empty if the partitioner made no hierarchy.
    levels: Column<u8>,
    /// By stable id, as are the rest.
    positions: Packed,
    vertices: Packed,
    /// The tags of the cells that have the vertex as a port.
    visit_shape: RowLayout,
    visits: Packed,
}

const STABLE_IDS: ColumnId = ColumnId::topology(0);
const LEVELS: ColumnId = ColumnId::topology(1);
const POSITIONS: ColumnId = ColumnId::topology(2);
const VERTICES: ColumnId = ColumnId::topology(3);
const VISIT_SHAPE: ColumnId = ColumnId::topology(4);
const VISITS: ColumnId = ColumnId::topology(5);

/// What the overlay needs to know of a cell.
pub(super) struct BoundaryTable {
    pub cell: CellRef,
    pub ports: Vec<StableId>,
    /// The distances between the ports, row by row.
    pub table: Vec<u64>,
}

/// An overlay before it is numbered and indexed. Everything goes by stable id.
#[derive(Default)]
pub(super) struct OverlayDraft {
    pub vertices: Vec<u32>,
    /// Empty, or one for each vertex.
    pub levels: Vec<u8>,
    pub arcs: Array<SubgraphArc>,
    pub visits: Vec<(StableId, CellRef)>,
    /// An order of elimination to keep, most important first.
    pub order: Option<Vec<u32>>,
}

impl OverlayDraft {
    pub fn add(&mut self, BoundaryTable { cell, ports, table }: &BoundaryTable) -> Result<()> {
        self.visits.extend(ports.iter().map(|&port| (port, *cell)));
        self.arcs.extend(off_diagonal(ports.len()).map(|(i, j, at)| {
            SubgraphArc::new(
                ports[i].0,
                ports[j].0,
                ArcState::of_distance(table[at]),
                Origin::Derived(cell.tag()),
            )
        }))
    }

    /// Few arcs that have the same elimination tree under `order` as all: the edges, and for the
    /// arcs through a cell a chain of its ports. Eliminating the last of those joins all the others.
    fn skeleton(&self, order: &[u32]) -> Vec<SubgraphArc> {
        let ranks = inverse(order);
        let mut visits = self.visits.clone();
        visits.sort_unstable_by_key(|&(port, cell)| (cell, ranks[port.0 as usize]));
        let chains = visits.windows(2).filter(|pair| pair[0].1 == pair[1].1);
        let link =
            |a: StableId, b: StableId| SubgraphArc::new(a.0, b.0, ArcState::GONE, Origin::Edge(0));
        let edges = self.arcs.iter().filter(|arc| matches!(arc.origin, Origin::Edge(_)));
        edges.copied().chain(chains.map(|pair| link(pair[0].0, pair[1].0))).collect()
    }

    /// If `old` is given, its vertices keep their positions and its index is repaired, where the
    /// algorithm allows.
    pub fn assemble(
        self,
        old: Option<&Overlay>,
        recipe: &Recipe,
        context: &Context,
    ) -> Result<(Overlay, Touched)> {
        let (count, algorithm, spill) =
            (self.vertices.len(), recipe.overlay, context.monitor.spill());
        let has_tree = matches!(algorithm.numbering, Numbering::Elimination);
        let skeleton = self.order.as_ref().filter(|_| has_tree).map(|order| self.skeleton(order));
        let Self { vertices, levels, mut arcs, visits, order: known } = self;
        Location::check_room(count)?;
        let old = old.filter(|_| algorithm.traits.keeps_numbers);
        let stable_ids = match old {
            Some(old) => {
                old.stable_ids.to_u32s()?.into_iter().chain(old.len()..count as u32).collect()
            }
            None => {
                let arcs = skeleton.as_deref().unwrap_or(&arcs);
                order(algorithm.numbering, (count, 0), arcs, known, context.monitor)?
            }
        };
        drop(skeleton);
        let positions = inverse(&stable_ids);
        renumber(&mut arcs, |id| positions[id as usize]);
        let mut subgraph = Subgraph::new_in(
            spill,
            &[Cell { start: 0, ports: 0, end: count as u32 }],
            &arcs,
            false,
        )?;
        drop(arcs);
        let levels: Vec<u8> =
            stable_ids.iter().filter_map(|&id| levels.get(id as usize).copied()).collect();
        let context = &Context { levels: (!levels.is_empty()).then_some(&levels), ..*context };
        let (layer, touched) = match old {
            Some(Overlay { layer: old, .. }) => {
                let changes = subgraph.all_changes_since(&old.subgraph)?;
                let repair = |index: &mut dyn Index, subgraph: &Subgraph| {
                    index.restructure(&old.subgraph, subgraph, &changes, context)
                };
                old.successor(subgraph, algorithm, context, repair)?
            }
            None => (Layer::build(subgraph, algorithm, context)?, Touched::All),
        };
        let (sorted, offsets) =
            bucket_sort(count, 0..visits.len() as u32, |at| visits[at as usize].0.0);
        let visit_shape = RowLayout::from_offsets(&offsets)?;
        let overlay = Overlay {
            layer,
            stable_ids: Packed::flat(&stable_ids)?,
            levels: Column::flat(&levels)?,
            positions: Packed::flat(&positions)?,
            vertices: Packed::flat(&vertices)?,
            visits: visit_shape.packed(|at| visits[sorted[at] as usize].1.tag())?,
            visit_shape,
        };
        Ok((overlay, touched))
    }
}

impl Overlay {
    /// The number of vertices, deleted ones included.
    pub fn len(&self) -> u32 {
        self.positions.len() as u32
    }

    #[inline(always)]
    pub fn position(&self, id: StableId) -> Result<OverlayPosition> {
        Ok(OverlayPosition(self.positions.get(id.0)? as u32))
    }

    #[inline(always)]
    pub fn stable_id(&self, position: OverlayPosition) -> Result<StableId> {
        Ok(StableId(self.stable_ids.get(position.0)? as u32))
    }

    /// The vertex may have been deleted since.
    #[inline(always)]
    pub fn vertex(&self, id: StableId) -> Result<RoutingVertex> {
        Ok(RoutingVertex(self.vertices.get(id.0)? as u32))
    }

    /// The positions of `ids`, which a remote store fetches together.
    pub fn fetch_positions(&self, ids: &[StableId]) -> Result<Vec<u32>> {
        self.positions.fetch_elements(ids.iter().map(|id| id.0))?;
        ids.iter().map(|&id| Ok(self.position(id)?.0)).collect()
    }

    /// Its depth in the partitioner's hierarchy, if there is one.
    pub(super) fn level(&self, id: StableId) -> Result<Option<u8>> {
        (self.levels.len() > 0).then(|| self.levels.get(self.position(id)?.0)).transpose()
    }

    /// The cells that have this vertex as a port.
    pub fn visits(&self, id: StableId) -> Result<impl Iterator<Item = CellRef> + Clone> {
        Ok(self.visits.slice(self.visit_shape.span(id.0)?)?.iter().map(CellRef::from_tag))
    }

    /// Brings the arcs through a cell up to date.
    pub(super) fn cross(
        &self,
        edit: &mut Edit,
        crossing: &BoundaryTable,
        before: Option<&[u64]>,
    ) -> Result<()> {
        let BoundaryTable { cell, ports, table } = crossing;
        for (i, j, at) in off_diagonal(ports.len())
            .filter(|&(.., at)| before.is_none_or(|old| old[at] != table[at]))
        {
            edit.set_derived(
                (self.position(ports[i])?.0, self.position(ports[j])?.0),
                cell.tag(),
                table[at],
            )?;
        }
        Ok(())
    }

    pub(super) fn finish(
        &self,
        edit: Edit,
        recipe: &Recipe,
        context: &Context,
    ) -> Result<(Self, Touched)> {
        let levels =
            if recipe.overlay.traits.reads_levels { self.levels.to_vec()? } else { Vec::new() };
        let context = &Context { levels: (!levels.is_empty()).then_some(&levels), ..*context };
        let (layer, _, touched) = edit.finish(&self.layer, recipe.overlay, context)?;
        Ok((Self { layer, ..self.clone() }, touched))
    }

    /// The draft of this overlay with the arcs of `subgraph`, less deleted edges and all trace of the
    /// cells that are `dropped`.
    pub(super) fn draft(
        &self,
        subgraph: &Subgraph,
        dropped: impl Fn(CellRef) -> bool,
    ) -> Result<OverlayDraft> {
        let (stable_ids, levels) = (self.stable_ids.to_u32s()?, self.levels.to_vec()?);
        let mut draft =
            OverlayDraft { vertices: self.vertices.to_u32s()?, ..OverlayDraft::default() };
        draft.arcs.reserve(subgraph.arc_count() + subgraph.arc_count() / 16)?;
        for id in (0..self.len()).map(StableId) {
            let position = self.position(id)?.0;
            draft.levels.extend(levels.get(position as usize));
            draft
                .visits
                .extend(self.visits(id)?.filter(|&cell| !dropped(cell)).map(|cell| (id, cell)));
            subgraph.for_each_arc(position, |arc| {
                let keep = match arc.origin {
                    Origin::Edge(_) => arc.state != ArcState::GONE,
                    Origin::Derived(tag) => !dropped(CellRef::from_tag(tag)),
                };
                draft.arcs.extend(keep.then(|| SubgraphArc {
                    tail: id.0,
                    head: stable_ids[arc.head as usize],
                    ..arc
                }))
            })?;
        }
        Ok(draft)
    }
}

impl Persistent for Overlay {
    type Context = Recipe;

    fn save(&self, sink: &mut Sink) {
        self.positions.save(sink, POSITIONS);
        self.layer.save(sink);
        self.stable_ids.save(sink, STABLE_IDS);
        self.levels.save(sink, LEVELS);
        self.vertices.save(sink, VERTICES);
        self.visit_shape.save(sink, VISIT_SHAPE);
        self.visits.save(sink, VISITS);
    }

    fn load(source: &Source, recipe: &Recipe) -> Result<Self> {
        Ok(Self {
            layer: Layer::load(source, recipe.overlay)?,
            stable_ids: Packed::load(source, STABLE_IDS)?,
            levels: Column::load(source, LEVELS)?,
            positions: Packed::load(source, POSITIONS)?,
            vertices: Packed::load(source, VERTICES)?,
            visit_shape: RowLayout::load(source, VISIT_SHAPE)?,
            visits: Packed::load(source, VISITS)?,
        })
    }
}

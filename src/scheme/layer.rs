//! A subgraph with its index, and the editing of both.

use std::any::Any;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::index::{Algorithm, Context, Index, Repair, Td};
use crate::storage::column::{Sink, Source};
use crate::subgraph::{ArcState, Cell, Change, Origin, Parallel, Subgraph, SubgraphArc};

const SUBGRAPH: u8 = 1;
const INDEX: u8 = 2;

#[derive(Clone)]
pub(crate) struct Layer {
    pub subgraph: Subgraph,
    pub index: Arc<dyn Index>,
    /// The same index, if it is the one with a query path of its own, in narrow or in wide lanes.
    pub td: Option<Arc<Td<u32>>>,
    pub wide_td: Option<Arc<Td<u64>>>,
}

/// Which distances of a layer a repair may have changed.
pub(super) enum Touched {
    All,
    /// Only those with an end among these vertices.
    Only(Vec<u32>),
}

impl Layer {
    fn new(subgraph: Subgraph, index: Arc<dyn Index>) -> Self {
        let any: Arc<dyn Any + Send + Sync> = index.clone();
        Self { subgraph, index, td: any.clone().downcast().ok(), wide_td: any.downcast().ok() }
    }

    pub(super) fn build(
        subgraph: Subgraph,
        algorithm: &Algorithm,
        context: &Context,
    ) -> Result<Self> {
        let index = (algorithm.build)(&subgraph, context)?;
        Ok(Self::new(subgraph, index.into()))
    }

    /// The layer of `subgraph`, by letting `repair` work on a copy of this one's index.
    pub(super) fn successor(
        &self,
        subgraph: Subgraph,
        algorithm: &Algorithm,
        context: &Context,
        repair: impl FnOnce(&mut dyn Index, &Subgraph) -> Result<Repair>,
    ) -> Result<(Self, Touched)> {
        let mut index = self.index.fork();
        Ok(match repair(&mut *index, &subgraph)? {
            Repair::Done => (Self::new(subgraph, index.into()), Touched::All),
            Repair::Touched(vertices) => {
                (Self::new(subgraph, index.into()), Touched::Only(vertices))
            }
            Repair::Replaced(wider) => (Self::new(subgraph, wider.into()), Touched::All),
            Repair::Rebuild => {
                drop(index);
                (Self::build(subgraph, algorithm, context)?, Touched::All)
            }
        })
    }

    /// The distances between the ports of `cell`, row by row.
    pub(super) fn through(&self, cell: Cell) -> Result<Vec<u64>> {
        let mut table = vec![0; (cell.ports as usize).pow(2)];
        self.index.through(&self.subgraph, cell, &mut table)?;
        Ok(table)
    }

    pub(super) fn save(&self, sink: &mut Sink) {
        sink.scope(INDEX, |sink| self.index.save(sink));
        sink.scope(SUBGRAPH, |sink| self.subgraph.save(sink));
    }

    pub(super) fn load(source: &Source, algorithm: &Algorithm) -> Result<Self> {
        Ok(Self::new(
            Subgraph::load(&source.scope(SUBGRAPH))?,
            (algorithm.load)(&source.scope(INDEX))?.into(),
        ))
    }
}

/// A copy of a layer's subgraph whose arcs are being changed.
pub(super) struct Edit {
    pub subgraph: Subgraph,
    /// The tails and heads of the arcs whose states changed.
    pairs: Vec<(u32, u32)>,
    redefined: bool,
    grown: bool,
}

impl Edit {
    pub fn new(subgraph: &Subgraph) -> Self {
        Self { subgraph: subgraph.clone(), pairs: Vec::new(), redefined: false, grown: false }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty() && !self.redefined && !self.grown
    }

    /// The cells in which the state of any arc changed, perhaps some twice.
    pub fn cells(&self) -> Result<Vec<u32>> {
        let (mut cells, mut last) = (Vec::new(), 0..0);
        for &(tail, _) in &self.pairs {
            if !last.contains(&tail) {
                cells.push(self.subgraph.cell_index(tail)?);
                last = self.subgraph.cell_of(tail)?.vertices();
            }
        }
        Ok(cells)
    }

    pub fn set(
        &mut self,
        (tail, head): (u32, u32),
        arcs: &Parallel,
        position: usize,
        state: ArcState,
    ) -> Result<()> {
        if self.subgraph.state(arcs, position)? != state {
            self.subgraph.set_state(tail, head, arcs, position, state)?;
            self.pairs.push((tail, head));
        }
        Ok(())
    }

    /// Sets the state that an arc counts as built with.
    pub fn define(&mut self, arcs: &Parallel, position: usize, built: ArcState) -> Result<()> {
        if self.subgraph.built(arcs, position)? != built {
            self.subgraph.set_built(arcs, position, built)?;
            self.redefined = true;
        }
        Ok(())
    }

    /// Adds `vertices` and then `arcs` to a subgraph that is one cell without ports.
    pub fn grow(&mut self, vertices: u32, arcs: &[SubgraphArc]) -> Result<()> {
        if vertices > 0 {
            self.subgraph.add_vertices(vertices)?;
        }
        self.pairs.extend(arcs.iter().map(|arc| (arc.tail, arc.head)));
        self.grown = true;
        self.subgraph.insert(arcs)
    }

    /// See [`Subgraph::reweigh`].
    pub fn reweigh(&mut self, change: impl FnMut(&mut SubgraphArc) -> Result<()>) -> Result<()> {
        self.redefined |= self.subgraph.reweigh(change, &mut self.pairs)?;
        Ok(())
    }

    /// Sets the length of the derived arc with this tag.
    pub fn set_derived(&mut self, (tail, head): (u32, u32), tag: u64, distance: u64) -> Result<()> {
        let arcs = self.subgraph.parallel(tail, head)?;
        let at = match arcs.positions.len() {
            0 => return Err(Error::damaged("an arc between two boundary vertices is missing")),
            1 => arcs.positions.start,
            _ => self.subgraph.partition_point(&arcs, |origin| origin < Origin::Derived(tag))?,
        };
        self.set(
            (tail, head),
            &arcs,
            at.min(arcs.positions.end - 1),
            ArcState::of_distance(distance),
        )
    }

    /// Repairs the index of `old`, the layer that the edit began with.
    pub fn finish(
        mut self,
        old: &Layer,
        algorithm: &Algorithm,
        context: &Context,
    ) -> Result<(Layer, Vec<Change>, Touched)> {
        let changes = self.subgraph.changes_since(&old.subgraph, self.pairs)?;
        if changes.is_empty() && !self.grown {
            return Ok((
                Layer { subgraph: self.subgraph, ..old.clone() },
                changes,
                Touched::Only(Vec::new()),
            ));
        }
        let repair = |index: &mut dyn Index, subgraph: &Subgraph| match self.grown {
            true => index.restructure(&old.subgraph, subgraph, &changes, context),
            false => index.repair(&old.subgraph, subgraph, &changes, context),
        };
        let (layer, touched) = old.successor(self.subgraph, algorithm, context, repair)?;
        Ok((layer, changes, touched))
    }
}

/// The ordered pairs of distinct indexes below `count`, each with its position in a square table.
pub(super) fn off_diagonal(count: usize) -> impl Iterator<Item = (usize, usize, usize)> + Clone {
    (0..count)
        .flat_map(move |i| (0..count).filter(move |&j| j != i).map(move |j| (i, j, i * count + j)))
}

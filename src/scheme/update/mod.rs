//! Applies a batch to a copy of a state.
//!
//! Changes to existing edges go straight into copies of their subgraphs ([`edges`]). New edges and
//! vertices wait until the end of the batch, and then reshape the partitions that get them
//! ([`structure`]). Last, the indexes catch up ([`repair`]).

mod edges;
mod lift;
mod repair;
mod structure;

use pspdb_format::log::{Action, Change, Decimal, Vertex};
use rustc_hash::FxHashMap;

use super::layer::Edit;
use super::{Directory, Location, State};
use crate::graph::{IdRef, MAX_TOTAL_WEIGHT};
use crate::index::{Allowance, Context};
use crate::subgraph::{ArcState, Direction, Origin, SubgraphArc};
use crate::{Error, ErrorKind, Monitor, Result, Weight};

/// The most changes that are looked up at once, so that a huge batch reuses its scratch space.
const RUN: usize = 1 << 16;

/// What applying a batch gave.
pub(crate) struct Applied {
    pub state: State,
    /// The id of each inserted edge.
    pub edge_ids: Vec<u64>,
    /// The changes that were left out, each with its row.
    pub skipped: Vec<Error>,
    /// The partitions and overlays that were built afresh.
    pub rebuilt: usize,
}

/// A batch half applied.
struct Update<'a> {
    old: &'a State,
    /// A copy, once the batch changes it.
    directory: Option<Directory>,
    /// By partition; `None` is the overlay.
    edits: FxHashMap<Option<u32>, Edit>,
    /// Edges between vertex numbers, once each even if undirected. Those deleted again are gone.
    new_edges: Vec<SubgraphArc>,
    /// The positions in `new_edges` of the edges at each vertex.
    new_edges_at: FxHashMap<u32, Vec<usize>>,
    new_vertices: Vec<u32>,
    tally: Tally,
    next_edge: Option<u64>,
    vertices: u64,
    edge_ids: Vec<u64>,
}

/// What changes did to the figures of the whole graph.
#[derive(Clone, Copy, Default)]
struct Tally {
    weight: i128,
    edges: i64,
    structural: u64,
    zero_weights: bool,
}

impl Tally {
    fn count(&mut self, old: ArcState, new: ArcState) {
        let weight = |state: ArcState| state.parts().map_or(0, |(weight, _)| i128::from(weight));
        let edges = i64::from(new != ArcState::GONE) - i64::from(old != ArcState::GONE);
        let zero_weights = new.parts().is_some_and(|(weight, _)| weight == 0);
        self.add(Self {
            weight: weight(new) - weight(old),
            edges,
            structural: edges.unsigned_abs(),
            zero_weights,
        });
    }

    fn add(&mut self, other: Self) {
        self.weight += other.weight;
        self.edges += other.edges;
        self.structural += other.structural;
        self.zero_weights |= other.zero_weights;
    }
}

fn id_of(vertex: &Vertex) -> IdRef<'_> {
    match vertex {
        Vertex::Number(number) => IdRef::Number(*number),
        Vertex::Name(name) => IdRef::Name(name),
    }
}

fn too_heavy(what: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Input,
        format!("{what} could overflow a 64-bit distance; use smaller weights or fewer decimals"),
    )
}

impl State {
    /// `weight` in the store's units, which it must fit exactly.
    pub fn units(&self, weight: Weight) -> Result<u64> {
        let decimals = self.facts.decimals;
        match weight.units_at(decimals) {
            Some(units) if units < MAX_TOTAL_WEIGHT => Ok(units),
            None if weight.normalized().decimals > decimals => {
                let needed = weight.normalized().decimals;
                let advice = format!("round it, or compact the store with `--decimals {needed}`");
                Err(Error::new(
                    ErrorKind::Input,
                    format!(
                        "the weight {weight} has more decimals than the store's {decimals}; {advice}"
                    ),
                ))
            }
            _ => Err(too_heavy(format_args!("the weight {weight}"))),
        }
    }

    fn units_of(&self, Decimal { units, decimals }: Decimal) -> Result<u64> {
        self.units(Weight::from_units(units, decimals))
    }

    /// The state after `changes`. Any bad change refuses them all, unless it only names something
    /// that is not there and `skip_missing` is set.
    pub fn apply(&self, changes: &[Change], skip_missing: bool) -> Result<Applied> {
        let mut update = Update {
            old: self,
            directory: None,
            edits: FxHashMap::default(),
            new_edges: Vec::new(),
            new_edges_at: FxHashMap::default(),
            new_vertices: Vec::new(),
            tally: Tally::default(),
            next_edge: self.facts.next_edge,
            vertices: self.facts.vertices,
            edge_ids: Vec::new(),
        };
        let is_plain = |change: &Change| matches!(change, Change::Edge { action, .. } if !matches!(action, Action::Insert(_)));
        let (mut skipped, mut first_row) = (Vec::new(), 0);
        for run in
            changes.chunk_by(|a, b| is_plain(a) && is_plain(b)).flat_map(|run| run.chunks(RUN))
        {
            let refused = match run {
                [change] if !is_plain(change) => {
                    update.restructure(change).err().map(|error| (0, error)).into_iter().collect()
                }
                _ => update.change_edges(run)?,
            };
            for (row, error) in refused {
                let error = error.in_row(first_row + row);
                if !(skip_missing
                    && matches!(error.kind(), ErrorKind::UnknownVertex | ErrorKind::UnknownEdge))
                {
                    return Err(error);
                }
                skipped.push(error);
            }
            first_row += run.len();
        }

        let mut state = self.clone();
        let (facts, tally) = (&mut state.facts, update.tally);
        let total = u64::try_from(i128::from(facts.total_weight) + tally.weight)
            .ok()
            .filter(|&total| total < MAX_TOTAL_WEIGHT);
        facts.total_weight = total.ok_or_else(|| too_heavy("the sum of all weights"))?;
        facts.edges = facts.edges.saturating_add_signed(tally.edges);
        facts.structural_changes += tally.structural;
        facts.zero_weights |= tally.zero_weights;
        (facts.vertices, facts.next_edge) = (update.vertices, update.next_edge);

        let context =
            Context { levels: None, allowance: &Allowance::default(), monitor: &Monitor::new() };
        let edge_ids = std::mem::take(&mut update.edge_ids);
        let rebuilt = repair::repair(&mut state, structure::plan(update)?, &context)?;
        Ok(Applied { state, edge_ids, skipped, rebuilt })
    }
}

impl Update<'_> {
    fn directory(&self) -> Result<&Directory> {
        self.directory.as_ref().map_or_else(|| self.old.directory(), Ok)
    }

    fn directory_mut(&mut self) -> Result<&mut Directory> {
        let directory = self.directory.take().map_or_else(|| self.old.directory().cloned(), Ok)?;
        Ok(self.directory.insert(directory))
    }

    /// Applies an insertion, or the deletion of a vertex.
    fn restructure(&mut self, change: &Change) -> Result<()> {
        match change {
            Change::Edge { source, target, id, action } => {
                let (tail, head) = (
                    self.directory()?.find(id_of(source))?.0,
                    self.directory()?.find(id_of(target))?.0,
                );
                let Action::Insert(weight) = *action else { return Ok(()) };
                let state = ArcState::new(self.old.units_of(weight)?, false);
                let exhausted = || {
                    Error::new(
                        ErrorKind::Input,
                        "the edge ids have run out; give the new edge an id",
                    )
                };
                let id = id.or(self.next_edge).ok_or_else(exhausted)?;
                self.next_edge = self.next_edge.zip(id.checked_add(1)).map(|(a, b)| a.max(b));
                self.tally.count(ArcState::GONE, state);
                for v in [tail, head].into_iter().take(1 + usize::from(tail != head)) {
                    self.new_edges_at.entry(v).or_default().push(self.new_edges.len());
                }
                self.new_edges.push(SubgraphArc { tail, head, state, origin: Origin::Edge(id) });
                self.edge_ids.push(id);
            }
            Change::InsertVertex(vertex, point) => {
                let v = self.directory_mut()?.insert(id_of(vertex), *point)?;
                self.new_vertices.push(v);
                self.vertices += 1;
                self.tally.structural += 1;
            }
            Change::DeleteVertex(vertex) => {
                let (v, place) = self.directory()?.find(id_of(vertex))?;
                self.delete_edges_at(v, place)?;
                self.directory_mut()?.delete(v)?;
                self.vertices -= 1;
                self.tally.structural += 1;
            }
        }
        Ok(())
    }

    fn delete_edges_at(&mut self, v: u32, place: Location) -> Result<()> {
        for at in self.new_edges_at.remove(&v).unwrap_or_default() {
            self.tally.count(
                std::mem::replace(&mut self.new_edges[at].state, ArcState::GONE),
                ArcState::GONE,
            );
        }
        let mut pairs = Vec::new();
        for direction in Direction::BOTH {
            self.old.edges_at(place, direction, |edge| {
                pairs.push((edge.tail, edge.head));
                Ok(())
            })?;
        }
        pairs.dedup();
        self.delete_stored(&pairs)
    }
}

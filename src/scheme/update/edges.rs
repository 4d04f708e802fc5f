//! Sets, closes, opens and deletes edges. Those of different subgraphs are changed in parallel.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::change::{EdgeChange, Effect, Which};
use super::pending::{Tally, Update};
use crate::error::Result;
use crate::scheme::edges::Owner;
use crate::scheme::layer::Edit;
use crate::scheme::location::{LocalId, Location, RoutingVertex};
use crate::scheme::version::Scheme;
use crate::subgraph::{ArcState, Direction, Origin};
use crate::system::tasks;

/// Below this many changes, waking other threads costs more than it saves.
const PARALLEL: usize = 512;
/// The most changes that are looked up at once, so that a huge update reuses its scratch space.
const RUN: usize = 1 << 16;

/// The subgraph that holds the edges between two vertices, and their numbers in it.
#[derive(Clone, Copy)]
struct EdgeLocation {
    owner: Owner,
    tail: u32,
    head: u32,
}

impl EdgeLocation {
    /// `None` if no subgraph has both ends.
    fn find(scheme: &Scheme, tail: Location, head: Location) -> Result<Option<Self>> {
        let inside = |partition, tail: LocalId, head: LocalId| Self {
            owner: Owner::Partition(partition),
            tail: tail.0,
            head: head.0,
        };
        Ok(match (tail, head) {
            (Location::Cell(cell, tail), Location::Cell(other, head)) if cell == other => {
                Some(inside(cell.partition, tail, head))
            }
            (Location::Cell(cell, tail), Location::Overlay(id)) => {
                scheme.port(cell, id)?.map(|head| inside(cell.partition, tail, head))
            }
            (Location::Overlay(id), Location::Cell(cell, head)) => {
                scheme.port(cell, id)?.map(|tail| inside(cell.partition, tail, head))
            }
            (Location::Overlay(tail), Location::Overlay(head)) => {
                let overlay = scheme.overlay()?;
                let (tail, head) = (overlay.position(tail)?.0, overlay.position(head)?.0);
                Some(Self { owner: Owner::Overlay, tail, head })
            }
            _ => None,
        })
    }

    /// Applies `change` to the arcs here. Returns whether any edge matched.
    fn edit(
        self,
        change: &EdgeChange,
        edit: &mut Edit,
        undirected: bool,
        tally: &mut Tally,
    ) -> Result<bool> {
        let (Self { tail, head, .. }, mut matched) = (self, false);
        let both = [(tail, head), (head, tail)];
        for &ends in &both[..1 + usize::from(undirected && tail != head)] {
            let (arcs, mut seen) = (edit.subgraph.parallel(ends.0, ends.1)?, 0);
            for at in edit.subgraph.edges_among(&arcs, change.which.id())? {
                let old = edit.subgraph.state(&arcs, at)?;
                let Some(parts) = old.parts() else { continue };
                seen += 1;
                if !change.which.takes(seen - 1) {
                    continue;
                }
                let new = change.effect.apply(parts, || edit.subgraph.built(&arcs, at))?;
                edit.set(ends, &arcs, at, new)?;
                if let Effect::Define { built, .. } = change.effect {
                    edit.define(&arcs, at, ArcState::new(built, false))?;
                }
                if ends == (tail, head) {
                    tally.count(old, new);
                }
                matched = true;
            }
        }
        Ok(matched)
    }
}

impl Update<'_> {
    /// Applies changes in order. Says for each whether it matched any edge.
    pub fn change_edges(&mut self, changes: &[EdgeChange]) -> Result<Vec<bool>> {
        let mut matched = Vec::with_capacity(changes.len());
        for run in changes.chunks(RUN) {
            matched.append(&mut self.edit_stored(run)?);
        }
        if !self.new_edges.is_empty() {
            changes
                .iter()
                .zip(&mut matched)
                .for_each(|(change, hit)| *hit |= self.edit_new(change));
        }
        Ok(matched)
    }

    /// Removes a live vertex and its edges.
    pub fn delete_vertex(&mut self, v: RoutingVertex) -> Result<()> {
        for at in self.new_edges_at.remove(&v).unwrap_or_default() {
            let old = std::mem::replace(&mut self.new_edges[at].state, ArcState::GONE);
            self.tally.count(old, ArcState::GONE);
        }
        if self.location(v)? != Location::Nowhere {
            let mut pairs = Vec::new();
            for direction in Direction::BOTH {
                self.old.edges_at(v, direction, |edge| {
                    pairs.push((edge.tail, edge.head));
                    Ok(())
                })?;
            }
            pairs.dedup();
            let (which, effect) = (Which::All, Effect::Delete);
            let deletion = |(tail, head)| EdgeChange { tail, head, which, effect };
            self.edit_stored(&pairs.into_iter().map(deletion).collect::<Vec<_>>())?;
        }
        self.tally.add(Tally { vertices: -1, structural: 1, ..Tally::default() });
        self.locations_mut()?.set(v, None)
    }

    pub(super) fn take_edit(&mut self, owner: Owner) -> Result<Edit> {
        self.edits.remove(&owner).map_or_else(|| self.old.subgraph(owner).map(Edit::new), Ok)
    }

    /// Says for each change whether it matched an edge that the scheme had.
    fn edit_stored(&mut self, changes: &[EdgeChange]) -> Result<Vec<bool>> {
        let find = |change: &EdgeChange| {
            EdgeLocation::find(self.old, self.location(change.tail)?, self.location(change.head)?)
        };
        let found = tasks::map_slice(changes, PARALLEL, |_, change| find(change));
        let mut rows: FxHashMap<Owner, Vec<(usize, EdgeLocation)>> = FxHashMap::default();
        for (row, location) in found.into_iter().enumerate() {
            if let Some(location) = location? {
                rows.entry(location.owner).or_default().push((row, location));
            }
        }
        let jobs = rows.into_iter().map(|(owner, rows)| Ok((owner, self.take_edit(owner)?, rows)));
        let jobs = jobs.collect::<Result<Vec<_>>>()?;
        let undirected = self.old.figures.undirected;
        let done: Result<_> =
            tasks::try_map_if(changes.len() >= PARALLEL, jobs, |(owner, mut edit, rows)| {
                let (mut tally, mut hits) = (Tally::default(), Vec::with_capacity(rows.len()));
                for (row, location) in rows {
                    if location.edit(&changes[row], &mut edit, undirected, &mut tally)? {
                        hits.push(row);
                    }
                }
                Ok((owner, edit, hits, tally))
            });
        let mut matched = vec![false; changes.len()];
        for (owner, edit, hits, tally) in done? {
            hits.into_iter().for_each(|row| matched[row] = true);
            self.tally.add(tally);
            self.edits.insert(owner, edit);
        }
        Ok(matched)
    }

    /// Says whether the change matched an edge that this update inserted. A change that picks
    /// [one](Which::One) edge was worked out before the insertion, and so never does.
    fn edit_new(&mut self, change: &EdgeChange) -> bool {
        let EdgeChange { tail, head, which, effect } = *change;
        let at_ends = [tail, head].map(|v| self.new_edges_at.get(&v));
        let by_id = match which {
            Which::All => at_ends[0],
            Which::Id(id) => self.new_edges_by_id.get(&id),
            Which::One { .. } => None,
        };
        let lists =
            at_ends.into_iter().chain([by_id]).map(|list| list.map_or(&[][..], Vec::as_slice));
        let mut matched = false;
        for &at in lists.min_by_key(|list| list.len()).unwrap_or_default() {
            let edge = &mut self.new_edges[at];
            let ends = (RoutingVertex(edge.tail), RoutingVertex(edge.head));
            if (ends == (tail, head) || self.old.figures.undirected && ends == (head, tail))
                && which.id().is_none_or(|id| edge.origin == Origin::Edge(id))
                && let Some(parts) = edge.state.parts()
            {
                let Ok(new) = effect.apply(parts, || Ok::<_, Infallible>(edge.built));
                self.tally.count(std::mem::replace(&mut edge.state, new), new);
                if let Effect::Define { built, .. } = effect {
                    edge.built = ArcState::new(built, false);
                }
                matched = true;
            }
        }
        matched
    }
}

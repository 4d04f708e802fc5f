//! Sets, closes, opens and deletes edges. Those of different subgraphs are changed in parallel.

use pspdb_format::log::{Action, Change};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Tally, Update, id_of};
use crate::scheme::layer::Edit;
use crate::scheme::{Location, State};
use crate::subgraph::{ArcState, Origin};
use crate::{Error, ErrorKind, Result};

/// Below this many changes, waking other threads costs more than it saves.
const PARALLEL: usize = 512;

#[derive(Clone, Copy)]
enum Effect {
    Set(u64),
    Close,
    Open,
    Delete,
}

/// The partition of an edge, or `None` for the overlay, and the edge's ends in that subgraph.
type Home = (Option<u32>, (u32, u32));

/// A change whose ids have been looked up.
#[derive(Clone, Copy)]
struct Resolved {
    /// Vertex numbers.
    ends: (u32, u32),
    /// `None` if no subgraph has both ends.
    home: Option<Home>,
    id: Option<u64>,
    effect: Effect,
}

impl Resolved {
    /// The new state of an arc, if the change applies to it.
    fn apply(&self, origin: Origin, state: ArcState) -> Option<ArcState> {
        let (Origin::Edge(id), Some((weight, closed))) = (origin, state.parts()) else {
            return None;
        };
        self.id.is_none_or(|wanted| wanted == id).then_some(match self.effect {
            Effect::Set(weight) => ArcState::new(weight, closed),
            Effect::Close => ArcState::new(weight, true),
            Effect::Open => ArcState::new(weight, false),
            Effect::Delete => ArcState::GONE,
        })
    }

    /// Returns whether any edge matched.
    fn edit(&self, edit: &mut Edit, undirected: bool, tally: &mut Tally) -> Result<bool> {
        let Some((_, (tail, head))) = self.home else { return Ok(false) };
        let mut matched = false;
        for ends in [(tail, head), (head, tail)]
            .into_iter()
            .take(1 + usize::from(undirected && tail != head))
        {
            let arcs = edit.subgraph.parallel(ends.0, ends.1)?;
            for at in arcs.positions.clone() {
                let old = edit.subgraph.state(&arcs, at)?;
                let origin = if self.id.is_some() {
                    edit.subgraph.origin(&arcs, at)?
                } else {
                    edit.subgraph.kind(&arcs, at)?
                };
                let Some(new) = self.apply(origin, old) else { continue };
                edit.set(ends, &arcs, at, new)?;
                if ends == (tail, head) {
                    tally.count(old, new);
                }
                matched = true;
            }
        }
        Ok(matched)
    }
}

/// The subgraph that would hold an edge between two places, and the ends in it.
fn home(state: &State, tail: Location, head: Location) -> Result<Option<Home>> {
    Ok(match (tail, head) {
        (Location::Cell(cell, tail), Location::Cell(other, head)) if cell == other => {
            Some((Some(cell.partition), (tail, head)))
        }
        (Location::Cell(cell, tail), Location::Overlay(id)) => {
            state.port(cell, id)?.map(|head| (Some(cell.partition), (tail, head)))
        }
        (Location::Overlay(id), Location::Cell(cell, head)) => {
            state.port(cell, id)?.map(|tail| (Some(cell.partition), (tail, head)))
        }
        (Location::Overlay(tail), Location::Overlay(head)) => {
            Some((None, (state.overlay()?.position(tail)?, state.overlay()?.position(head)?)))
        }
        _ => None,
    })
}

fn no_such_edge(change: &Change) -> Error {
    let Change::Edge { source, target, id, .. } = change else {
        return Error::new(ErrorKind::UnknownEdge, "no such edge");
    };
    let id = id.map(|id| format!(" with id {id}")).unwrap_or_default();
    Error::new(
        ErrorKind::UnknownEdge,
        format!("there is no edge{id} from {} to {}", id_of(source), id_of(target)),
    )
}

impl Update<'_> {
    fn resolve(&self, change: &Change) -> Result<Resolved> {
        let Change::Edge { source, target, id, action } = change else {
            return Err(no_such_edge(change));
        };
        let effect = match *action {
            Action::Set(weight) | Action::Insert(weight) => Effect::Set(self.old.units_of(weight)?),
            Action::Close => Effect::Close,
            Action::Open => Effect::Open,
            Action::Delete => Effect::Delete,
        };
        let ((tail, from), (head, to)) =
            (self.directory()?.find(id_of(source))?, self.directory()?.find(id_of(target))?);
        Ok(Resolved { ends: (tail, head), home: home(self.old, from, to)?, id: *id, effect })
    }

    fn take_edit(&mut self, owner: Option<u32>) -> Result<Edit> {
        match (self.edits.remove(&owner), owner) {
            (Some(edit), _) => Ok(edit),
            (None, Some(number)) => Ok(Edit::new(&self.old.partition(number)?.layer)),
            (None, None) => Ok(Edit::new(&self.old.overlay()?.layer)),
        }
    }

    /// Applies changes that insert nothing. Returns the bad ones by ascending row.
    pub(super) fn change_edges(&mut self, run: &[Change]) -> Result<Vec<(usize, Error)>> {
        let resolved: Vec<Result<Resolved>> =
            run.par_iter().with_min_len(PARALLEL).map(|change| self.resolve(change)).collect();
        let matched = self.edit_stored(&resolved)?;
        let mut refused = Vec::new();
        for (row, (resolved, matched)) in resolved.into_iter().zip(matched).enumerate() {
            match resolved {
                Ok(resolved) if self.edit_new(&resolved) || matched => {}
                Ok(_) => refused.push((row, no_such_edge(&run[row]))),
                Err(error) => refused.push((row, error)),
            }
        }
        Ok(refused)
    }

    /// Deletes the edges that the store had between these pairs of vertex numbers.
    pub(super) fn delete_stored(&mut self, pairs: &[(u32, u32)]) -> Result<()> {
        let mut resolved = Vec::new();
        for &ends in pairs {
            let directory = self.old.directory()?;
            let home = home(self.old, directory.place(ends.0)?, directory.place(ends.1)?)?;
            resolved.push(Ok(Resolved { ends, home, id: None, effect: Effect::Delete }));
        }
        self.edit_stored(&resolved).map(drop)
    }

    /// Says for each change whether it matched an edge that the store had.
    fn edit_stored(&mut self, changes: &[Result<Resolved>]) -> Result<Vec<bool>> {
        let mut rows: FxHashMap<Option<u32>, Vec<usize>> = FxHashMap::default();
        for (row, change) in changes.iter().enumerate() {
            if let Ok(Resolved { home: Some((owner, _)), .. }) = change {
                rows.entry(*owner).or_default().push(row);
            }
        }
        let jobs = rows
            .into_iter()
            .map(|(owner, rows)| Ok((owner, self.take_edit(owner)?, rows, Tally::default())));
        let mut jobs = jobs.collect::<Result<Vec<_>>>()?;
        let (undirected, together) =
            (self.old.facts.undirected, if changes.len() < PARALLEL { usize::MAX } else { 1 });
        jobs.par_iter_mut().with_min_len(together).try_for_each(
            |(_, edit, rows, tally)| -> Result<()> {
                for row in std::mem::take(rows) {
                    if let Ok(change) = &changes[row]
                        && change.edit(edit, undirected, tally)?
                    {
                        rows.push(row);
                    }
                }
                Ok(())
            },
        )?;
        let mut matched = vec![false; changes.len()];
        for (owner, edit, rows, tally) in jobs {
            rows.into_iter().for_each(|row| matched[row] = true);
            self.tally.add(tally);
            self.edits.insert(owner, edit);
        }
        Ok(matched)
    }

    /// Says whether the change matched an edge that this batch inserted.
    fn edit_new(&mut self, change: &Resolved) -> bool {
        let (tail, head) = change.ends;
        let (Some(out), Some(into)) = (self.new_edges_at.get(&tail), self.new_edges_at.get(&head))
        else {
            return false;
        };
        let mut matched = false;
        for &at in if out.len() < into.len() { out } else { into } {
            let edge = &mut self.new_edges[at];
            let ends = (edge.tail, edge.head);
            if (ends == (tail, head) || self.old.facts.undirected && ends == (head, tail))
                && let Some(new) = change.apply(edge.origin, edge.state)
            {
                self.tally.count(std::mem::replace(&mut edge.state, new), new);
                matched = true;
            }
        }
        matched
    }
}

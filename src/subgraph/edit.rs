//! Changes the states of arcs, and works out what that means for an index.

use std::iter::once;

use rayon::prelude::*;

use super::arc::Parallel;
use super::{ArcState, Direction, Subgraph};
use crate::error::Result;
use crate::simd::INFINITY;
use crate::system::tasks;

/// The pairs that one thread compares at a time.
const PARALLEL: usize = 1 << 15;

/// The least weight from `tail` to another vertex `head` went from `old` to `new`.
/// Either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Change {
    pub tail: u32,
    pub head: u32,
    pub old: u64,
    pub new: u64,
}

impl Subgraph {
    /// Sets the state of one of the `arcs` from `tail` to `head`.
    /// Call [`changes_since`](Self::changes_since) before an index sees the result.
    pub fn set_state(
        &mut self,
        tail: u32,
        head: u32,
        arcs: &Parallel,
        position: usize,
        state: ArcState,
    ) -> Result<()> {
        let [forward, backward] = &mut self.sides;
        forward.states.write(arcs.span.at(position), once(state.0))?;
        let span = backward.shape.span(head)?;
        let first = backward.ends.slice(span)?.equal_range(u64::from(tail)).start;
        backward.states.write(span.at(first + position - arcs.positions.start), once(state.0))
    }

    /// Sets the state that one of `arcs` counts as built with.
    pub fn set_built(&mut self, arcs: &Parallel, position: usize, built: ArcState) -> Result<()> {
        self.built.write(arcs.span.at(position), once(built.0))
    }

    /// The changes from `old` among these pairs of tail and head, sorted by tail and head.
    /// Also notes whether the subgraph is still symmetric.
    pub fn changes_since(&mut self, old: &Self, mut pairs: Vec<(u32, u32)>) -> Result<Vec<Change>> {
        let compare = |pairs: &[(u32, u32)]| -> Result<(Vec<Change>, bool)> {
            let (mut changes, mut symmetric) = (Vec::with_capacity(pairs.len()), self.symmetric);
            for run in pairs.chunk_by(|a, b| a.0 == b.0) {
                let tail = run[0].0;
                let is_old = (tail as usize) < old.len();
                let before = is_old.then(|| old.arcs(tail, Direction::Forward)).transpose()?;
                let after = self.arcs(tail, Direction::Forward)?;
                let back = self.arcs(tail, Direction::Backward)?;
                for &(_, head) in run {
                    let old = before.map_or(INFINITY, |arcs| arcs.weight(head));
                    let change = Change { tail, head, old, new: after.weight(head) };
                    if tail != head && change.old != change.new {
                        symmetric = symmetric && back.weight(head) == change.new;
                        changes.push(change);
                    }
                }
            }
            Ok((changes, symmetric))
        };
        let key = |&(tail, head): &(u32, u32)| u64::from(tail) << 32 | u64::from(head);
        if pairs.len() > PARALLEL {
            pairs.par_sort_unstable_by_key(key)
        } else {
            pairs.sort_unstable_by_key(key)
        }
        pairs.dedup();
        let parts = tasks::try_map(pairs.chunks(PARALLEL), compare)?;
        self.symmetric &= parts.iter().all(|part| part.1);
        Ok(parts
            .into_iter()
            .map(|part| part.0)
            .reduce(|mut all, part| {
                all.extend(part);
                all
            })
            .unwrap_or_default())
    }

    /// All changes from `old`, whose vertices are the first of this subgraph's, whatever its arcs.
    pub fn all_changes_since(&mut self, old: &Self) -> Result<Vec<Change>> {
        self.symmetric &= old.symmetric;
        let (mut before, mut after, mut changes) = (Vec::new(), Vec::new(), Vec::new());
        for tail in 0..self.len() as u32 {
            before.clear();
            after.clear();
            if (tail as usize) < old.len() {
                old.lightest_arcs(tail, Direction::Forward, &mut before)?;
            }
            self.lightest_arcs(tail, Direction::Forward, &mut after)?;
            if before != after {
                let weight = |list: &[(u32, u64)], head| {
                    list.binary_search_by_key(&head, |arc| arc.0).map_or(INFINITY, |at| list[at].1)
                };
                let mut heads: Vec<u32> = before.iter().chain(&after).map(|arc| arc.0).collect();
                heads.sort_unstable();
                heads.dedup();
                let change = |head| Change {
                    tail,
                    head,
                    old: weight(&before, head),
                    new: weight(&after, head),
                };
                changes.extend(
                    heads.into_iter().map(change).filter(|change| change.old != change.new),
                );
            }
        }
        Ok(changes)
    }
}

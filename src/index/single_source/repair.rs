//! Repairs single-source distances after any mix of increases and decreases, after Ramalingam and Reps (1996).
//!
//! First find the *orphans*, whose old value no walk may attain any more. Every other old value is
//! still an upper bound, so one search from the orphans and the lighter arcs finishes the job. The
//! cost follows the arcs at the vertices that change.

use rustc_hash::FxHashSet;

use super::distances::SingleSource;
use crate::error::Result;
use crate::index::context::Seed;
use crate::index::dijkstra::{NO_PARENT, Search, with_search};
use crate::simd::INFINITY;
use crate::subgraph::{Change, Subgraph};

/// Marks an orphan in the search before any walk has reached it.
const UNREACHED: u64 = INFINITY - 1;

impl SingleSource {
    /// The vertices whose value differs from `old` in `subgraph`, with their new values.
    /// `changes` are those in the root's cell.
    pub fn repair(
        self,
        subgraph: &Subgraph,
        changes: &[Change],
        old: impl Fn(u32) -> Result<u64>,
    ) -> Result<Vec<Seed>> {
        let (mut suspects, mut shortcuts) = (Vec::new(), Vec::new());
        for change in changes {
            let (from, to) = self.direction.orient(change.tail, change.head);
            let (near, far) = (old(from)?, old(to)?);
            if near == INFINITY || !self.relays(from) {
                continue;
            }
            if near + change.new < far {
                shortcuts.push((from, to, near + change.new));
            } else if change.new > change.old && near + change.old == far {
                suspects.push((to, far));
            }
        }
        if suspects.is_empty() && shortcuts.is_empty() {
            return Ok(Vec::new());
        }
        with_search(|search| {
            search.start(subgraph.len(), &suspects);
            let orphans = self.orphans(subgraph, search, &old)?;
            search.start(subgraph.len(), &[]);
            for &v in &orphans {
                let mut best = UNREACHED;
                subgraph.arcs(v, self.direction.reverse())?.try_for_each(|end, weight| {
                    let distance = old(end)? + weight;
                    if distance < best && self.relays(end) && !orphans.contains(&end) {
                        best = distance;
                    }
                    Ok(())
                })?;
                search.reach(v, best, NO_PARENT);
            }
            for &(from, to, distance) in &shortcuts {
                if !orphans.contains(&from) {
                    search.reach(to, distance, from);
                }
            }
            self.resettle(subgraph, search, &old)
        })
    }

    /// Finds the orphans. `search` starts with the heads of the heavier arcs that were on shortest
    /// walks, and takes vertices by old value, so each is decided after all that it may rely on.
    fn orphans(
        self,
        subgraph: &Subgraph,
        search: &mut Search,
        old: &impl Fn(u32) -> Result<u64>,
    ) -> Result<FxHashSet<u32>> {
        let mut orphans = FxHashSet::default();
        while let Some((v, distance)) = search.settle() {
            // Only a strictly nearer vertex counts as support, or a cycle of zero weights would
            // support itself.
            let mut supported = v == self.root;
            subgraph.arcs(v, self.direction.reverse())?.try_for_each(|end, weight| {
                if !supported && weight <= distance && self.relays(end) {
                    supported = old(end)? + weight.max(1) <= distance && !orphans.contains(&end);
                }
                Ok(())
            })?;
            if supported {
                continue;
            }
            orphans.insert(v);
            if self.relays(v) {
                subgraph.arcs(v, self.direction)?.try_for_each(|end, weight| {
                    let far = old(end)?;
                    if distance + weight <= far {
                        search.reach(end, far, v);
                    }
                    Ok(())
                })?;
            }
        }
        Ok(orphans)
    }

    /// Runs `search` on through the vertices that it holds and those that it brings nearer.
    fn resettle(
        self,
        subgraph: &Subgraph,
        search: &mut Search,
        old: &impl Fn(u32) -> Result<u64>,
    ) -> Result<Vec<Seed>> {
        let mut edits = Vec::new();
        while let Some((v, distance)) = search.settle() {
            if distance == UNREACHED {
                edits.push((v, INFINITY));
                continue;
            }
            if distance != old(v)? {
                edits.push((v, distance));
            }
            if self.relays(v) {
                subgraph.arcs(v, self.direction)?.try_for_each(|end, weight| {
                    if search.distance(end) < INFINITY || distance + weight < old(end)? {
                        search.reach(end, distance + weight, v);
                    }
                    Ok(())
                })?;
            }
        }
        Ok(edits)
    }
}

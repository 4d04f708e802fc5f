//! One hub's turn in a repair: removes the entries of its cluster that no longer hold, then searches
//! on from the vertices that can improve. [The parent module](super) defines cluster and cover.

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::event::{Cause, Turn};
use crate::error::Result;
use crate::index::context::Seed;
use crate::index::pll::table::Table;
use crate::queue::Queue;
use crate::simd::INFINITY;
use crate::subgraph::{Direction, Subgraph};

pub(super) struct Mend<'a, 'd> {
    turn: Turn,
    old: &'a Subgraph,
    new: &'a Subgraph,
    draft: &'a mut Draft<'d>,
    /// The earlier hubs in the hub's own label.
    root: &'a Table,
    /// By vertex, what a distance must beat to matter. Infinite until first asked for.
    bounds: &'a mut Table,
    /// Scratch space.
    arcs: &'a mut Vec<Seed>,
    /// The whole cluster is searched again, so its entries bound nothing.
    afresh: bool,
    queue: Queue,
    /// Each write: the vertex, and its entry before.
    written: Vec<Seed>,
}

impl<'a, 'd> Mend<'a, 'd> {
    pub fn new(
        turn: Turn,
        (old, new): (&'a Subgraph, &'a Subgraph),
        draft: &'a mut Draft<'d>,
        root: &'a Table,
        bounds: &'a mut Table,
        arcs: &'a mut Vec<Seed>,
    ) -> Self {
        let (queue, written) = Default::default();
        Self { turn, old, new, draft, root, bounds, arcs, afresh: false, queue, written }
    }

    /// Makes the cluster right, given its `events` in the order of their causes. Returns each
    /// vertex that was written to, with its entry before.
    pub fn run(mut self, events: &[(u32, Cause)]) -> Result<Vec<Seed>> {
        let grown = events.iter().filter(|event| event.1 == Cause::PathGrew).map(|event| event.0);
        if events.first().is_some_and(|event| event.1 == Cause::OwnLabelChanged) {
            self.search_afresh(grown)?;
        } else {
            self.cut_off(grown)?;
            self.regrow(events)?;
        }
        self.written.sort_by_key(|write| write.0);
        self.written.dedup_by_key(|write| write.0);
        Ok(self.written)
    }

    fn entry(&self, v: u32) -> Result<u64> {
        self.draft.get(self.turn.direction, v, self.turn.hub - self.turn.start)
    }

    fn cover(&self, v: u32) -> Result<u64> {
        self.draft.join(self.turn.direction, v, self.root, self.turn.hub - self.turn.start)
    }

    fn write(&mut self, v: u32, distance: u64) -> Result<()> {
        let before = self.entry(v)?;
        if before == distance {
            return Ok(());
        }
        self.written.push((v, before));
        self.draft.set(self.turn.direction, v, (self.turn.hub - self.turn.start, distance))
    }

    fn bound(&mut self, v: u32) -> Result<u64> {
        if self.bounds.get(v) == INFINITY {
            let entry = if self.afresh { INFINITY } else { self.entry(v)? };
            self.bounds.lower((v, entry.min(self.cover(v)?).min(INFINITY - 1)));
        }
        Ok(self.bounds.get(v))
    }

    fn offer(&mut self, v: u32, distance: u64) -> Result<()> {
        if distance < self.bound(v)? {
            self.bounds.lower((v, distance));
            self.queue.push(v, distance);
        }
        Ok(())
    }

    /// Visits the arcs of `v` in `direction` that end at `first` or a higher number, until `visit`
    /// returns true. Says whether it did.
    fn any_arc(
        &mut self,
        (subgraph, direction): (&Subgraph, Direction),
        v: u32,
        first: u32,
        mut visit: impl FnMut(&mut Self, u32, u64) -> Result<bool>,
    ) -> Result<bool> {
        self.arcs.clear();
        subgraph.lightest_arcs(v, direction, self.arcs)?;
        self.draft.spend(self.arcs.len());
        for at in self.arcs.partition_point(|arc| arc.0 < first)..self.arcs.len() {
            let (end, weight) = self.arcs[at];
            if visit(self, end, weight)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Visits the arcs of `subgraph` that lead from `v` away from the hub.
    fn onward(
        &mut self,
        subgraph: &Subgraph,
        v: u32,
        mut visit: impl FnMut(&mut Self, u32, u64) -> Result<()>,
    ) -> Result<()> {
        let (away, first) = ((subgraph, self.turn.direction.reverse()), self.turn.hub + 1);
        self.any_arc(away, v, first, |mend, end, weight| visit(mend, end, weight).map(|()| false))
            .map(drop)
    }

    /// Removes the entries that no walk is known to match any more, nearest first.
    fn cut_off(&mut self, grown: impl Iterator<Item = u32>) -> Result<()> {
        for v in grown {
            self.queue.push(v, self.entry(v)?);
        }
        let (inward, mut seen) = ((self.new, self.turn.direction), FxHashSet::default());
        while let Some((v, distance)) = self.queue.pop() {
            // An arc of weight zero proves nothing: its other end may hang on this one.
            let holds = |mend: &mut Self, near, weight| {
                Ok((1..=distance).contains(&weight) && mend.entry(near)? + weight <= distance)
            };
            if !seen.insert(v) || self.any_arc(inward, v, self.turn.hub, holds)? {
                continue;
            }
            self.write(v, INFINITY)?;
            self.onward(self.old, v, |mend, end, weight| {
                if mend.entry(end)? == distance + weight {
                    mend.queue.push(end, distance + weight);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Offers `v` the least distance that its neighbours in the cluster give.
    fn pull(&mut self, v: u32) -> Result<()> {
        let mut best = self.bound(v)?;
        self.any_arc((self.new, self.turn.direction), v, self.turn.hub, |mend, near, weight| {
            if weight < best {
                best = best.min(mend.entry(near)? + weight);
            }
            Ok(false)
        })?;
        self.offer(v, best)
    }

    /// Removes the entries that are now covered, then searches on from all that can improve.
    fn regrow(&mut self, events: &[(u32, Cause)]) -> Result<()> {
        let lost = self.written.len();
        for &(v, cause) in events {
            match cause {
                Cause::CoverShrank if self.cover(v)? <= self.entry(v)? => {
                    self.write(v, INFINITY)?
                }
                Cause::Offered(distance) if lost == 0 => self.offer(v, distance)?,
                // The offer may stem from an entry that was cut off.
                Cause::Offered(distance) if distance < self.bound(v)? => self.pull(v)?,
                _ => {}
            }
        }
        (0..lost).try_for_each(|at| self.pull(self.written[at].0))?;
        self.settle(drop)
    }

    /// Dijkstra's algorithm from the queue, within the bounds.
    fn settle(&mut self, mut settled: impl FnMut(u32)) -> Result<()> {
        while let Some((v, distance)) = self.queue.pop() {
            if distance == self.bounds.get(v) {
                settled(v);
                self.write(v, distance)?;
                self.onward(self.new, v, |mend, end, weight| mend.offer(end, distance + weight))?;
            }
        }
        Ok(())
    }

    /// Searches from the hub as the build does, and removes the entries that it does not confirm.
    fn search_afresh(&mut self, grown: impl Iterator<Item = u32>) -> Result<()> {
        let (mut cluster, mut border) = (FxHashSet::default(), Vec::new());
        self.afresh = true;
        self.bounds.lower((self.turn.hub, 0));
        self.queue.push(self.turn.hub, 0);
        self.settle(|v| _ = cluster.insert(v))?;
        // An old path leaves the new cluster by an arc that the search saw, or that is gone.
        self.bounds.drain(&mut border);
        let mut doubtful: Vec<u32> = border.iter().map(|seen| seen.0).chain(grown).collect();
        while let Some(v) = doubtful.pop() {
            if !cluster.contains(&v) && self.entry(v)? < INFINITY {
                self.write(v, INFINITY)?;
                self.onward(self.old, v, |_, end, _| {
                    doubtful.push(end);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}

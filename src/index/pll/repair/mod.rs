//! Repairs labels hub by hub, in the order of the build, visiting only what a change can reach.
//!
//! A hub's *cluster* is the vertices that have it in their labels. It depends on the arcs, and on
//! each vertex's *cover*: its distance from the hub by way of an earlier hub. So when a hub's turn
//! comes its covers are final, and its cluster is mended as a shortest-path tree would be
//! (Ramalingam and Reps, 1996). An entry whose true distance changed then alters covers, and leaves
//! events for the later hubs that it may concern. The cost is about what the build spent on the
//! vertices whose labels change.

mod draft;
mod event;
mod mend;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use event::{Cause, Event, Turn};
use mend::Mend;
use rustc_hash::FxHashMap;

use super::query;
use super::sides::Pll;
use super::table::{Table, with_table};
use crate::error::Result;
use crate::index::context::Context;
use crate::index::interface::Repair;
use crate::simd::INFINITY;
use crate::subgraph::{Change, Direction, Subgraph};
use draft::Draft;

/// A repair of so little effort, or that moves so few vertices, is never given up.
const FREE_EFFORT: u64 = 1 << 21;
const FREE_VERTICES: usize = 256;

/// Repairing the label of a vertex takes about this many times as long as building it.
const SLOWNESS: usize = 4;

struct Repairer<'a> {
    old: &'a Subgraph,
    new: &'a Subgraph,
    draft: Draft<'a>,
    events: BinaryHeap<Reverse<Event>>,
    /// By vertex and side: whether the distance to some hub has shrunk, and whether one has grown.
    moved: FxHashMap<(u32, usize), [bool; 2]>,
}

pub(super) fn repair(
    index: &mut Pll,
    old: &Subgraph,
    new: &Subgraph,
    changes: &[Change],
    context: &Context,
) -> Result<Repair> {
    let draft = Draft::new(&index.sides, new.is_symmetric());
    let mut repairer =
        Repairer { old, new, draft, events: BinaryHeap::new(), moved: FxHashMap::default() };
    let mut relevant = Vec::new();
    for &change in changes {
        // An arc matters if it was a shortest path, or now beats one.
        let known = query::pair(&index.sides, change.tail, change.head)?;
        if change.old == known || change.new < known {
            relevant.push(change);
        }
    }
    if relevant.len() > FREE_VERTICES + new.len() / SLOWNESS {
        return Ok(Repair::Rebuild);
    }
    relevant.into_iter().try_for_each(|change| repairer.start(change))?;
    let budget = FREE_EFFORT + index.effort;
    let finished = with_table(new.len(), |root| {
        with_table(new.len(), |scratch| repairer.run(root, scratch, budget, context))
    })?;
    if !finished {
        return Ok(Repair::Rebuild);
    }
    let mut touched: Vec<u32> = repairer.moved.keys().map(|key| key.0).collect();
    touched.sort_unstable();
    touched.dedup();
    let edits = repairer.draft.finish()?;
    draft::store(&mut index.sides, &edits, new.is_symmetric())?;
    Ok(Repair::Touched(touched))
}

impl Repairer<'_> {
    /// Leaves events for the hubs whose clusters hold the near end of a changed arc.
    fn start(&mut self, change: Change) -> Result<()> {
        let start = self.new.cell_of(change.tail)?.start;
        for direction in Direction::BOTH.into_iter().take(2 - usize::from(self.new.is_symmetric()))
        {
            let (v, near) = direction.orient(change.tail, change.head);
            let (labels, mut entries) = (&self.draft.stored[direction as usize], Vec::new());
            labels.for_each(near, |entry| entries.push(entry))?;
            for (hub, distance) in entries.into_iter().take_while(|entry| start + entry.0 < v) {
                let known = labels.get(v, hub)?;
                let cause = match change.new < change.old {
                    true if distance + change.new < known => Cause::Offered(distance + change.new),
                    false if distance + change.old == known => Cause::PathGrew,
                    _ => continue,
                };
                let side = direction as u8;
                self.events.push(Reverse(Event { hub: start + hub, side, cause, v }));
            }
        }
        Ok(())
    }

    /// Gives each hub with events its turn. Returns false once a build looks cheaper.
    fn run(
        &mut self,
        root: &mut Table,
        scratch: &mut Table,
        budget: u64,
        context: &Context,
    ) -> Result<bool> {
        let (mut events, mut arcs) = (Vec::new(), Vec::new());
        let sides = 2 - usize::from(self.new.is_symmetric());
        let most_moved = FREE_VERTICES + sides * self.new.len() / SLOWNESS;
        while let Some(&Reverse(Event { hub, side, .. })) = self.events.peek() {
            context.monitor.check()?;
            if self.draft.effort() > budget {
                return Ok(false);
            }
            events.clear();
            while self.events.peek().is_some_and(|next| (next.0.hub, next.0.side) == (hub, side)) {
                events.extend(self.events.pop().map(|Reverse(event)| (event.v, event.cause)));
            }
            let (start, direction) = (self.new.cell_of(hub)?.start, Direction::BOTH[side as usize]);
            let turn = Turn { hub, start, direction };
            root.clear(0);
            self.draft.for_each(direction.reverse(), hub, |entry| {
                if start + entry.0 < hub {
                    root.lower(entry);
                }
            })?;
            scratch.clear(0);
            let subgraphs = (self.old, self.new);
            let written = Mend::new(turn, subgraphs, &mut self.draft, root, scratch, &mut arcs)
                .run(&events)?;
            for (v, before) in written {
                if self.moved.len() > most_moved {
                    return Ok(false);
                }
                self.follow_up(turn, v, before, root, scratch)?;
            }
        }
        Ok(true)
    }

    /// Leaves the events that follow if the entry of `v`, which was `before`, shows a new distance.
    fn follow_up(
        &mut self,
        Turn { hub, start, direction }: Turn,
        v: u32,
        before: u64,
        root: &Table,
        scratch: &mut Table,
    ) -> Result<()> {
        let (draft, (source, target)) = (&self.draft, direction.orient(v, hub));
        let after = draft.get(direction, v, hub - start)?;
        let grown = after > before;
        // An entry may come or go while the true distance stays, if the cover went or came.
        let moved = match (before, after) {
            _ if before == after => false,
            (INFINITY, _) => after < query::pair(draft.stored, source, target)?,
            (_, INFINITY) => before < draft.join(direction, v, root, hub - start)?,
            _ => true,
        };
        if !moved {
            return Ok(());
        }
        let side = draft.side(direction);
        let noted = self.moved.entry((v, side)).or_default();
        if *noted == [false; 2] {
            let side = draft.side(direction.reverse()) as u8;
            self.events.push(Reverse(Event { hub: v, side, cause: Cause::OwnLabelChanged, v }));
        }
        if std::mem::replace(&mut noted[usize::from(grown)], true) {
            return Ok(());
        }
        let later = |other: u32| (hub + 1..v).contains(&(start + other));
        let mut leave = |other: u32, cause| {
            self.events.push(Reverse(Event { hub: start + other, side: side as u8, cause, v }));
        };
        if !grown {
            return draft.for_each(direction, v, |(other, _)| {
                if later(other) {
                    leave(other, Cause::CoverShrank);
                }
            });
        }
        // With a longer cover, it may join any cluster that it borders on.
        let mut list = Vec::new();
        self.new.lightest_arcs(v, direction, &mut list)?;
        scratch.clear(0);
        for (near, weight) in list.drain(..).filter(|arc| arc.0 > hub) {
            draft.for_each(direction, near, |(other, distance)| {
                if later(other) {
                    scratch.lower((other, distance + weight));
                }
            })?;
        }
        scratch.drain(&mut list);
        for (other, distance) in list {
            if distance < draft.get(direction, v, other)? {
                leave(other, Cause::Offered(distance));
            }
        }
        Ok(())
    }
}

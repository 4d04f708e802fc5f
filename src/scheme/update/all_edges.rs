//! Replaces the weights of all edges at once, a subgraph at a time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::pending::{Tally, Update};
use crate::error::Result;
use crate::scheme::edges::Owner;
use crate::scheme::location::RoutingVertex;
use crate::scheme::parallel::each_in_parallel;
use crate::scheme::version::Scheme;
use crate::subgraph::{ArcState, Origin, SubgraphArc};

/// Edge ids are ranked by a table if at least one in this many numbers below the greatest is used.
const USED_ONE_IN: u64 = 4;

fn edge_id(arc: &SubgraphArc) -> Option<u64> {
    let Origin::Edge(id) = arc.origin else { return None };
    (arc.state != ArcState::GONE).then_some(id)
}

/// For each edge id, how many edges have a lower one. `None` unless the ids are distinct and dense.
fn ranks(scheme: &Scheme) -> Result<Option<Vec<u32>>> {
    let used: Vec<_> =
        (0..=USED_ONE_IN * scheme.figures.edges).map(|_| AtomicBool::new(false)).collect();
    each_in_parallel(scheme.owners(), |owner| {
        let subgraph = scheme.subgraph(owner)?;
        (0..subgraph.len() as u32).try_for_each(|tail| {
            subgraph.for_each_arc(tail, |arc| {
                let flag = edge_id(&arc).and_then(|id| used.get(usize::try_from(id).ok()?));
                flag.into_iter().for_each(|flag| flag.store(true, Relaxed));
                Ok(())
            })
        })
    })?;
    let (mut ranks, mut count) = (Vec::new(), 0);
    for flag in used {
        if u64::from(count) == scheme.figures.edges {
            break;
        }
        ranks.push(count);
        count += u32::from(flag.into_inner());
    }
    // An id that repeats or is too large leaves the count short.
    Ok((u64::from(count) == scheme.figures.edges).then_some(ranks))
}

impl Update<'_> {
    /// Gives the edges these weights in the order of their ids, and with `define` makes them what a
    /// reset goes back to. No edge may have come or gone in this update. Does nothing and says so if
    /// the ids alone do not give that order cheaply.
    pub fn set_all_weights(&mut self, weights: &[u64], define: bool) -> Result<bool> {
        let Some(ranks) = ranks(self.old)? else { return Ok(false) };
        let weight = |_, id: u64| {
            let rank = ranks.get(id as usize);
            Ok(rank.and_then(|&rank| weights.get(rank as usize)).copied())
        };
        self.reweigh(define, |_| weight).map(|()| true)
    }

    /// Gives each edge the `weight` that follows from its id and from what `at_tail` makes of its
    /// tail, and makes that what a reset goes back to. The graph is directed, and no edge has come or
    /// gone in this update.
    pub fn define_all_weights<T>(
        &mut self,
        at_tail: impl Fn(RoutingVertex) -> Result<T> + Sync,
        weight: impl Fn(&T, u64) -> Result<u64> + Sync,
    ) -> Result<()> {
        let (scheme, at_tail, weight) = (self.old, &at_tail, &weight);
        self.reweigh(true, |owner| {
            let mut last: Option<(u32, T)> = None;
            move |tail, id| {
                let known = match &mut last {
                    Some(known) if known.0 == tail => known,
                    other => {
                        let region =
                            scheme.region(owner, scheme.subgraph(owner)?.cell_index(tail)?)?;
                        other.insert((tail, at_tail(region.vertex(tail)?)?))
                    }
                };
                weight(&known.1, id).map(Some)
            }
        })
    }

    /// `weigher` makes, for each subgraph, what gives an edge's new weight from its tail there and its id.
    fn reweigh<W: FnMut(u32, u64) -> Result<Option<u64>>>(
        &mut self,
        define: bool,
        weigher: impl Fn(Owner) -> W + Sync,
    ) -> Result<()> {
        let undirected = self.old.figures.undirected;
        let edits = self.old.owners().map(|owner| Ok((owner, self.take_edit(owner)?)));
        let done = each_in_parallel(edits.collect::<Result<Vec<_>>>()?, |(owner, mut edit)| {
            let (mut tally, mut weigh) = (Tally::default(), weigher(owner));
            edit.reweigh(|arc| {
                let Some((id, (_, closed))) = edge_id(arc).zip(arc.state.parts()) else {
                    return Ok(());
                };
                let Some(weight) = weigh(arc.tail, id)? else { return Ok(()) };
                let old = std::mem::replace(&mut arc.state, ArcState::new(weight, closed));
                if define {
                    arc.built = ArcState::new(weight, false);
                }
                if !undirected || arc.tail <= arc.head {
                    tally.count(old, arc.state);
                }
                Ok(())
            })?;
            Ok((owner, edit, tally))
        })?;
        for (owner, edit, tally) in done {
            self.tally.add(tally);
            self.edits.extend((!edit.is_empty()).then_some((owner, edit)));
        }
        Ok(())
    }
}

//! Replaces the weights of all edges at once, a subgraph at a time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::pending::{Tally, Update};
use crate::error::Result;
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
        let (Some(ranks), undirected) = (ranks(self.old)?, self.old.figures.undirected) else {
            return Ok(false);
        };
        let edits = self.old.owners().map(|owner| Ok((owner, self.take_edit(owner)?)));
        let done = each_in_parallel(edits.collect::<Result<Vec<_>>>()?, |(owner, mut edit)| {
            let mut tally = Tally::default();
            edit.reweigh(|arc| {
                let rank = edge_id(arc).and_then(|id| ranks.get(id as usize));
                let weight = rank.and_then(|&rank| weights.get(rank as usize));
                let Some((&weight, (_, closed))) = weight.zip(arc.state.parts()) else { return };
                let old = std::mem::replace(&mut arc.state, ArcState::new(weight, closed));
                if define {
                    arc.built = ArcState::new(weight, false);
                }
                if !undirected || arc.tail <= arc.head {
                    tally.count(old, arc.state);
                }
            })?;
            Ok((owner, edit, tally))
        })?;
        for (owner, edit, tally) in done {
            self.tally.add(tally);
            self.edits.extend((!edit.is_empty()).then_some((owner, edit)));
        }
        Ok(true)
    }
}

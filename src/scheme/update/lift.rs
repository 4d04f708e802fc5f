//! Mends the overlay's order of elimination after it gains vertices or arcs.
//!
//! An arc between two branches of the elimination tree would merge them and make it much taller.
//! So one end is lifted to just below the lowest common ancestor of its neighbours, where it joins
//! the separator that the arc crosses. Any order is exact; this only keeps the tree shallow.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::index::Tree;
use crate::scheme::location::StableId;
use crate::scheme::overlay::{Overlay, OverlayDraft};

/// Where a vertex sits: just below this old position, or above all if `None`.
type Host = Option<u32>;

/// The lowest host that is related to all `hosts`, and whether they lie on one root path.
fn below_all(tree: &Tree, mut hosts: Vec<u32>) -> Result<(Host, bool)> {
    hosts.sort_unstable();
    let Some(&last) = hosts.last() else { return Ok((None, true)) };
    for pair in hosts.windows(2) {
        if !tree.related(pair[0], pair[1])? {
            return Ok((tree.meet(pair[0], last)?, false));
        }
    }
    Ok((Some(last), true))
}

/// Gives `draft`, which grew from `old`, its order and its levels.
pub(super) fn lift(old: &Overlay, draft: &mut OverlayDraft, linked: &[StableId]) -> Result<()> {
    let mut neighbours: FxHashMap<u32, Vec<u32>> =
        linked.iter().map(|id| (id.0, Vec::new())).collect();
    let mut is_linked = vec![false; draft.vertices.len()];
    linked.iter().for_each(|id| is_linked[id.0 as usize] = true);
    for arc in &draft.arcs {
        for (v, other) in [(arc.tail, arc.head), (arc.head, arc.tail)] {
            if is_linked[v as usize] {
                neighbours.entry(v).or_default().push(other);
            }
        }
    }
    let linked =
        || (0..).zip(&is_linked).filter(|(_, linked)| **linked).map(|(v, _)| (v, &neighbours[&v]));

    if !draft.levels.is_empty() {
        draft.levels.resize(draft.vertices.len(), u8::MAX);
        for (v, others) in linked().filter(|&(v, _)| v >= old.len()) {
            draft.levels[v as usize] =
                others.iter().map(|&u| draft.levels[u as usize]).min().unwrap_or(0);
        }
        draft.levels.iter_mut().filter(|level| **level == u8::MAX).for_each(|level| *level = 0);
    }

    let Some(tree) = old.layer.index.elimination_tree() else { return Ok(()) };
    // New vertices stay last, and have no host, unless they are linked.
    let mut keys: Vec<(Host, bool)> = vec![(Some(u32::MAX), true); draft.vertices.len()];
    for id in 0..old.len() {
        keys[id as usize] = (Some(old.position(StableId(id))?.0), false);
    }
    for (v, others) in linked() {
        let hosts = others
            .iter()
            .chain([&v])
            .filter_map(|&u| keys[u as usize].0)
            .filter(|&host| host != u32::MAX);
        match below_all(tree, hosts.collect())? {
            (host, false) => keys[v as usize] = (host, true),
            (Some(host), true) if v >= old.len() => keys[v as usize] = (Some(host), true),
            _ => {}
        }
    }
    let mut order: Vec<u32> = (0..keys.len() as u32).collect();
    order.sort_by_key(|&v| keys[v as usize]);
    // A mended order decays, so a graph that has grown by half in one go is ordered afresh.
    draft.order = (linked().count() <= old.len() as usize / 2).then_some(order);
    Ok(())
}

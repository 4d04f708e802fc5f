//! The nodes that a query looks into: those whose regions hold one of its ends.

use std::cell::RefCell;

use super::hierarchy::Hierarchy;
use crate::error::Result;
use crate::order::NONE;

#[derive(Default)]
pub(super) struct Open {
    /// Ascending, so children come before their parents.
    pub nodes: Vec<u32>,
    flags: Vec<bool>,
}

impl Open {
    #[inline(always)]
    pub fn has(&self, node: u32) -> bool {
        self.flags[node as usize]
    }
}

/// Lends `work` the owners of `ends` and all their ancestors.
pub(super) fn with_open<T>(
    tree: &Hierarchy,
    ends: impl IntoIterator<Item = u32>,
    work: impl FnOnce(&Open) -> Result<T>,
) -> Result<T> {
    thread_local!(static SPARE: RefCell<Open> = RefCell::default());
    let mut open = SPARE.take();
    open.nodes.drain(..).for_each(|node| open.flags[node as usize] = false);
    open.flags.resize(open.flags.len().max(tree.len() as usize), false);
    for v in ends {
        let mut node = tree.owners.get(v)?;
        while node != NONE && !std::mem::replace(&mut open.flags[node as usize], true) {
            open.nodes.push(node);
            node = tree.nodes.get(node)?.parent;
        }
    }
    open.nodes.sort_unstable();
    let result = work(&open);
    SPARE.set(open);
    result
}

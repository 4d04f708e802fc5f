//! A list of turn rules in two arrays, since a map has several rules at each junction.

use crate::error::Result;
use crate::storage::spill::{Array, Spill};

/// For each rule, its vertices `from, via…, to` and what it says of them.
#[derive(Clone, Debug)]
pub(crate) struct RuleList<K: Copy> {
    pub(super) vertices: Array<u32>,
    /// Where each rule's vertices end. They start where those of the rule before end.
    rules: Array<(usize, K)>,
}

impl<K: Copy> Default for RuleList<K> {
    fn default() -> Self {
        Self::new(&Spill::default())
    }
}

impl<K: Copy> RuleList<K> {
    pub fn new(spill: &Spill) -> Self {
        Self { vertices: spill.array(), rules: spill.array() }
    }

    pub fn len(&self) -> usize {
        self.rules.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub fn push(&mut self, vertices: &[u32], kind: K) -> Result<()> {
        self.vertices.extend_from_slice(vertices)?;
        self.rules.push((self.vertices.len(), kind))
    }

    pub fn get(&self, at: usize) -> (&[u32], K) {
        let (start, (end, kind)) =
            (at.checked_sub(1).map_or(0, |at| self.rules[at].0), self.rules[at]);
        (&self.vertices[start..end], kind)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[u32], K)> + Clone {
        (0..self.len()).map(|at| self.get(at))
    }

    pub fn kinds_mut(&mut self) -> impl Iterator<Item = &mut K> {
        self.rules.iter_mut().map(|rule| &mut rule.1)
    }
}

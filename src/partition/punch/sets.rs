//! Union-find under a limit on the size of a set.

use crate::partition::cut::{Groups, Weighted};

/// Disjoint sets of vertices, each within a limit on its size.
pub(super) struct Sets {
    pub parent: Vec<u32>,
    /// Meaningful for the leader of a set.
    pub sizes: Vec<u32>,
    pub limit: u32,
}

impl Sets {
    pub fn new(graph: &Weighted, limit: u32) -> Self {
        Self { parent: (0..graph.len() as u32).collect(), sizes: graph.sizes.clone(), limit }
    }

    pub fn leader(&mut self, mut v: u32) -> u32 {
        while self.parent[v as usize] != v {
            self.parent[v as usize] = self.parent[self.parent[v as usize] as usize];
            v = self.parent[v as usize];
        }
        v
    }

    pub fn fits(&self, a: u32, b: u32) -> bool {
        a != b && self.sizes[a as usize] + self.sizes[b as usize] <= self.limit
    }

    /// Puts the set of `b` under the leader of `a`, if they fit together.
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.leader(a), self.leader(b));
        if self.fits(a, b) {
            self.parent[b as usize] = a;
            self.sizes[a as usize] += self.sizes[b as usize];
        }
    }

    pub fn into_groups(mut self) -> Groups {
        Groups::by_label((0..self.parent.len() as u32).map(|v| self.leader(v)).collect())
    }
}

//! Gathers a part's vertices into clusters of like size, in a few passes over its links.
//!
//! Each pass joins the two clusters at a link if the result stays under a size, which doubles from
//! pass to pass. A pass sees a random half of the links. That favours clusters with a long common
//! border, and keeps the order of the file from drawing them out in one direction.

use super::part::Part;
use crate::error::Result;
use crate::monitor::Monitor;

pub(super) struct Clusters {
    /// The cluster of each vertex.
    pub of: Vec<u32>,
    /// The vertices in each cluster.
    pub sizes: Vec<u32>,
}

/// Disjoint sets. The first vertex of each is its root, so a parent comes before its children.
struct Sets {
    parents: Vec<u32>,
    /// Valid at the roots.
    sizes: Vec<u32>,
}

impl Sets {
    fn root(&mut self, mut v: u32) -> usize {
        while self.parents[v as usize] != v {
            self.parents[v as usize] = self.parents[self.parents[v as usize] as usize];
            v = self.parents[v as usize];
        }
        v as usize
    }

    fn join_if(&mut self, [a, b]: [u32; 2], sizes_suit: impl Fn(u32, u32) -> bool) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b && sizes_suit(self.sizes[a], self.sizes[b]) {
            self.parents[a.max(b)] = a.min(b) as u32;
            self.sizes[a.min(b)] += self.sizes[a.max(b)];
        }
    }
}

impl Clusters {
    /// Clusters of about `size` vertices. All but one have at least a quarter of that.
    pub fn new(part: &Part, size: u32, monitor: &Monitor) -> Result<Self> {
        let mut sets =
            Sets { parents: (0..part.len() as u32).collect(), sizes: vec![1; part.len()] };
        let mut random = fastrand::Rng::with_seed(0);
        for most in (0..size.ilog2()).rev().map(|halvings| size >> halvings) {
            monitor.check()?;
            for links in part.links.chunks(64) {
                let mut chosen = random.u64(..) >> (64 - links.len());
                while chosen != 0 {
                    sets.join_if(links[chosen.trailing_zeros() as usize], |a, b| a + b <= most);
                    chosen &= chosen - 1;
                }
            }
        }
        let least = size.div_ceil(4);
        part.links.iter().for_each(|&link| sets.join_if(link, |a, b| a.min(b) < least));

        // A set that is still small has no link to another. Such islands share clusters.
        let (mut of, mut sizes, mut islands) = (sets.parents, Vec::new(), None);
        for v in 0..of.len() {
            if of[v] as usize != v {
                of[v] = of[of[v] as usize];
                continue;
            }
            let is_island = sets.sizes[v] < least;
            let shared = islands.filter(|&cluster| is_island && sizes[cluster] < size);
            let cluster = shared.unwrap_or(sizes.len());
            sizes.resize(sizes.len().max(cluster + 1), 0);
            sizes[cluster] += sets.sizes[v];
            of[v] = cluster as u32;
            if is_island {
                islands = Some(cluster);
            }
        }
        Ok(Self { of, sizes })
    }
}

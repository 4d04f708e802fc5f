//! Weakly and strongly connected components.

use super::adjacency::Adjacency;
use crate::error::Result;
use crate::storage::spill::{Array, Spill};

const NONE: u32 = u32::MAX;

pub(crate) struct Components {
    /// Each vertex's component.
    pub of: Array<u32>,
    /// The number of vertices in each component.
    pub sizes: Array<u32>,
}

impl Components {
    /// The components when directions are ignored, by union-find.
    pub fn weak(
        spill: &Spill,
        vertices: usize,
        arcs: impl Iterator<Item = (u32, u32)>,
    ) -> Result<Self> {
        fn root(parent: &mut [u32], mut v: u32) -> u32 {
            while parent[v as usize] != v {
                parent[v as usize] = parent[parent[v as usize] as usize];
                v = parent[v as usize];
            }
            v
        }
        let mut of = spill.collect(0..vertices as u32)?;
        for (tail, head) in arcs {
            let (a, b) = (root(&mut of, tail), root(&mut of, head));
            of[a.max(b) as usize] = a.min(b);
        }
        // A parent is smaller than its child, so its entry has already become a component.
        let mut sizes = spill.array();
        for v in 0..vertices {
            of[v] = match of[v] as usize {
                parent if parent < v => of[parent],
                _ => {
                    sizes.push(0)?;
                    sizes.len() as u32 - 1
                }
            };
            sizes[of[v] as usize] += 1;
        }
        Ok(Self { of, sizes })
    }

    /// The sets within which each vertex can reach each other, by the path-based search of Gabow
    /// (2000), in linear time and without recursion.
    pub fn strong(
        spill: &Spill,
        vertices: usize,
        arcs: impl Iterator<Item = (u32, u32)> + Clone,
    ) -> Result<Self> {
        let heads = Adjacency::new(spill, vertices, arcs)?;
        let (mut of, mut sizes) = (spill.filled(vertices, NONE)?, spill.array());
        // `open` has the visited vertices that are in no component yet, and `place` their positions
        // in it. `starts` has the positions at which one tentative component ends and the next starts.
        let (mut open, mut starts, mut place) =
            (spill.array(), spill.array(), spill.filled(vertices, NONE)?);
        let mut path = spill.array::<(u32, u32)>();
        for root in 0..vertices as u32 {
            if place[root as usize] == NONE {
                path.push((root, 0))?;
            }
            while let Some((v, done)) = path.pop() {
                if done == 0 {
                    place[v as usize] = open.len() as u32;
                    starts.push(open.len() as u32)?;
                    open.push(v)?;
                }
                if let Some(&head) = heads.of(v).get(done as usize) {
                    path.push((v, done + 1))?;
                    if place[head as usize] == NONE {
                        path.push((head, 0))?;
                    } else if of[head as usize] == NONE {
                        while starts.last() > Some(&place[head as usize]) {
                            starts.pop();
                        }
                    }
                } else if starts.last() == Some(&place[v as usize]) {
                    let start = starts.pop().unwrap_or_default() as usize;
                    open[start..].iter().for_each(|&v| of[v as usize] = sizes.len() as u32);
                    sizes.push((open.len() - start) as u32)?;
                    open.truncate(start);
                }
            }
        }
        Ok(Self { of, sizes })
    }

    /// The size of the largest component and one of its vertices, or zeros if there is none.
    pub fn largest(&self) -> (usize, u32) {
        let sizes = self.of.iter().map(|&component| self.sizes[component as usize] as usize);
        sizes.zip(0..).max().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::{Components, Spill};

    #[test]
    fn vertices_share_a_component_exactly_if_they_reach_each_other() {
        let folder = tempfile::tempdir().unwrap();
        let spills = [Spill::default(), Spill::new(folder.path(), 64)];
        for seed in 0..300 {
            let spill = &spills[seed as usize % 2];
            let mut rng = fastrand::Rng::with_seed(seed);
            let count = rng.u32(1..14);
            let arcs: Vec<_> =
                (0..rng.u32(..2 * count)).map(|_| (rng.u32(..count), rng.u32(..count))).collect();
            let n = count as usize;
            let weak = Components::weak(spill, n, arcs.iter().copied()).unwrap();
            for (components, both_ways) in
                [(Components::strong(spill, n, arcs.iter().copied()).unwrap(), false), (weak, true)]
            {
                let mut reaches: Vec<u32> = (0..n).map(|v| 1 << v).collect();
                for &(tail, head) in arcs.iter().cycle().take(n * arcs.len()) {
                    reaches[tail as usize] |= reaches[head as usize];
                    if both_ways {
                        reaches[head as usize] = reaches[tail as usize];
                    }
                }
                for a in 0..n {
                    let same = |&b: &usize| reaches[a] == reaches[b];
                    assert!(
                        (0..n).all(|b| same(&b) == (components.of[a] == components.of[b])),
                        "{seed}"
                    );
                    assert_eq!(
                        (0..n).filter(same).count() as u32,
                        components.sizes[components.of[a] as usize]
                    );
                }
            }
        }
    }
}

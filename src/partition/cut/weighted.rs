//! A graph whose vertices stand for sets of vertices, and its edges for sets of edges.

use crate::graph::Topology;

/// No part, vertex or label yet.
pub(in crate::partition) const NONE: u32 = u32::MAX;

/// Simple and undirected: each edge is an arc in both directions.
#[derive(Clone)]
pub(in crate::partition) struct Weighted {
    /// Where each vertex's arcs start, and one last entry for the end.
    pub first: Vec<u32>,
    /// The head and the weight of each arc.
    pub arcs: Vec<(u32, u32)>,
    pub sizes: Vec<u32>,
}

impl Weighted {
    pub fn new(topology: &Topology) -> Self {
        let arcs = topology.neighbours.iter().map(|&head| (head, 1)).collect();
        Self { first: topology.first.clone(), arcs, sizes: vec![1; topology.len()] }
    }

    fn empty() -> Self {
        Self { first: vec![0], arcs: Vec::new(), sizes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    pub fn total_size(&self) -> u64 {
        self.sizes.iter().map(|&size| u64::from(size)).sum()
    }

    #[inline]
    pub fn span(&self, v: u32) -> std::ops::Range<usize> {
        self.first[v as usize] as usize..self.first[v as usize + 1] as usize
    }

    #[inline]
    pub fn arcs(&self, v: u32) -> &[(u32, u32)] {
        &self.arcs[self.span(v)]
    }

    /// The weight of the edges whose ends have different labels.
    pub fn cut<T: PartialEq>(&self, labels: &[T]) -> u64 {
        let crossing = |v: usize| {
            let arcs = self.arcs(v as u32).iter().filter(|arc| labels[arc.0 as usize] != labels[v]);
            arcs.map(|arc| u64::from(arc.1)).sum::<u64>()
        };
        (0..self.len()).map(crossing).sum::<u64>() / 2
    }

    /// Merges each group into one vertex.
    pub fn contract(&self, groups: &Groups) -> Self {
        let mut merged = Self::empty();
        let mut slot = vec![NONE; groups.len()];
        for group in 0..groups.len() as u32 {
            let (start, mut size) = (merged.arcs.len() as u32, 0);
            for &v in groups.members(group) {
                size += self.sizes[v as usize];
                for &(head, weight) in self.arcs(v) {
                    let head = groups.of[head as usize];
                    let at = &mut slot[head as usize];
                    if *at != NONE && *at >= start {
                        merged.arcs[*at as usize].1 += weight;
                    } else if head != group {
                        *at = merged.arcs.len() as u32;
                        merged.arcs.push((head, weight));
                    }
                }
            }
            merged.sizes.push(size);
            merged.first.push(merged.arcs.len() as u32);
        }
        merged
    }

    /// The subgraph on a few groups, numbered by their members, one group after another.
    pub fn induced(&self, groups: &Groups, chosen: &[u32]) -> Self {
        let local = |v: u32| {
            let at = chosen.iter().position(|&group| group == groups.of[v as usize])?;
            let before: usize = chosen[..at].iter().map(|&g| groups.members(g).len()).sum();
            Some(before as u32 + groups.position[v as usize])
        };
        let mut sub = Self::empty();
        for &v in chosen.iter().flat_map(|&group| groups.members(group)) {
            sub.arcs.extend(self.arcs(v).iter().filter_map(|&(u, w)| Some((local(u)?, w))));
            sub.sizes.push(self.sizes[v as usize]);
            sub.first.push(sub.arcs.len() as u32);
        }
        sub
    }
}

/// A division of the vertices into groups, numbered from 0.
pub(in crate::partition) struct Groups {
    /// The group of each vertex.
    pub of: Vec<u32>,
    /// Where each vertex stands among its group's members.
    position: Vec<u32>,
    first: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    pub fn new(of: Vec<u32>, count: usize) -> Self {
        let mut first = vec![0; count + 1];
        let mut position = Vec::with_capacity(of.len());
        for &group in &of {
            position.push(first[group as usize + 1]);
            first[group as usize + 1] += 1;
        }
        (0..count).for_each(|group| first[group + 1] += first[group]);
        let mut members = vec![0; of.len()];
        for (v, &group) in of.iter().enumerate() {
            members[(first[group as usize] + position[v]) as usize] = v as u32;
        }
        Self { of, position, first, members }
    }

    /// One group for each label in use, numbered by first appearance.
    pub fn by_label(mut labels: Vec<u32>) -> Self {
        let mut number = vec![NONE; labels.iter().max().map_or(0, |&max| max as usize + 1)];
        let mut count = 0;
        for label in &mut labels {
            if number[*label as usize] == NONE {
                number[*label as usize] = count;
                count += 1;
            }
            *label = number[*label as usize];
        }
        Self::new(labels, count as usize)
    }

    pub fn len(&self) -> usize {
        self.first.len() - 1
    }

    /// Ascending.
    pub fn members(&self, group: u32) -> &[u32] {
        &self.members[self.first[group as usize] as usize..self.first[group as usize + 1] as usize]
    }
}

//! A plain adjacency array in memory, for work that scans a graph many times.

use super::{Direction, Subgraph};
use crate::error::Result;
use crate::graph::Graph;

/// One direction of a graph: for each vertex, the other end and weight of each usable arc.
#[derive(Clone, Default)]
pub(crate) struct Csr {
    pub first: Vec<u32>,
    pub arcs: Vec<(u32, u64)>,
}

impl Csr {
    /// From triples of tail, head and weight.
    pub fn new(vertices: usize, arcs: &[(u32, u32, u64)]) -> Self {
        let (order, first) =
            super::bucket_sort(vertices, 0..arcs.len() as u32, |at| arcs[at as usize].0);
        Self {
            first,
            arcs: order.into_iter().map(|at| (arcs[at as usize].1, arcs[at as usize].2)).collect(),
        }
    }

    /// One direction of the open edges of `graph`.
    pub fn of_graph(graph: &Graph, direction: Direction) -> Self {
        let mut arcs = Vec::with_capacity(graph.tails.len() << usize::from(graph.undirected));
        let is_open = |&at: &usize| graph.closed.binary_search(&(at as u32)).is_err();
        for at in (0..graph.tails.len()).filter(is_open) {
            let (tail, head) = direction.orient(graph.tails[at], graph.heads[at]);
            arcs.push((tail, head, graph.weights[at]));
            arcs.extend(graph.undirected.then_some((head, tail, graph.weights[at])));
        }
        Self::new(graph.vertex_count(), &arcs)
    }

    pub fn len(&self) -> usize {
        self.first.len() - 1
    }

    #[inline(always)]
    pub fn arcs(&self, v: u32) -> &[(u32, u64)] {
        &self.arcs[self.first[v as usize] as usize..self.first[v as usize + 1] as usize]
    }
}

impl Subgraph {
    /// Appends the lightest usable arc to each other vertex adjacent to `v`, in ascending order.
    pub fn lightest_arcs(
        &self,
        v: u32,
        direction: Direction,
        list: &mut Vec<(u32, u64)>,
    ) -> Result<()> {
        let start = list.len();
        self.arcs(v, direction)?.for_each(|end, weight| match list[start..].last_mut() {
            Some(last) if last.0 == end => last.1 = last.1.min(weight),
            _ if end == v => {}
            _ => list.push((end, weight)),
        });
        Ok(())
    }

    /// One direction of this subgraph, without self-loops and with the lightest of any parallel arcs.
    pub fn to_csr(&self, direction: Direction) -> Result<Csr> {
        let mut csr = Csr { first: vec![0], arcs: Vec::with_capacity(self.arc_count()) };
        for v in 0..self.len() as u32 {
            self.lightest_arcs(v, direction, &mut csr.arcs)?;
            csr.first.push(csr.arcs.len() as u32);
        }
        Ok(csr)
    }
}

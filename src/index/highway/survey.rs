//! One pass over a subgraph, for its landmarks and the range of its weights.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::Result;
use crate::monitor::Monitor;
use crate::simd::INFINITY;
use crate::subgraph::{Direction, READ_AHEAD, Subgraph};

pub(super) struct Survey {
    /// For each cell: its ports, and then its vertices of highest degree.
    pub landmarks: Vec<Vec<u32>>,
    /// Of the usable arcs between two vertices.
    pub lightest: u64,
    pub heaviest: u64,
}

impl Survey {
    /// A cell gets `count` landmarks, or more if it has more ports.
    pub fn new(subgraph: &Subgraph, count: usize, monitor: &Monitor) -> Result<Self> {
        let (mut landmarks, mut lightest, mut heaviest) = (Vec::new(), INFINITY, 0);
        for cell in subgraph.cells()? {
            let (room, mut best) = (count.saturating_sub(cell.ports as usize), BinaryHeap::new());
            for start in cell.vertices().step_by(READ_AHEAD as usize) {
                monitor.check()?;
                let end = cell.end.min(start + READ_AHEAD);
                subgraph.read_ahead(end..cell.end.min(end + READ_AHEAD), Direction::Forward)?;
                subgraph.scan(start..end, Direction::Forward, |v, arcs| {
                    arcs.for_each(|end, weight| {
                        lightest = lightest.min(if end == v { INFINITY } else { weight });
                        heaviest = heaviest.max(weight);
                    });
                    let mut degree = arcs.len();
                    if !subgraph.is_symmetric() {
                        degree += subgraph.degree(v, Direction::Backward)?;
                    }
                    let entry = (Reverse(degree), v);
                    if cell.inner_vertices().contains(&v)
                        && (best.len() < room || best.peek().is_some_and(|worst| entry < *worst))
                    {
                        best.push(entry);
                        if best.len() > room {
                            best.pop();
                        }
                    }
                    Ok(())
                })?;
            }
            let inner = best.into_sorted_vec().into_iter().map(|(_, v)| v);
            landmarks.push(cell.port_vertices().chain(inner).collect());
        }
        Ok(Self { landmarks, lightest, heaviest })
    }
}

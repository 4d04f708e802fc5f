//! Landmarks, as in Query-by-Sketch (Wang, Wang, Koehler and Lin, 2021): the vertices of highest
//! degree are the overlay, and all that they reach is one cell. Linear time, 8 bytes a vertex.

use std::cmp::Reverse;

use super::cells::{PARTITION_SIZE, pack};
use super::request::{OVERLAY, Partitioning, Request};
use crate::error::Result;

pub(crate) const LANDMARKS: usize = 20;

const UNSEEN: u32 = OVERLAY - 1;

pub(crate) fn run(request: &Request) -> Result<Partitioning> {
    let &Request { topology, monitor, .. } = request;
    let count = request.landmarks.unwrap_or(LANDMARKS).min(topology.len());
    let mut stack: Vec<u32> = (0..topology.len() as u32).collect();
    if count < stack.len() {
        stack.select_nth_unstable_by_key(count, |&v| (Reverse(topology.degree(v)), v));
        stack.truncate(count);
    }
    let mut cell_of = vec![UNSEEN; topology.len()];
    stack.iter().for_each(|&v| cell_of[v as usize] = OVERLAY);
    // Gives `cell` all that `stack` reaches, and counts it.
    let flood = |stack: &mut Vec<u32>, cell_of: &mut [u32], cell: usize| -> Result<u32> {
        let mut size = 0;
        while let Some(v) = stack.pop() {
            monitor.check()?;
            for &u in topology.neighbours(v) {
                if cell_of[u as usize] == UNSEEN {
                    cell_of[u as usize] = cell as u32;
                    stack.push(u);
                    size += 1;
                }
            }
        }
        Ok(size)
    };
    let mut sizes = Vec::new();
    sizes.extend(Some(flood(&mut stack, &mut cell_of, 0)?).filter(|&size| size > 0));
    // Components without a landmark share cells with no boundary.
    let mut open = 0;
    for v in 0..topology.len() {
        if cell_of[v] == UNSEEN {
            cell_of[v] = sizes.len() as u32;
            stack.push(v as u32);
            open += 1 + flood(&mut stack, &mut cell_of, sizes.len())?;
            if open as usize >= PARTITION_SIZE {
                sizes.push(std::mem::take(&mut open));
            }
        }
    }
    sizes.extend((open > 0).then_some(open));
    let partition_of = pack(&sizes, request.partitions);
    Ok(Partitioning { cell_of, partition_of, ..Partitioning::default() })
}

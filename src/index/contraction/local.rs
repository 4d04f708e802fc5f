//! The distance between two inner vertices of one cell, over the walks that avoid its ports.
//!
//! Both ends climb to their lowest common ancestor, and then on together. From there on, an ancestor
//! whose distance is no better than the best meeting is not scanned, so close ends never pay for the
//! top of the tree, where the arcs are (Buchhold, Sanders and Wagner, 2019).

use super::climb::with_scratch;
use super::shortcuts::Shortcuts;
use crate::error::Result;
use crate::index::context::Seed;
use crate::simd::{INFINITY, Lane};
use crate::subgraph::Direction;

impl<L: Lane> Shortcuts<L> {
    /// The least of `bound` and the distance from `source` to `target`, in a cell with `ports` ports.
    pub fn local_distance(
        &self,
        source: Seed,
        target: Seed,
        ports: usize,
        bound: u64,
    ) -> Result<u64> {
        let tree = &self.tree;
        let (mut vertices, offsets) = ([source.0, target.0], source.1 + target.1);
        let mut depths = [tree.depth(source.0)?, tree.depth(target.0)?];
        let Some(mut best) = bound.checked_sub(offsets) else { return Ok(bound) };
        with_scratch(|distances| {
            for (distances, depth) in distances.iter_mut().zip(depths) {
                distances.clear();
                distances.resize(depth, INFINITY);
                distances.push(0);
            }
            // In preorder, the later of two different vertices is no ancestor of the other.
            while vertices[0] != vertices[1] {
                let side = usize::from(vertices[0] < vertices[1]);
                let (v, depth) = (vertices[side], depths[side]);
                if depth <= ports {
                    return Ok(bound);
                }
                self.scan(v, Direction::BOTH[side], &mut distances[side][..=depth], ports, best)?;
                (vertices[side], depths[side]) = (tree.parent(v)?.unwrap_or(v), depth - 1);
            }
            let ([up, down], mut v, mut level) = (distances, vertices[0], depths[0].min(depths[1]));
            for depth in (ports..level + 1).rev() {
                best = best.min(up[depth] + down[depth]);
                if up[depth].min(down[depth]) < best {
                    while level > depth {
                        (v, level) = (tree.parent(v)?.unwrap_or(v), level - 1);
                    }
                    self.scan(v, Direction::Forward, &mut up[..=depth], ports, best)?;
                    self.scan(v, Direction::Backward, &mut down[..=depth], ports, best)?;
                }
            }
            Ok(best + offsets)
        })
    }

    /// Relaxes the arcs from `v` up to inner vertices, unless it is as far as `best`. `distances` go by
    /// depth, and end with that of `v`.
    #[inline(always)]
    fn scan(
        &self,
        v: u32,
        direction: Direction,
        distances: &mut [u64],
        ports: usize,
        best: u64,
    ) -> Result<()> {
        let Some((&mut distance, above)) = distances.split_last_mut() else { return Ok(()) };
        if distance < best {
            let (span, heads) = self.tree.upward(v)?;
            for (&head, weight) in
                heads.iter().zip(self.weights[direction as usize].slice(span)?).rev()
            {
                if usize::from(head) < ports {
                    break;
                }
                let known = &mut above[usize::from(head)];
                *known = (distance + weight.widen()).min(*known);
            }
        }
        Ok(())
    }
}

//! Climbing without labels: relaxes the upward arcs of each ancestor, bottom to top, with no queue
//! and with one scratch entry for each depth. It costs the upward arcs of a root path.

use super::climb::Chain;
use super::shortcuts::Shortcuts;
use crate::error::Result;
use crate::simd::{INFINITY, Lane, prefetch, prefetch_ends};
use crate::subgraph::Direction;

impl<L: Lane> Shortcuts<L> {
    /// Fills `out` for all ancestors, without the arcs of those above the depth `top`.
    pub fn search(
        &self,
        chain: Chain,
        direction: Direction,
        top: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        self.trace(chain, direction, top, out, |_, _| {})
    }

    /// Appends the vertices of the path by which [`search`](Self::search) reaches `depth`.
    pub fn searched_ascent(
        &self,
        chain: Chain,
        direction: Direction,
        (top, depth): (usize, usize),
        stops: &mut Vec<u32>,
    ) -> Result<()> {
        let mut path = Vec::new();
        self.tree.follow(chain.anchor, &mut path)?;
        let mut below = vec![None; path.len()];
        let note = |from, to: usize| below[to] = Some(from);
        self.trace(chain, direction, top.max(depth), &mut Vec::new(), note)?;
        let start = stops.len();
        stops.extend(
            std::iter::successors(Some(depth), |&depth| below[depth]).map(|depth| path[depth]),
        );
        stops[start..].reverse();
        Ok(())
    }

    /// Searches, and tells `improved` the depths of each arc that helps.
    #[inline(always)]
    fn trace(
        &self,
        chain: Chain,
        direction: Direction,
        top: usize,
        out: &mut Vec<u64>,
        mut improved: impl FnMut(usize, usize),
    ) -> Result<()> {
        let tree = &self.tree;
        out.clear();
        out.resize(tree.depth(chain.anchor)? + 1, INFINITY);
        for &(v, offset) in chain.seeds {
            let depth = tree.depth(v)?;
            out[depth] = out[depth].min(offset);
        }
        // A first walk requests the arcs, whose cache misses would otherwise come one by one.
        let (weights, mut v) = (&self.weights[direction as usize], chain.anchor);
        for _ in top..out.len() {
            let (span, heads) = tree.upward(v)?;
            prefetch(heads);
            prefetch_ends(weights.slice(span)?);
            v = tree.parent(v)?.unwrap_or(v);
        }
        v = chain.anchor;
        for depth in (top..out.len()).rev() {
            let distance = out[depth];
            if distance < INFINITY {
                let (span, heads) = tree.upward(v)?;
                for (&head, weight) in heads.iter().zip(weights.slice(span)?) {
                    let (known, further) = (&mut out[head as usize], distance + weight.widen());
                    if further < *known {
                        improved(depth, head as usize);
                    }
                    *known = further.min(*known);
                }
            }
            v = tree.parent(v)?.unwrap_or(v);
        }
        Ok(())
    }
}

//! Gives all arcs of a subgraph new states in one pass, with no look-up for each.

use super::{ArcState, Direction, Subgraph, SubgraphArc};
use crate::error::{Error, Result};

impl Subgraph {
    /// Lets `change` alter the state of each arc, and that which it counts as built with. Appends the
    /// ends of the arcs whose state changed to `pairs`, and says whether any other state did.
    pub fn reweigh(
        &mut self,
        mut change: impl FnMut(&mut SubgraphArc) -> Result<()>,
        pairs: &mut Vec<(u32, u32)>,
    ) -> Result<bool> {
        // An arc's place among those into its head follows from the order of the tails.
        let (mut next_into, mut count) = (Vec::with_capacity(self.len()), 0);
        for head in 0..self.len() as u32 {
            next_into.push(count);
            count += self.degree(head, Direction::Backward)?;
        }
        let mismatch = || Error::damaged("the arcs differ between the two directions");
        if count != self.arc_count() {
            return Err(mismatch());
        }
        let (mut forward, mut built) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut backward, before, mut redefined) =
            (vec![ArcState::GONE; count], pairs.len(), false);
        for tail in 0..self.len() as u32 {
            self.for_each_arc(tail, |old| {
                let mut arc = old;
                change(&mut arc)?;
                pairs.extend((arc.state != old.state).then_some((tail, arc.head)));
                redefined |= arc.built != old.built;
                let at = next_into.get_mut(arc.head as usize).ok_or_else(mismatch)?;
                *backward.get_mut(*at).ok_or_else(mismatch)? = arc.state;
                *at += 1;
                forward.push(arc.state);
                built.push(arc.built);
                Ok(())
            })?;
        }
        if forward.len() != count {
            return Err(mismatch());
        }
        for (side, states) in self.sides.iter_mut().zip([forward, backward]) {
            if pairs.len() > before {
                side.states = side.shape.packed(|at| states[at].0)?;
            }
        }
        if redefined {
            self.built = self.sides[0].shape.packed(|at| built[at].0)?;
        }
        Ok(redefined)
    }
}

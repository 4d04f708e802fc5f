//! Ends an update: checks its totals, and has the indexes catch up.

use super::change::too_heavy;
use super::pending::Update;
use super::{in_place, repair, structure};
use crate::error::Result;
use crate::graph::MAX_TOTAL_WEIGHT;
use crate::index::{Allowance, Context};
use crate::monitor::Monitor;
use crate::scheme::version::Scheme;

impl Update<'_> {
    /// The scheme after the changes, and how many partitions and overlays were built afresh.
    pub fn finish(self) -> Result<(Scheme, usize)> {
        let (mut scheme, tally) = (self.old.clone(), self.tally);
        let figures = &mut scheme.figures;
        let total = u64::try_from(i128::from(figures.total_weight) + tally.weight);
        let total = total.ok().filter(|&total| total < MAX_TOTAL_WEIGHT);
        figures.total_weight = total.ok_or_else(|| too_heavy("the sum of all weights"))?;
        figures.edges = figures.edges.saturating_add_signed(tally.edges);
        figures.vertices = figures.vertices.saturating_add_signed(tally.vertices);
        figures.structural_changes += tally.structural;
        figures.zero_weights |= tally.zero_weights;

        let (allowance, monitor) = (&Allowance::default(), &Monitor::new());
        let landmarks = scheme.recipe.options.landmarks;
        let context = Context { levels: None, landmarks, allowance, monitor };
        if in_place::suits(&self)? {
            return in_place::apply(&mut scheme, self, &context).map(|()| (scheme, 0));
        }
        let rebuilt = repair::repair(&mut scheme, structure::plan(self)?, &context)?;
        Ok((scheme, rebuilt))
    }
}

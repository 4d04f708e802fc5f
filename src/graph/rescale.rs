//! Changes how many decimals a metric's weights and turn costs are kept to.

use super::turns::{TurnKind, UTurn};
use super::weight::Weight;
use super::{Graph, MAX_TOTAL_WEIGHT};
use crate::error::{Error, ErrorKind, Result};

impl Graph {
    /// Rescales the first metric.
    pub(crate) fn rescale(&mut self, decimals: u8) -> Result<()> {
        self.rescale_metric(0, decimals)
    }

    /// Fails, changing nothing, if a weight or a turn cost would be rounded or their sum too large.
    pub(crate) fn rescale_metric(&mut self, metric: usize, decimals: u8) -> Result<()> {
        let old = self.metric_units(metric).1;
        let mut total = 0u64;
        for units in self.units_mut(metric) {
            let weight = Weight::from_units(*units, old);
            let refuse = |why: &str| {
                Error::new(
                    ErrorKind::Options,
                    format!("with {decimals} decimals the weight {weight} {why}"),
                )
            };
            if weight.normalized().decimals > decimals {
                return Err(refuse("would be rounded; use more"));
            }
            total = total.saturating_add(weight.units_at(decimals).unwrap_or(u64::MAX));
            if total >= MAX_TOTAL_WEIGHT {
                return Err(refuse("could overflow a 64-bit distance; use fewer"));
            }
        }
        for units in self.units_mut(metric) {
            *units = Weight::from_units(*units, old).units_at(decimals).unwrap_or(u64::MAX);
        }
        match metric.checked_sub(1) {
            None => self.decimals = decimals,
            Some(at) => self.more_metrics[at].decimals = decimals,
        }
        Ok(())
    }

    /// Every number that is in the units of `metric`.
    fn units_mut(&mut self, metric: usize) -> impl Iterator<Item = &mut u64> {
        let weights = match metric.checked_sub(1) {
            None => &mut self.weights,
            Some(at) => &mut self.more_metrics[at].weights,
        };
        let costs = self.turns.rules.kinds_mut().filter_map(move |kind| match kind {
            TurnKind::Cost { metric: own, units } if usize::from(*own) == metric => Some(units),
            _ => None,
        });
        let u_turn = match &mut self.turns.u_turn {
            Some(UTurn::Cost(units)) if metric == 0 => Some(units),
            _ => self.turns.later_u_turns.get_mut(&metric),
        };
        weights.iter_mut().chain(costs).chain(u_turn)
    }
}

//! What edges and turns cost: in a metric, in a numeric attribute, or in two of those at once.

use super::step::{EdgeKey, Share, Step};
use super::table::attribute::AttributeColumn;
use crate::error::{Error, Result};
use crate::scheme::Scheme;
use crate::storage::column::Packed;
use crate::subgraph::Direction;

/// One quantity that adds up along a route.
#[derive(Clone, Copy)]
pub(crate) enum Quantity<'a> {
    /// A metric of a store without an edge table, whose weights are those of its routing graph.
    Arcs(&'a Scheme),
    /// A metric with a weight for each row. `row_shift` turns an edge number into a row.
    Weights { weights: &'a Packed, row_shift: u32, key: u16, u_turn: u64 },
    /// An attribute, with the value of each of its codes.
    Attribute { column: &'a AttributeColumn, row_shift: u32, units: &'a [u64] },
}

#[cold]
fn missing() -> Error {
    Error::damaged("an edge has no weight")
}

impl Quantity<'_> {
    #[inline]
    fn weight(self, step: Step) -> Result<u64> {
        match (self, step.key) {
            (Self::Weights { weights, row_shift, .. }, EdgeKey::Number(edge)) => {
                weights.get(edge.0 >> row_shift)
            }
            (Self::Attribute { column, row_shift, units }, EdgeKey::Number(edge)) => {
                units.get(column.code(edge.0 >> row_shift)? as usize).copied().ok_or_else(missing)
            }
            (Self::Arcs(scheme), EdgeKey::Parallel { id, nth }) => {
                let mut weight = None;
                scheme.edges_at(step.tail.unexpanded(), Direction::Forward, |edge| {
                    if (edge.head, edge.id, edge.nth) == (step.head.unexpanded(), id, nth) {
                        weight = Some(edge.weight);
                    }
                    Ok(())
                })?;
                weight.ok_or_else(missing)
            }
            _ => Err(missing()),
        }
    }
}

/// A quantity, or two in one number: the first shifted up, so that it decides, and the second below.
#[derive(Clone, Copy)]
pub(crate) struct Costs<'a> {
    first: Quantity<'a>,
    second: Option<(Quantity<'a>, u32)>,
}

impl<'a> Costs<'a> {
    pub fn of(quantity: Quantity<'a>) -> Self {
        Self { first: quantity, second: None }
    }

    /// These costs with `second` in the lowest `bits`.
    pub fn with(self, second: Quantity<'a>, bits: u32) -> Self {
        Self { second: Some((second, bits)), ..self }
    }

    #[inline]
    fn combine(self, value: impl Fn(Quantity) -> Result<u64>) -> Result<u64> {
        let first = value(self.first)?;
        let Some((second, bits)) = self.second else { return Ok(first) };
        Ok(first.saturating_mul(1 << bits).saturating_add(value(second)?))
    }

    #[inline]
    pub fn edge(self, step: Step) -> Result<u64> {
        self.combine(|quantity| quantity.weight(step))
    }

    /// The cost of the part of an edge from one share to a later one.
    #[inline]
    pub fn part(self, step: Step, from: Share, to: Share) -> Result<u64> {
        self.combine(|quantity| quantity.weight(step).map(|weight| to.of(weight) - from.of(weight)))
    }

    /// What a rule that costs `units` in the metric with the key `metric` adds.
    #[inline]
    pub fn rule(self, metric: u16, units: u64) -> Result<u64> {
        self.combine(|quantity| match quantity {
            Quantity::Weights { key, .. } if key == metric => Ok(units),
            _ => Ok(0),
        })
    }

    pub fn u_turn(self) -> Result<u64> {
        self.combine(|quantity| match quantity {
            Quantity::Weights { u_turn, .. } => Ok(u_turn),
            _ => Ok(0),
        })
    }
}

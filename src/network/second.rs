//! A second quantity on the hops of a trip: another metric, or a numeric attribute.

use std::sync::Arc;

use super::along::Along;
use super::costs::Costs;
use super::search_graph::SecondCosts;
use super::trip::{Guide, Hop, Trip};
use crate::error::Result;
use crate::route::Router;
use crate::subgraph::Direction;

pub(crate) struct Second<'a> {
    pub trip: &'a Trip<'a>,
    along: &'a Along<'a>,
    costs: Costs<'a>,
    of_arcs: Arc<SecondCosts>,
}

impl<'a> Second<'a> {
    pub fn new(trip: &'a Trip, along: &'a Along) -> Result<Self> {
        let (costs, of_arcs) = (Costs::of(along.quantity()?), trip.graph.second_costs(along.name));
        Ok(Self { trip, along, costs, of_arcs })
    }

    #[inline(always)]
    fn of_arcs(&self, v: u32, direction: Direction) -> Result<&[u64]> {
        let navigator = &self.trip.navigator;
        if v >= self.trip.start {
            return Ok(&[]);
        }
        self.of_arcs.lists[direction as usize].of(v, |v, costs| {
            self.trip.arcs(v, direction)?.iter().try_for_each(|arc| {
                costs.push(navigator.leg_cost(navigator.leg_of(v, direction, arc)?, self.costs)?);
                Ok(())
            })
        })
    }

    fn of_hop(&self, hop: Hop) -> Result<u64> {
        self.trip.navigator.leg_cost(self.trip.leg(hop)?, self.costs)
    }

    /// Calls `visit` with each hop out of `v`, and what it adds.
    #[inline(always)]
    pub fn hops(&self, v: u32, mut visit: impl FnMut(Hop, u64) -> Result<()>) -> Result<()> {
        let mut known = self.of_arcs(v, Direction::Forward)?.iter();
        for hop in self.trip.hops(v)? {
            visit(hop, known.next().map_or_else(|| self.of_hop(hop), |&cost| Ok(cost))?)?;
        }
        Ok(())
    }

    /// Calls `visit` with the tail of each hop into `v` that does not start, and what it adds.
    pub fn hops_into(&self, v: u32, mut visit: impl FnMut(u32, u64)) -> Result<()> {
        let backward = Direction::Backward;
        for (arc, &cost) in self.trip.arcs(v, backward)?.iter().zip(self.of_arcs(v, backward)?) {
            visit(arc.end, cost);
        }
        if v == self.trip.finish {
            for hop in self.trip.hops_at(backward) {
                visit(hop.tail, self.of_hop(hop)?);
            }
        }
        Ok(())
    }

    /// The least sums to the finish, if the quantity has an index.
    pub fn guide(&self) -> Result<Option<Guide<'a>>> {
        let guide = |metric: usize| {
            let router = Router(&self.trip.state().metrics[metric].scheme);
            self.trip.guide_on(router, Direction::Backward, |hop| self.of_hop(hop))
        };
        self.along.metric().map(guide).transpose()
    }
}

//! Adds, copies and drops metrics. None of these touches the others.

use std::sync::Arc;

use pspdb_format::log::Decimal;

use super::editor::Resolved;
use super::plain::edge_change;
use super::resolve::weight_of;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::MAX_TOTAL_WEIGHT;
use crate::graph::metric::{MAX_METRICS, check_name};
use crate::network::costs::Costs;
use crate::network::edges::NetworkEdge;
use crate::network::routing::derive::under_costs;
use crate::network::state::{Metric, State};
use crate::network::step::EdgeKey;
use crate::network::table::weights::Weights;
use crate::scheme::{Effect, too_heavy};
use crate::storage::column::Lazy;
use crate::storage::spill::Spill;

impl State {
    pub(super) fn check_weight_count(&self, count: usize) -> Result<()> {
        if count as u64 != self.facts.edges {
            let message = format!(
                "{count} weights were given for {} edges; give one for each",
                self.facts.edges
            );
            return Err(Error::new(ErrorKind::Input, message));
        }
        Ok(())
    }

    /// In the order of an array of weights.
    pub(super) fn all_edges(&self) -> Result<Vec<NetworkEdge>> {
        self.edge_list(&self.vertex_order()?)
    }

    /// The key of a new metric, if there is room for one of that name.
    fn key_for(&self, name: &str) -> Result<u16> {
        let taken = self.metrics.iter().map(|metric| &*metric.name);
        check_name(name, taken.chain(self.facts.attributes.iter().map(String::as_str)))?;
        let key = self.facts.next_metric;
        if self.metrics.len() >= MAX_METRICS || key == u16::MAX {
            let message =
                "the store has no room for another metric; drop one, and compact the store";
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        Ok(key)
    }

    /// Adds a metric, whose index is a copy of the first one's under these weights. They are kept to
    /// `decimals`, or as they need.
    pub(super) fn add_metric(
        &mut self,
        name: &str,
        weights: &[Decimal],
        decimals: Option<u8>,
    ) -> Result<()> {
        let key = self.key_for(name)?;
        self.check_weight_count(weights.len())?;
        let needed = || weights.iter().map(|&weight| weight_of(weight).normalized().decimals).max();
        let (name, decimals) = (name.into(), decimals.or_else(needed).unwrap_or(0));
        let mut metric =
            Metric { name, key, decimals, u_turn: 0, schedules: None, ..self.metrics[0].clone() };
        metric.vertex_ends = Arc::default();
        let units = weights.iter().map(|&weight| metric.units(weight_of(weight), true));
        let units: Vec<u64> = units.collect::<Result<_>>()?;
        metric.total_weight = units.iter().fold(0, |sum, &units| units.saturating_add(sum));
        if metric.total_weight >= MAX_TOTAL_WEIGHT {
            return Err(too_heavy("the sum of all weights"));
        }
        if let Some(automaton) = self.automaton()? {
            let mut rows = vec![0; automaton.table.rows() as usize];
            for (edge, units) in self.all_edges()?.iter().zip(units) {
                if let EdgeKey::Number(number) = edge.step.key {
                    rows[automaton.table.row(number) as usize] = units;
                }
            }
            metric.weights =
                Some(Lazy::changed(Weights::new(&rows, None, &Spill::default())?, None));
            let costs = Costs::of(metric.quantity(self.facts.undirected)?);
            metric.scheme = Arc::new(under_costs(automaton, &metric.scheme, costs)?);
        } else {
            let mut update = self.metrics[0].scheme.update();
            if !update.set_all_weights(&units, true)? {
                let define = |(edge, weight): (&NetworkEdge, u64)| {
                    let effect = Effect::Define { weight, built: weight };
                    edge_change(&Resolved::of_step(edge.step, effect, None))
                };
                update.change_edges(&Vec::from_iter(
                    self.all_edges()?.iter().zip(units).map(define),
                ))?;
            }
            metric.scheme = Arc::new(update.finish()?.0);
        }
        self.metrics.push(metric);
        self.facts.next_metric += 1;
        Ok(())
    }

    /// Adds a metric that shares all its columns with `from`, until either changes.
    pub(super) fn copy_metric(&mut self, name: &str, from: &str) -> Result<()> {
        let (key, from) = (self.key_for(name)?, self.metrics[self.metric_named(from)?].clone());
        if let Some(part) = &mut self.table {
            let mut table = part.get(&())?.clone();
            if table.copy_costs(from.key, key)? {
                *part = Lazy::changed(table, Some(part));
            }
        }
        self.metrics.push(Metric { name: name.into(), key, vertex_ends: Arc::default(), ..from });
        self.facts.next_metric += 1;
        Ok(())
    }

    pub(super) fn drop_metric(&mut self, name: &str) -> Result<()> {
        let number = self.metric_named(name)?;
        if self.metrics.len() == 1 {
            let message = format!("`{name}` is the store's only metric; add another first");
            return Err(Error::new(ErrorKind::Options, message));
        }
        self.metrics.remove(number);
        self.selected = if self.selected == number {
            0
        } else {
            self.selected - usize::from(self.selected > number)
        };
        Ok(())
    }
}

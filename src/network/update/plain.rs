//! Changes a store without an edge table, where each metric's routing graph is the user's graph.

use std::sync::Arc;

use super::editor::{Editor, Resolved, Selection};
use crate::error::{Error, Result};
use crate::network::state::State;
use crate::network::step::{EdgeKey, VertexNumber};
use crate::network::table::rules::Rule;
use crate::scheme::{EdgeChange, Update, Which};

pub(super) struct PlainEditor<'a> {
    /// For each metric, with whether it was given any change.
    updates: Vec<(Update<'a>, bool)>,
}

impl<'a> PlainEditor<'a> {
    pub fn new(state: &'a State) -> Self {
        Self {
            updates: state.metrics.iter().map(|metric| (metric.scheme.update(), false)).collect(),
        }
    }

    fn each(&mut self) -> impl Iterator<Item = &mut Update<'a>> {
        self.updates.iter_mut().map(|(update, is_changed)| {
            *is_changed = true;
            update
        })
    }
}

pub(super) fn edge_change(change: &Resolved) -> EdgeChange {
    let which = match change.selection {
        Selection::Id(id) => Which::Id(id),
        Selection::One(EdgeKey::Parallel { id, nth }) => Which::One { id, nth },
        Selection::All | Selection::One(EdgeKey::Number(_)) => Which::All,
    };
    EdgeChange {
        tail: change.tail.unexpanded(),
        head: change.head.unexpanded(),
        which,
        effect: change.effect,
    }
}

impl Editor for PlainEditor<'_> {
    #[inline]
    fn is_live(&self, v: VertexNumber) -> Result<bool> {
        self.updates[0].0.is_live(v.unexpanded())
    }

    fn change_edges(&mut self, changes: &[Resolved]) -> Result<Vec<bool>> {
        let mut matched = vec![false; changes.len()];
        for (metric, (update, is_changed)) in self.updates.iter_mut().enumerate() {
            let own: Vec<_> =
                changes.iter().filter(|c| c.is_for(metric)).map(edge_change).collect();
            if !own.is_empty() {
                let rows = changes.iter().zip(&mut matched).filter(|(c, _)| c.is_for(metric));
                rows.zip(update.change_edges(&own)?).for_each(|((_, matched), hit)| *matched = hit);
                *is_changed = true;
            }
        }
        Ok(matched)
    }

    fn set_all_weights(&mut self, metric: usize, weights: &[u64]) -> Result<bool> {
        let (update, is_changed) = &mut self.updates[metric];
        *is_changed = true;
        update.set_all_weights(weights, false)
    }

    fn insert_edge(
        &mut self,
        tail: VertexNumber,
        head: VertexNumber,
        id: u64,
        weights: &[u64],
    ) -> Result<()> {
        for (update, &weight) in self.each().zip(weights) {
            update.insert_edge(tail.unexpanded(), head.unexpanded(), id, weight, false);
        }
        Ok(())
    }

    fn insert_vertex(&mut self, v: VertexNumber) -> Result<()> {
        self.each().try_for_each(|update| update.insert_vertex(v.unexpanded()))
    }

    fn delete_vertex(&mut self, v: VertexNumber) -> Result<()> {
        self.each().try_for_each(|update| update.delete_vertex(v.unexpanded()))
    }

    fn set_rule(&mut self, _: Rule) -> Result<()> {
        Err(Error::damaged("a store with turn rules has no edge table"))
    }

    fn finish(self, state: &mut State) -> Result<usize> {
        let mut rebuilt = 0;
        for (metric, (update, is_changed)) in state.metrics.iter_mut().zip(self.updates) {
            if is_changed {
                let (scheme, own) = update.finish()?;
                (metric.total_weight, rebuilt) = (scheme.figures.total_weight, rebuilt + own);
                metric.scheme = Arc::new(scheme);
            }
        }
        let (figures, facts) = (state.metrics[0].scheme.figures, &mut state.facts);
        (facts.vertices, facts.edges) = (figures.vertices, figures.edges);
        facts.structural_changes = figures.structural_changes;
        Ok(rebuilt)
    }
}

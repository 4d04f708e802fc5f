//! What both kinds of store do with changes whose names have been looked up.

use std::sync::Arc;

use crate::error::Result;
use crate::network::state::State;
use crate::network::step::{EdgeKey, Step, VertexNumber};
use crate::network::table::rules::Rule;
use crate::scheme::Effect;
use crate::storage::column::{Lazy, Persistent};

/// Which of the edges between two vertices a change applies to.
#[derive(Clone, Copy)]
pub(super) enum Selection {
    All,
    Id(u64),
    One(EdgeKey),
}

#[derive(Clone, Copy)]
pub(super) struct Resolved {
    pub tail: VertexNumber,
    pub head: VertexNumber,
    pub selection: Selection,
    pub effect: Effect,
    /// `None` for all metrics.
    pub metric: Option<usize>,
}

impl Resolved {
    pub fn of_step(Step { tail, head, key }: Step, effect: Effect, metric: Option<usize>) -> Self {
        Self { tail, head, selection: Selection::One(key), effect, metric }
    }

    pub fn is_for(&self, metric: usize) -> bool {
        self.metric.is_none_or(|own| own == metric)
    }
}

pub(super) trait Editor: Sync {
    fn is_live(&self, v: VertexNumber) -> Result<bool>;

    /// Applies changes in order, and says for each whether it matched any edge.
    fn change_edges(&mut self, changes: &[Resolved]) -> Result<Vec<bool>>;

    /// Sets all weights of a metric, in the order of the edge ids, if it has a quicker way than
    /// changing each edge. Says whether it did.
    fn set_all_weights(&mut self, _metric: usize, _weights: &[u64]) -> Result<bool> {
        Ok(false)
    }

    /// `weights` has one for each metric.
    fn insert_edge(
        &mut self,
        tail: VertexNumber,
        head: VertexNumber,
        id: u64,
        weights: &[u64],
    ) -> Result<()>;

    fn insert_vertex(&mut self, v: VertexNumber) -> Result<()>;

    /// Removes its edges too.
    fn delete_vertex(&mut self, v: VertexNumber) -> Result<()>;

    /// Only for a store with turn rules.
    fn set_rule(&mut self, rule: Rule) -> Result<()>;

    /// Has the indexes catch up, and puts the result in `state`. Returns how many partitions and
    /// overlays were built afresh.
    fn finish(self, state: &mut State) -> Result<usize>;
}

/// A stored part, which is copied when it is first changed.
pub(super) struct Edited<'a, T> {
    part: &'a Arc<Lazy<T>>,
    copy: Option<T>,
}

impl<'a, T: Persistent<Context = ()> + Clone> Edited<'a, T> {
    pub fn new(part: &'a Arc<Lazy<T>>) -> Self {
        Self { part, copy: None }
    }

    #[inline]
    pub fn get(&self) -> Result<&T> {
        self.copy.as_ref().map_or_else(|| self.part.get(&()), Ok)
    }

    pub fn get_mut(&mut self) -> Result<&mut T> {
        let copy = self.copy.take().map_or_else(|| self.part.get(&()).cloned(), Ok)?;
        Ok(self.copy.insert(copy))
    }

    pub fn finish(self) -> Arc<Lazy<T>> {
        self.copy.map_or_else(|| self.part.clone(), |copy| Lazy::changed(copy, Some(self.part)))
    }
}

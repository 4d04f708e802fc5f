//! Chooses, partitions and indexes afresh without being asked, and keeps the vertices' numbers.
//!
//! [Wear](super::wear) is undone by a job that commits go on beside, as beside a checkpoint. A batch
//! that would cost more to repair than to build is never logged: its new generation is the commit.

use std::sync::Arc;

use super::batch::{Batch, Receipt};
use super::checkpoint::Job;
use super::writing::{Guard, Hold, Writing};
use crate::error::{ErrorKind, Result};
use crate::monitor::Monitor;
use crate::network::State;
use crate::scheme::Output;
use crate::storage::column::Writer;

pub(super) fn repartition(state: &State, writer: &Writer) -> Result<State> {
    state.repartitioned(false, Output::Segments(writer), &Monitor::new())?.write(writer)
}

pub(super) fn repartition_for_insertions(state: &State, writer: &Writer) -> Result<State> {
    state.repartitioned(true, Output::Segments(writer), &Monitor::new())?.write(writer)
}

/// Undoes the wear, on `threads` threads. No job is running. If the graph cannot be built with the
/// store's options, it keeps the index that it has, which is no error.
pub(super) fn rebuild(writing: &Arc<Writing>, control: Guard, threads: usize) -> Result<()> {
    // An interim index needs a thread that will replace it.
    let is_interim =
        writing.options.background && !control.background.must_stop && control.wear.is_swamped();
    let make = if is_interim { repartition_for_insertions } else { repartition };
    let job = Job::begin(writing, control, Hold::None)?;
    job.rebuilding().run(threads, make).or_else(|error| {
        writing.lock().wear.postpone();
        match error.kind() {
            ErrorKind::TooLarge | ErrorKind::Options => Ok(()),
            _ => Err(error),
        }
    })
}

/// Commits `batch` by building the changed graph, while other commits wait. `None` if the store's
/// options or its size budget rule that out, and nothing was done.
pub(super) fn commit_afresh(writing: &Arc<Writing>, batch: &Batch) -> Result<Option<Receipt>> {
    let (mut receipt, mut has_budget) = (None, false);
    let make = |old: &State, writer: &Writer| {
        has_budget = old.metrics[0].scheme.recipe.size_budget.is_some();
        let applied = batch.apply_afresh(old, Output::Segments(writer))?;
        let (mut state, sequence) = (applied.state, old.facts.sequence + 1);
        state.facts.sequence = sequence;
        state.facts.token = batch.given_token().map(Vec::from).or(state.facts.token.take());
        let skipped = batch.in_own_rows(applied.skipped);
        receipt = Some(Receipt { sequence, edge_ids: applied.edge_ids, skipped });
        state.write(writer)
    };
    let job = Job::begin(writing, writing.lock_between_jobs()?, Hold::All)?;
    match job.rebuilding().run(rayon::current_num_threads(), make) {
        Err(error) if error.kind() == ErrorKind::Options => Ok(None),
        Err(error) if error.kind() == ErrorKind::TooLarge && has_budget => Ok(None),
        done => done.map(|()| receipt),
    }
}

//! Takes a whole batch through its stages.

use std::sync::Arc;

use pspdb_format::log::Change;

use super::account::Account;
use super::plain::PlainEditor;
use super::stage::{Stage, rule_of};
use super::table::TableEditor;
use crate::error::{Error, Result};
use crate::network::state::State;
use crate::storage::column::unique;

/// What applying a batch gave.
pub(crate) struct Applied {
    pub state: State,
    /// The id of each inserted edge.
    pub edge_ids: Vec<u64>,
    /// The changes that were left out, each with its row.
    pub skipped: Vec<Error>,
    /// The partitions and overlays that were built afresh, or the like in work.
    pub rebuilt: usize,
}

/// What a change that reads or replaces a whole metric counts as: enough to make a checkpoint due.
const WHOLE_INDEX: usize = 1 << 10;

impl State {
    /// The state after `changes`. Any bad change refuses them all, unless it only names something
    /// that is not there and `skip_missing` is set.
    pub fn apply(&self, changes: &[Change], skip_missing: bool) -> Result<Applied> {
        let mut account = Account { skip_missing, edge_ids: Vec::new(), skipped: Vec::new() };
        let (mut changed, mut row) = (None::<Self>, 0);
        let is_whole = |change: &&Change| {
            matches!(change, Change::Weights(..) | Change::AddMetric(..) | Change::CopyMetric(..))
        };
        let mut rebuilt = WHOLE_INDEX * changes.iter().filter(is_whole).count();
        while let Some(change) = changes.get(row) {
            let state = changed.as_ref().unwrap_or(self);
            let alone = |work: &dyn Fn(&mut Self) -> Result<()>| {
                let mut state = state.clone();
                work(&mut state).map(|()| (state, row + 1, 0)).map_err(|error| error.in_row(row))
            };
            let (next, after, own) = match (change, &state.table) {
                (Change::AddMetric(name, weights, decimals), _) => {
                    alone(&|state| state.add_metric(name, weights, *decimals))?
                }
                (Change::CopyMetric(name, from), _) => {
                    alone(&|state| state.copy_metric(name, from))?
                }
                (Change::DropMetric(name), _) => alone(&|state| state.drop_metric(name))?,
                (Change::Schedule(_), _) => {
                    let (next, after) = state.with_schedules(changes, row, &mut account)?;
                    (next, after, 0)
                }
                (Change::Turn(vertices, turn, scope), _) if !state.has_turns() => {
                    match rule_of(state, (vertices, *turn, scope), &mut Vec::new()) {
                        Ok(_) => (state.ready_for_turns()?, row, WHOLE_INDEX),
                        Err(error) => {
                            account.refuse(row, error).map(|()| (state.clone(), row + 1, 0))?
                        }
                    }
                }
                (_, Some(table)) => Stage::new(state, TableEditor::new(state, table)).run(
                    changes,
                    row,
                    &mut account,
                )?,
                (_, None) => {
                    Stage::new(state, PlainEditor::new(state)).run(changes, row, &mut account)?
                }
            };
            (changed, row, rebuilt) = (Some(next), after, rebuilt + own);
        }
        let state = Self {
            stamp: unique(),
            paired: Arc::default(),
            search_graphs: Arc::default(),
            views: Arc::default(),
            ..changed.unwrap_or_else(|| self.clone())
        };
        Ok(Applied { state, edge_ids: account.edge_ids, skipped: account.skipped, rebuilt })
    }
}

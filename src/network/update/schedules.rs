//! Gives edges schedules, and takes them from edges that are deleted. No index changes for either.

use pspdb_format::log::{Change, ScheduleRequest};
use rustc_hash::FxHashSet;

use super::account::Account;
use super::editor::{Resolved, Selection};
use super::resolve::{id_of, weight_of};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Weight;
use crate::graph::schedule::{Schedule, other_period};
use crate::network::edges::NetworkEdge;
use crate::network::schedule::stored::{EdgeName, Editor, Schedules};
use crate::network::state::State;
use crate::network::step::{EdgeKey, VertexNumber};
use crate::storage::column::Lazy;
use crate::subgraph::Direction;

impl State {
    fn name_of(&self, NetworkEdge { step, id, .. }: NetworkEdge) -> EdgeName {
        EdgeName::new(step.tail, step.head, id, self.facts.undirected)
    }

    /// The weights that an edge's new schedule stands in for.
    fn usual_weights(&self, metric: usize, edge: NetworkEdge) -> Result<[u64; 2]> {
        let (own, step, mut built) = (&self.metrics[metric], edge.step, 0);
        if let (Some(table), Some(weights), EdgeKey::Number(number)) =
            (self.table()?, &own.weights, step.key)
        {
            built = weights.get(&())?.built.get(table.row(number))?;
        } else {
            own.scheme.edges_at(step.tail.unexpanded(), Direction::Forward, |stored| {
                if NetworkEdge::from(stored).step == step {
                    built = stored.built;
                }
                Ok(())
            })?;
        }
        Ok([built, self.weight(metric, step)?])
    }

    fn edges_of_request(&self, request: &ScheduleRequest) -> Result<Vec<NetworkEdge>> {
        let (source, target) = (id_of(&request.source), id_of(&request.target));
        let mut edges = self.edges_between(self.find(source)?, self.find(target)?)?;
        edges.retain(|edge| request.id.is_none_or(|id| id == edge.id));
        if edges.is_empty() {
            let id = request.id.map(|id| format!(" with id {id}")).unwrap_or_default();
            let message = format!("there is no edge{id} from {source} to {target}");
            return Err(Error::new(ErrorKind::UnknownEdge, message));
        }
        Ok(edges)
    }

    /// Applies a request to the schedules of `metric`, unless it needs another period than theirs.
    /// Then it returns that period, which is only possible while they are empty.
    fn schedule(
        &self,
        metric: usize,
        request: &ScheduleRequest,
        period: u64,
        editor: &mut Editor,
    ) -> Result<Option<u64>> {
        let (edges, decimals) = (self.edges_of_request(request)?, self.metrics[metric].decimals);
        let points =
            request.points.iter().map(|&(time, weight)| (weight_of(time), weight_of(weight)));
        let given =
            (!request.points.is_empty()).then(|| Schedule::new(weight_of(request.period), points));
        let given = given.map(|schedule| schedule?.in_units(decimals)).transpose()?;
        edges.iter().try_for_each(|&edge| editor.remove(self.name_of(edge)))?;
        match given {
            Some((own, _)) if own != period && editor.is_empty() => return Ok(Some(own)),
            Some((own, _)) if own != period => {
                return Err(other_period(
                    weight_of(request.period),
                    Weight::from_units(period, decimals),
                ));
            }
            Some((_, points)) => edges.into_iter().try_for_each(|edge| {
                editor.add(self.name_of(edge), points.clone(), self.usual_weights(metric, edge)?)
            })?,
            None => {}
        }
        Ok(None)
    }

    fn set_schedules(&mut self, metric: usize, new: Option<Schedules>) {
        let part = &mut self.metrics[metric].schedules;
        *part = new.map(|new| Lazy::changed(new, part.as_deref()));
    }

    /// Applies the schedule in row `row`, and those right after it that are in the same metric.
    /// Returns the state after them, and the next row.
    pub(super) fn with_schedules(
        &self,
        changes: &[Change],
        mut row: usize,
        account: &mut Account,
    ) -> Result<(Self, usize)> {
        let request_at = |row: usize| match changes.get(row) {
            Some(Change::Schedule(request)) => Some(&**request),
            _ => None,
        };
        let name = request_at(row).and_then(|request| request.metric.as_deref());
        let metric = name
            .map_or(Ok(0), |name| self.metric_named(name))
            .map_err(|error| error.in_row(row))?;
        let mut old = self.schedules(metric)?.cloned().unwrap_or_default();
        let mut editor = Editor::new(&old);
        while let Some(request) =
            request_at(row).filter(|request| request.metric.as_deref() == name)
        {
            match self.schedule(metric, request, old.period, &mut editor) {
                Ok(Some(period)) => {
                    old = Schedules::with_period(period);
                    editor = Editor::new(&old);
                    continue;
                }
                Ok(None) => {}
                Err(error) => account.refuse(row, error)?,
            }
            row += 1;
        }
        let mut state = self.clone();
        state.set_schedules(metric, editor.finish(self.directory()?.len())?);
        Ok((state, row))
    }
}

/// The edges that a stage deletes, in a store with schedules.
#[derive(Default)]
pub(super) struct Deleted(FxHashSet<EdgeName>);

impl Deleted {
    /// Whether it matters what happens to the edges at `v`. A vertex that is new has no schedules.
    fn concerns(old: &State, v: VertexNumber) -> Result<bool> {
        Ok(old.metrics.iter().any(|metric| metric.schedules.is_some())
            && v.0 < old.directory()?.len()
            && old.is_live(v)?)
    }

    pub fn note_edges(&mut self, old: &State, change: &Resolved) -> Result<()> {
        if Self::concerns(old, change.tail)? {
            let edges = old.edges_between(change.tail, change.head)?;
            let is_meant = |edge: &&NetworkEdge| match change.selection {
                Selection::All => true,
                Selection::Id(id) => edge.id == id,
                Selection::One(key) => edge.step.key == key,
            };
            self.0.extend(edges.iter().filter(is_meant).map(|&edge| old.name_of(edge)));
        }
        Ok(())
    }

    pub fn note_vertex(&mut self, old: &State, v: VertexNumber) -> Result<()> {
        for direction in Direction::BOTH {
            if Self::concerns(old, v)? {
                old.edges_at(v, direction, |edge| {
                    self.0.insert(old.name_of(edge));
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// Takes their schedules away, so that no later edge with the same ends and id inherits one.
    pub fn finish(self, state: &mut State) -> Result<()> {
        for metric in (0..state.metrics.len()).filter(|_| !self.0.is_empty()) {
            let Some(old) = state.schedules(metric)? else { continue };
            let mut editor = Editor::new(old);
            self.0.iter().try_for_each(|&edge| editor.remove(edge))?;
            let new = editor.finish(state.directory()?.len())?;
            state.set_schedules(metric, new);
        }
        Ok(())
    }
}

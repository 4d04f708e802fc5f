//! Takes today's closures and changed weights over to tomorrow's map.
//!
//! Edges are matched by their ends, since many inputs number their edges by position. The id only
//! tells parallel edges apart, or finds the new steps of a street that was closed as a whole.

use pspdb_format::log::{
    Action, Change, Decimal, EdgeRequest, ScheduleRequest, Scope, Selector, Vertex,
};
use rustc_hash::FxHashMap;

use super::contents::{Contents, Numbers};
use super::state::State;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, IdRef};
use crate::monitor::Monitor;

fn logged(id: IdRef) -> Vertex {
    match id {
        IdRef::Number(number) => Vertex::Number(number),
        IdRef::Name(name) => Vertex::Name(name.into()),
    }
}

fn change(selector: Selector, action: Action, metric: Option<&str>) -> Change {
    let scope = Scope { metric: metric.map(Into::into), round: true };
    Change::Edges(Box::new(EdgeRequest { selector, action, scope, weights: Vec::new() }))
}

/// The ids whose edges are all closed, each with how many those are.
fn closed_streets(graph: &Graph, ids: &[u64]) -> FxHashMap<u64, usize> {
    let mut closed = FxHashMap::<u64, usize>::default();
    graph.closed.iter().for_each(|&edge| *closed.entry(ids[edge as usize]).or_default() += 1);
    // The ids ascend.
    let count =
        |id| ids.partition_point(|&other| other <= id) - ids.partition_point(|&other| other < id);
    closed.retain(|&id, closed| *closed == count(id));
    closed
}

impl State {
    /// The edges here that stand for `edge` of `graph`, which is that of `old`.
    fn counterpart(&self, old: &Self, graph: &Graph, edge: usize, id: u64) -> Result<Selector> {
        let [source, target] = [graph.tails[edge], graph.heads[edge]].map(|v| graph.ids.get(v));
        let parallel = |state: &Self| state.edges_between(state.find(source)?, state.find(target)?);
        let has_twins = parallel(old)?.len() > 1 || parallel(self)?.iter().any(|own| own.id == id);
        Ok(Selector::Between {
            source: logged(source),
            target: logged(target),
            id: has_twins.then_some(id),
        })
    }

    /// The changes that give this state the schedules of `graph`, which is that of `old`, in each
    /// metric that has none of its own. Adds to `lost` why any was left out.
    fn schedules_like(
        &self,
        old: &Self,
        graph: &Graph,
        lost: &mut Vec<Error>,
    ) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        for (&metric, schedules) in &graph.schedules {
            let name = graph.name_of_metric(metric);
            if !self.metric_named(name).is_ok_and(|own| self.metrics[own].schedules.is_none()) {
                continue;
            }
            for (&edge, scheduled) in schedules {
                match self.counterpart(old, graph, edge as usize, graph.edge_id(edge as usize)) {
                    Ok(Selector::Between { source, target, id }) => {
                        let ((period, points), metric) =
                            (scheduled.schedule.logged(), Some(name.into()));
                        let request =
                            ScheduleRequest { source, target, id, metric, period, points };
                        changes.push(Change::Schedule(Box::new(request)));
                    }
                    Err(error) if error.kind() == ErrorKind::UnknownVertex => lost.push(error),
                    other => _ = other?,
                }
            }
        }
        Ok(changes)
    }

    /// This state with the schedules, the closures, the changed weights and the token of `old`, and why each change
    /// that was left out was. With `streets`, an edge id means the same street in both.
    pub fn with_changes_of(
        &self,
        old: &Self,
        streets: bool,
        monitor: &Monitor,
    ) -> Result<(Self, Vec<Error>)> {
        let Contents { graph, built } = old.contents_in(Numbers::Afresh, monitor)?;
        let ids = graph.edge_ids.as_deref().unwrap_or_default();
        let mut whole = if streets { closed_streets(&graph, ids) } else { FxHashMap::default() };
        let mut lost = Vec::new();
        let mut changes = self.schedules_like(old, &graph, &mut lost)?;
        let mut keep = |selector: Result<Selector>, action, metric| match selector {
            Ok(selector) => {
                changes.push(change(selector, action, metric));
                Ok(())
            }
            Err(error) if error.kind() == ErrorKind::UnknownVertex => {
                lost.push(error);
                Ok(())
            }
            Err(error) => Err(error),
        };
        for edge in graph.closed.iter().map(|&edge| edge as usize) {
            match whole.get_mut(&ids[edge]).map(std::mem::take) {
                Some(0) => {}
                Some(_) => keep(Ok(Selector::Id(ids[edge])), Action::Close, None)?,
                None => keep(self.counterpart(old, &graph, edge, ids[edge]), Action::Close, None)?,
            }
        }
        let mut unknown = Vec::new();
        for (metric, built) in built.iter().enumerate() {
            let (name, (weights, decimals)) =
                (graph.name_of_metric(metric), graph.metric_units(metric));
            if let Err(error) = self.metric_named(name) {
                unknown.push(error);
                continue;
            }
            for edge in (0..weights.len()).filter(|&edge| weights[edge] != built[edge]) {
                let action = Action::Set(Decimal { units: weights[edge], decimals });
                keep(self.counterpart(old, &graph, edge, ids[edge]), action, Some(name))?;
            }
        }
        if let count @ 1.. = old.facts.structural_changes {
            let message = format!("insertions and deletions are not kept, and there were {count}");
            unknown.push(Error::new(ErrorKind::UnknownEdge, message));
        }
        let mut applied = self.apply(&changes, true).map_err(Error::without_row)?;
        applied.state.facts.token = old.facts.token.clone();
        let skipped = applied.skipped.into_iter().map(Error::without_row);
        Ok((applied.state, lost.into_iter().chain(unknown).chain(skipped).collect()))
    }
}

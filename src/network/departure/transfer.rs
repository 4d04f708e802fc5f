//! Takes schedules from a graph in memory into a store, and back.

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::graph::schedule::{Schedule, Scheduled};
use crate::graph::{Graph, Weight};
use crate::network::schedule::stored::{EdgeName, Editor, Schedules};
use crate::network::state::State;
use crate::network::step::VertexNumber;

impl Schedules {
    /// Those of one metric of `graph`, if it has any.
    pub fn of_graph(graph: &Graph, metric: usize) -> Result<Option<Self>> {
        let (decimals, own) = (graph.metric_units(metric).1, graph.schedules.get(&metric));
        let mut all: Vec<_> = own.into_iter().flatten().collect();
        all.sort_unstable_by_key(|(edge, _)| **edge);
        let Some((_, first)) = all.first() else { return Ok(None) };
        let empty = Self::with_period(first.schedule.in_units(decimals)?.0);
        let mut editor = Editor::new(&empty);
        for (&edge, Scheduled { schedule, usual }) in all {
            let [tail, head] =
                [&graph.tails, &graph.heads].map(|all| VertexNumber(all[edge as usize]));
            let name = EdgeName::new(tail, head, graph.edge_id(edge as usize), graph.undirected);
            // They are rounded as the weights that a reset goes back to are.
            let usual = usual.map(|weight| weight.rounded_at(decimals).unwrap_or(0));
            editor.add(name, schedule.in_units(decimals)?.1, usual)?;
        }
        editor.finish(graph.vertex_count() as u32)
    }
}

impl State {
    pub(in crate::network) fn schedules(&self, metric: usize) -> Result<Option<&Schedules>> {
        self.metrics[metric].schedules.as_ref().map(|part| part.get(&())).transpose()
    }

    /// Gives `graph`, which is this state's, its schedules. `vertex` numbers its vertices here.
    pub(in crate::network) fn describe_schedules(
        &self,
        vertex: impl Fn(u32) -> VertexNumber,
        graph: &mut Graph,
    ) -> Result<()> {
        for metric in 0..self.metrics.len() {
            let Some(stored) = self.schedules(metric)? else { continue };
            let (weights, decimals) = graph.metric_units(metric);
            let (mut by_name, mut curves) =
                (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
            for owner in (0..self.directory()?.len()).map(VertexNumber) {
                stored
                    .entries(owner)?
                    .into_iter()
                    .for_each(|entry| by_name.entry(entry.edge).or_default().push(entry));
            }
            let mut own = FxHashMap::default();
            for (at, weight) in weights.iter().enumerate() {
                let [tail, head] = [graph.tails[at], graph.heads[at]].map(&vertex);
                let name = EdgeName::new(tail, head, graph.edge_id(at), graph.undirected);
                let entries = by_name.get(&name).into_iter().flatten();
                let Some(entry) = entries.max_by_key(|entry| entry.usual.contains(weight)) else {
                    continue;
                };
                let points = stored.points(entry.curve)?;
                let schedule = curves
                    .entry(entry.curve)
                    .or_insert_with(|| Schedule::of_units(stored.period, points, decimals));
                let usual = entry.usual.map(|units| Weight::from_units(units, decimals));
                own.insert(at as u32, Scheduled { schedule: schedule.clone(), usual });
            }
            graph.schedules.insert(metric, own);
        }
        Ok(())
    }
}

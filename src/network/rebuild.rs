//! Builds the network of a state again, which undoes the wear of insertions and deletions.

use std::sync::Arc;

use pspdb_format::log::Change;
use pspdb_format::manifest::Facts;

use super::build::Request;
use super::contents::{Contents, Numbers};
use super::state::State;
use super::step::VertexNumber;
use super::table::columns::vertex_flag;
use super::update::Applied;
use crate::error::Result;
use crate::graph::Weight;
use crate::graph::turns::UTurn;
use crate::monitor::Monitor;
use crate::plan::{Choices, Size};
use crate::scheme::Output;
use crate::storage::column::{Lazy, Writer};
use crate::storage::spill::Spill;

impl State {
    fn choices_again(&self, contents: &Contents) -> Choices {
        self.choices_for(contents.graph.vertex_count())
    }

    fn choices_for(&self, vertices: usize) -> Choices {
        let scheme = &self.metrics[0].scheme;
        Choices::again(&scheme.recipe, vertices, scheme.partition_count() as usize)
    }

    /// The same graph, numbered, partitioned and indexed afresh. With `decimals`, the first metric
    /// is kept to that many from then on. `budget` is the memory that this may take.
    pub fn compacted(
        &self,
        budget: Option<u64>,
        decimals: Option<u8>,
        writer: &Writer,
        monitor: &Monitor,
    ) -> Result<Self> {
        let Facts { vertices, edges, .. } = self.facts;
        let size = Size { vertices, edges, has_table: self.table.is_some(), pinned: 0 };
        let spill =
            size.spill(budget, &self.choices_for(vertices as usize), &Spill::default(), writer)?;
        let monitor = &monitor.with_spill(spill);
        monitor.stage("reading the store", 0);
        let mut contents = self.contents_in(Numbers::Afresh, monitor)?;
        if let Some(decimals) = decimals {
            let before = contents.graph.decimals;
            contents.graph.rescale(decimals)?;
            for (built, &weight) in contents.built[0].iter_mut().zip(&contents.graph.weights) {
                let rescaled = Weight::from_units(*built, before).rounded_at(decimals);
                *built = rescaled
                    .filter(|&units| units < crate::graph::MAX_TOTAL_WEIGHT)
                    .unwrap_or(weight);
            }
        }
        let (choices, Contents { graph, built }) = (&self.choices_again(&contents), &contents);
        let state = Request { graph, built, choices, output: Output::Segments(writer), monitor }
            .run(None)?;
        let Facts { sequence, token, next_edge, .. } = self.facts.clone();
        Ok(Self { facts: Facts { sequence, token, next_edge, ..state.facts }, ..state })
    }

    /// The network of `contents`, which has this state's vertex numbers.
    fn rebuilt(
        &self,
        contents: &Contents,
        choices: &Choices,
        output: Output,
        monitor: &Monitor,
    ) -> Result<Self> {
        let Contents { graph, built } = contents;
        let mut state =
            Request { graph, built, choices, output, monitor }.run(Some(self.directory.clone()))?;
        let mut deleted = Vec::new();
        for v in (0..graph.vertex_count() as u32).map(VertexNumber) {
            deleted.extend((!self.is_live(v)?).then_some(v));
        }
        if !deleted.is_empty() {
            state.mark_deleted(&deleted)?;
        }
        let Facts { dense_ids, u_turns, anchors, next_metric, .. } = state.facts;
        state.facts = Facts {
            dense_ids,
            u_turns,
            anchors,
            next_metric,
            structural_changes: 0,
            interim_index: false,
            ..self.facts.clone()
        };
        Ok(Self { stamp: self.stamp, selected: self.selected, ..state })
    }

    /// Deletes vertices that have no edges, as part of a build.
    fn mark_deleted(&mut self, vertices: &[VertexNumber]) -> Result<()> {
        if let Some(part) = &mut self.table {
            let mut table = part.get(&())?.clone();
            vertices
                .iter()
                .try_for_each(|&v| table.set_vertex_flag(v, vertex_flag::DELETED, true))?;
            *part = Lazy::changed(table, Some(part));
            return Ok(());
        }
        for metric in &mut self.metrics {
            let mut update = metric.scheme.update();
            vertices.iter().try_for_each(|v| update.delete_vertex(v.unexpanded()))?;
            let mut scheme = update.finish()?.0;
            scheme.figures.structural_changes = 0;
            metric.scheme = Arc::new(scheme);
        }
        Ok(())
    }

    /// The same graph with the same vertex numbers, under an index that is chosen and partitioned
    /// afresh. With [`Output::Segments`], a last [`write`](Self::write) is still needed.
    ///
    /// `interim` is for a graph that insertions are streaming into. In place of labels, which each
    /// insertion would build again, `auto` then takes an interim index.
    pub fn repartitioned(&self, interim: bool, output: Output, monitor: &Monitor) -> Result<Self> {
        let contents = self.contents(Numbers::Kept)?;
        let mut choices = self.choices_again(&contents);
        choices.interim = interim;
        let mut state = self.rebuilt(&contents, &choices, output, monitor)?;
        let [old, new] = [self, &state].map(|state| state.metrics[0].scheme.recipe.name.clone());
        state.facts.interim_index = interim && (self.facts.interim_index || old != new);
        Ok(state)
    }

    /// As [`apply`](Self::apply) followed by [`repartitioned`](Self::repartitioned), but with no
    /// index to repair in between. However many the changes are, that costs about one build.
    pub fn apply_afresh(
        &self,
        changes: &[Change],
        skip_missing: bool,
        output: Output,
    ) -> Result<Applied> {
        let (monitor, in_memory) = (&Monitor::new(), Output::Memory(&self.cache));
        let bare =
            self.rebuilt(&self.contents(Numbers::Kept)?, &Choices::no_index(), in_memory, monitor)?;
        let applied = bare.apply(changes, skip_missing)?;
        drop(bare);
        let contents = applied.state.contents(Numbers::Kept)?;
        let state =
            applied.state.rebuilt(&contents, &self.choices_again(&contents), output, monitor)?;
        Ok(Applied { state, ..applied })
    }

    /// The same graph as a store with turn rules, of which it has none yet, in memory.
    pub(super) fn ready_for_turns(&self) -> Result<Self> {
        let mut contents = self.contents(Numbers::Kept)?;
        contents.graph.turns.u_turn = Some(UTurn::Cost(0));
        let choices = self.choices_again(&contents);
        self.rebuilt(&contents, &choices, Output::Memory(&self.cache), &Monitor::new())
    }
}

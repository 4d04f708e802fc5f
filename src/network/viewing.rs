//! Makes and keeps a state's [views](super::view), and turns their arcs back into the user's edges.

use std::sync::Arc;

use super::navigator::{Navigator, OnStep};
use super::state::State;
use super::step::{EdgeNumber, Share, VertexNumber};
use super::trail::{Extent, Trail};
use super::view::View;
use crate::error::Result;
use crate::subgraph::Direction;

impl State {
    /// The view under the selected metric. The first call reads every edge, on all threads.
    pub fn view(&self) -> Result<Arc<View>> {
        let is_own = |view: &View| (view.stamp, view.metric) == (self.stamp, self.metric().key);
        if let Some(known) = self.views.load().iter().find(|view| is_own(view)) {
            return Ok(Arc::clone(known));
        }
        let view = Arc::new(View::new(&self.metric().scheme, self.stamp, self.metric().key)?);
        self.views.rcu(|known| {
            let others = known.iter().filter(|other| other.stamp == self.stamp && !is_own(other));
            others.chain([&view]).cloned().collect::<Vec<_>>()
        });
        Ok(view)
    }

    /// The vertices in the order of their ids, which the view keeps.
    pub fn sorted_vertices(&self) -> Result<Arc<[VertexNumber]>> {
        let view = self.view()?;
        if let Some(known) = view.vertices.get() {
            return Ok(Arc::clone(known));
        }
        let sorted = self.vertex_order()?.sorted[..].into();
        Ok(Arc::clone(view.vertices.get_or_init(|| sorted)))
    }
}

impl Navigator<'_> {
    /// The edges from a source at `at` to the routing graph, or backward from there to a target.
    pub fn stretch(&self, at: OnStep, direction: Direction) -> Result<Trail> {
        let mut trail = Trail { vertices: Vec::new(), edges: Vec::new(), extent: Extent::WHOLE };
        match direction {
            Direction::Forward => self.follow(at, None, &mut trail)?,
            Direction::Backward => self.follow(self.link_start(at.step)?, Some(at), &mut trail)?,
        }
        Ok(trail)
    }

    /// The edges of an arc of the state's view.
    pub fn arc_trail(&self, view: &View, arc: u32) -> Result<Trail> {
        let Some(automaton) = self.automaton else {
            let vertices = [view.tail(arc), view.head(arc)].map(VertexNumber).into();
            return Ok(Trail { vertices, edges: vec![view.id(arc)], extent: Extent::WHOLE });
        };
        let step = automaton.table.step(EdgeNumber(view.id(arc) as u32))?;
        self.stretch(OnStep { step, share: Share::START }, Direction::Forward)
    }
}

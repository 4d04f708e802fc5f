//! Reads what a logged change names: vertices, metrics, weights and sets of edges.

use pspdb_format::log::{Action, Change, Decimal, Scope, Selector, Vertex};

use super::editor::Resolved;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{IdRef, Weight};
use crate::network::edges::NetworkEdge;
use crate::network::spatial::plane::{Point, length};
use crate::network::state::State;
use crate::network::step::Step;
use crate::scheme::Effect;

/// The metrics of a store from a map: seconds and metres.
const TIME: &str = "time";
const LENGTH: &str = "length";
/// The speed, in km/h, that gives an edge inserted into such a store the weight that it lacks.
const ASSUMED_SPEED: f64 = 30.0;

pub(super) const DEFAULT_SCOPE: &Scope = &Scope { metric: None, round: false };

pub(super) fn id_of(vertex: &Vertex) -> IdRef<'_> {
    match vertex {
        Vertex::Number(number) => IdRef::Number(*number),
        Vertex::Name(name) => IdRef::Name(name),
    }
}

pub(super) fn weight_of(Decimal { units, decimals }: Decimal) -> Weight {
    Weight::from_units(units, decimals)
}

/// A change to the edges between two vertices, in either of the log's two forms.
#[derive(Clone, Copy)]
pub(super) struct Between<'a> {
    pub source: &'a Vertex,
    pub target: &'a Vertex,
    pub id: Option<u64>,
    pub action: Action,
    pub scope: &'a Scope,
    pub weights: &'a [(Box<str>, Decimal)],
}

impl<'a> Between<'a> {
    #[inline]
    pub fn of(change: &'a Change) -> Option<Self> {
        match change {
            &Change::Edge { ref source, ref target, id, action } => {
                Some(Self { source, target, id, action, scope: DEFAULT_SCOPE, weights: &[] })
            }
            Change::Edges(request) => {
                let &Selector::Between { ref source, ref target, id } = &request.selector else {
                    return None;
                };
                let (action, scope, weights) =
                    (request.action, &request.scope, &request.weights[..]);
                Some(Self { source, target, id, action, scope, weights })
            }
            _ => None,
        }
    }

    pub fn no_such_edge(self) -> Error {
        let id = self.id.map(|id| format!(" with id {id}")).unwrap_or_default();
        let message =
            format!("there is no edge{id} from {} to {}", id_of(self.source), id_of(self.target));
        Error::new(ErrorKind::UnknownEdge, message)
    }
}

fn bad(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

impl State {
    pub(super) fn metric_of(&self, scope: &Scope) -> Result<usize> {
        scope.metric.as_deref().map_or(Ok(0), |name| self.metric_named(name))
    }

    /// What an action does, and to which metric; for any but an insertion or a speed.
    #[inline]
    pub(super) fn effect_of(
        &self,
        action: Action,
        scope: &Scope,
    ) -> Result<(Effect, Option<usize>)> {
        let metric = self.metric_of(scope)?;
        Ok(match action {
            Action::Set(weight) => (
                Effect::Set(self.metrics[metric].units(weight_of(weight), scope.round)?),
                Some(metric),
            ),
            Action::Reset => (Effect::Reset, scope.metric.as_ref().map(|_| metric)),
            Action::Close => (Effect::Close, None),
            Action::Open => (Effect::Open, None),
            Action::Delete => (Effect::Delete, None),
            Action::Insert(_) | Action::Speed(_) => {
                return Err(bad("an inserted edge needs its two ends"));
            }
        })
    }

    pub(super) fn length_metric(&self) -> Option<usize> {
        self.metric_named(LENGTH).ok()
    }

    fn nearest_units(&self, metric: usize, value: f64) -> Result<u64> {
        let metric = &self.metrics[metric];
        let units = (value * 10f64.powi(metric.decimals.into())).round() as u64;
        metric.units(Weight::from_units(units, metric.decimals), false)
    }

    /// The length of an edge in metres: its `length`, or else that of its line.
    fn metres(&self, step: Step) -> Result<f64> {
        if let Some(metric) = self.length_metric() {
            return Ok(Weight::from_units(
                self.weight(metric, step)?,
                self.metrics[metric].decimals,
            )
            .to_f64());
        }
        let (mut line, in_degrees) = (Vec::new(), self.directory()?.kd_tree.is_in_degrees());
        self.line(step, &mut line)?;
        if line.is_empty() {
            return Err(bad(
                "a speed needs the edge's length; build with a metric `length`, or with coordinates",
            ));
        }
        Ok(line.windows(2).map(|ends| length(in_degrees, ends[0], ends[1])).sum())
    }

    /// The changes that `action` makes to each of some edges.
    pub(super) fn changes_to(
        &self,
        edges: &[NetworkEdge],
        action: Action,
        scope: &Scope,
    ) -> Result<Vec<Resolved>> {
        let Action::Speed(speed) = action else {
            let (effect, metric) = self.effect_of(action, scope)?;
            return Ok(edges
                .iter()
                .map(|edge| Resolved::of_step(edge.step, effect, metric))
                .collect());
        };
        let time = self.metric_named(TIME).ok().filter(|_| scope.metric.is_none());
        let metric = time.map_or_else(|| self.metric_of(scope), Ok)?;
        if speed.units == 0 {
            return self.changes_to(edges, Action::Close, scope);
        } else if Some(metric) == self.length_metric() {
            return Err(bad(
                "a speed sets a time, and not the metric `length`; name the metric of seconds",
            ));
        }
        let change = |edge: &NetworkEdge| {
            let seconds = self.metres(edge.step)? * 3.6 / weight_of(speed).to_f64();
            Ok(Resolved::of_step(
                edge.step,
                Effect::Set(self.nearest_units(metric, seconds)?),
                Some(metric),
            ))
        };
        edges.iter().map(change).collect()
    }

    /// An inserted edge's weight in each metric, given one of them. In a store from a map, a length
    /// that is left out is that of the straight line between `ends`, and a time follows from it.
    pub(super) fn weights_of_new_edge(
        &self,
        change: Between,
        weight: Decimal,
        ends: Option<[Point; 2]>,
    ) -> Result<Vec<u64>> {
        let mut given = vec![None; self.metrics.len()];
        given[self.metric_of(change.scope)?] = Some(weight_of(weight));
        for (name, weight) in change.weights {
            given[self.metric_named(name)?] = Some(weight_of(*weight));
        }
        let value = |name| Some(given[self.metric_named(name).ok()?]?.to_f64());
        let assumed = |name: &str| match name {
            _ if !self.facts.snap_to_edges || self.facts.crs.is_some() => None,
            TIME => value(LENGTH).map(|metres| metres * 3.6 / ASSUMED_SPEED),
            LENGTH => {
                let by_time = value(TIME).map(|seconds| seconds * ASSUMED_SPEED / 3.6);
                ends.map(|[a, b]| length(true, a, b)).or(by_time)
            }
            _ => None,
        };
        let units = |(number, weight): (usize, &Option<Weight>)| {
            let metric = &self.metrics[number];
            match (weight, assumed(&metric.name)) {
                (Some(weight), _) => metric.units(*weight, change.scope.round),
                (None, Some(value)) => self.nearest_units(number, value),
                (None, None) => Err(bad(format!(
                    "the inserted edge has no weight in the metric `{}`",
                    metric.name
                ))),
            }
        };
        given.iter().enumerate().map(units).collect()
    }
}

//! Some changes of a batch that are applied together, with one repair of the indexes at the end.
//!
//! A change that looks edges up, by id, area or attribute, or that reads their lengths, asks the
//! state that the stage began with. So a stage ends before such a change if that state is out of date.

use pspdb_format::log::{self, Action, Change, Decimal, EdgeRequest, Scope, Selector, Vertex};

use super::account::Account;
use super::editor::{Edited, Editor, Resolved, Selection};
use super::resolve::{Between, id_of, weight_of};
use super::schedules::Deleted;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::area::Area;
use crate::network::directory::{Directory, unknown};
use crate::network::edges::NetworkEdge;
use crate::network::spatial::plane::Point;
use crate::network::state::State;
use crate::network::step::VertexNumber;
use crate::network::table::rules::{Rule, RuleKind};
use crate::scheme::Effect;
use crate::system::tasks;

/// The most changes that are looked up at once, so that a huge batch reuses its scratch space.
const RUN: usize = 1 << 16;
/// Below this many changes, waking other threads costs more than it saves.
const PARALLEL: usize = 512;

struct NewEdge {
    id: u64,
    owner: VertexNumber,
    ends: Option<[Point; 2]>,
}

pub(super) struct Stage<'a, E> {
    old: &'a State,
    editor: E,
    directory: Edited<'a, Directory>,
    next_edge: Option<u64>,
    new_edges: Vec<NewEdge>,
    deleted: Deleted,
    /// Edges may have come or gone.
    is_restructured: bool,
    lengths_changed: bool,
}

/// Whether a change can be resolved beside its neighbours, with nothing but the directory.
fn is_simple(change: &Change) -> bool {
    Between::of(change)
        .is_some_and(|own| !matches!(own.action, Action::Insert(_) | Action::Speed(_)))
}

/// The rule that a change sets, with its vertices in `buffer`. It must follow edges of `state`,
/// unless it replaces a rule.
pub(super) fn rule_of<'a>(
    state: &State,
    (vertices, turn, scope): (&[Vertex], log::Turn, &Scope),
    buffer: &'a mut Vec<VertexNumber>,
) -> Result<Rule<'a>> {
    let metric = &state.metrics[state.metric_of(scope)?];
    let kind = match turn {
        log::Turn::No => RuleKind::No,
        log::Turn::Only => RuleKind::Only,
        log::Turn::Cost(cost) => RuleKind::Cost {
            metric: metric.key,
            units: metric.units(weight_of(cost), scope.round)?,
        },
    };
    *buffer = vertices.iter().map(|vertex| state.find(id_of(vertex))).collect::<Result<_>>()?;
    let rule = Rule { kind, vertices: buffer };
    rule.check_length()?;
    if let Some(table) = state.table()?
        && table.rules_at(rule.vertices[1])?.any(|old| old.vertices == rule.vertices)
    {
        return Ok(rule);
    }
    for (ends, ids) in rule.vertices.windows(2).zip(vertices.windows(2)) {
        if state.edges_between(ends[0], ends[1])?.is_empty() {
            let (from, to) = (id_of(&ids[0]), id_of(&ids[1]));
            let message =
                format!("the turn rule names no real edges: there is no edge from {from} to {to}");
            return Err(Error::new(ErrorKind::UnknownEdge, message));
        }
    }
    Ok(rule)
}

impl<'a, E: Editor> Stage<'a, E> {
    pub fn new(old: &'a State, editor: E) -> Self {
        Self {
            old,
            editor,
            directory: Edited::new(&old.directory),
            next_edge: old.facts.next_edge,
            new_edges: Vec::new(),
            deleted: Deleted::default(),
            is_restructured: false,
            lengths_changed: false,
        }
    }

    #[inline]
    fn find(&self, vertex: &Vertex) -> Result<VertexNumber> {
        let dense = if let Vertex::Number(id) = *vertex { self.old.dense_number(id) } else { None };
        match dense.map_or_else(|| self.directory.get()?.number(id_of(vertex)), |v| Ok(Some(v)))? {
            Some(v) if self.editor.is_live(v)? => Ok(v),
            _ => Err(unknown(id_of(vertex))),
        }
    }

    /// Whether `change` needs a stage of its own, or one that starts afresh.
    fn ends_before(&self, change: &Change) -> bool {
        let is_speed = |action| matches!(action, Action::Speed(_));
        match change {
            Change::AddMetric(..) | Change::CopyMetric(..) | Change::DropMetric(_) => true,
            Change::Schedule(_) => true,
            Change::Turn(..) => self.is_restructured || !self.old.has_turns(),
            Change::Weights(..) => self.is_restructured,
            Change::Edge { action, .. } if is_speed(*action) => {
                self.is_restructured || self.lengths_changed
            }
            Change::Edges(request) if is_speed(request.action) => {
                self.is_restructured || self.lengths_changed
            }
            Change::Edges(_) => self.is_restructured && Between::of(change).is_none(),
            _ => false,
        }
    }

    fn change_edges(&mut self, changes: &[Resolved]) -> Result<Vec<bool>> {
        let length = self.old.length_metric();
        for change in changes {
            if change.effect == Effect::Delete {
                self.is_restructured = true;
                self.deleted.note_edges(self.old, change)?;
            }
            self.lengths_changed |= matches!(change.effect, Effect::Set(_) | Effect::Reset)
                && length.is_some_and(|length| change.is_for(length));
        }
        self.editor.change_edges(changes)
    }

    /// Applies [simple](is_simple) changes, of which the first is in row `first`.
    fn simple_run(&mut self, run: &[Change], first: usize, account: &mut Account) -> Result<()> {
        let resolve = |change: &Change| {
            let own = Between::of(change).ok_or_else(|| Error::damaged("a change has no edges"))?;
            let (effect, metric) = self.old.effect_of(own.action, own.scope)?;
            let (tail, head) = (self.find(own.source)?, self.find(own.target)?);
            Ok(Resolved {
                tail,
                head,
                selection: own.id.map_or(Selection::All, Selection::Id),
                effect,
                metric,
            })
        };
        let resolved: Vec<Result<Resolved>> =
            tasks::map_slice(run, PARALLEL, |_, change| resolve(change));
        let good: Vec<Resolved> = resolved.iter().flatten().copied().collect();
        let mut matched = self.change_edges(&good)?.into_iter();
        for ((row, change), resolved) in (first..).zip(run).zip(resolved) {
            let error = match resolved {
                Ok(_) if matched.next() == Some(true) => None,
                Ok(_) => Between::of(change).map(Between::no_such_edge),
                Err(error) => Some(error),
            };
            error.map_or(Ok(()), |error| account.refuse(row, error))?;
        }
        Ok(())
    }

    fn insert_edge(&mut self, change: Between, weight: Decimal) -> Result<u64> {
        let (tail, head, directory) =
            (self.find(change.source)?, self.find(change.target)?, self.directory.get()?);
        let ends = directory.coordinates(tail)?.zip(directory.coordinates(head)?).map(Into::into);
        let weights = self.old.weights_of_new_edge(change, weight, ends)?;
        let exhausted =
            || Error::new(ErrorKind::Input, "the edge ids have run out; give the new edge an id");
        let id = change.id.or(self.next_edge).ok_or_else(exhausted)?;
        self.next_edge = self.next_edge.zip(id.checked_add(1)).map(|(a, b)| a.max(b));
        let owner = if self.old.facts.undirected { tail.min(head) } else { tail };
        self.new_edges.push(NewEdge { id, owner, ends });
        self.is_restructured = true;
        self.editor.insert_edge(tail, head, id, &weights).map(|()| id)
    }

    fn set_speed(&mut self, change: Between) -> Result<()> {
        let mut edges =
            self.old.edges_between(self.find(change.source)?, self.find(change.target)?)?;
        edges.retain(|edge| change.id.is_none_or(|id| id == edge.id));
        if edges.is_empty() {
            return Err(change.no_such_edge());
        }
        self.change_edges(&self.old.changes_to(&edges, change.action, change.scope)?).map(drop)
    }

    fn change_selected(&mut self, request: &EdgeRequest) -> Result<()> {
        let edges = match &request.selector {
            Selector::Id(id) => {
                Some(self.old.edges_with_id(*id)?).filter(|edges| !edges.is_empty()).ok_or_else(
                    || Error::new(ErrorKind::UnknownEdge, format!("there is no edge with id {id}")),
                )?
            }
            Selector::Area(polygons) => self.old.edges_in_area(&Area::new(polygons.clone())?)?,
            Selector::Attribute(name, text) => self.old.edges_with_text(name, text)?,
            Selector::Between { .. } => Vec::new(),
        };
        let mut changes = self.old.changes_to(&edges, request.action, &request.scope)?;
        // Deleting the last of some parallel edges first leaves the others their ranks.
        changes.reverse();
        self.change_edges(&changes).map(drop)
    }

    fn set_weights(&mut self, weights: &[Decimal], scope: &Scope) -> Result<()> {
        let metric = self.old.metric_of(scope)?;
        self.old.check_weight_count(weights.len())?;
        let mut units = Vec::with_capacity(weights.len());
        for (number, &weight) in (1..).zip(weights) {
            let own = self.old.metrics[metric].units(weight_of(weight), scope.round);
            units.push(own.map_err(|error| error.at(format_args!("weight {number}")))?);
        }
        if self.editor.set_all_weights(metric, &units)? {
            self.lengths_changed |= self.old.length_metric() == Some(metric);
            return Ok(());
        }
        for (edges, units) in self.old.all_edges()?.chunks(RUN).zip(units.chunks(RUN)) {
            let change = |(edge, &units): (&NetworkEdge, &u64)| {
                Resolved::of_step(edge.step, Effect::Set(units), Some(metric))
            };
            self.change_edges(&edges.iter().zip(units).map(change).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// Applies a change that is not simple.
    fn single(&mut self, change: &Change, account: &mut Account) -> Result<()> {
        match (change, Between::of(change)) {
            (_, Some(own @ Between { action: Action::Insert(weight), .. })) => {
                account.edge_ids.push(self.insert_edge(own, weight)?);
                Ok(())
            }
            (_, Some(own)) => self.set_speed(own),
            (Change::Edges(request), None) => self.change_selected(request),
            (Change::Weights(weights, scope), _) => self.set_weights(weights, scope),
            (Change::Turn(vertices, turn, scope), _) => {
                self.editor.set_rule(rule_of(self.old, (vertices, *turn, scope), &mut Vec::new())?)
            }
            (Change::InsertVertex(vertex, point), _) => {
                match self.find(vertex) {
                    Err(error) if error.kind() == ErrorKind::UnknownVertex => {}
                    found => {
                        let message = format!("vertex {} exists already", id_of(vertex));
                        return found.and(Err(Error::new(ErrorKind::Input, message)));
                    }
                }
                self.is_restructured = true;
                self.editor.insert_vertex(self.directory.get_mut()?.insert(id_of(vertex), *point)?)
            }
            (Change::DeleteVertex(vertex), _) => {
                self.is_restructured = true;
                let v = self.find(vertex)?;
                self.deleted.note_vertex(self.old, v)?;
                self.editor.delete_vertex(v)
            }
            (
                Change::Edge { .. }
                | Change::AddMetric(..)
                | Change::CopyMetric(..)
                | Change::DropMetric(_)
                | Change::Schedule(_),
                _,
            ) => Ok(()),
        }
    }

    /// Applies `changes` from row `first` on, as far as one stage can. Returns the state after
    /// them, the next row, and how many partitions and overlays were built afresh.
    pub fn run(
        mut self,
        changes: &[Change],
        mut row: usize,
        account: &mut Account,
    ) -> Result<(State, usize, usize)> {
        while let Some(change) = changes.get(row).filter(|change| !self.ends_before(change)) {
            let simple =
                changes[row..].iter().take(RUN).take_while(|change| is_simple(change)).count();
            if simple > 0 {
                self.simple_run(&changes[row..row + simple], row, account)?;
            } else if let Err(error) = self.single(change, account) {
                account.refuse(row, error)?;
            }
            row += simple.max(1);
        }
        let mut state = self.old.clone();
        (state.directory, state.facts.next_edge) = (self.directory.finish(), self.next_edge);
        if !self.new_edges.is_empty() {
            state.edge_ids = state.edge_ids.changed(|index| {
                self.new_edges.iter().try_for_each(|edge| index.insert(edge.id, edge.owner))
            })?;
            state.edge_boxes = state.edge_boxes.changed(|boxes| {
                let mut placed =
                    self.new_edges.iter().filter_map(|edge| Some((edge.owner, edge.ends?)));
                placed.try_for_each(|(owner, ends)| boxes.insert(owner, ends))
            })?;
        }
        let rebuilt = self.editor.finish(&mut state)?;
        self.deleted.finish(&mut state)?;
        Ok((state, row, rebuilt))
    }
}

//! The batch itself, and its changes to edges by their ends and to vertices.

use pspdb_format::log::{Action, Change, Decimal, EdgeRequest, Entry, Scope, Selector, Vertex};

use crate::error::{Error, ErrorKind, Result};
use crate::graph::{AsVertexId, IdRef, IntoWeight};
use crate::network::{Applied, State};
use crate::scheme::Output;

/// Changes that are applied in order, and all together or not at all.
///
/// A change to edges applies to every edge from its source to its target, unless
/// [`edge`](Self::edge) narrows it. In an undirected store the two ends may come in either order.
/// A bad id or weight is reported when the batch is used, with its [row](Error::row).
///
/// ```
#[doc = doc_store!()]
/// let mut batch = pspdb::Batch::new();
/// batch.set(1, 2, 450).close(3, 4).insert_vertex(5).insert(3, 5, 2);
/// store.commit(batch)?;
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Batch {
    entry: Entry,
    /// The positions in the entry, ascending, of the changes that share a row with the one before.
    continued: Vec<usize>,
    /// How the weights of the next changes are taken.
    pub(super) scope: Scope,
    skip_missing: bool,
    /// The first change that could not be written down.
    refused: Option<Error>,
}

/// What a commit did.
///
/// ```
#[doc = doc_store!()]
/// let receipt: pspdb::Receipt = store.commit(pspdb::Batch::new())?;
/// assert_eq!(receipt.sequence, store.snapshot().sequence());
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Receipt {
    /// The number of the commit, counted from 1 since the build.
    pub sequence: u64,
    /// The id of each inserted edge, in order.
    pub edge_ids: Vec<u64>,
    /// Why each change that [`Batch::skip_missing`] left out was left out, with its row.
    pub skipped: Vec<Error>,
}

pub(super) fn vertex(id: impl AsVertexId) -> Result<Vertex> {
    Ok(match id.id_ref()? {
        IdRef::Number(number) => Vertex::Number(number),
        IdRef::Name(name) => Vertex::Name(name.into()),
    })
}

pub(super) fn decimal(weight: impl IntoWeight) -> Result<Decimal> {
    weight.into_weight().map(|weight| Decimal { units: weight.units, decimals: weight.decimals })
}

pub(super) fn bad(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

/// The change of a request, in the log's short form if that can say it.
#[inline]
pub(super) fn shortest_form(request: EdgeRequest) -> Change {
    match request.selector {
        Selector::Between { source, target, id }
            if request.scope == Scope::default() && request.weights.is_empty() =>
        {
            Change::Edge { source, target, id, action: request.action }
        }
        _ => Change::Edges(Box::new(request)),
    }
}

impl Batch {
    /// An empty batch.
    ///
    /// ```
    /// assert!(pspdb::Batch::new().is_empty());
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn add(&mut self, change: Result<Change>) -> &mut Self {
        let row = self.len();
        // A refused batch is never applied; the stand-in only keeps the rows counted.
        self.entry.changes.push(change.unwrap_or_else(|error| {
            self.refused.get_or_insert(error.in_row(row));
            Change::DeleteVertex(Vertex::Name("".into()))
        }));
        self
    }

    /// Adds one or more changes that count as one row.
    pub(super) fn add_as_one(&mut self, changes: Vec<Change>) -> &mut Self {
        let first = self.entry.changes.len();
        self.entry.changes.extend(changes);
        self.continued.extend(first + 1..self.entry.changes.len());
        self
    }

    /// Adds a change to some edges.
    #[inline]
    pub(super) fn request(
        &mut self,
        selector: Result<Selector>,
        action: Result<Action>,
    ) -> &mut Self {
        let scope = self.scope.clone();
        let request = |selector| {
            Ok(shortest_form(EdgeRequest { selector, action: action?, scope, weights: Vec::new() }))
        };
        self.add(selector.and_then(request))
    }

    pub(super) fn act(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        action: Result<Action>,
    ) -> &mut Self {
        let between = |source| Ok(Selector::Between { source, target: vertex(target)?, id: None });
        self.request(vertex(source).and_then(between), action)
    }

    /// Sets a weight, up or down. A closed edge stays closed. The weight must be no finer than the
    /// store's decimals; see [`Store::rescale`](crate::Store::rescale).
    ///
    /// ```
    /// pspdb::Batch::new().set(17, 18, 450).set("depot", "dock", 2.5);
    /// ```
    pub fn set(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        weight: impl IntoWeight,
    ) -> &mut Self {
        self.act(source, target, decimal(weight).map(Action::Set))
    }

    /// Takes edges out of use. They keep their weights and ids.
    ///
    /// ```
    /// pspdb::Batch::new().close(90, 91);
    /// ```
    pub fn close(&mut self, source: impl AsVertexId, target: impl AsVertexId) -> &mut Self {
        self.act(source, target, Ok(Action::Close))
    }

    /// Puts closed edges back in use.
    ///
    /// ```
    /// pspdb::Batch::new().open(90, 91);
    /// ```
    pub fn open(&mut self, source: impl AsVertexId, target: impl AsVertexId) -> &mut Self {
        self.act(source, target, Ok(Action::Open))
    }

    /// Adds an edge between two vertices that exist. It gets an id above all so far, unless
    /// [`edge`](Self::edge) gives it one.
    ///
    /// ```
    /// pspdb::Batch::new().insert(90, 4711, 120);
    /// ```
    pub fn insert(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        weight: impl IntoWeight,
    ) -> &mut Self {
        self.act(source, target, decimal(weight).map(Action::Insert))
    }

    /// Removes edges for good.
    ///
    /// ```
    /// pspdb::Batch::new().delete(90, 91);
    /// ```
    pub fn delete(&mut self, source: impl AsVertexId, target: impl AsVertexId) -> &mut Self {
        self.act(source, target, Ok(Action::Delete))
    }

    /// Narrows the last change to the edge with this id, or gives an inserted edge this id.
    ///
    /// ```
    /// pspdb::Batch::new().close(90, 91).edge(7);
    /// ```
    pub fn edge(&mut self, edge_id: u64) -> &mut Self {
        let id = match self.entry.changes.last_mut() {
            Some(Change::Edge { id, .. }) => Some(id),
            Some(Change::Schedule(request)) => Some(&mut request.id),
            Some(Change::Edges(request)) => match &mut request.selector {
                Selector::Between { id, .. } => Some(id),
                _ => None,
            },
            _ => None,
        };
        match id {
            Some(id) => *id = Some(edge_id),
            None => self.refuse_last(bad("an edge id must follow a change to edges")),
        }
        self
    }

    fn refuse_last(&mut self, error: Error) {
        let row = self.len().saturating_sub(1);
        self.refused.get_or_insert(error.in_row(row));
    }

    /// Gives the edge that was just inserted its weight in another metric. It needs one in each.
    /// Only in a store from a map does a missing length follow from the straight line, and a
    /// missing time from the length.
    ///
    /// ```
    /// pspdb::Batch::new().insert(90, 4711, 12).weight("length", 150);
    /// ```
    pub fn weight(&mut self, metric: &str, weight: impl IntoWeight) -> &mut Self {
        if let Some(last) = self.entry.changes.last_mut()
            && let Change::Edge { source, target, id, action } = last.clone()
        {
            let (selector, scope) = (Selector::Between { source, target, id }, Scope::default());
            *last = Change::Edges(Box::new(EdgeRequest {
                selector,
                action,
                scope,
                weights: Vec::new(),
            }));
        }
        match (self.entry.changes.last_mut(), decimal(weight)) {
            (_, Err(error)) => self.refuse_last(error),
            (Some(Change::Edges(request)), Ok(weight))
                if matches!(request.action, Action::Insert(_)) =>
            {
                request.weights.push((metric.into(), weight));
            }
            _ => self.refuse_last(bad("a weight in another metric must follow an insertion")),
        }
        self
    }

    /// Adds a vertex with no edges.
    ///
    /// ```
    /// pspdb::Batch::new().insert_vertex("new depot");
    /// ```
    pub fn insert_vertex(&mut self, id: impl AsVertexId) -> &mut Self {
        self.add(vertex(id).map(|vertex| Change::InsertVertex(vertex, None)))
    }

    /// Adds a vertex with no edges, at a longitude and latitude (or x and y).
    ///
    /// ```
    /// pspdb::Batch::new().insert_vertex_at("new depot", 8.68, 50.11);
    /// ```
    pub fn insert_vertex_at(&mut self, id: impl AsVertexId, lon: f64, lat: f64) -> &mut Self {
        if !(lon.is_finite() && lat.is_finite()) {
            return self.add(Err(bad(format!("the coordinates {lon}, {lat} are not finite"))));
        }
        self.add(vertex(id).map(|vertex| Change::InsertVertex(vertex, Some([lon, lat]))))
    }

    /// Removes a vertex and its edges. Its id is unknown afterwards, until it is inserted again.
    ///
    /// ```
    /// pspdb::Batch::new().delete_vertex(90);
    /// ```
    pub fn delete_vertex(&mut self, id: impl AsVertexId) -> &mut Self {
        self.add(vertex(id).map(Change::DeleteVertex))
    }

    /// Stores these bytes atomically with the batch, such as a position in a feed.
    /// [`Snapshot::token`](crate::Snapshot::token) returns them until a later batch carries others.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.set(1, 2, 5).token("offset 1042");
    /// store.commit(batch)?;
    /// assert_eq!(store.snapshot().token(), Some(&b"offset 1042"[..]));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn token(&mut self, token: impl Into<Vec<u8>>) -> &mut Self {
        self.entry.token = Some(token.into());
        self
    }

    /// Leaves out the changes that name an unknown vertex or edge, instead of refusing the batch.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.skip_missing(true).set(1, 2, 5).set(1, 4, 5);
    /// assert_eq!(store.commit(batch)?.skipped[0].row(), Some(1));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn skip_missing(&mut self, skip: bool) -> &mut Self {
        self.skip_missing = skip;
        self
    }

    /// The number of changes.
    ///
    /// ```
    /// assert_eq!(pspdb::Batch::new().close(1, 2).len(), 1);
    /// ```
    pub fn len(&self) -> usize {
        self.entry.changes.len() - self.continued.len()
    }

    /// Whether there are no changes.
    ///
    /// ```
    /// assert!(!pspdb::Batch::new().close(1, 2).is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Blames the row that the change of `error` is in.
    fn in_own_row(&self, error: Error) -> Error {
        match error.row() {
            Some(at) => error.in_row(at - self.continued.partition_point(|&other| other <= at)),
            None => error,
        }
    }

    pub(in crate::store) fn apply_to(&self, state: &State) -> Result<Applied> {
        let apply = || {
            state
                .apply(&self.entry.changes, self.skip_missing)
                .map_err(|error| self.in_own_row(error))
        };
        self.refused.clone().map_or_else(apply, Err)
    }

    /// As [`apply_to`](Self::apply_to), but builds an index in place of repairing one.
    pub(in crate::store) fn apply_afresh(&self, state: &State, output: Output) -> Result<Applied> {
        let apply = || state.apply_afresh(&self.entry.changes, self.skip_missing, output);
        self.refused.clone().map_or_else(|| apply().map_err(|error| self.in_own_row(error)), Err)
    }

    /// The changes that were skipped, once for each of the caller's rows.
    pub(in crate::store) fn in_own_rows(&self, skipped: Vec<Error>) -> Vec<Error> {
        let mut skipped: Vec<_> = skipped.into_iter().map(|error| self.in_own_row(error)).collect();
        skipped.dedup_by_key(|error| error.row());
        skipped
    }

    /// How many vertices and edges it inserts.
    pub(in crate::store) fn insertions(&self) -> u64 {
        let inserts = |change: &&Change| match change {
            Change::Edge { action, .. } => matches!(action, Action::Insert(_)),
            Change::Edges(request) => matches!(request.action, Action::Insert(_)),
            other => matches!(other, Change::InsertVertex(..)),
        };
        self.entry.changes.iter().filter(inserts).count() as u64
    }

    pub(in crate::store) fn given_token(&self) -> Option<&[u8]> {
        self.entry.token.as_deref()
    }

    /// What the log keeps: all but the changes that were `skipped`. Those become one for each row.
    pub(in crate::store) fn into_entry(mut self, skipped: &mut Vec<Error>) -> Entry {
        if !skipped.is_empty() {
            let (mut left_out, mut rows) = (skipped.iter().map(Error::row).peekable(), 0..);
            self.entry.changes.retain(|_| left_out.next_if_eq(&rows.next()).is_none());
            *skipped = self.in_own_rows(std::mem::take(skipped));
        }
        self.entry
    }
}

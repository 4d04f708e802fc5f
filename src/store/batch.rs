//! Batches of changes, and what committing one returns.

use std::sync::Arc;

use pspdb_format::log::{Action, Change, Decimal, Entry, Vertex};

use crate::files::{Op, Update};
use crate::graph::IdRef;
use crate::query::Version;
use crate::scheme::{Applied, State};
use crate::{AsVertexId, Error, ErrorKind, IntoWeight, Result, Snapshot};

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

fn vertex(id: impl AsVertexId) -> Result<Vertex> {
    Ok(match id.id_ref()? {
        IdRef::Number(number) => Vertex::Number(number),
        IdRef::Name(name) => Vertex::Name(name.into()),
    })
}

fn decimal(weight: impl IntoWeight) -> Result<Decimal> {
    weight.into_weight().map(|weight| Decimal { units: weight.units, decimals: weight.decimals })
}

fn bad(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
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

    fn add(&mut self, change: Result<Change>) -> &mut Self {
        let row = self.len();
        // A refused batch is never applied; the stand-in only keeps the rows counted.
        self.entry.changes.push(change.unwrap_or_else(|error| {
            self.refused.get_or_insert(error.in_row(row));
            Change::DeleteVertex(Vertex::Name("".into()))
        }));
        self
    }

    fn act(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        action: Result<Action>,
    ) -> &mut Self {
        self.add(vertex(source).and_then(|source| {
            Ok(Change::Edge { source, target: vertex(target)?, id: None, action: action? })
        }))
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
        let row = self.len().saturating_sub(1);
        match self.entry.changes.last_mut() {
            Some(Change::Edge { id, .. }) => *id = Some(edge_id),
            _ => {
                _ = self
                    .refused
                    .get_or_insert(bad("an edge id must follow a change to edges").in_row(row))
            }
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

    /// Adds one row of an update file.
    ///
    /// ```
    /// fn batch_of(rows: &[pspdb::files::Update]) -> pspdb::Batch {
    ///     let mut batch = pspdb::Batch::new();
    ///     rows.iter().for_each(|row| _ = batch.push(row));
    ///     batch
    /// }
    /// assert!(batch_of(&[]).is_empty());
    /// ```
    pub fn push(&mut self, row: &Update) -> &mut Self {
        let weight = || {
            row.weight.ok_or_else(|| bad(format!("`{}` needs a weight", row.op))).and_then(decimal)
        };
        let action = match (row.op, row.coordinates) {
            (Op::InsertVertex, Some([lon, lat])) => {
                return self.insert_vertex_at(&row.source, lon, lat);
            }
            (Op::InsertVertex, None) => return self.insert_vertex(&row.source),
            (Op::DeleteVertex, _) => return self.delete_vertex(&row.source),
            (Op::Set, _) => weight().map(Action::Set),
            (Op::Insert, _) => weight().map(Action::Insert),
            (Op::Close, _) => Ok(Action::Close),
            (Op::Open, _) => Ok(Action::Open),
            (Op::Delete, _) => Ok(Action::Delete),
            (op, _) => Err(bad(format!("a batch cannot take `{op}`"))), // PENDING
        };
        match &row.target {
            Some(target) => self.act(&row.source, target, action),
            None => self.add(Err(bad(format!("`{}` needs a target", row.op)))),
        };
        if let Some(id) = row.edge { self.edge(id) } else { self }
    }

    /// Stores these bytes atomically with the batch, such as a position in a feed.
    /// [`Snapshot::token`] returns them until a later batch carries others.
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
        self.entry.changes.len()
    }

    /// Whether there are no changes.
    ///
    /// ```
    /// assert!(!pspdb::Batch::new().close(1, 2).is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn apply_to(&self, state: &State) -> Result<Applied> {
        self.refused
            .clone()
            .map_or_else(|| state.apply(&self.entry.changes, self.skip_missing), Err)
    }

    /// What the log keeps: all but the changes that were `skipped`.
    pub(super) fn into_entry(mut self, skipped: &[Error]) -> Entry {
        if !skipped.is_empty() {
            let (mut skipped, mut rows) = (skipped.iter().map(Error::row).peekable(), 0..);
            self.entry.changes.retain(|_| skipped.next_if_eq(&rows.next()).is_none());
        }
        self.entry
    }
}

impl Snapshot {
    /// What this snapshot would be after `batch`. It exists in memory only, with the same sequence
    /// number, and the store never sees it.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let detour = store.snapshot().what_if(pspdb::Batch::new().close(2, 3))?;
    /// assert_eq!(detour.distance(1, 4)?, Some(10u32.into()));
    /// assert_eq!(store.snapshot().distance(1, 4)?, Some(8u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn what_if(&self, batch: &Batch) -> Result<Self> {
        Ok(Self(Arc::new(Version {
            state: batch.apply_to(self.state())?.state,
            lease: self.0.lease.clone(),
        })))
    }
}

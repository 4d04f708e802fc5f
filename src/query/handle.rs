//! The ways to name a vertex in a query.

use super::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{AsVertexId, IdRef, VertexId};
use crate::network::directory::key;
use crate::network::step::{Position, VertexNumber};
use crate::scheme::Locations;

/// A vertex whose id has been looked up, which spares hot loops the search for a name or a sparse
/// number. It serves in later snapshots too. Once the vertex is deleted, or the store is compacted
/// or built again, using it is an [`ErrorKind::Stale`] error; it never means another vertex.
///
/// A handle from [`snap_with`](Snapshot::snap_with) may be a point on an edge. Routes then start or
/// end at that very point, and whatever needs a vertex takes the nearer end of the edge.
///
/// ```
#[doc = doc_store!()]
/// let snapshot = store.snapshot();
/// let depot: pspdb::Handle = snapshot.handle(1)?;
/// assert_eq!(snapshot.distance(depot, 2)?, Some(4u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handle {
    numbering: u64,
    position: Position,
    /// Tells apart vertices that two what-if snapshots inserted under one number.
    key: Option<u64>,
}

/// A vertex id (a number, a text or a [`VertexId`]) or a [`Handle`].
///
/// ```
#[doc = doc_store!()]
/// fn to_depot(snapshot: &pspdb::Snapshot, from: impl pspdb::AsVertex) -> pspdb::Result<bool> {
///     Ok(snapshot.distance(from, 4)?.is_some())
/// }
/// assert!(to_depot(&store.snapshot(), "1")?);
/// # Ok::<(), pspdb::Error>(())
/// ```
pub trait AsVertex: sealed::Sealed {}

mod sealed {
    pub enum Named<'a> {
        Id(super::IdRef<'a>),
        Handle(super::Handle),
    }

    pub trait Sealed {
        fn named(&self) -> crate::Result<Named<'_>>;

        #[inline(always)]
        fn number(&self) -> Option<u64> {
            if let Ok(Named::Id(super::IdRef::Number(number))) = self.named() {
                Some(number)
            } else {
                None
            }
        }
    }
}

use sealed::{Named, Sealed};

impl<T: AsVertexId> AsVertex for T {}
impl AsVertex for Handle {}
impl AsVertex for &Handle {}

impl<T: AsVertexId> Sealed for T {
    #[inline(always)]
    fn named(&self) -> Result<Named<'_>> {
        self.id_ref().map(Named::Id)
    }
}

impl Sealed for Handle {
    #[inline(always)]
    fn named(&self) -> Result<Named<'_>> {
        Ok(Named::Handle(*self))
    }
}

impl Sealed for &Handle {
    #[inline(always)]
    fn named(&self) -> Result<Named<'_>> {
        Ok(Named::Handle(**self))
    }
}

impl Snapshot {
    /// The vertex number of a numeric id, in a store whose graph is its routing graph. The vertex
    /// may have been deleted.
    ///
    /// The id stays in registers here. One that passed through memory as an enum would stall
    /// the processor until all earlier cache misses were over, and so keep look-ups from overlapping.
    #[inline(always)]
    pub(super) fn plain_number(&self, vertex: &impl AsVertex) -> Result<Option<VertexNumber>> {
        match vertex.number() {
            Some(id) => self.state().plain_number(id),
            None => Ok(None),
        }
    }

    /// Starts to bring into the cache what looking `vertex` up reads first.
    #[inline(always)]
    pub(super) fn request(&self, locations: &Locations, vertex: &impl AsVertex) -> Result<()> {
        let Some(id) = vertex.number() else { return Ok(()) };
        match self.state().dense_number(id) {
            Some(v) => locations.prefetch(v.unexpanded()),
            None => self.state().directory()?.prefetch(id),
        }
    }

    /// Starts to bring into the cache what looking up a sparse id reads second.
    #[inline(always)]
    pub(super) fn request_again(
        &self,
        locations: &Locations,
        vertex: &impl AsVertex,
    ) -> Result<()> {
        let is_sparse = |id: &u64| self.state().dense_number(*id).is_none();
        let Some(id) = vertex.number().filter(is_sparse) else { return Ok(()) };
        self.state().directory()?.prefetch_keys(id, |v| locations.prefetch(v.unexpanded()))
    }

    /// Where `vertex` is, or an error that names it.
    #[inline(never)]
    pub(crate) fn position(&self, vertex: &impl AsVertex) -> Result<Position> {
        match vertex.named()? {
            Named::Id(id) => self.state().find(id).map(Position::Vertex),
            Named::Handle(handle) => self.redeem(handle),
        }
    }

    /// The position of each. The first that is unknown is an error, with its row.
    pub(crate) fn positions(&self, vertices: &[impl AsVertex]) -> Result<Vec<Position>> {
        let position = |(row, vertex)| self.position(vertex).map_err(|error| error.in_row(row));
        vertices.iter().enumerate().map(position).collect()
    }

    /// The vertex that `vertex` is, or is nearest to along its edge.
    pub(crate) fn vertex(&self, vertex: &impl AsVertex) -> Result<VertexNumber> {
        self.position(vertex).map(Position::nearest_vertex)
    }

    /// What tells the vertices of `position` from others that were inserted under their numbers.
    fn key_of(&self, position: Position) -> Result<Option<u64>> {
        let (state, mut keys) = (self.state(), None);
        for v in
            position.ends().into_iter().filter(|v| u64::from(v.0) >= state.facts.built_vertices)
        {
            keys = Some(
                keys.map_or(0, |key: u64| key.rotate_left(17)) ^ key(state.directory()?.id(v)?),
            );
        }
        Ok(keys)
    }

    #[inline]
    fn redeem(&self, Handle { numbering, position, key }: Handle) -> Result<Position> {
        let state = self.state();
        let exists =
            |v: VertexNumber| Ok::<_, Error>(v.0 < state.directory()?.len() && state.is_live(v)?);
        let [tail, head] = position.ends();
        if numbering == state.facts.numbering
            && exists(tail)?
            && (head == tail || exists(head)?)
            && (key.is_none() || key == self.key_of(position)?)
        {
            return Ok(position);
        }
        let message =
            "the handle is stale: its vertex was deleted or renumbered; look up the id again";
        Err(Error::new(ErrorKind::Stale, message))
    }

    pub(crate) fn handle_of(&self, position: Position) -> Result<Handle> {
        Ok(Handle {
            numbering: self.state().facts.numbering,
            position,
            key: self.key_of(position)?,
        })
    }

    /// Looks up a vertex once, for many queries.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(store.snapshot().handle(99).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn handle(&self, vertex: impl AsVertex) -> Result<Handle> {
        self.handle_of(self.position(&vertex)?)
    }

    /// The id of a vertex.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// assert_eq!(snapshot.id(snapshot.handle(3)?)?, 3);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn id(&self, vertex: impl AsVertex) -> Result<VertexId> {
        Ok(self.state().directory()?.id(self.vertex(&vertex)?)?.to_id())
    }
}

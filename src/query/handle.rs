//! The ways to name a vertex in a query.

use super::Snapshot;
use crate::graph::IdRef;
use crate::scheme::{Directory, Location, key};
use crate::{AsVertexId, Error, ErrorKind, Result, VertexId};

/// A vertex whose id has been looked up, which spares hot loops the search for a name or a sparse
/// number. It serves in later snapshots too. Once the vertex is deleted, or the store is compacted
/// or built again, using it is an [`ErrorKind::Stale`] error; it never means another vertex.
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
    vertex: u32,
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
    /// The vertex number of `vertex`, which may have been deleted.
    ///
    /// A dense id stays in registers here. One that passed through memory as an enum would stall
    /// the processor until all earlier cache misses were over, and so keep look-ups from overlapping.
    #[inline(always)]
    pub(super) fn number(&self, directory: &Directory, vertex: &impl AsVertex) -> Result<u32> {
        match vertex.number().and_then(|id| directory.dense_number(id)) {
            Some(v) => Ok(v),
            None => Ok(self.search(vertex)?.0),
        }
    }

    /// Requests what [`locate`](Self::locate) will read, if the id is dense.
    #[inline(always)]
    pub(super) fn approach(&self, vertex: &impl AsVertex) -> Result<()> {
        let directory = self.state().directory()?;
        match vertex.number().and_then(|id| directory.dense_number(id)) {
            Some(v) => directory.prefetch(v),
            None => Ok(()),
        }
    }

    /// The vertex number and place of `vertex`.
    #[inline(always)]
    pub(crate) fn locate(&self, vertex: &impl AsVertex) -> Result<(u32, Location)> {
        let directory = self.state().directory()?;
        let v = self.number(directory, vertex)?;
        match directory.live_place(v)? {
            Some(place) => Ok((v, place)),
            None => Err(self
                .search(vertex)
                .err()
                .unwrap_or_else(|| Error::damaged("a vertex has no place"))),
        }
    }

    #[inline(never)]
    fn search(&self, vertex: &impl AsVertex) -> Result<(u32, Location)> {
        match vertex.named()? {
            Named::Id(id) => self.state().directory()?.find(id),
            Named::Handle(handle) => self.redeem(handle),
        }
    }

    #[inline]
    fn redeem(
        &self,
        Handle { numbering, vertex, key: expected }: Handle,
    ) -> Result<(u32, Location)> {
        let directory = self.state().directory()?;
        if numbering == self.state().facts.numbering
            && vertex < directory.len()
            && let Some(place) = directory.live_place(vertex)?
            && (expected.is_none() || expected == Some(key(directory.id(vertex)?)))
        {
            return Ok((vertex, place));
        }
        Err(Error::new(
            ErrorKind::Stale,
            "the handle is stale: its vertex was deleted or renumbered; look up the id again",
        ))
    }

    pub(crate) fn handle_of(&self, vertex: u32) -> Result<Handle> {
        let facts = &self.state().facts;
        let inserted = u64::from(vertex) >= facts.built_vertices;
        let key = inserted.then(|| self.state().directory()?.id(vertex).map(key)).transpose()?;
        Ok(Handle { numbering: facts.numbering, vertex, key })
    }

    /// Looks up a vertex once, for many queries.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert!(store.snapshot().handle(99).is_err());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn handle(&self, vertex: impl AsVertex) -> Result<Handle> {
        self.handle_of(self.locate(&vertex)?.0)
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
        Ok(self.state().directory()?.id(self.locate(&vertex)?.0)?.to_id())
    }
}

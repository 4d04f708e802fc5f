//! Snapshots with changes that the store never sees.

use super::changes::Batch;
use super::network::Edges;
use crate::error::Result;
use crate::query::Snapshot;
use crate::scheme::Output;
use crate::store::options::OpenOptions;
use crate::store::wear;
use crate::system::pool::parallel;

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
        let state = self.state();
        let in_memory = || batch.apply_afresh(state, Output::Memory(&state.cache));
        let is_bulk = wear::is_bulk(state, batch.insertions(), &OpenOptions::new());
        // Whatever stops a build, such as a size budget, a repair either gets by or reports too.
        let apply = || {
            is_bulk.then(in_memory).and_then(Result::ok).map_or_else(|| batch.apply_to(state), Ok)
        };
        Ok(self.with_state(parallel(apply)?.state))
    }

    /// How many `edges` there are, closed ones included. A change to an area or an attribute that
    /// has none is no error, so this tells a mistyped one.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().count(pspdb::Edges::Id(99))?, 0);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn count(&self, edges: Edges) -> Result<usize> {
        let found = parallel(|| match edges {
            Edges::Id(id) => self.state().edges_with_id(id),
            Edges::Attribute(name, text) => self.state().edges_with_text(name, text),
            Edges::Area(area) => self.state().edges_in_area(area),
        });
        found.map(|edges| edges.len())
    }

    /// This snapshot with `edges` closed: the tolls, say, or a flooded area. As with
    /// [`what_if`](Self::what_if), that costs a repair of the index, so keep it for many queries.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let detour = store.snapshot().avoid(pspdb::Edges::Id(1))?;
    /// assert_eq!(detour.distance(1, 4)?, Some(10u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn avoid(&self, edges: Edges) -> Result<Self> {
        self.what_if(Batch::new().close_all(edges)).map_err(|error| error.without_row())
    }
}

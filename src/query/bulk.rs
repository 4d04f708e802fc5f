//! Many look-ups or paths at once, on all threads.

use super::handle::{AsVertex, Handle};
use super::path::Path;
use super::snapshot::Snapshot;
use crate::error::{ErrorKind, Result};
use crate::graph::VertexId;
use crate::system::pool::parallel;
use crate::system::tasks;

/// What `work` gives for each item, in order, or the first error with its row. A thread takes
/// `task` items at a time.
fn each<T: Sync, R: Send>(
    items: &[T],
    task: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let in_row = |row, item| work(item).map_err(|error| error.in_row(row));
    if items.len() <= task {
        return items.iter().enumerate().map(|(row, item)| in_row(row, item)).collect();
    }
    parallel(|| tasks::map_slice(items, task, in_row)).into_iter().collect()
}

impl Snapshot {
    /// The ids of all vertices, in ascending order: that of every result with an item for each.
    ///
    /// ```
    #[doc = doc_store!()]
    /// assert_eq!(store.snapshot().vertices()?, [1, 2, 3, 4]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn vertices(&self) -> Result<Vec<VertexId>> {
        self.state().directory()?.ids(&self.state().vertex_order()?.sorted)
    }

    /// The [`handle`](Self::handle) of each vertex, or `None` for one that is unknown.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let handles = store.snapshot().handles(&[1, 99])?;
    /// assert!(handles[0].is_some() && handles[1].is_none());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn handles(
        &self,
        vertices: &[impl AsVertex + Sync + Clone],
    ) -> Result<Vec<Option<Handle>>> {
        each(vertices, 4096, |vertex| match self.handle(vertex.clone()) {
            Err(error) if error.kind() == ErrorKind::UnknownVertex => Ok(None),
            found => found.map(Some),
        })
    }

    /// The [`path`](Self::path) of each pair, in order, on all threads of the current `rayon` pool.
    /// The first unknown vertex is an error, with its [row](crate::Error::row). Asking for a few
    /// hundred at a time streams any number in bounded memory.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let paths = store.snapshot().paths(&[(1, 3), (3, 1)])?;
    /// assert_eq!(paths[0].as_ref().map(|path| path.edges.len()), Some(2));
    /// assert!(paths[1].is_none());
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn paths<V: AsVertex + Sync + Clone>(&self, pairs: &[(V, V)]) -> Result<Vec<Option<Path>>> {
        each(pairs, 4, |(source, target)| self.path(source.clone(), target.clone()))
    }
}

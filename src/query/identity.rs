//! Telling snapshots apart, for programs that keep results or pass work to other processes.

use std::sync::Arc;

use super::snapshot::Snapshot;

impl Snapshot {
    /// Whether both are one snapshot, so that what was prepared for one serves the other.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let before = store.snapshot();
    /// assert!(before.is_clone_of(&before.clone()));
    /// store.commit(pspdb::Batch::new())?;
    /// assert!(!before.is_clone_of(&store.snapshot()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn is_clone_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

//! A look-up structure that a store may lack, and that is then worked out on first use.

use std::sync::{Arc, OnceLock};

use pspdb_format::manifest::SegmentSet;

use crate::error::Result;
use crate::scheme::{Chore, reopen};
use crate::storage::column::{Lazy, Persistent, SegmentCache};
use crate::system::fork::uninterrupted;

#[derive(Clone)]
pub(crate) enum Optional<T> {
    Stored(Arc<Lazy<T>>),
    InMemory(Arc<OnceLock<T>>),
}

impl<T> Default for Optional<T> {
    fn default() -> Self {
        Self::InMemory(Arc::default())
    }
}

impl<T: Persistent<Context = ()> + Clone> Optional<T> {
    pub fn open(cache: &Arc<SegmentCache>, set: Option<&SegmentSet>, known: Option<&Self>) -> Self {
        let known = known.and_then(Self::stored);
        set.map_or_else(Self::default, |set| Self::Stored(reopen(cache, set, known)))
    }

    pub fn stored(&self) -> Option<&Arc<Lazy<T>>> {
        if let Self::Stored(part) = self { Some(part) } else { None }
    }

    pub fn after(&self, chore: Chore) -> Result<Self> {
        self.stored().map_or_else(|| Ok(self.clone()), |part| chore.apply(part).map(Self::Stored))
    }

    pub fn get(&self, work_out: impl FnOnce() -> Result<T>) -> Result<&T> {
        match self {
            Self::Stored(part) => part.get(&()),
            Self::InMemory(cell) => match cell.get() {
                Some(value) => Ok(value),
                None => work_out().map(|value| uninterrupted(|| cell.get_or_init(|| value))),
            },
        }
    }

    /// A copy after `change`. One that has not been worked out yet needs none.
    pub fn changed(&self, change: impl FnOnce(&mut T) -> Result<()>) -> Result<Self> {
        let copy = |value: &T| {
            let mut copy = value.clone();
            change(&mut copy).map(|()| copy)
        };
        Ok(match self {
            Self::Stored(part) => Self::Stored(Lazy::changed(copy(part.get(&())?)?, Some(part))),
            Self::InMemory(cell) => {
                let value = cell.get().map(copy).transpose()?;
                Self::InMemory(Arc::new(value.map_or_else(OnceLock::new, OnceLock::from)))
            }
        })
    }
}

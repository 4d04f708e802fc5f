//! Large scratch space, of which there should be no more than there are threads.

use std::sync::{Mutex, PoisonError};

pub(crate) struct Workers<T>(Mutex<Vec<T>>);

impl<T> Default for Workers<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Workers<T> {
    /// Lends `work` an idle one, or else a `new` one.
    pub fn with<R>(&self, new: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = idle().pop();
        let mut worker = found.unwrap_or_else(new);
        let outcome = work(&mut worker);
        idle().push(worker);
        outcome
    }

    pub fn into_all(self) -> Vec<T> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

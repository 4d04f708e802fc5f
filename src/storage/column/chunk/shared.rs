//! A reference-counted pointer that is cheap to write through while it has one owner.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{Ordering::Acquire, fence};

/// An [`Arc`] to which no weak pointer exists. Nothing outside this file can reach the `Arc` to
/// make one, which is what [`get_mut`](Self::get_mut) relies on.
pub(super) struct Shared<T: ?Sized>(Arc<T>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T: ?Sized> Shared<T> {
    /// Whether this is the only owner.
    #[inline(always)]
    pub fn is_unique(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }

    /// A pointer that stays valid across writes through [`get_mut`](Self::get_mut).
    pub fn as_ptr(&self) -> *const T {
        Arc::as_ptr(&self.0)
    }

    /// [`Arc::get_mut`] without the atomic exchange by which that rules out weak pointers. The
    /// exchange costs as much as the arithmetic of a repair.
    #[inline(always)]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        if !self.is_unique() {
            return None;
        }
        // Whatever the other owners did before they let go happens before what follows.
        fence(Acquire);
        // SAFETY: this is the only strong pointer, it is borrowed mutably, and there is no weak one.
        Some(unsafe { &mut *Arc::as_ptr(&self.0).cast_mut() })
    }
}

impl Shared<[u64]> {
    /// A copy of `bytes` that is aligned to 8, and filled up with zeros to whole words.
    pub fn words_of(bytes: &[u8]) -> Self {
        let mut words = Arc::<[u64]>::new_uninit_slice(bytes.len().div_ceil(8));
        if let Some(words) = Arc::get_mut(&mut words)
            && let Some(last) = words.last_mut()
        {
            last.write(0);
            // SAFETY: `words` is a fresh allocation of at least `bytes.len()` bytes.
            unsafe {
                std::ptr::copy_nonoverlapping(
                    bytes.as_ptr(),
                    words.as_mut_ptr().cast(),
                    bytes.len(),
                )
            };
        }
        // SAFETY: the copy filled every word but perhaps part of the last, which was zeroed.
        Self(unsafe { words.assume_init() })
    }
}

impl<T: ?Sized> Clone for Shared<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> Default for Shared<[T]> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> FromIterator<T> for Shared<[T]> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

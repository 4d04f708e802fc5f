//! Chunks that lie side by side in a scratch array, for a column that a build cannot hold in memory.

use std::sync::Arc;

use crate::storage::spill::Array;

/// One chunk's words. No other value points into them, so it may write to them as a `Box` would.
pub(in crate::storage::column) struct Spilled {
    start: *mut u64,
    words: usize,
    /// Keeps the words alive and in place. It is never read.
    _array: Arc<Array<u64>>,
}

// SAFETY: it owns its words, which are plain numbers.
unsafe impl Send for Spilled {}
// SAFETY: a shared reference gives no way to write.
unsafe impl Sync for Spilled {}

impl Spilled {
    /// Cuts `array` into chunks of these numbers of words, as far as it reaches.
    pub fn cut(
        mut array: Array<u64>,
        lengths: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = Self> {
        let (mut next, mut left) = (array.as_mut_ptr(), array.len());
        let array = Arc::new(array);
        lengths.map_while(move |words| {
            left = left.checked_sub(words)?;
            let start = next;
            next = next.wrapping_add(words);
            Some(Self { start, words, _array: array.clone() })
        })
    }

    pub(super) fn as_ptr(&self) -> *const u64 {
        self.start
    }

    pub(super) fn words_mut(&mut self) -> &mut [u64] {
        // SAFETY: `cut` gave these words of the live array to this value alone.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.words) }
    }

    pub(super) fn bytes(&self) -> usize {
        8 * self.words
    }
}

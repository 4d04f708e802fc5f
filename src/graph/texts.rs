//! A list of texts in two arrays.

use crate::error::Result;
use crate::storage::spill::{Array, Spill};

#[derive(Clone, Debug, Default)]
pub(crate) struct Texts {
    bytes: Array<u8>,
    /// Where each text ends in `bytes`. It starts where the one before ends.
    ends: Array<usize>,
}

impl Texts {
    pub fn new(spill: &Spill) -> Self {
        Self { bytes: spill.array(), ends: spill.array() }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, text: &str) -> Result<()> {
        self.bytes.extend_from_slice(text.as_bytes())?;
        self.ends.push(self.bytes.len())
    }

    #[inline]
    pub fn bytes(&self, at: usize) -> &[u8] {
        &self.bytes[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    #[inline]
    pub fn get(&self, at: usize) -> &str {
        // Only whole texts were pushed.
        str::from_utf8(self.bytes(at)).unwrap_or_default()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// The position of `text` in a list that ascends.
    pub fn find(&self, text: &str) -> Option<usize> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low + (high - low) / 2;
            if self.bytes(middle) < text.as_bytes() { low = middle + 1 } else { high = middle }
        }
        (low < self.len() && self.bytes(low) == text.as_bytes()).then_some(low)
    }
}

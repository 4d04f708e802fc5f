//! A count of paths, which outgrows any fixed width on a grid of a hundred streets.

use std::fmt;

use smallvec::SmallVec;

/// Each part holds this many decimal digits.
const DIGITS: usize = 18;
const BASE: u64 = 10u64.pow(DIGITS as u32);

/// An exact number of paths, of any size. It prints in decimal.
///
/// ```
#[doc = doc_store!()]
/// let all = store.snapshot().search().all_shortest_paths(1, 4)?.expect("4 is reachable");
/// let count: pspdb::PathCount = all.count;
/// assert_eq!((count.to_u64(), count.to_string()), (Some(1), "1".into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PathCount(
    /// The lowest part first. The last is not 0.
    SmallVec<[u64; 2]>,
);

impl PathCount {
    pub(super) fn one() -> Self {
        Self(smallvec::smallvec![1])
    }

    pub(super) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        let mut carry = 0;
        for (at, part) in self.0.iter_mut().enumerate() {
            let sum = *part + other.0.get(at).unwrap_or(&0) + carry;
            (*part, carry) = (sum % BASE, sum / BASE);
        }
        self.0.extend((carry > 0).then_some(carry));
    }

    /// The count, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.0.iter().rev().try_fold(0u64, |high, &part| high.checked_mul(BASE)?.checked_add(part))
    }
}

impl fmt::Display for PathCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = self.0.iter().rev();
        let highest = parts.next().unwrap_or(&0).to_string();
        f.pad(&parts.fold(highest, |text, part| text + &format!("{part:0DIGITS$}")))
    }
}

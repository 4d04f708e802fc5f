//! Scanning a row for a value, and asking the processor to load memory ahead of its use.

#[cfg(target_arch = "x86_64")]
use super::x86;

/// Where `value` first is among `values`, or their number. Short runs take no branch.
#[inline(always)]
pub(crate) fn position(values: &[u16], value: u16) -> usize {
    let mut passed = 0;
    #[cfg(target_arch = "x86_64")]
    while let Some(block) = values[passed..].first_chunk() {
        match x86::position(block, value) {
            Some(at) => return passed + at,
            None => passed += block.len(),
        }
    }
    passed += values[passed..].iter().take_while(|&&other| other != value).count();
    passed
}

/// Starts to bring the cache line of the first of `values` in.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T]) {
    prefetch_at(values, 0);
}

/// As [`prefetch`], for the value at `index`, which need not be there.
#[inline(always)]
pub(crate) fn prefetch_at<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(values.as_ptr().wrapping_add(index).cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index);
}

/// As [`prefetch`], for the last of `values` too.
#[inline(always)]
pub(crate) fn prefetch_ends<T>(values: &[T]) {
    prefetch(values);
    prefetch_at(values, values.len().saturating_sub(1));
}

/// As [`prefetch`], for a line that will not be needed again soon and should displace nothing.
#[inline(always)]
pub(crate) fn prefetch_once<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch::<{ std::arch::x86_64::_MM_HINT_NTA }>(values.as_ptr().cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}

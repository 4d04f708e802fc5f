//! The AVX2 kernel for 64-bit lanes.
//!
//! AVX2 compares such lanes only as signed numbers, and the sum of two can have its top bit set. So
//! a block keeps each lane with that bit flipped, which turns the signed order into the unsigned one.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::kernel::{BLOCK, INFINITY, Kernel, Task};
use super::portable::Portable;
use super::x86::{Avx2, CHOICE, Choice};

const QUARTER: usize = BLOCK / 4;

#[inline(always)]
pub(super) fn dispatch<T: Task<u64>>(task: T) -> T::Output {
    #[target_feature(enable = "avx2,bmi2")]
    fn avx2<T: Task<u64>>(task: T, kernel: Avx2) -> T::Output {
        task.run(kernel)
    }
    #[inline(never)]
    fn portable<T: Task<u64>>(task: T) -> T::Output {
        task.run(Portable)
    }
    let kernel = match *CHOICE {
        Choice::Avx512(kernel) => kernel.avx2(),
        Choice::Avx2(kernel) => kernel,
        Choice::Portable => return portable(task),
    };
    // SAFETY: a kernel exists only once its features were detected.
    unsafe { avx2(task, kernel) }
}

/// A closure would be compiled without the kernel's instructions.
macro_rules! quarters {
    (|$at:ident| $value:expr) => {
        [
            quarters!($at = 0, $value),
            quarters!($at = 1, $value),
            quarters!($at = 2, $value),
            quarters!($at = 3, $value),
        ]
    };
    ($at:ident = $number:literal, $value:expr) => {{
        let $at: usize = $number;
        $value
    }};
}

impl Avx2 {
    #[inline(always)]
    fn flip(self, lanes: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_xor_si256(lanes, _mm256_set1_epi64x(i64::MIN)) }
    }

    /// `then` in the lanes where `a` is greater than `b`, and else `otherwise`.
    #[inline(always)]
    fn if_greater(self, [a, b]: [__m256i; 2], then: __m256i, otherwise: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_blendv_epi8(otherwise, then, _mm256_cmpgt_epi64(a, b)) }
    }

    #[inline(always)]
    fn lesser(self, a: __m256i, b: __m256i) -> __m256i {
        self.if_greater([a, b], b, a)
    }

    /// Four of `values` from `first` on, filled up with infinity.
    #[inline(always)]
    fn load_quarter(self, values: &[u64], first: usize) -> __m256i {
        let count = values.len().min(BLOCK) as i64 - first as i64;
        // SAFETY: `self` proves AVX2, and lanes beyond `values` are masked off, so not read.
        unsafe {
            let mask =
                _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
            let loaded = _mm256_maskload_epi64(values.as_ptr().wrapping_add(first).cast(), mask);
            let rest = _mm256_andnot_si256(mask, _mm256_set1_epi64x(INFINITY as i64));
            self.flip(_mm256_or_si256(loaded, rest))
        }
    }
}

impl Kernel<u64> for Avx2 {
    type Block = [__m256i; 4];

    #[inline(always)]
    fn splat(self, value: u64) -> Self::Block {
        // SAFETY: `self` proves AVX2.
        [self.flip(unsafe { _mm256_set1_epi64x(value as i64) }); 4]
    }

    #[inline(always)]
    fn load(self, values: &[u64]) -> Self::Block {
        quarters!(|at| self.load_quarter(values, at * QUARTER))
    }

    #[inline(always)]
    fn load_whole(self, values: &[u64; BLOCK]) -> Self::Block {
        // SAFETY: both are 128 bytes of plain data.
        let block: Self::Block = unsafe { transmute(*values) };
        quarters!(|at| self.flip(block[at]))
    }

    #[inline(always)]
    fn to_array(self, block: Self::Block) -> [u64; BLOCK] {
        let block = quarters!(|at| self.flip(block[at]));
        // SAFETY: both are 128 bytes of plain data.
        unsafe { transmute(block) }
    }

    /// Flipping `a` back cancels the flip of its load, so a relaxation spends nothing on either.
    #[inline(always)]
    fn add(self, a: Self::Block, b: Self::Block) -> Self::Block {
        // SAFETY: `self` proves AVX2.
        unsafe { quarters!(|at| _mm256_add_epi64(self.flip(a[at]), b[at])) }
    }

    #[inline(always)]
    fn min(self, a: Self::Block, b: Self::Block) -> Self::Block {
        quarters!(|at| self.lesser(a[at], b[at]))
    }

    #[inline(always)]
    fn max(self, a: Self::Block, b: Self::Block) -> Self::Block {
        quarters!(|at| self.if_greater([a[at], b[at]], a[at], b[at]))
    }

    #[inline(always)]
    fn least(self, [a, b, c, d]: Self::Block) -> u64 {
        let four = self.flip(self.lesser(self.lesser(a, b), self.lesser(c, d)));
        // SAFETY: both are 32 bytes of plain data.
        let [a, b, c, d]: [u64; QUARTER] = unsafe { transmute(four) };
        a.min(b).min(c.min(d))
    }
}

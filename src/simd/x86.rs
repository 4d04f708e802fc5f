//! The AVX2 and AVX-512 kernels for 32-bit lanes.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::sync::LazyLock;

use super::kernel::{BLOCK, Kernel, Lane, STEP, Task};
use super::portable::Portable;

#[derive(Clone, Copy)]
pub(super) struct Avx2(());

#[derive(Clone, Copy)]
pub(super) struct Avx512(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")).then_some(Self(()))
    }
}

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let wide = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl");
        Avx2::detect().filter(|_| wide).map(|_| Self(()))
    }

    /// It is detected only where AVX2 is too.
    pub fn avx2(self) -> Avx2 {
        Avx2(())
    }
}

pub(super) enum Choice {
    Portable,
    Avx2(Avx2),
    Avx512(Avx512),
}

/// The best kernel, or a lesser one if the variable `PSPDB_SIMD` says `scalar` or `avx2`.
pub(super) static CHOICE: LazyLock<Choice> = LazyLock::new(|| {
    let cap = std::env::var("PSPDB_SIMD").unwrap_or_default();
    match (cap.as_str(), Avx512::detect(), Avx2::detect()) {
        ("scalar", ..) | (_, _, None) => Choice::Portable,
        ("avx2", _, Some(kernel)) | (_, None, Some(kernel)) => Choice::Avx2(kernel),
        (_, Some(kernel), _) => Choice::Avx512(kernel),
    }
});

#[inline(always)]
pub(super) fn dispatch<T: Task<u32>>(task: T) -> T::Output {
    #[target_feature(enable = "avx2,bmi2")]
    fn avx2<T: Task<u32>>(task: T, kernel: Avx2) -> T::Output {
        task.run(kernel)
    }
    #[target_feature(enable = "avx2,bmi2,avx512f,avx512bw,avx512vl")]
    fn avx512<T: Task<u32>>(task: T, kernel: Avx512) -> T::Output {
        task.run(kernel)
    }
    #[inline(never)]
    fn portable<T: Task<u32>>(task: T) -> T::Output {
        task.run(Portable)
    }
    match *CHOICE {
        // SAFETY: a kernel exists only once its features were detected.
        Choice::Avx512(kernel) => unsafe { avx512(task, kernel) },
        // SAFETY: as above.
        Choice::Avx2(kernel) => unsafe { avx2(task, kernel) },
        Choice::Portable => portable(task),
    }
}

#[inline(always)]
pub(super) fn prefetch<const HINT: i32>(address: *const i8) {
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe { _mm_prefetch::<HINT>(address) }
}

#[inline(always)]
pub(super) fn position(block: &[u16; 32], value: u16) -> Option<usize> {
    // SAFETY: SSE2 is part of x86-64, and both types are 64 bytes of plain data.
    let mask = unsafe {
        let [a, b, c, d]: [__m128i; 4] = transmute(*block);
        let equal = |eight| _mm_cmpeq_epi16(eight, _mm_set1_epi16(value as i16));
        let bits = |low, high| _mm_movemask_epi8(_mm_packs_epi16(equal(low), equal(high))) as u32;
        bits(a, b) | bits(c, d) << 16
    };
    (mask != 0).then(|| mask.trailing_zeros() as usize)
}

impl Kernel<u32> for Avx512 {
    type Block = __m512i;

    #[inline(always)]
    fn find<const H: usize>(self, block: &[u8; STEP], hub: u32) -> u32 {
        Kernel::<u32>::find::<H>(self.avx2(), block, hub)
    }

    #[inline(always)]
    fn shared<const H: usize>(self, a: &[u8; STEP], b: &[u8; STEP]) -> u32 {
        Kernel::<u32>::shared::<H>(self.avx2(), a, b)
    }

    #[inline(always)]
    fn splat(self, value: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_set1_epi32(value as i32) }
    }

    #[inline(always)]
    fn load(self, values: &[u32]) -> __m512i {
        let mask = ((1u32 << values.len().min(BLOCK)) - 1) as u16;
        // SAFETY: `self` proves AVX-512, and lanes beyond `values` are masked off, so not read.
        unsafe { _mm512_mask_loadu_epi32(self.splat(Lane::INFINITY), mask, values.as_ptr().cast()) }
    }

    #[inline(always)]
    fn load_blocks<const N: usize>(self, values: &[u32]) -> [__m512i; N] {
        const { assert!(N * BLOCK <= 64) };
        let mut blocks = [self.splat(Lane::INFINITY); N];
        // SAFETY: `self` proves AVX-512 and BMI2, and lanes beyond `values` are masked off.
        unsafe {
            let mask = _bzhi_u64(u64::MAX, values.len().min(64) as u32);
            for (at, block) in blocks.iter_mut().enumerate() {
                let start = values.as_ptr().wrapping_add(at * BLOCK);
                *block =
                    _mm512_mask_loadu_epi32(*block, (mask >> (at * BLOCK)) as u16, start.cast());
            }
        }
        blocks
    }

    #[inline(always)]
    fn load_whole(self, values: &[u32; BLOCK]) -> __m512i {
        // SAFETY: both are 64 bytes of plain data.
        unsafe { transmute(*values) }
    }

    #[inline(always)]
    fn to_array(self, block: __m512i) -> [u32; BLOCK] {
        // SAFETY: both are 64 bytes of plain data.
        unsafe { transmute(block) }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_add_epi32(a, b) }
    }

    #[inline(always)]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_min_epu32(a, b) }
    }

    #[inline(always)]
    fn max(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_max_epu32(a, b) }
    }

    #[inline(always)]
    fn least(self, block: __m512i) -> u32 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_reduce_min_epu32(block) }
    }
}

impl Avx2 {
    /// Lanes `first..first + 8` of `values`, filled up with infinity.
    #[inline(always)]
    fn load_half(self, values: &[u32], first: usize) -> __m256i {
        let count = values.len().min(BLOCK) as i32 - first as i32;
        // SAFETY: `self` proves AVX2, and lanes beyond `values` are masked off, so not read.
        unsafe {
            let mask = _mm256_cmpgt_epi32(
                _mm256_set1_epi32(count),
                _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
            );
            let loaded = _mm256_maskload_epi32(values.as_ptr().wrapping_add(first).cast(), mask);
            _mm256_or_si256(loaded, _mm256_andnot_si256(mask, _mm256_set1_epi32(i32::MAX)))
        }
    }
}

impl Kernel<u32> for Avx2 {
    type Block = [__m256i; 2];

    #[inline(always)]
    fn find<const H: usize>(self, block: &[u8; STEP], hub: u32) -> u32 {
        // SAFETY: `self` proves AVX2, and a block is 32 bytes of plain data.
        unsafe {
            let block: __m256i = transmute(*block);
            _mm256_movemask_epi8(match H {
                2 => _mm256_cmpeq_epi16(block, _mm256_set1_epi16(hub as i16)),
                _ => _mm256_cmpeq_epi32(block, _mm256_set1_epi32(hub as i32)),
            }) as u32
        }
    }

    #[inline(always)]
    fn shared<const H: usize>(self, a: &[u8; STEP], b: &[u8; STEP]) -> u32 {
        // SAFETY: `self` proves AVX2, and a block is 32 bytes of plain data.
        unsafe {
            // Broadcasting 32 bits needs no shuffle, so short hubs go in pairs, both ways round.
            let swap = |x| _mm256_or_si256(_mm256_slli_epi32::<16>(x), _mm256_srli_epi32::<16>(x));
            let a: __m256i = transmute(*a);
            let (mut straight, mut crossed) = (_mm256_setzero_si256(), _mm256_setzero_si256());
            for word in b.as_chunks().0 {
                let word = _mm256_set1_epi32(i32::from_le_bytes(*word));
                if H == 2 {
                    straight = _mm256_or_si256(straight, _mm256_cmpeq_epi16(a, word));
                    crossed = _mm256_or_si256(crossed, _mm256_cmpeq_epi16(swap(a), word));
                } else {
                    straight = _mm256_or_si256(straight, _mm256_cmpeq_epi32(a, word));
                }
            }
            _mm256_movemask_epi8(_mm256_or_si256(straight, swap(crossed))) as u32
        }
    }

    #[inline(always)]
    fn splat(self, value: u32) -> Self::Block {
        // SAFETY: `self` proves AVX2.
        [unsafe { _mm256_set1_epi32(value as i32) }; 2]
    }

    #[inline(always)]
    fn load(self, values: &[u32]) -> Self::Block {
        [self.load_half(values, 0), self.load_half(values, 8)]
    }

    #[inline(always)]
    fn load_whole(self, values: &[u32; BLOCK]) -> Self::Block {
        // SAFETY: both are 64 bytes of plain data.
        unsafe { transmute(*values) }
    }

    #[inline(always)]
    fn to_array(self, block: Self::Block) -> [u32; BLOCK] {
        // SAFETY: both are 64 bytes of plain data.
        unsafe { transmute(block) }
    }

    #[inline(always)]
    fn add(self, a: Self::Block, b: Self::Block) -> Self::Block {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_add_epi32(a[0], b[0]), _mm256_add_epi32(a[1], b[1])] }
    }

    #[inline(always)]
    fn min(self, a: Self::Block, b: Self::Block) -> Self::Block {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_min_epu32(a[0], b[0]), _mm256_min_epu32(a[1], b[1])] }
    }

    #[inline(always)]
    fn max(self, a: Self::Block, b: Self::Block) -> Self::Block {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_max_epu32(a[0], b[0]), _mm256_max_epu32(a[1], b[1])] }
    }

    #[inline(always)]
    fn least(self, block: Self::Block) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let eight = _mm256_min_epu32(block[0], block[1]);
            let four =
                _mm_min_epu32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256::<1>(eight));
            let two = _mm_min_epu32(four, _mm_shuffle_epi32::<0b01_00_11_10>(four));
            _mm_cvtsi128_si32(_mm_min_epu32(two, _mm_shuffle_epi32::<0b10_11_00_01>(two))) as u32
        }
    }
}

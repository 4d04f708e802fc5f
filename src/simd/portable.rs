//! The kernel in plain Rust: the twin that the others are tested against. On AArch64 the compiler
//! turns its fixed-length loops into NEON, which every such processor has.

use std::array::from_fn;

use super::kernel::{BLOCK, Kernel, Lane};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl<L: Lane> Kernel<L> for Portable {
    type Block = [L; BLOCK];

    #[inline(always)]
    fn splat(self, value: L) -> Self::Block {
        [value; BLOCK]
    }

    #[inline(always)]
    fn load(self, values: &[L]) -> Self::Block {
        values
            .first_chunk()
            .copied()
            .unwrap_or_else(|| from_fn(|i| values.get(i).copied().unwrap_or(L::INFINITY)))
    }

    #[inline(always)]
    fn load_whole(self, values: &[L; BLOCK]) -> Self::Block {
        *values
    }

    #[inline(always)]
    fn to_array(self, block: Self::Block) -> [L; BLOCK] {
        block
    }

    #[inline(always)]
    fn add(self, a: Self::Block, b: Self::Block) -> Self::Block {
        from_fn(|i| a[i] + b[i])
    }

    #[inline(always)]
    fn min(self, a: Self::Block, b: Self::Block) -> Self::Block {
        from_fn(|i| a[i].min(b[i]))
    }

    #[inline(always)]
    fn max(self, a: Self::Block, b: Self::Block) -> Self::Block {
        from_fn(|i| a[i].max(b[i]))
    }

    #[inline(always)]
    fn least(self, block: Self::Block) -> L {
        block.into_iter().fold(block[0], L::min)
    }
}

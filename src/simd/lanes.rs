//! The two widths of a lane, and the kernel that each runs on.

use super::kernel::{BLOCK, INFINITY, Lane, Task};
#[cfg(not(target_arch = "x86_64"))]
use super::portable::Portable;
#[cfg(target_arch = "x86_64")]
use super::{x86, x86_wide};

macro_rules! lane_with_pair {
    ($pair:ty) => {
        const FLOORS: &[Self; 2 * BLOCK] = &{
            let (mut floors, mut at) = ([<Self as Lane>::INFINITY; 2 * BLOCK], 0);
            while at < BLOCK {
                floors[at] = 0;
                at += 1;
            }
            floors
        };

        type Pair = $pair;

        #[inline(always)]
        fn pair(lane: Self, tie: u32) -> $pair {
            <$pair>::from(lane) << 32 | <$pair>::from(tie)
        }

        #[inline(always)]
        fn unpair(pair: $pair) -> (Self, u32) {
            ((pair >> 32) as Self, pair as u32)
        }
    };
}

impl Lane for u32 {
    const INFINITY: Self = u32::MAX >> 1;
    const LIMIT: Self = 1 << 29;
    lane_with_pair!(u64);

    #[inline(always)]
    fn clamp_from(distance: u64) -> Self {
        distance.min(u64::from(<Self as Lane>::INFINITY)) as u32
    }

    #[inline(always)]
    fn dispatch<T: Task<Self>>(task: T) -> T::Output {
        #[cfg(target_arch = "x86_64")]
        return x86::dispatch(task);
        #[cfg(not(target_arch = "x86_64"))]
        return task.run(Portable);
    }
}

impl Lane for u64 {
    const INFINITY: Self = INFINITY;
    const LIMIT: Self = 1 << 61;
    lane_with_pair!(u128);

    #[inline(always)]
    fn clamp_from(distance: u64) -> Self {
        distance.min(INFINITY)
    }

    #[inline(always)]
    fn dispatch<T: Task<Self>>(task: T) -> T::Output {
        #[cfg(target_arch = "x86_64")]
        return x86_wide::dispatch(task);
        #[cfg(not(target_arch = "x86_64"))]
        return task.run(Portable);
    }
}

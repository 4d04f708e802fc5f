//! Min-plus arithmetic on blocks of sixteen distances, with the instruction set chosen at run time.
//!
//! An algorithm is written once as a [`Task`], generic over a [`Kernel`], and [`Lane::dispatch`]
//! compiles it for each instruction set. Everything that a task calls in its hot loop must be
//! `#[inline(always)]`, or it is compiled without those instructions.

pub(crate) mod join;
mod kernel;
mod lanes;
mod portable;
mod scan;
#[cfg(target_arch = "x86_64")]
mod x86;
#[cfg(target_arch = "x86_64")]
mod x86_wide;

pub(crate) use kernel::{BLOCK, INFINITY, Kernel, Lane, Task};
#[cfg(test)]
pub(crate) use portable::Portable;
pub(crate) use scan::{position, prefetch, prefetch_at, prefetch_ends, prefetch_once};

#[cfg(test)]
mod tests;

//! Folds and joins [port tables](crate::index::PortTable), a strip of hubs at a time.

use zerocopy::{FromBytes, IntoBytes};

use crate::index::{PADDING, PortRows, STRIP_LANES};
use crate::simd::{BLOCK, INFINITY, Kernel, Lane};

/// `lanes` as they are, if `L` and `C` are one type.
#[inline(always)]
pub(super) fn if_same<L: Lane, C: Lane>(lanes: &[C]) -> Option<&[L]> {
    <[L]>::ref_from_bytes(lanes.as_bytes()).ok().filter(|_| size_of::<L>() == size_of::<C>())
}

/// One end of a query: some ports' rows, and its distances to those ports. The cell's lanes `C` are
/// no wider than the overlay's `L`.
#[derive(Clone, Copy)]
pub(super) struct Side<'a, L, C = L> {
    pub rows: PortRows<'a, L>,
    pub offsets: &'a [C],
    /// The overlay position whose ancestors are the hubs.
    pub anchor: u32,
}

impl<'a, L: Lane, C: Lane> Side<'a, L, C> {
    /// A vertex of the overlay, with its row.
    #[inline(always)]
    pub fn in_overlay(anchor: u32, row: &'a [L]) -> Self {
        Self { rows: PortRows::of_row(row), offsets: &C::FLOORS[..1], anchor }
    }

    /// The distances to the hubs of one strip.
    #[inline(always)]
    pub fn fold<K: Kernel<L>>(&self, kernel: K, strip: usize) -> [K::Block; PADDING] {
        let (ports, mut best) = (self.offsets.len(), [kernel.splat(L::INFINITY); PADDING]);
        for (own, offset) in self.rows.strips[strip * ports..][..ports].iter().zip(self.offsets) {
            let same = if_same(std::slice::from_ref(offset));
            let offset = kernel.splat(same.map_or(L::clamp_from(offset.widen()), |same| same[0]));
            for at in 0..PADDING {
                best[at] = kernel.relax(best[at], kernel.load_whole(&own[at]), offset);
            }
        }
        best
    }

    #[inline(always)]
    fn floor<K: Kernel<L>>(&self, kernel: K, strip: usize) -> [K::Block; PADDING] {
        let mut blocks = [kernel.splat(L::INFINITY); PADDING];
        for (block, own) in blocks.iter_mut().zip(&self.rows.floors[strip]) {
            *block = kernel.load_whole(own);
        }
        blocks
    }

    /// The distance to the nearest port.
    #[inline(always)]
    fn nearest<K: Kernel<L>>(&self, kernel: K) -> u64 {
        let Some(offsets) = if_same::<L, C>(self.offsets) else {
            return self.offsets.iter().min().map_or(INFINITY, |least| least.widen());
        };
        let mut least = kernel.splat(L::INFINITY);
        for block in offsets.chunks(BLOCK) {
            least = kernel.min(least, kernel.load(block));
        }
        kernel.least(least).widen()
    }
}

/// The least sum over the first `lanes` of two strips.
#[inline(always)]
fn join<L: Lane, K: Kernel<L>>(
    kernel: K,
    up: [K::Block; PADDING],
    down: [K::Block; PADDING],
    lanes: usize,
) -> u64 {
    let mut best = kernel.splat(L::INFINITY);
    for at in 0..PADDING {
        best = kernel
            .min(best, kernel.keep(kernel.add(up[at], down[at]), lanes.saturating_sub(at * BLOCK)));
    }
    kernel.least(best).widen()
}

/// The least of `best` and the distance over the first `prefix` hubs of two sides.
///
/// The deepest common hubs are the likeliest to be on the way, so strips are taken from the last.
/// Each is skipped if even the nearest ports and the floors cannot beat the best so far.
#[inline(always)]
pub(super) fn meet<L: Lane, C: Lane, K: Kernel<L>>(
    kernel: K,
    [up, down]: [&Side<L, C>; 2],
    prefix: usize,
    mut best: u64,
) -> u64 {
    let is_bounded = prefix > STRIP_LANES || best < INFINITY;
    let exits =
        if is_bounded { up.nearest(kernel).saturating_add(down.nearest(kernel)) } else { 0 };
    for strip in (0..prefix.div_ceil(STRIP_LANES)).rev() {
        let lanes = prefix - strip * STRIP_LANES;
        if exits >= best {
            break;
        } else if best == INFINITY
            || join(kernel, up.floor(kernel, strip), down.floor(kernel, strip), lanes)
                < best - exits
        {
            best = best.min(join(kernel, up.fold(kernel, strip), down.fold(kernel, strip), lanes));
        }
    }
    best
}

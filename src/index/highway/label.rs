//! One vertex's label, and its distances to all landmarks: each follows from the other.

use crate::simd::INFINITY;

/// Pairs of a landmark's rank and a distance, nearest first, as numbers of seven bits a byte.
#[derive(Clone, Copy)]
pub(super) struct Label<'a>(pub &'a [u8]);

impl Label<'_> {
    #[inline(always)]
    fn number(&mut self) -> Option<u64> {
        let (mut value, mut shift) = (0, 0);
        loop {
            let byte = *self.0.split_off_first()?;
            value |= u64::from(byte & 0x7f).wrapping_shl(shift);
            if byte < 0x80 {
                return Some(value);
            }
            shift = shift.wrapping_add(7);
        }
    }
}

impl Iterator for Label<'_> {
    type Item = (usize, u64);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        Some((self.number()? as usize, self.number()?))
    }
}

fn push_number(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// The distances between a cell's landmarks, in the direction of the labels that go with it.
#[derive(Clone, Copy)]
pub(super) struct Highway<'a> {
    /// Row by row.
    pub table: &'a [u64],
    pub landmarks: usize,
}

impl<'a> Highway<'a> {
    #[inline(always)]
    pub fn row(self, rank: usize) -> &'a [u64] {
        let rest = self.table.get(rank.saturating_mul(self.landmarks)..);
        rest.and_then(|rest| rest.get(..self.landmarks)).unwrap_or_default()
    }

    /// The distance between the label's vertex and one landmark.
    #[inline(always)]
    pub fn distance(self, label: Label, rank: usize) -> u64 {
        let sums =
            label.filter_map(|(via, near)| Some(near.saturating_add(*self.row(via).get(rank)?)));
        sums.fold(INFINITY, u64::min)
    }

    /// Lowers `out[r]` to `offset` plus the distance between the label's vertex and landmark `r`.
    #[inline]
    pub fn lower(self, label: Label, offset: u64, out: &mut [u64]) {
        for (via, near) in label {
            let near = near.saturating_add(offset).min(INFINITY);
            for (out, &onward) in out.iter_mut().zip(self.row(via)) {
                *out = (*out).min(near.wrapping_add(onward));
            }
        }
    }

    /// Appends the label of a vertex with these `distances`, which are used up.
    ///
    /// The nearest landmark is an entry, and covers all that a shortest walk reaches through it.
    /// Then so is the nearest of the rest, and so on. Only an entry ever covers a landmark, so
    /// landmarks with no distance between them cannot cover each other away.
    pub fn cover(self, distances: &mut [u64], bytes: &mut Vec<u8>) {
        let mut near = distances.iter().copied().fold(INFINITY, u64::min);
        while near < INFINITY
            && let Some(rank) = distances.iter().position(|&distance| distance == near)
        {
            push_number(bytes, rank as u64);
            push_number(bytes, near);
            distances[rank] = INFINITY;
            let mut next = INFINITY;
            for (distance, &onward) in distances.iter_mut().zip(self.row(rank)) {
                let covered = near.wrapping_add(onward) <= *distance;
                *distance = std::hint::select_unpredictable(covered, INFINITY, *distance);
                next = next.min(*distance);
            }
            near = next;
        }
    }
}

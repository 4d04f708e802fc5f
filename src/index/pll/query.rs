//! The joins behind every query, compiled for each instruction set.

use super::labels::Labels;
use super::row::with_width;
use super::table::{Table, with_table};
use crate::error::Result;
use crate::index::context::Seed;
use crate::simd::{INFINITY, Kernel, Lane, Task, prefetch};

/// The most cache lines of a row to ask for at once. The processor foresees the rest.
const LINES: usize = 16;

#[inline(always)]
fn fetch(labels: &Labels, v: u32) -> Result<&[u8]> {
    let raw = labels.raw(v)?;
    raw.chunks(64).take(LINES).for_each(prefetch);
    Ok(raw)
}

/// Starts to load the labels of `seeds`, so that their cache misses overlap.
fn warm(labels: &Labels, mut seeds: impl Iterator<Item = Seed>) -> Result<usize> {
    seeds.try_fold(0, |count, seed| fetch(labels, seed.0).map(|_| count + 1))
}

/// The least of `bound` and the distance from any source to any target, with their offsets.
///
/// The source and the target of least offset are joined first. Distances in a small world are short,
/// so that bound often rules out all other seeds, whose labels are then never loaded.
pub(super) fn between(
    sides: &[Labels; 2],
    sources: &[Seed],
    targets: &[Seed],
    bound: u64,
) -> Result<u64> {
    let nearest = |seeds: &[Seed]| seeds.iter().copied().min_by_key(|seed| seed.1);
    let (Some(source), Some(target)) = (nearest(sources), nearest(targets)) else {
        return Ok(bound);
    };
    let bound = bound.min(source.1 + target.1 + pair(sides, source.0, target.0)?);
    let [mut near, mut far] = [(&sides[0], sources, target.1), (&sides[1], targets, source.1)].map(
        |(labels, seeds, rest)| {
            (labels, seeds.iter().copied().filter(move |seed| seed.1 + rest < bound))
        },
    );
    let counts = [warm(near.0, near.1.clone())?, warm(far.0, far.1.clone())?];
    if counts[0] <= 1 && counts[1] <= 1 {
        return Ok(bound);
    }
    // Merging costs more than scanning.
    if counts[0] > counts[1] {
        std::mem::swap(&mut near, &mut far);
    }
    with_table(near.0.len() as usize, |table| {
        near.1.try_for_each(|seed| merge(near.0, &[seed], table))?;
        let mut best = bound;
        scan(far.0, table, far.1, |offset, distance| best = best.min(offset + distance))?;
        Ok(best)
    })
}

/// The distance from `source` to `target`.
#[inline(always)]
pub(super) fn pair(sides: &[Labels; 2], source: u32, target: u32) -> Result<u64> {
    struct Pair<'a, const W: usize>(&'a [Labels; 2], u32, u32);

    impl<const W: usize> Task<u32> for Pair<'_, W> {
        type Output = Result<u64>;

        #[inline(always)]
        fn run<K: Kernel<u32>>(self, kernel: K) -> Result<u64> {
            let Self([forward, backward], source, target) = self;
            let (up, down) = (fetch(forward, source)?, fetch(backward, target)?);
            Ok(forward.parse::<W>(up)?.join(backward.parse(down)?, kernel))
        }
    }
    with_width!(sides[0].layout.width, |W| u32::dispatch(Pair::<W>(sides, source, target)))
}

/// Merges the labels of `seeds` into `table`.
pub(super) fn merge(labels: &Labels, seeds: &[Seed], table: &mut Table) -> Result<()> {
    struct Merge<'a>(&'a Labels, &'a [Seed], &'a mut Table);

    impl Task<u32> for Merge<'_> {
        type Output = Result<()>;

        #[inline(always)]
        fn run<K: Kernel<u32>>(self, _: K) -> Result<()> {
            let Self(labels, seeds, table) = self;
            with_width!(labels.layout.width, |W| for &(v, offset) in seeds {
                table.merge(labels.row::<W>(v)?, offset);
            });
            Ok(())
        }
    }
    u32::dispatch(Merge(labels, seeds, table))
}

/// Joins `table` to the label of the vertex of each item, and hands `found` the rest of the item
/// and the distance.
pub(super) fn scan<T>(
    labels: &Labels,
    table: &Table,
    items: impl Iterator<Item = (u32, T)>,
    found: impl FnMut(T, u64),
) -> Result<()> {
    struct Scan<'a, I, F>(&'a Labels, &'a Table, I, F);

    impl<T, I: Iterator<Item = (u32, T)>, F: FnMut(T, u64)> Task<u32> for Scan<'_, I, F> {
        type Output = Result<()>;

        #[inline(always)]
        fn run<K: Kernel<u32>>(self, _: K) -> Result<()> {
            let Self(labels, table, items, mut found) = self;
            with_width!(labels.layout.width, |W| for (v, item) in items {
                found(item, table.join(labels.row::<W>(v)?).min(INFINITY));
            });
            Ok(())
        }
    }
    u32::dispatch(Scan(labels, table, items, found))
}

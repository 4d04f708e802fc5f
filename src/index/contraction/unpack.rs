//! Replaces shortcuts by the arcs of the subgraph that they stand for.
//!
//! One shortcut after another, the time would go to cache misses and mispredicted branches. So all the
//! shortcuts of a path, in all its cells, are split together, level by level into a linked list,
//! in loops that have no unpredictable branch and whose misses overlap.

use super::shortcuts::Shortcuts;
use crate::error::{Error, Result};
use crate::simd::{self, Lane, prefetch};
use crate::storage::column::Ints;

/// A shortcut to be replaced by the two arcs of its middle vertex.
#[derive(Clone, Copy)]
struct Split<'a, L> {
    shortcuts: &'a Shortcuts<L>,
    /// The entry of the list that the shortcut starts from.
    after: u32,
    middle: u32,
    /// The depths of its start and its end.
    from: u16,
    to: u16,
}

/// The arcs of a middle vertex, on their way into the cache.
#[derive(Clone, Copy)]
struct Fetched<'a> {
    /// Those of later vertices may follow.
    heads: &'a [u16],
    middles: [Ints<'a>; 2],
}

impl<L: Lane> Shortcuts<L> {
    #[inline(always)]
    fn fetch(&self, v: u32) -> Result<Fetched<'_>> {
        let span = self.tree.up.span(v)?;
        let heads = self.tree.heads.onward(span)?;
        let middles = [self.middles[0].slice(span)?, self.middles[1].slice(span)?];
        prefetch(heads);
        middles[0].prefetch();
        middles[1].prefetch();
        Ok(Fetched { heads, middles })
    }

    /// The split of the upward arc between two vertices, unless it is an arc of the subgraph.
    #[inline(always)]
    fn split(&self, after: u32, start: u32, end: u32) -> Result<Option<Split<'_, L>>> {
        let (from, to) = (self.tree.depths.get(start)?, self.tree.depths.get(end)?);
        let (span, heads) = self.tree.upward(start.max(end))?;
        let arc = span.at(Ints::U16(heads).position(from.min(to).into(), heads.len()));
        let gap = self.middles[usize::from(start < end)].at(arc)? as u32;
        Ok((gap > 0).then_some(Split {
            shortcuts: self,
            after,
            middle: start.max(end) + gap,
            from,
            to,
        }))
    }
}

/// Each entry is a vertex and the entry that follows it.
type List = Vec<(u32, u32)>;

/// Puts the middle vertices of `splits` into the list, and their halves that are shortcuts in `next`.
#[inline(never)]
fn split_all<'a, L: Lane>(
    splits: &[Split<'a, L>],
    fetched: &mut Vec<Fetched<'a>>,
    list: &mut List,
    next: &mut Vec<Split<'a, L>>,
) -> Result<()> {
    let Some(first) = splits.first() else { return Ok(()) };
    if fetched.len() < splits.len() {
        fetched.resize(splits.len(), Fetched { heads: &[], middles: [Ints::U16(&[]); 2] });
    }
    for (split, fetched) in splits.iter().zip(fetched.iter_mut()) {
        *fetched = split.shortcuts.fetch(split.middle)?;
    }
    let known = list.len();
    list.resize(known + splits.len(), (0, 0));
    next.resize(2 * splits.len(), *first);
    let ((old, new), halves, mut kept) = (list.split_at_mut(known), &mut next[..], 0);
    for (((&split, Fetched { heads, middles }), new), entry) in
        splits.iter().zip(&*fetched).zip(new).zip(known as u32..)
    {
        let Split { after, middle, from, to, .. } = split;
        *new = (middle, std::mem::replace(&mut old[after as usize].1, entry));
        // A vertex's last arc leads to its parent.
        let depth = heads[middles[0].len() - 1] + 1;
        let down = middles[1].get(simd::position(heads, from)) as u32;
        let up = middles[0].get(simd::position(heads, to)) as u32;
        // Both halves are written, and kept only if they are shortcuts: a branch would be mispredicted.
        halves[kept] = Split { middle: middle + down, to: depth, ..split };
        kept += usize::from(down > 0);
        halves[kept] = Split { after: entry, middle: middle + up, from: depth, ..split };
        kept += usize::from(up > 0);
    }
    next.truncate(kept);
    Ok(())
}

/// Appends one walk for each job: that through its stops, of which each two in a row are joined by
/// an upward arc of its shortcuts. Returns the length of each walk.
pub(super) fn unpack<L: Lane>(
    jobs: &[(&Shortcuts<L>, &[u32])],
    walks: &mut Vec<u32>,
) -> Result<Vec<usize>> {
    let mut list: List = Vec::with_capacity(128);
    let (mut splits, mut next, mut fetched) =
        (Vec::with_capacity(40), Vec::with_capacity(40), Vec::with_capacity(16));
    for (shortcuts, stops) in jobs {
        if let Some(&v) = stops.first() {
            shortcuts.tree.up.prefetch(v)?;
            shortcuts.tree.depths.prefetch(v)?;
        }
    }
    for (shortcuts, stops) in jobs {
        stops.windows(2).try_for_each(|pair| shortcuts.fetch(pair[0].max(pair[1])).map(drop))?;
    }
    for (shortcuts, stops) in jobs {
        for (after, pair) in (list.len() as u32..).zip(stops.windows(2)) {
            splits.extend(shortcuts.split(after, pair[0], pair[1])?);
        }
        list.extend(stops.iter().copied().zip(list.len() as u32 + 1..));
    }

    let most: usize =
        jobs.iter().map(|(shortcuts, stops)| 2 * stops.len() * shortcuts.tree.len() as usize).sum();
    while !splits.is_empty() {
        if list.len() > most {
            return Err(Error::damaged("a shortcut unpacks without end"));
        }
        split_all(&splits, &mut fetched, &mut list, &mut next)?;
        std::mem::swap(&mut splits, &mut next);
    }

    // The stops are the list's first entries, so it is enough to note where each of them lands.
    let stops: usize = jobs.iter().map(|(_, stops)| stops.len()).sum();
    let (mut landed, mut at) = (vec![0; stops + 1], 0);
    walks.extend((0..list.len()).map(|index| {
        landed[at.min(stops)] = index;
        let (v, following) = list[at];
        at = following as usize;
        v
    }));
    landed[stops] = list.len();
    let mut first = 0;
    let length = |(_, stops): &(_, &[u32])| {
        first += stops.len();
        landed[first] - landed[first - stops.len()]
    };
    Ok(jobs.iter().map(length).collect())
}

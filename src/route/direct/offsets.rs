//! The direct query between endpoints with several accesses, or with offsets.
//!
//! The accesses in one cell share its ports. So their rows are first merged into one, which has the
//! least distance to each port, and the ports' overlay rows are folded only once.

use arrayvec::ArrayVec;

use super::label::{Label, MOST_PORTS, meet};
use super::query::Direct;
use crate::error::Result;
use crate::index::Td;
use crate::route::endpoint::Endpoint;
use crate::route::router::Router;
use crate::scheme::{OverlayPosition, Scheme};
use crate::simd::{INFINITY, Kernel, Lane, Task, prefetch_ends};
use crate::subgraph::Direction;

/// The most accesses of an endpoint.
const MOST_ACCESSES: usize = 16;

/// The label of one access.
#[derive(Clone, Copy)]
struct Entry<'a> {
    label: Label<'a>,
    anchor: OverlayPosition,
    offset: u64,
}

type Entries<'a> = ArrayVec<Entry<'a>, MOST_ACCESSES>;

/// Finds the labels and requests their rows. Says whether all have one.
#[inline(always)]
fn find<'a>(
    scheme: &'a Scheme,
    top: &'a Td<u32>,
    endpoint: &Endpoint,
    direction: Direction,
    entries: &mut Entries<'a>,
) -> Result<bool> {
    for access in endpoint.accesses() {
        let Some((label, anchor)) = Label::new(scheme, top, access.location, direction)? else {
            return Ok(false);
        };
        prefetch_ends(label.row);
        if entries.try_push(Entry { label, anchor, offset: access.offset }).is_err() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The entries that share their ports.
#[inline(always)]
fn groups<'a, 'b>(entries: &'b [Entry<'a>]) -> impl Iterator<Item = &'b [Entry<'a>]> {
    entries.chunk_by(|a, b| !a.label.ports.is_empty() && std::ptr::eq(a.label.ports, b.label.ports))
}

/// One entry for a group, with its row in `buffer`. `None` if a distance is too large for the lanes.
#[inline(always)]
fn merge<'a>(group: &[Entry<'a>], buffer: &'a mut [u32; MOST_PORTS]) -> Option<Entry<'a>> {
    let first = group[0];
    if group.len() == 1 {
        return Some(first);
    }
    let (base, row) =
        (group.iter().map(|entry| entry.offset).min()?, &mut buffer[..first.label.ports.len()]);
    row.fill(Lane::INFINITY);
    for entry in group {
        let offset = u32::narrow(entry.offset - base)?;
        row.iter_mut()
            .zip(entry.label.row)
            .for_each(|(best, own)| *best = (own + offset).min(*best));
    }
    let overflows = row.iter().fold(false, |any, lane| any | lane.overflows());
    (!overflows).then_some(Entry { label: Label { row, ..first.label }, offset: base, ..first })
}

struct Between<'a> {
    scheme: &'a Scheme,
    top: &'a Td<u32>,
    source: &'a Endpoint,
    target: &'a Endpoint,
}

impl Task<u32> for Between<'_> {
    type Output = Result<Option<u64>>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<Option<u64>> {
        let Self { scheme, top, source, target } = self;
        let (mut ups, mut downs) = (Entries::new(), Entries::new());
        if !find(scheme, top, source, Direction::Forward, &mut ups)?
            || !find(scheme, top, target, Direction::Backward, &mut downs)?
        {
            return Ok(None);
        }
        let (mut best, mut up_row, mut down_row) = (INFINITY, [0; MOST_PORTS], [0; MOST_PORTS]);
        for group in groups(&ups) {
            let Some(up) = merge(group, &mut up_row) else { return Ok(None) };
            for group in groups(&downs) {
                let Some(down) = merge(group, &mut down_row) else { return Ok(None) };
                let prefix = top.prefix(up.anchor.0, down.anchor.0)?;
                let between = meet(kernel, top, [up.label, down.label], prefix)?;
                best = best.min(between + up.offset + down.offset);
            }
        }
        Ok(Some(best))
    }
}

impl Router<'_> {
    /// The distance between endpoints that share no cell, unless it needs the general way.
    pub(in crate::route) fn direct_between(
        self,
        source: &Endpoint,
        target: &Endpoint,
    ) -> Result<Option<u64>> {
        if let ([from], [to]) = (source.accesses(), target.accesses()) {
            let plan = Direct::plan(self.0, from.location, to.location)?;
            let between = plan.map(u32::dispatch).transpose()?;
            return Ok(between.map(|between| (between + from.offset + to.offset).min(INFINITY)));
        }
        let Some(top) = &self.overlay()?.layer.td else { return Ok(None) };
        u32::dispatch(Between { scheme: self.0, top, source, target })
    }
}

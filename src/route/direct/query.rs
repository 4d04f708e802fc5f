//! The direct query between two routing vertices in different cells, from the stored rows alone.

use super::distant::Distant;
use super::label::{Label, meet};
use crate::error::Result;
use crate::index::Td;
use crate::scheme::{Location, Scheme};
use crate::simd::{Kernel, Lane, Task, prefetch_once};
use crate::subgraph::Direction;

/// Beyond this many common hubs, it pays to find out first which of them can matter.
const MOST_HUBS: usize = if cfg!(test) { 4 } else { 64 };

/// A query whose labels have been found and requested, but not yet read.
#[derive(Clone, Copy)]
pub(super) struct Direct<'a> {
    scheme: &'a Scheme,
    top: &'a Td<u32>,
    locations: [Location; 2],
    labels: [Label<'a>; 2],
    prefix: usize,
}

impl<'a> Direct<'a> {
    /// `None` if the query needs the general way.
    #[inline(always)]
    pub fn plan(scheme: &'a Scheme, source: Location, target: Location) -> Result<Option<Self>> {
        let Some(top) = &scheme.overlay()?.layer.td else { return Ok(None) };
        if matches!((source, target), (Location::Cell(a, _), Location::Cell(b, _)) if a == b) {
            return Ok(None);
        }
        let Some((up, from)) = Label::new(scheme, top, source, Direction::Forward)? else {
            return Ok(None);
        };
        prefetch_once(up.row);
        let Some((down, to)) = Label::new(scheme, top, target, Direction::Backward)? else {
            return Ok(None);
        };
        prefetch_once(down.row);
        let prefix = top.prefix(from.0, to.0)?;
        for Label { row, ports } in [up, down] {
            let read = if ports.is_empty() { row.len().min(prefix) } else { row.len() };
            prefetch_once(&row[read / 2..]);
            prefetch_once(&row[read.saturating_sub(1)..]);
        }
        Ok(Some(Self { scheme, top, locations: [source, target], labels: [up, down], prefix }))
    }
}

impl Task<u32> for Direct<'_> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<K: Kernel<u32>>(self, kernel: K) -> Result<u64> {
        let Self { scheme, top, locations, labels, prefix } = self;
        if prefix > MOST_HUBS && labels.iter().any(|label| !label.ports.is_empty()) {
            return u32::dispatch(Distant { scheme, top, locations, labels, prefix });
        }
        meet(kernel, top, labels, prefix)
    }
}

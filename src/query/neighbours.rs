//! What is near each of many sources, in blocks.

use std::fmt;
use std::ops::Range;

use super::snapshot::Snapshot;
use crate::analysis::near::{Finder, Rows};
use crate::error::Result;
use crate::graph::{VertexId, Weight};
use crate::monitor::Monitor;
use crate::system::pool::parallel;

/// What is near some consecutive sources of an [`Analysis`](crate::Analysis), in one flat list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Neighbours<T> {
    first: usize,
    /// One more than there are sources.
    offsets: Vec<usize>,
    items: Vec<(T, Weight)>,
}

impl<T> Neighbours<T> {
    /// The positions of its sources among all.
    pub fn sources(&self) -> Range<usize> {
        self.first..self.first + self.offsets.len() - 1
    }

    /// What is near the source at this position among all, nearest first. Nothing is, if that is not
    /// one of the block's [`sources`](Self::sources).
    pub fn row(&self, source: usize) -> &[(T, Weight)] {
        let ends =
            source.checked_sub(self.first).and_then(|at| self.offsets.get(at..)?.first_chunk());
        ends.map_or(&[], |&[start, end]| &self.items[start..end])
    }

    /// Each source's position and its [`row`](Self::row).
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (usize, &[(T, Weight)])> {
        self.sources().zip(self.offsets.windows(2).map(|ends| &self.items[ends[0]..ends[1]]))
    }

    /// All rows, one after another.
    pub fn items(&self) -> &[(T, Weight)] {
        &self.items
    }
}

/// Fills a block's items from the results of its parts.
type Convert<T> = fn(&Snapshot, &Finder, &[Rows], &mut Vec<(T, Weight)>) -> Result<()>;

/// The results of all sources in order. Each block is worked out when it is asked for, so they stream
/// in bounded memory. It ends after an error.
pub struct Blocks<T> {
    snapshot: Snapshot,
    finder: Option<Finder>,
    monitor: Monitor,
    convert: Convert<T>,
}

impl Blocks<usize> {
    pub(super) fn of_places(snapshot: &Snapshot, finder: Finder, monitor: &Monitor) -> Self {
        Self::new(snapshot, finder, monitor, |snapshot, _, parts, items| {
            let decimals = snapshot.state().metric().decimals;
            for part in parts {
                let all = part.reached.iter();
                items.extend(
                    all.map(|it| (it.place as usize, Weight::from_units(it.distance, decimals))),
                );
            }
            Ok(())
        })
    }
}

impl Blocks<VertexId> {
    pub(super) fn of_vertices(snapshot: &Snapshot, finder: Finder, monitor: &Monitor) -> Self {
        Self::new(snapshot, finder, monitor, |snapshot, finder, parts, items| {
            let (directory, decimals) =
                (snapshot.state().directory()?, snapshot.state().metric().decimals);
            for reached in parts.iter().flat_map(|part| &part.reached) {
                let id = directory.id(finder.vertex(reached.place))?.to_id();
                items.push((id, Weight::from_units(reached.distance, decimals)));
            }
            Ok(())
        })
    }
}

impl<T> Blocks<T> {
    fn new(snapshot: &Snapshot, finder: Finder, monitor: &Monitor, convert: Convert<T>) -> Self {
        Self { snapshot: snapshot.clone(), finder: Some(finder), monitor: monitor.clone(), convert }
    }

    fn block(&self, finder: &mut Finder) -> Result<Option<Neighbours<T>>> {
        let (state, monitor) = (self.snapshot.state(), &self.monitor);
        let Some((first, parts)) = parallel(|| finder.next_block(state, monitor))? else {
            return Ok(None);
        };
        let (mut offsets, mut count) = (vec![0], 0);
        for part in &parts {
            offsets.extend(part.ends.iter().map(|end| count + end));
            count += part.reached.len();
        }
        let mut block = Neighbours { first, offsets, items: Vec::with_capacity(count) };
        (self.convert)(&self.snapshot, finder, &parts, &mut block.items)?;
        monitor.reached("searching", block.sources().end as u64, finder.source_count() as u64);
        Ok(Some(block))
    }
}

impl<T> Iterator for Blocks<T> {
    type Item = Result<Neighbours<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut finder = self.finder.take()?;
        let block = self.block(&mut finder).transpose()?;
        self.finder = block.is_ok().then_some(finder);
        Some(block)
    }
}

impl<T> fmt::Debug for Blocks<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blocks").finish_non_exhaustive()
    }
}

//! Writes a value whose largest columns are never whole in memory, nor in a scratch file.
//!
//! Those columns are *promised*: their sizes are known, and their chunks are asked for in order, as
//! the segments are written. All of them must have as many chunks.

use std::sync::Arc;

use pspdb_format::segment::{self, Descriptor};

use super::lazy::Lazy;
use super::persistent::{Persistent, columns_of};
use super::raw::Raw;
use super::segment::{Segment, SegmentList};
use super::writer::{Writer, descriptors, group, segment_count};
use crate::error::Result;
use crate::system::tasks;

/// The topology columns or the metric columns, and those of their segments that are written.
struct Class {
    columns: Vec<(u32, Raw)>,
    descriptors: Vec<Descriptor>,
    segments: SegmentList,
}

pub(crate) struct Stream<'a> {
    writer: &'a Writer,
    classes: [Class; 2],
    /// Of each promised column.
    chunks: u32,
    group_shift: u32,
}

fn little_endian<const WIDTH: usize>(values: impl ExactSizeIterator<Item = u64>) -> Vec<u8> {
    let narrow = |value: u64| std::array::from_fn(|byte| (value >> (8 * byte)) as u8);
    values.map(narrow).collect::<Vec<[u8; WIDTH]>>().into_flattened()
}

impl<'a> Stream<'a> {
    pub fn new(writer: &'a Writer, value: &impl Persistent) -> Self {
        let mut classes = columns_of(value).map(|columns| Class {
            descriptors: descriptors(&columns, false),
            columns,
            segments: Vec::new(),
        });
        // The topology's size of group for both classes, so that both are ready at the same chunks.
        let mut promised: Vec<&mut Descriptor> = classes
            .iter_mut()
            .flat_map(|class| class.descriptors.iter_mut().zip(&class.columns))
            .filter_map(|(descriptor, (_, raw))| raw.promise.map(|_| descriptor))
            .collect();
        let group_shift = promised.first().map_or(0, |own| own.group_shift.get());
        promised.iter_mut().for_each(|own| own.group_shift.set(group_shift));
        let chunks = promised.first().map_or(0, |own| own.chunks.get());
        Self { writer, classes, chunks, group_shift }
    }

    /// How many chunks of each promised column go to one segment.
    pub fn group(&self) -> u32 {
        1 << self.group_shift
    }

    /// Writes the segments that are not yet written and need no promised chunk from `end` on.
    /// `supply` gives the elements of a chunk, by the tag of its promise and its number.
    ///
    /// Each segment is in memory twice while it is written, on each thread if `in_parallel`.
    pub fn write<I: ExactSizeIterator<Item = u64>>(
        &mut self,
        end: u32,
        in_parallel: bool,
        supply: impl Fn(u8, u32) -> Result<I> + Sync,
    ) -> Result<()> {
        for class in &mut self.classes {
            let all = segment_count(&class.descriptors);
            let ready = if end < self.chunks { end >> self.group_shift } else { all };
            let write = |index| class.write(self.writer, index, &supply);
            let written =
                tasks::try_map_if(in_parallel, class.segments.len() as u32..ready, write)?;
            class.segments.extend(written);
        }
        Ok(())
    }

    /// The value, read from its segments. Every chunk must have been written.
    pub fn finish<T: Persistent>(self) -> Arc<Lazy<T>> {
        Lazy::clean(self.classes.map(|class| class.segments))
    }
}

impl Class {
    fn write<I: ExactSizeIterator<Item = u64>>(
        &self,
        writer: &Writer,
        index: u32,
        supply: impl Fn(u8, u32) -> Result<I>,
    ) -> Result<Arc<Segment>> {
        let columns = || self.columns.iter().map(|(_, raw)| raw).zip(&self.descriptors);
        let mut supplied: Vec<(u8, Vec<Vec<u8>>)> = Vec::new();
        for (raw, descriptor) in columns() {
            if let Some(tag) = raw.promise.filter(|&tag| supplied.iter().all(|own| own.0 != tag)) {
                let bytes = |chunk| {
                    supply(tag, chunk).map(|values| match raw.width {
                        2 => little_endian::<2>(values),
                        4 => little_endian::<4>(values),
                        _ => little_endian::<8>(values),
                    })
                };
                supplied.push((tag, group(descriptor, index).map(bytes).collect::<Result<_>>()?));
            }
        }
        let mut contents = Vec::new();
        for (raw, descriptor) in columns() {
            let chunks = match supplied.iter().find(|own| Some(own.0) == raw.promise) {
                Some((_, chunks)) => chunks.iter().map(Vec::as_slice).collect(),
                None => {
                    group(descriptor, index).map(|chunk| raw.chunk(chunk)).collect::<Result<_>>()?
                }
            };
            contents.push((*descriptor, chunks));
        }
        writer.write(|| segment::encode(writer.cache.store, &contents))
    }
}

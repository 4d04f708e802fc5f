//! A column of short lists of words, any of which can be replaced.
//!
//! Chunk `c` holds the lists of the keys from `256 c`: first 257 offsets into the chunk, then the
//! words. Replacing a list rewrites its chunk alone. Keys beyond the last chunk have empty lists.

use zerocopy::{FromBytes, IntoBytes};

use crate::error::{Error, ErrorKind, Result};
use crate::storage::column::{Column, ColumnBuilder, ColumnId, Element, Sink, Source, Span};
use crate::storage::spill::Spill;

const KEYS: u32 = 256;

#[derive(Clone, Default)]
pub(crate) struct ListColumn(Column<u32>);

/// The chunk in which `fill` appends the list of each key from `first`.
fn chunk_from(
    first: u32,
    mut fill: impl FnMut(u32, &mut Vec<u32>) -> Result<()>,
) -> Result<Vec<u32>> {
    let mut words = vec![KEYS + 1; KEYS as usize + 1];
    for at in 0..KEYS {
        fill(first + at, &mut words)?;
        words[at as usize + 1] = u32::try_from(words.len())
            .map_err(|_| Error::new(ErrorKind::TooLarge, "a vertex or edge has too much data"))?;
    }
    Ok(words)
}

impl ListColumn {
    /// `fill` appends the list of each key below `keys`.
    pub fn new_in(
        spill: &Spill,
        keys: usize,
        mut fill: impl FnMut(u32, &mut Vec<u32>),
    ) -> Result<Self> {
        let mut column = ColumnBuilder::new(spill);
        for chunk in 0..(keys as u32).div_ceil(KEYS) {
            let words = chunk_from(chunk * KEYS, |key, words| {
                if (key as usize) < keys {
                    fill(key, words);
                }
                Ok(())
            })?;
            column.push_chunk(&words)?;
        }
        column.finish().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.chunks() == 0
    }

    #[inline]
    pub fn get(&self, key: u32) -> Result<&[u32]> {
        let chunk = key / KEYS;
        if chunk >= self.0.chunks() {
            return Ok(&[]);
        }
        let ends = self.0.slice(Span { chunk, start: key % KEYS, len: 2 })?;
        self.0.slice(Span { chunk, start: ends[0], len: ends[1].wrapping_sub(ends[0]) })
    }

    /// The list, as values that are made of whole words.
    #[inline]
    pub fn get_as<T: Element>(&self, key: u32) -> Result<&[T]> {
        <[T]>::ref_from_bytes(self.get(key)?.as_bytes())
            .map_err(|_| Error::damaged("a list ends within a value"))
    }

    pub fn set(&mut self, key: u32, words: Vec<u32>) -> Result<()> {
        self.set_all(&[(key, words)])
    }

    /// Replaces several lists, which come by ascending key.
    pub fn set_all(&mut self, lists: &[(u32, Vec<u32>)]) -> Result<()> {
        for mut lists in lists.chunk_by(|a, b| a.0 / KEYS == b.0 / KEYS) {
            let chunk = lists[0].0 / KEYS;
            while self.0.chunks() < chunk {
                self.0.set_chunk(self.0.chunks(), &chunk_from(0, |_, _| Ok(()))?)?;
            }
            let words = chunk_from(chunk * KEYS, |key, words| {
                match lists.split_first() {
                    Some(((own, list), rest)) if *own == key => {
                        words.extend(list);
                        lists = rest;
                    }
                    _ => words.extend(self.get(key)?),
                }
                Ok(())
            })?;
            self.0.set_chunk(chunk, &words)?;
        }
        Ok(())
    }

    pub fn save(&self, sink: &mut Sink, id: ColumnId) {
        self.0.save(sink, id);
    }

    pub fn load(source: &Source, id: ColumnId) -> Result<Self> {
        Column::load(source, id).map(Self)
    }
}

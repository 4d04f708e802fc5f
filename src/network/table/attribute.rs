//! A text for each edge, such as its name, with each distinct text stored once.

use zerocopy::IntoBytes;

use super::lists::ListColumn;
use crate::error::{Error, Result};
use crate::graph::attribute::Attribute;
use crate::storage::column::{ColumnId, Packed, Sink, Source};
use crate::storage::spill::Spill;

/// Column ids have room for this many.
pub(crate) const MOST_ATTRIBUTES: usize = 255;

const VALUES: u8 = 1;
const TEXTS: u8 = 2;
const COUNTS: u8 = 3;

#[derive(Clone)]
pub(crate) struct AttributeColumn {
    /// By row: 0 for no text, or else the code of one. Edges that were inserted later have no entry.
    values: Packed,
    /// By code less 1: the length in bytes, and then the bytes.
    texts: ListColumn,
    count: u32,
}

impl AttributeColumn {
    pub fn new(attribute: &Attribute, spill: &Spill) -> Result<Self> {
        let texts = ListColumn::new_in(spill, attribute.texts.len(), |code, words| {
            let (bytes, start) = (attribute.texts[code as usize].as_bytes(), words.len() + 1);
            words.push(bytes.len() as u32);
            words.resize(start + bytes.len().div_ceil(4), 0);
            words[start..].as_mut_bytes()[..bytes.len()].copy_from_slice(bytes);
        })?;
        let count = attribute.texts.len() as u32;
        Ok(Self {
            values: Packed::flat_in(spill, attribute.values.iter().map(|&code| code.into()))?,
            texts,
            count,
        })
    }

    /// The code of the edge's text, or 0.
    #[inline]
    pub fn code(&self, row: u32) -> Result<u32> {
        Ok(if (row as usize) < self.values.len() { self.values.get(row)? as u32 } else { 0 })
    }

    pub fn text(&self, code: u32) -> Result<Option<&str>> {
        let Some(key) = code.checked_sub(1) else { return Ok(None) };
        let words = self.texts.get(key)?.split_first();
        let bytes = words.and_then(|(&length, rest)| rest.as_bytes().get(..length as usize));
        let bytes = bytes.ok_or_else(|| Error::damaged("an attribute's text is missing"))?;
        str::from_utf8(bytes).map(Some).map_err(Error::damaged)
    }

    /// The code of a text, if any edge has or had it.
    pub fn find(&self, text: &str) -> Result<Option<u32>> {
        for (code, own) in (1..).zip(self.texts()) {
            if own? == text {
                return Ok(Some(code));
            }
        }
        Ok(None)
    }

    /// The texts by code, from 1.
    pub fn texts(&self) -> impl Iterator<Item = Result<&str>> {
        (1..=self.count).map(|code| self.text(code).map(Option::unwrap_or_default))
    }

    pub fn save(&self, sink: &mut Sink, index: u8) {
        let id = ColumnId::topology(index);
        sink.scope(VALUES, |sink| self.values.save(sink, id));
        sink.scope(TEXTS, |sink| self.texts.save(sink, id));
        sink.scope(COUNTS, |sink| sink.number(id, self.count.into()));
    }

    pub fn load(source: &Source, index: u8) -> Result<Self> {
        let id = ColumnId::topology(index);
        Ok(Self {
            values: Packed::load(&source.scope(VALUES), id)?,
            texts: ListColumn::load(&source.scope(TEXTS), id)?,
            count: source.scope(COUNTS).number(id)? as u32,
        })
    }
}

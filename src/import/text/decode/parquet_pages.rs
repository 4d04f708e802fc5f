//! Parquet's pages, checked before the crate sees them.
//!
//! The crate reserves whatever a page claims to hold, so one damaged count would abort the process.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};

use crate::import::text::budget::Budget;

/// No codec packs more bytes into one.
const GREATEST_RATIO: u64 = 1 << 16;
/// What the crate keeps for each entry of a dictionary, at most.
const ENTRY_BYTES: u64 = 40;

/// Reads a column that is neither nested nor repeated.
pub(super) fn column(file: &Bytes, group: &RowGroupMetaData, at: usize) -> Result<ColumnReader> {
    let (chunk, rows) = (group.column(at), group.num_rows().try_into()?);
    let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
    if start < 0 || chunk.compressed_size() < 0 {
        return Err(damaged("a column lies outside the file"));
    }
    let pages = SerializedPageReader::new(Arc::new(CheckedFile(file.clone())), chunk, rows, None)?;
    let has_levels = chunk.column_descr().max_def_level() > 0;
    Ok(get_column_reader(chunk.column_descr_ptr(), Box::new(CheckedPages { pages, has_levels })))
}

fn damaged(cause: &str) -> ParquetError {
    ParquetError::General(cause.to_owned())
}

fn fits_memory(bytes: u64) -> Result<()> {
    let kept = Budget::default().keep(bytes.try_into()?);
    kept.map_err(|error| ParquetError::External(Box::new(error)))
}

/// The crate asks for a stream only to read a page's header.
struct CheckedFile(Bytes);

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }
}

impl ChunkReader for CheckedFile {
    type T = <Bytes as ChunkReader>::T;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut header = self.0.get(usize::try_from(start)?..).unwrap_or_default();
        // In Thrift's compact form, 0x15 starts the next field if that is a 32-bit integer.
        let mut field = || {
            header = header.strip_prefix(&[0x15])?;
            varint(&mut header).map(|zigzag| zigzag / 2)
        };
        match [field(), field(), field()] {
            [_, Some(plain), Some(packed)] if plain / GREATEST_RATIO <= packed => {
                fits_memory(plain).and_then(|()| self.0.get_read(start))
            }
            _ => Err(damaged("a page has an impossible size")),
        }
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.0.get_bytes(start, length)
    }
}

struct CheckedPages {
    pages: SerializedPageReader<CheckedFile>,
    /// The column may have nulls, so a page starts by saying which rows do.
    has_levels: bool,
}

impl CheckedPages {
    /// The bytes that decoding a page takes beside the page itself, unless its counts are impossible.
    fn decoding_bytes(&self, page: &Page) -> Option<u64> {
        let (mut data, count) = (&page.buffer()[..], u64::from(page.num_values()));
        let runs = match page.encoding() {
            _ if page.is_dictionary_page() => {
                return (count <= data.len() as u64 + 1).then_some(count * ENTRY_BYTES);
            }
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => return Some(0),
        };
        let levels = match page {
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
                def_levels_byte_len.checked_add(*rep_levels_byte_len)?
            }
            Page::DataPage { def_level_encoding: Encoding::RLE, .. } if self.has_levels => {
                u32::from_le_bytes(*data.first_chunk()?).checked_add(4)?
            }
            _ if self.has_levels => page.num_values().div_ceil(8),
            _ => 0,
        };
        data = data.get(levels as usize..)?;
        let is_sound = data.is_empty()
            || (0..runs).all(|_| skip_deltas(&mut data).is_some_and(|lengths| lengths <= count));
        is_sound.then_some(4 * runs * count)
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else { return Ok(None) };
        let bytes = self.decoding_bytes(&page);
        fits_memory(bytes.ok_or_else(|| damaged("a page has an impossible count"))?)?;
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}

/// Moves past integers in the encoding `DELTA_BINARY_PACKED`, and returns how many they are.
fn skip_deltas(data: &mut &[u8]) -> Option<u64> {
    let [block, parts, count, _first] =
        [varint(data)?, varint(data)?, varint(data)?, varint(data)?];
    let part = block.checked_div(parts).filter(|&part| part > 0)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        let _least = varint(data)?;
        for &bits in data.split_off(..parts.try_into().ok()?)? {
            let bytes = if left > 0 { part.checked_mul(bits.into())? / 8 } else { 0 };
            // Some writers do not fill up the last part.
            *data = data.get(bytes.try_into().ok()?..).unwrap_or_default();
            left = left.saturating_sub(part);
        }
    }
    Some(count)
}

pub(super) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
    let digits = bytes.split_off(..length)?;
    Some(digits.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7F)))
}

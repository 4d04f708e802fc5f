//! Segments: immutable files of columns that are read in place, with a checksum for each block.

use std::collections::HashMap;
use std::mem::offset_of;
use std::ops::Range;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::envelope::{Signature, take};
use crate::error::{Error, Result};

const MAGIC: [u8; 8] = *b"PSPDBSEG";

/// The bytes under one checksum.
pub const BLOCK: usize = 4096;
/// Every chunk starts at a multiple of this.
pub const ALIGN: usize = 64;

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable)]
#[repr(C)]
struct Header {
    signature: Signature,
    store: U64,
    id: U64,
    body: U64,
    columns: U64,
}

/// Describes a whole column, of which a segment holds one group of chunks.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned,
)]
#[repr(C)]
pub struct Descriptor {
    /// What the column means. Readers skip the ids that they do not know.
    pub id: U32,
    /// Bytes in an element; 0 for a plain number, which is in `length`.
    pub width: U32,
    /// Chunks in the column.
    pub chunks: U32,
    /// A group has two to the power of this many chunks.
    pub group_shift: U32,
    /// Elements in the column.
    pub length: U64,
}

/// One line of a segment's column directory.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct ColumnEntry {
    /// The column as it was when this segment was written.
    pub descriptor: Descriptor,
    table: U64,
    chunks: U64,
}

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct ChunkEntry {
    offset: U64,
    length: U64,
}

fn checksum(store: u64, id: u64, block: usize, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update([store, id, block as u64].as_bytes());
    hasher.update(bytes);
    hasher.finalize()
}

/// The length of the body of a segment whose file has this length. The checksums follow it.
pub fn body_length(file: u64) -> u64 {
    file.saturating_sub(4 * file.div_ceil(BLOCK as u64 + 4))
}

/// Compares `blocks` of segment `id` of `store`, which start at block `first`, with their
/// `checksums`, for a reader that has only that part of the file.
pub fn check_part(
    store: u64,
    id: u64,
    first: usize,
    blocks: &[u8],
    checksums: &[u8],
) -> Result<()> {
    let mut stored = checksums.chunks(4);
    for (block, data) in (first..).zip(blocks.chunks(BLOCK)) {
        if stored.next() != Some(&checksum(store, id, block, data).to_le_bytes()) {
            return Err(Error::Checksum((block * BLOCK) as u64));
        }
    }
    Ok(())
}

/// The body of a segment that has no id yet.
pub struct Body {
    store: u64,
    bytes: Vec<u8>,
}

impl Body {
    /// The id that the contents ask for: a hash of them and of the store.
    pub fn hash(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.bytes)
    }

    /// The bytes of the file of segment `id`.
    pub fn into_file(self, id: u64) -> Vec<u8> {
        let Self { store, mut bytes } = self;
        bytes[offset_of!(Header, id)..][..8].copy_from_slice(&id.to_le_bytes());
        let sum = |(block, data)| checksum(store, id, block, data);
        let sums: Vec<u32> = bytes.chunks(BLOCK).enumerate().map(sum).collect();
        bytes.extend_from_slice(sums.as_bytes());
        bytes
    }
}

/// The eight bytes that `chunk` repeats throughout, as one of equal weights does.
fn pattern(chunk: &[u8]) -> Option<&[u8]> {
    let (first, rest) = chunk.split_at_checked(8)?;
    chunk.starts_with(rest).then_some(first)
}

/// The body of a segment with these columns. Equal chunks are stored once, and those that repeat one
/// pattern are each the start of the longest.
pub fn encode(store: u64, columns: &[(Descriptor, Vec<&[u8]>)]) -> Body {
    let mut table = size_of::<Header>() + columns.len() * size_of::<ColumnEntry>();
    let all = || columns.iter().flat_map(|(_, chunks)| chunks.iter().copied());
    let mut body = (table + all().count() * size_of::<ChunkEntry>()).next_multiple_of(ALIGN);
    let mut distinct: Vec<(usize, &[u8])> = Vec::new();
    let mut seen: HashMap<(usize, u32), usize> = HashMap::new();
    let mut chunk_entries = Vec::new();
    let patterns: Vec<_> = all().map(pattern).collect();
    // For each pattern, its longest chunk, and which of the distinct ones that is once it is placed.
    let mut runs: HashMap<&[u8], (&[u8], Option<usize>)> = HashMap::new();
    for (chunk, pattern) in all().zip(&patterns).filter_map(|(chunk, own)| Some((chunk, (*own)?))) {
        let longest = &mut runs.entry(pattern).or_default().0;
        *longest = std::cmp::max_by_key(*longest, chunk, |chunk| chunk.len());
    }
    for (chunk, pattern) in all().zip(patterns) {
        let next = distinct.len();
        let (stored, at) = match pattern.and_then(|pattern| runs.get_mut(pattern)) {
            Some((longest, at)) => (*longest, *at.get_or_insert(next)),
            None => {
                let at = *seen.entry((chunk.len(), crc32fast::hash(chunk))).or_insert(next);
                (
                    chunk,
                    if distinct.get(at).is_some_and(|twin| twin.1 == chunk) { at } else { next },
                )
            }
        };
        if at == next {
            distinct.push((body, stored));
            body += stored.len().next_multiple_of(ALIGN);
        }
        chunk_entries.push(ChunkEntry {
            offset: U64::new(distinct[at].0 as u64),
            length: U64::new(chunk.len() as u64),
        });
    }

    let mut bytes = Vec::with_capacity(body + 4 * body.div_ceil(BLOCK));
    let header = Header {
        signature: Signature::new(MAGIC),
        store: store.into(),
        id: 0.into(),
        body: U64::new(body as u64),
        columns: U64::new(columns.len() as u64),
    };
    bytes.extend_from_slice(header.as_bytes());
    for (descriptor, chunks) in columns {
        let entry = ColumnEntry {
            descriptor: *descriptor,
            table: U64::new(table as u64),
            chunks: U64::new(chunks.len() as u64),
        };
        bytes.extend_from_slice(entry.as_bytes());
        table += chunks.len() * size_of::<ChunkEntry>();
    }
    bytes.extend_from_slice(chunk_entries.as_bytes());
    for (offset, chunk) in distinct {
        bytes.resize(offset, 0);
        bytes.extend_from_slice(chunk);
    }
    bytes.resize(body, 0);
    Body { store, bytes }
}

/// Where things are in a segment whose header has been checked.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    store: u64,
    id: u64,
    body: usize,
    columns: u64,
}

impl Layout {
    /// Checks that `bytes` are segment `id` of `store`, and that the first block is sound.
    pub fn read(bytes: &[u8], store: u64, id: u64) -> Result<Self> {
        let (header, _) = take::<Header>(bytes)?;
        let body = header.body.get();
        let expected = body.saturating_add(4 * body.div_ceil(BLOCK as u64));
        if expected != bytes.len() as u64 {
            return Err(Error::Length { expected, found: bytes.len() as u64 });
        }
        if (header.store.get(), header.id.get()) != (store, id) {
            return Err(Error::Malformed("it belongs to another store, or under another name"));
        }
        let layout = Self { store, id, body: body as usize, columns: header.columns.get() };
        layout.check_block(bytes, 0)?;
        header.signature.check(MAGIC)?;
        Ok(layout)
    }

    /// The number of checksummed blocks.
    pub fn blocks(&self) -> usize {
        self.body.div_ceil(BLOCK)
    }

    /// Where the checksum of `block` is.
    pub fn checksum_offset(&self, block: usize) -> usize {
        self.body + 4 * block
    }

    /// Compares one block with its checksum.
    pub fn check_block(&self, bytes: &[u8], block: usize) -> Result<()> {
        let data = bytes.get(block * BLOCK..self.body.min((block + 1) * BLOCK));
        let stored = bytes.get(self.checksum_offset(block)..).and_then(<[u8]>::first_chunk);
        match (data, stored) {
            (Some(data), Some(&stored))
                if u32::from_le_bytes(stored) == checksum(self.store, self.id, block, data) =>
            {
                Ok(())
            }
            _ => Err(Error::Checksum((block * BLOCK) as u64)),
        }
    }

    fn range(&self, offset: u64, count: u64, width: usize) -> Result<Range<usize>> {
        match count.checked_mul(width as u64).and_then(|length| length.checked_add(offset)) {
            Some(end) if end <= self.body as u64 => Ok(offset as usize..end as usize),
            _ => Err(Error::Malformed("an offset points past its end")),
        }
    }

    /// Where the column directory is. Check its blocks, then pass it to [`columns`].
    pub fn directory(&self) -> Result<Range<usize>> {
        self.range(size_of::<Header>() as u64, self.columns, size_of::<ColumnEntry>())
    }

    /// Where a column's chunk table is. Check its blocks, then pass it to [`chunks`](Self::chunks).
    pub fn table(&self, column: &ColumnEntry) -> Result<Range<usize>> {
        self.range(column.table.get(), column.chunks.get(), size_of::<ChunkEntry>())
    }

    /// Where each chunk in a chunk table is.
    pub fn chunks(&self, table: &[u8]) -> Result<Vec<Range<usize>>> {
        let entries = <[ChunkEntry]>::ref_from_bytes(table)
            .map_err(|_| Error::Malformed("a chunk table is cut"))?;
        let range = |entry: &ChunkEntry| match entry.offset.get() {
            offset if offset % ALIGN as u64 == 0 => self.range(offset, entry.length.get(), 1),
            _ => Err(Error::Malformed("a chunk is not aligned")),
        };
        entries.iter().map(range).collect()
    }
}

/// Views the bytes of a column directory.
pub fn columns(directory: &[u8]) -> Result<&[ColumnEntry]> {
    <[ColumnEntry]>::ref_from_bytes(directory)
        .map_err(|_| Error::Malformed("the column directory is cut"))
}

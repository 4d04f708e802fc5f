//! Fetches a segment in pieces of some blocks, as they are touched.
//!
//! A piece is compared with its checksums before it goes to the scratch file or the cache, so both
//! hold only right bytes, and a piece that arrives wrong is simply fetched again. No lock is held
//! across a request: two threads may fetch one piece, and then write the same bytes.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};

use arc_swap::ArcSwapOption;
use pspdb_format::manifest::SegmentRef;
use pspdb_format::name::Name;
use pspdb_format::segment::{BLOCK, body_length, check_part};

use super::cache::Cache;
use super::client::{Client, Part};
use crate::storage::disk::{Region, Supplier};

const PIECE: usize = 16 * BLOCK;
/// The pieces of one request, and of the requests whose replies are in memory together.
const LONGEST_RUN: usize = 32;
const MOST_AT_ONCE: usize = 256;
/// After this many fetches from one segment, each brings twice as much as the one before.
const SPARING_FETCHES: u32 = 3;
/// How often wrong bytes are fetched before they count as damage.
const TRIES: usize = 3;

/// What the segments of one remote store share.
pub(super) struct Origin {
    pub client: Client,
    pub cache: Option<Cache>,
}

pub(super) struct Pieces {
    origin: Arc<Origin>,
    store: u64,
    segment: SegmentRef,
    /// Where the checksums start.
    body: usize,
    present: Box<[AtomicBool]>,
    /// All of the segment's, once they have been fetched.
    checksums: ArcSwapOption<Vec<u8>>,
    fetches: AtomicU32,
    /// Format version 1 did not name segments by their contents, so those are never cached.
    is_named_by_contents: AtomicBool,
}

fn wrong(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.to_string())
}

/// The bytes in `range`, from whichever part has them.
fn within(parts: &[Part], range: Range<usize>) -> io::Result<&[u8]> {
    let found = parts.iter().find_map(|part| {
        part.bytes.get(range.start.checked_sub(part.start)?..range.end - part.start)
    });
    found.ok_or_else(|| wrong("it is cut short"))
}

impl Pieces {
    pub fn new(origin: &Arc<Origin>, store: u64, segment: SegmentRef) -> Self {
        let body = body_length(segment.bytes) as usize;
        Self {
            origin: origin.clone(),
            store,
            segment,
            body,
            present: (0..body.div_ceil(PIECE)).map(|_| AtomicBool::new(false)).collect(),
            checksums: ArcSwapOption::empty(),
            fetches: AtomicU32::new(0),
            is_named_by_contents: AtomicBool::new(false),
        }
    }

    /// Where a piece's blocks are in the file, and where their checksums are among all.
    fn ranges(&self, piece: usize) -> (Range<usize>, Range<usize>) {
        let blocks = piece * PIECE..self.body.min((piece + 1) * PIECE);
        (blocks.clone(), blocks.start / BLOCK * 4..blocks.end.div_ceil(BLOCK) * 4)
    }

    fn is_missing(&self, piece: usize) -> bool {
        !self.present[piece].load(Acquire)
    }

    fn name(&self, piece: usize) -> String {
        format!("{:016x}-{:016x}-{piece:x}", self.store, self.segment.id)
    }

    /// Checks a piece, and makes it readable.
    fn accept(&self, piece: usize, [blocks, sums]: [&[u8]; 2], region: &Region) -> io::Result<()> {
        let (at, sums_at) = self.ranges(piece);
        check_part(self.store, self.segment.id, at.start / BLOCK, blocks, sums).map_err(wrong)?;
        region.write(at.start, blocks)?;
        region.write(self.body + sums_at.start, sums)?;
        if piece == 0 {
            let version = pspdb_format::version_of(blocks).map_err(wrong)?;
            self.is_named_by_contents.store(version > 1, Relaxed);
        }
        self.present[piece].store(true, Release);
        Ok(())
    }

    /// Says whether the cache had the piece, and had it whole.
    fn take_cached(&self, piece: usize, region: &Region) -> bool {
        let (blocks, sums) = self.ranges(piece);
        let length = blocks.len() + sums.len();
        let found = self.origin.cache.as_ref().and_then(|c| c.get(&self.name(piece), length));
        found.filter(|bytes| bytes.len() == length).is_some_and(|bytes| {
            self.accept(piece, bytes.split_at(blocks.len()).into(), region).is_ok()
        })
    }

    /// Fetches `pieces`, which are in order, in one round trip.
    fn fetch(&self, pieces: &[usize], region: &Region) -> io::Result<()> {
        let (known, all_sums) = (self.checksums.load_full(), self.body..region.bytes().len());
        let runs = pieces.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(LONGEST_RUN));
        let mut ranges: Vec<_> =
            runs.map(|run| run[0] * PIECE..self.ranges(run[run.len() - 1]).0.end).collect();
        match ranges.last_mut() {
            _ if known.is_some() => {}
            Some(last) if last.end == self.body => last.end = all_sums.end,
            _ => ranges.push(all_sums.clone()),
        }
        let name = Name::Segment(self.segment.id).to_string();
        let parts = self.origin.client.read_ranges(&name, ranges).map_err(|cause| {
            let gone = "it is missing, or its version is no longer published; refresh, \
                        or publish with more versions kept";
            if cause.kind() == ErrorKind::NotFound { io::Error::other(gone) } else { cause }
        })?;
        let fresh = || within(&parts, all_sums).map(|sums| Arc::new(sums.to_vec()));
        let sums = known.map_or_else(fresh, Ok)?;
        self.checksums.store(Some(sums.clone()));
        // A server that ignores ranges has sent the other pieces too.
        let all: Vec<usize> = match within(&parts, 0..self.body) {
            Ok(_) => (0..self.present.len()).collect(),
            Err(_) => pieces.to_vec(),
        };
        for piece in all.into_iter().filter(|&piece| self.is_missing(piece)) {
            let (at, sums_at) = self.ranges(piece);
            let bytes = [within(&parts, at)?, sums.get(sums_at).unwrap_or_default()];
            self.accept(piece, bytes, region)?;
            if let Some(cache) = &self.origin.cache
                && self.is_named_by_contents.load(Relaxed)
            {
                cache.put(&self.name(piece), bytes);
            }
        }
        Ok(())
    }

    /// Fetches `pieces` until those in `needed` have arrived intact.
    fn insist(&self, pieces: &[usize], needed: &Range<usize>, region: &Region) -> io::Result<()> {
        let mut outcome = self.fetch(pieces, region);
        for _ in 1..TRIES {
            if !outcome.as_ref().is_err_and(|cause| cause.kind() == ErrorKind::InvalidData) {
                break;
            }
            self.checksums.store(None);
            let is_wanted = |piece: &usize| needed.contains(piece) && self.is_missing(*piece);
            let left: Vec<usize> = pieces.iter().copied().filter(is_wanted).collect();
            outcome = if left.is_empty() { Ok(()) } else { self.fetch(&left, region) };
        }
        outcome
    }
}

impl Supplier for Pieces {
    fn supply(&self, range: Range<usize>, region: &Region) -> io::Result<()> {
        let count = self.present.len();
        let needed = range.start / PIECE..range.end.div_ceil(PIECE).min(count);
        let is_wanted = |&piece: &usize| self.is_missing(piece) && !self.take_cached(piece, region);
        if !needed.clone().any(|piece| is_wanted(&piece)) {
            return Ok(());
        }
        let doublings = self.fetches.fetch_add(1, Relaxed).saturating_sub(SPARING_FETCHES - 1);
        let unit = 1 << doublings.min(LONGEST_RUN.ilog2());
        let around = needed.start / unit * unit..needed.end.next_multiple_of(unit).min(count);
        let pieces: Vec<usize> = around.filter(is_wanted).collect();
        pieces.chunks(MOST_AT_ONCE).try_for_each(|pieces| self.insist(pieces, &needed, region))
    }

    fn supply_together(&self, ranges: &[Range<usize>], region: &Region) -> io::Result<()> {
        let count = self.present.len();
        let touched =
            |range: &Range<usize>| range.start / PIECE..range.end.div_ceil(PIECE).min(count);
        let mut pieces: Vec<usize> = ranges.iter().flat_map(touched).collect();
        pieces.sort_unstable();
        pieces.dedup();
        pieces.retain(|&piece| self.is_missing(piece) && !self.take_cached(piece, region));
        pieces.chunks(MOST_AT_ONCE).try_for_each(|pieces| self.insist(pieces, &(0..count), region))
    }
}

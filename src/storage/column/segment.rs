//! Segment files: mapped on first use, with each block checked on first touch.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use pspdb_format::manifest::SegmentRef;
use pspdb_format::name::Name;
use pspdb_format::segment::{BLOCK, ColumnEntry, Layout, columns};

use super::budget::Budget;
use super::mapped::Mapped;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::disk::{Disk, Map};
use crate::storage::spill::Pages;
use crate::system::fork::uninterrupted;
use crate::system::waiting;

/// A store is in real use once this many reads have found their blocks checked already.
const IN_USE: u64 = 4096;
/// The largest chunk that is checked whole for the sake of one part.
const HOT_CHUNK: usize = 256 << 10;

/// A remote segment up to this size is fetched whole, which takes less time than more round trips.
const FETCHED_WHOLE: u64 = 768 << 10;

/// This many queries of a remote store fetch ahead. That takes threads, and later ones find most of
/// what they need fetched already.
const FIRST_QUERIES: u32 = 64;

/// What the segments of one open store share.
pub(crate) struct SegmentCache {
    pub disk: Arc<dyn Disk>,
    pub directory: PathBuf,
    pub store: u64,
    /// That of the manifest in force.
    pub format_version: AtomicU32,
    budget: Option<Budget>,
    /// Every segment that is mapped, and some that were.
    maps: Mutex<Vec<Weak<Mapped>>>,
    /// Counts up to [`IN_USE`].
    repeated_reads: AtomicU64,
    /// Counts down from [`FIRST_QUERIES`], if the store is remote.
    first_queries: AtomicU32,
    pub segments_mapped: AtomicU64,
    pub bytes_touched: AtomicU64,
    pub bytes_written: AtomicU64,
}

impl SegmentCache {
    /// `budget` limits the bytes of mapped segments that are resident.
    pub fn new(
        disk: Arc<dyn Disk>,
        directory: &Path,
        store: u64,
        budget: Option<u64>,
    ) -> Arc<Self> {
        Arc::new(Self {
            first_queries: AtomicU32::new(if disk.is_remote() { FIRST_QUERIES } else { 0 }),
            disk,
            directory: directory.to_owned(),
            store,
            format_version: AtomicU32::new(pspdb_format::VERSION),
            budget: budget.map(Budget::new),
            maps: Mutex::default(),
            repeated_reads: AtomicU64::new(0),
            segments_mapped: AtomicU64::new(0),
            bytes_touched: AtomicU64::new(0),
            bytes_written: AtomicU64::new(0),
        })
    }

    pub fn path(&self, name: Name) -> PathBuf {
        self.directory.join(name.to_string())
    }

    pub fn has_budget(&self) -> bool {
        self.budget.is_some()
    }

    /// Notes a query, and says whether it should fetch what it needs in as few round trips as it can.
    #[inline(always)]
    pub fn is_first_query(&self) -> bool {
        self.first_queries.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_ok()
    }

    /// Notes a read of checked blocks, and says whether the store is in real use.
    fn read_again(&self) -> bool {
        self.repeated_reads.load(Relaxed) >= IN_USE
            || self.repeated_reads.fetch_add(1, Relaxed) >= IN_USE
    }

    /// Counts `bytes` of copied chunks against the budget, in place of the last such count.
    pub fn reserve(&self, bytes: u64) {
        if let Some(budget) = &self.budget {
            budget.reserve(bytes);
        }
    }
}

impl Pages for SegmentCache {
    fn release(&self) {
        let maps =
            uninterrupted(|| self.maps.lock().unwrap_or_else(PoisonError::into_inner).clone());
        for mapped in maps.iter().filter_map(Weak::upgrade) {
            mapped.map.release(0..mapped.map.bytes().len());
        }
    }
}

/// A number that no other call, in any process, is likely to return.
pub(crate) fn unique() -> u64 {
    // Forked children start with the same random state.
    let moment = (std::time::SystemTime::now(), std::process::id());
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), moment)
}

/// Names the file that a decoder refused.
pub(crate) fn format_error(path: &Path, cause: &pspdb_format::Error) -> Error {
    use pspdb_format::Error::{Features, Version};
    match cause {
        Version(_) | Features(_) => Error::new(
            ErrorKind::NewerFormat,
            format!("{}: {cause}; upgrade pspdb", path.display()),
        ),
        _ => Error::damaged(format!("{}: {cause}", path.display())),
    }
}

/// The segments that hold one set of columns. The first describes the columns.
pub(super) type SegmentList = Vec<Arc<Segment>>;

pub(crate) struct Segment {
    pub reference: SegmentRef,
    pub cache: Arc<SegmentCache>,
    mapped: OnceLock<Arc<Mapped>>,
}

fn blocks(range: &Range<usize>) -> Range<usize> {
    if range.is_empty() { 0..0 } else { range.start / BLOCK..range.end.div_ceil(BLOCK) }
}

impl Segment {
    pub fn new(cache: &Arc<SegmentCache>, reference: SegmentRef) -> Arc<Self> {
        Arc::new(Self { reference, cache: cache.clone(), mapped: OnceLock::new() })
    }

    pub fn path(&self) -> PathBuf {
        self.cache.path(Name::Segment(self.reference.id))
    }

    fn decoded<T>(&self, result: pspdb_format::Result<T>) -> Result<T> {
        result.map_err(|cause| format_error(&self.path(), &cause))
    }

    #[inline]
    fn mapped(&self) -> Result<&Arc<Mapped>> {
        self.mapped.get().map_or_else(|| self.map(), Ok)
    }

    #[cold]
    fn map(&self) -> Result<&Arc<Mapped>> {
        let path = self.path();
        let map = self.cache.disk.map(&path, self.cache.store, self.reference);
        let map = map.map_err(|cause| match cause.kind() {
            std::io::ErrorKind::NotFound => {
                Error::damaged(format!("the segment {} is missing", path.display()))
            }
            _ => Error::io("map", &path, &cause),
        })?;
        let (expected, found) = (self.reference.bytes, map.bytes().len() as u64);
        if expected != found {
            return self.decoded(Err(pspdb_format::Error::Length { expected, found }));
        }
        self.fetch(&map, 0..if found <= FETCHED_WHOLE { found as usize } else { 1 })?;
        let layout =
            self.decoded(Layout::read(map.bytes(), self.cache.store, self.reference.id))?;
        let first = || {
            self.cache.segments_mapped.fetch_add(1, Relaxed);
            let mapped = Arc::new(Mapped::new(map, layout));
            let mut maps = self.cache.maps.lock().unwrap_or_else(PoisonError::into_inner);
            if maps.len() == maps.capacity() {
                maps.retain(|map| map.strong_count() > 0);
                let live = maps.len();
                maps.reserve(live);
            }
            maps.push(Arc::downgrade(&mapped));
            mapped
        };
        Ok(uninterrupted(|| self.mapped.get_or_init(first)))
    }

    /// Gets two segments that are about to be read in one round trip, if they are remote.
    pub fn open_together(&self, other: &Self) -> Result<()> {
        if self.cache.disk.is_remote() && self.mapped.get().is_none() {
            // If the other fails, so will its read, which reports that.
            waiting::both(|| self.mapped(), || other.mapped()).0?;
        }
        Ok(())
    }

    fn fetch(&self, map: &Map, range: Range<usize>) -> Result<()> {
        self.fetched(map.fetch(range))
    }

    /// Gets `ranges` in one round trip, if the segment is remote.
    pub fn fetch_together(&self, ranges: &[Range<usize>]) -> Result<()> {
        self.fetched(self.mapped()?.map.fetch_together(ranges))
    }

    fn fetched(&self, outcome: std::io::Result<()>) -> Result<()> {
        outcome.map_err(|cause| match cause.kind() {
            std::io::ErrorKind::InvalidData => {
                Error::damaged(format!("{}: {cause}", self.path().display()))
            }
            _ => Error::io("fetch", &self.path(), &cause),
        })
    }

    /// Checks and returns `range`, which came from this segment's layout.
    pub fn touch(&self, range: Range<usize>) -> Result<&[u8]> {
        let mapped = self.mapped()?;
        self.charge(mapped, range.clone());
        let unchecked = || blocks(&range).filter(|&block| !mapped.is_checked(block));
        if unchecked().next().is_some() {
            self.fetch(&mapped.map, range.clone())?;
        }
        if unchecked().nth(2).is_some() {
            // From a disk, one read is far quicker than a fault for each block.
            mapped.map.prefetch(range.clone());
        }
        for block in unchecked() {
            let checksum = mapped.layout.checksum_offset(block);
            self.charge(mapped, checksum..checksum + 4);
            self.decoded(mapped.layout.check_block(mapped.map.bytes(), block))?;
            mapped.mark_checked(block);
            self.cache.bytes_touched.fetch_add(BLOCK as u64, Relaxed);
        }
        Ok(&mapped.map.bytes()[range])
    }

    #[inline]
    fn charge(&self, mapped: &Arc<Mapped>, range: Range<usize>) {
        if let Some(budget) = &self.cache.budget {
            budget.charge(mapped, range);
        }
    }

    /// Checks the `part` of a `chunk`, and says whether reads of the chunk need no check from now on.
    ///
    /// A part that is read again in a store that is in real use has the rest of its chunk checked
    /// too, which makes later reads cheap. A first query reads only the blocks that it needs.
    pub fn touch_part(&self, part: Range<usize>, chunk: Range<usize>) -> Result<bool> {
        if self.cache.has_budget() {
            return self.touch(part).map(|_| false);
        }
        let mapped = self.mapped()?;
        let is_checked = |range: &Range<usize>| blocks(range).all(|block| mapped.is_checked(block));
        let is_hot = chunk.len() <= HOT_CHUNK && is_checked(&part) && self.cache.read_again();
        self.touch(if is_hot { chunk.clone() } else { part })?;
        Ok(is_checked(&chunk))
    }

    pub fn columns(&self) -> Result<&[ColumnEntry]> {
        let directory = self.touch(self.decoded(self.mapped()?.layout.directory())?)?;
        self.decoded(columns(directory))
    }

    /// The whole file, unchecked, and where in it the chunks of column `id` are.
    pub fn chunks(&self, id: u32) -> Result<(&[u8], Vec<Range<usize>>)> {
        let mapped = self.mapped()?;
        let Some(column) = self.columns()?.iter().find(|column| column.descriptor.id.get() == id)
        else {
            return Err(Error::damaged(format!("{} lacks column {id:#x}", self.path().display())));
        };
        let table = self.touch(self.decoded(mapped.layout.table(column))?)?;
        Ok((mapped.map.bytes(), self.decoded(mapped.layout.chunks(table))?))
    }

    /// Whether its id is a hash of its contents, as it is from format version 2 on.
    pub fn is_named_by_contents(&self) -> Result<bool> {
        Ok(self.decoded(pspdb_format::version_of(self.mapped()?.map.bytes()))? > 1)
    }

    /// Asks for the whole file to be read, which is about to be needed.
    pub fn read_ahead(&self) -> Result<()> {
        self.mapped().map(|mapped| mapped.map.prefetch(0..mapped.map.bytes().len()))
    }

    /// Asks for `range` to be read, which is about to be needed.
    pub fn read_part_ahead(&self, range: Range<usize>) -> Result<()> {
        self.mapped().map(|mapped| mapped.map.prefetch(range))
    }

    /// Checks every block afresh through a map of its own, and passes the file's bytes to `then`.
    pub fn scan<T>(&self, then: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        let twin = Self::new(&self.cache, self.reference);
        let mapped = twin.mapped()?;
        twin.read_ahead()?;
        twin.touch(0..mapped.layout.checksum_offset(0))?;
        then(mapped.map.bytes())
    }
}

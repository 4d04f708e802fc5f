//! Reads the current state of a store: its manifest, and then its log as one merged batch.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use pspdb_format::log::{Codec, Entry, Head};
use pspdb_format::manifest::Manifest;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::backlog::Backlog;
use super::generation::Folder;
use super::options::OpenOptions;
use crate::error::{Error, ErrorKind, Result};
use crate::network::State;
use crate::query::Version;
use crate::storage::column::{SegmentCache, format_error};
use crate::system::pool::parallel;

/// A generation can be swept between reading its manifest and leasing it, but only by a writer
/// that has completed a checkpoint meanwhile. So this many tries mean that something is wrong.
const TRIES: usize = 1000;

/// How far a log has been read.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    pub store: u64,
    pub generation: u32,
    /// The last commit before the log. It tells a generation from that of a copy put in its place.
    pub first_sequence: u64,
    /// The format version that wrote the log.
    pub version: u32,
    /// The bytes of the head and all whole records.
    pub length: u64,
    /// The bytes that are there for good. A writer whose sync fails cuts off those after them.
    pub settled: u64,
    /// The hash of the bytes from `settled` to `length`.
    pub unsettled_hash: u64,
    /// Bytes follow that are no whole record.
    pub torn: bool,
    /// The last commit that a record says was synced.
    pub vouched: u64,
    /// What replaying those records takes.
    pub backlog: Backlog,
}

impl Cursor {
    /// At the first record of the log of `manifest`, whose head has this version and length.
    pub fn after_head(manifest: &Manifest, version: u32, length: u64) -> Self {
        let (store, generation, vouched) =
            (manifest.store, manifest.generation, manifest.facts.sequence);
        let (settled, first_sequence) = (length, vouched);
        Self {
            store,
            generation,
            first_sequence,
            version,
            length,
            settled,
            vouched,
            ..Self::default()
        }
    }

    pub fn codec(&self) -> Codec {
        Codec::new(self.store, self.generation)
    }
}

/// `state` after these commits, which are applied as one batch and added to `backlog`.
pub(super) fn apply(state: &State, entries: Vec<Entry>, backlog: &mut Backlog) -> Result<State> {
    let (sequence, start) = (state.facts.sequence + entries.len() as u64, Instant::now());
    let token = entries.iter().rev().find_map(|entry| entry.token.clone());
    let changes: Vec<_> = entries.into_iter().flat_map(|entry| entry.changes).collect();
    let applied = parallel(|| state.apply(&changes, false))?;
    backlog.add(changes.len(), &applied, start.elapsed());
    let mut state = applied.state;
    state.facts.sequence = sequence;
    state.facts.token = token.or(state.facts.token.take());
    Ok(state)
}

/// `state` after the records that follow the cursor. `bytes` are the log from where it is settled.
fn advance(
    folder: Folder,
    state: &State,
    cursor: &mut Cursor,
    bytes: &[u8],
) -> Result<Option<State>> {
    let (known, tail) = bytes.split_at((cursor.length - cursor.settled) as usize);
    let path = folder.log_path(cursor.generation);
    let replay = cursor
        .codec()
        .decode(tail, state.facts.sequence)
        .map_err(|cause| format_error(&path, &cause))?;
    let sequence = state.facts.sequence + replay.entries.len() as u64;
    let vouched = cursor.vouched.max(replay.vouched);
    let mut next = None;
    let settles = !replay.entries.is_empty() && vouched >= state.facts.sequence;
    let settled = if settles { known.len() } else { 0 };
    if !replay.entries.is_empty() {
        if vouched < sequence {
            // Nobody may act on a commit that a power cut could still take back.
            folder.disk.sync(&path).map_err(|cause| Error::io("sync", &path, &cause))?;
        }
        let applied = apply(state, replay.entries, &mut cursor.backlog);
        next = Some(applied.map_err(|error| match error.kind() {
            ErrorKind::Input | ErrorKind::UnknownVertex | ErrorKind::UnknownEdge => {
                Error::damaged(format!("{}: {error}", path.display()))
            }
            _ => error,
        })?);
        state.cache.reserve(cursor.backlog.dirty_bytes);
    }
    cursor.backlog.add_log_bytes(replay.length);
    *cursor = Cursor {
        length: cursor.length + replay.length as u64,
        settled: cursor.settled + settled as u64,
        unsettled_hash: FxBuildHasher.hash_one(&bytes[settled..known.len() + replay.length]),
        torn: replay.length < tail.len(),
        vouched,
        ..*cursor
    };
    Ok(next)
}

fn read_log(folder: Folder, generation: u32, offset: u64) -> Result<Option<Vec<u8>>> {
    let path = folder.log_path(generation);
    match folder.disk.read(&path, offset) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(|cause| Error::io("read", &path, &cause)),
    }
}

/// Whether a log lists every segment of `manifest`, as the one that was written with it does.
fn lists_all(head: &Head, manifest: &Manifest) -> bool {
    let ids = || manifest.segments().map(|segment| segment.id);
    ids().eq(head.segments.iter().copied()) || {
        let listed: FxHashSet<u64> = head.segments.iter().copied().collect();
        ids().all(|id| listed.contains(&id))
    }
}

/// `None` if the generation was swept before it could be leased.
fn load_generation(
    folder: Folder,
    manifest: &Manifest,
    options: &OpenOptions,
    previous: Option<&State>,
) -> Result<Option<(Version, Cursor)>> {
    let Manifest { store, generation, .. } = *manifest;
    let Some(lease) = folder.lease(generation)? else { return Ok(None) };
    // Reading by name after locking also proves that the log had not been removed by then.
    let Some(log) = read_log(folder, generation, 0)? else { return Ok(None) };
    let path = folder.log_path(generation);
    let (head, length) = Head::decode(&log).map_err(|cause| format_error(&path, &cause))?;
    if (head.store, head.generation) != (store, generation) {
        return Err(Error::damaged(format!("{} belongs to another store", path.display())));
    }
    if !lists_all(&head, manifest) {
        let cause = format!("{} and the manifest are from two copies of the store", path.display());
        return Err(Error::damaged(cause));
    }
    let version = pspdb_format::version_of(&log).map_err(|cause| format_error(&path, &cause))?;
    let previous = previous.filter(|state| state.cache.store == store);
    let new_cache =
        || SegmentCache::new(options.disk.clone(), folder.path, store, options.mapped_budget());
    let state = State::open(
        manifest,
        &previous.map_or_else(new_cache, |state| state.cache.clone()),
        previous,
    )?;
    state.cache.format_version.store(version, Relaxed);
    let mut cursor = Cursor::after_head(manifest, version, length as u64);
    let state = advance(folder, &state, &mut cursor, &log[length..])?.unwrap_or(state);
    Ok(Some((Version { state, lease: Arc::new(lease) }, cursor)))
}

/// The current state and its manifest. What `previous` has mapped is kept where it is still current.
pub(super) fn load(
    folder: Folder,
    options: &OpenOptions,
    previous: Option<&State>,
) -> Result<(Version, Cursor, Manifest)> {
    let mut manifest = folder.manifest()?;
    for _ in 0..TRIES {
        if let Some((version, cursor)) = load_generation(folder, &manifest, options, previous)? {
            return Ok((version, cursor, manifest));
        }
        let failed = std::mem::replace(&mut manifest, folder.manifest()?);
        if failed == manifest {
            break;
        }
    }
    Err(Error::damaged(format!(
        "the log {} is missing",
        folder.log_path(manifest.generation).display()
    )))
}

/// What has become of `version` since it was read up to `cursor`, which is `None` if
/// nothing has, and the cursor after that.
pub(super) fn refresh(
    folder: Folder,
    options: &OpenOptions,
    version: &Version,
    cursor: Option<Cursor>,
) -> Result<(Option<Version>, Cursor)> {
    if folder.disk.is_crowded() {
        // Starting with nothing mapped lets go of all that was fetched, once older snapshots end.
        return load(folder, options, None).map(|(version, fresh, _)| (Some(version), fresh));
    }
    let manifest = folder.manifest()?;
    if let Some(mut cursor) = cursor
        && (manifest.store, manifest.generation) == (cursor.store, cursor.generation)
        && manifest.facts.sequence == cursor.first_sequence
        && let Some(bytes) = read_log(folder, cursor.generation, cursor.settled)?
        && let Some(known) = bytes.get(..(cursor.length - cursor.settled) as usize)
        && FxBuildHasher.hash_one(known) == cursor.unsettled_hash
    {
        let state = advance(folder, &version.state, &mut cursor, &bytes)?;
        return Ok((state.map(|state| Version { state, lease: version.lease.clone() }), cursor));
    }
    let (version, fresh, _) = load(folder, options, Some(&version.state))?;
    Ok((Some(version), fresh))
}

//! The writer's side of a store: the log that it appends to, and the generations that it publishes.

use std::sync::Arc;
use std::time::Duration;

use pspdb_format::log::{Entry, SEAL_BYTES};
use pspdb_format::manifest::Manifest;

use super::generation::{Folder, after};
use super::options::{Durability, OpenOptions};
use super::replay::{Cursor, cost};
use crate::error::{Error, ErrorKind, Result};
use crate::query::Version;
use crate::scheme::{Applied, State};
use crate::storage::column::{Writer, format_error};
use crate::storage::disk::{Appender, Lock};

/// A checkpoint is also due once the log is this long, which large tokens can make it.
const MOST_LOG_BYTES: u64 = 16 << 20;
/// Or once its commits took this long to apply, which they do under a slow index.
const MOST_REPAIR_TIME: Duration = Duration::from_secs(2);
/// The commits between two looks at whether readers have let go of old generations.
const SWEEP_EVERY: u64 = 16;

pub(super) struct Journal {
    _lock: Lock,
    log: Box<dyn Appender>,
    cursor: Cursor,
    /// The last commit in the log.
    sequence: u64,
    /// The last commit that is known to be on disk, and the length of the log up to there.
    synced: (u64, u64),
    repair_time: Duration,
    dirty_bytes: u64,
    manifest: Manifest,
    next_generation: u32,
    /// Old generations that were still held at the last sweep.
    held: Vec<u32>,
    /// The log still ends as an earlier writer left it. A sync that failed since may have dropped
    /// that end without a trace, so no record may rest on it.
    inherited: bool,
    /// Once the disk has failed a write to the log, nobody knows what it holds.
    failure: Option<Error>,
}

impl Journal {
    /// Takes over the log that `state` was read from, cutting off any torn tail.
    pub fn resume(
        folder: Folder,
        lock: Lock,
        state: &State,
        cursor: Cursor,
        manifest: Manifest,
    ) -> Result<Self> {
        folder.check_complete(&manifest)?;
        // The last writer may have died between renaming the manifest, or the whole directory,
        // and syncing that.
        folder.sync()?;
        folder.sync_parent()?;
        let path = folder.log_path(cursor.generation);
        let reopen = || {
            let mut log = folder.disk.reopen(&path)?;
            if cursor.torn {
                log.truncate(cursor.length)?;
            }
            log.sync().map(|()| log)
        };
        let mut journal = Self {
            _lock: lock,
            log: reopen().map_err(|cause| Error::io("write", &path, &cause))?,
            cursor,
            sequence: state.facts.sequence,
            synced: (state.facts.sequence, cursor.length),
            repair_time: Duration::ZERO,
            dirty_bytes: state.dirty_bytes(),
            manifest,
            next_generation: folder.next_generation()?,
            held: Vec::new(),
            inherited: false,
            failure: None,
        };
        journal.inherited = journal.has_commits();
        journal.sweep(folder);
        Ok(journal)
    }

    pub fn check(&self) -> Result<()> {
        self.failure.as_ref().map_or(Ok(()), |cause| Err(Error::poisoned(Some(cause))))
    }

    /// Cuts the log back to `length`, if the disk allows, and refuses all further writes.
    fn fail(&mut self, folder: Folder, cause: &std::io::Error, length: u64) -> Error {
        let mut cut = |length| self.log.truncate(length).and_then(|()| self.log.sync());
        let _ = cut(length).or_else(|_| cut(self.synced.1));
        let path = folder.log_path(self.cursor.generation);
        self.failure.insert(Error::io("write", &path, cause)).clone()
    }

    fn write(&mut self, folder: Folder, record: &[u8], sync: bool) -> Result<()> {
        if !record.is_empty() {
            self.log
                .append(record)
                .map_err(|cause| self.fail(folder, &cause, self.cursor.length))?;
        }
        if sync {
            // After a failed sync the system may show bytes that it will never write.
            self.log.sync().map_err(|cause| self.fail(folder, &cause, self.synced.1))?;
        }
        self.cursor.length += record.len() as u64;
        Ok(())
    }

    /// Whether the log ends in a commit that an earlier writer may not have synced.
    /// Only a checkpoint can write that afresh without putting it at risk.
    fn is_doubtful(&self) -> bool {
        self.inherited && self.cursor.vouched < self.sequence
    }

    fn record(&mut self, folder: Folder, entry: Option<&Entry>, sync: bool) -> Result<()> {
        if std::mem::take(&mut self.inherited) {
            // The log is not doubtful, so it ends in a seal, which is safe to write again.
            let length = self.cursor.length - SEAL_BYTES;
            self.log.truncate(length).map_err(|cause| self.fail(folder, &cause, length))?;
            (self.cursor.length, self.synced.1) = (length, length);
            self.record(folder, None, false)?;
        }
        let sequence = self.sequence + u64::from(entry.is_some());
        let record = self.cursor.codec().encode(sequence, self.synced.0, entry);
        let record = record.map_err(|cause| {
            Error::new(ErrorKind::TooLarge, format!("the batch cannot be logged: {cause}"))
        })?;
        self.write(folder, &record, sync)?;
        (self.sequence, self.cursor.vouched) = (sequence, self.synced.0);
        if sync {
            self.synced = (sequence, self.cursor.length);
        }
        Ok(())
    }

    /// Logs the commit that gave `applied` in `time`, and returns its sequence number.
    pub fn commit(
        &mut self,
        folder: Folder,
        entry: &Entry,
        applied: &Applied,
        time: Duration,
        durability: Durability,
    ) -> Result<u64> {
        self.record(folder, Some(entry), durability == Durability::Synced)?;
        self.cursor.cost += cost(entry.changes.len(), applied);
        self.repair_time += time;
        self.dirty_bytes = applied.state.dirty_bytes();
        applied.state.cache.reserve(self.dirty_bytes);
        if self.sequence.is_multiple_of(SWEEP_EVERY)
            && self.held.iter().any(|&generation| !folder.is_held(generation))
        {
            self.sweep(folder);
        }
        Ok(self.sequence)
    }

    pub fn sync(&mut self, folder: Folder) -> Result<()> {
        if self.synced.0 < self.sequence {
            self.write(folder, &[], true)?;
            self.synced = (self.sequence, self.cursor.length);
        }
        Ok(())
    }

    /// Vouches for the last commits, so that later damage to them is not taken for a torn tail.
    pub fn seal(&mut self, folder: Folder) -> Result<()> {
        self.sync(folder)?;
        let is_due = self.cursor.vouched < self.sequence && !self.is_doubtful();
        if is_due { self.record(folder, None, true) } else { Ok(()) }
    }

    /// Whether an older release wrote the log, and so must be able to read all that is in it.
    pub fn is_outdated(&self) -> bool {
        self.cursor.version < pspdb_format::VERSION
    }

    pub fn has_commits(&self) -> bool {
        self.sequence > self.manifest.facts.sequence
    }

    pub fn is_checkpoint_due(&self, options: &OpenOptions) -> bool {
        self.has_commits()
            && (self.is_doubtful()
                || self.cursor.cost >= options.checkpoint_after
                || self.cursor.length >= MOST_LOG_BYTES
                || self.repair_time >= MOST_REPAIR_TIME
                || self.dirty_bytes >= options.dirty_budget())
    }

    /// Puts in force the state that `make` writes, which must equal `current` as a graph.
    pub fn publish(
        &mut self,
        folder: Folder,
        current: &State,
        make: impl FnOnce(&Writer) -> Result<State>,
    ) -> Result<Version> {
        // A reader may take the new generation before it is durable, so the old one must be.
        self.sync(folder)?;
        let generation = self.next_generation;
        self.next_generation = after(generation)?;
        let writer = &Writer::new(&current.cache, generation);
        let stage = || {
            let state = make(writer)?;
            let manifest = state.manifest(generation);
            let log = folder.stage(&manifest)?;
            let busy = || {
                format_error(
                    &folder.log_path(generation),
                    &pspdb_format::Error::Malformed("it vanished"),
                )
            };
            Ok((
                Version { state, lease: Arc::new(folder.lease(generation)?.ok_or_else(busy)?) },
                manifest,
                log,
            ))
        };
        let (version, manifest, (log, length)) =
            stage().inspect_err(|_: &Error| folder.abandon(writer))?;
        folder.switch().inspect_err(|error| self.failure = Some(error.clone()))?;
        self.cursor = Cursor {
            store: manifest.store,
            generation,
            length,
            version: pspdb_format::VERSION,
            vouched: self.sequence,
            ..Cursor::default()
        };
        (self.log, self.manifest, self.synced) = (log, manifest, (self.sequence, length));
        (self.repair_time, self.dirty_bytes, self.inherited) = (Duration::ZERO, 0, false);
        current.cache.reserve(0);
        current
            .cache
            .format_version
            .store(pspdb_format::VERSION, std::sync::atomic::Ordering::Relaxed);
        Ok(version)
    }

    /// A file that cannot be removed now does no harm, and is tried again at the next checkpoint.
    pub fn sweep(&mut self, folder: Folder) {
        if self.failure.is_none() {
            self.held = folder.sweep(&self.manifest).unwrap_or_default();
        }
    }
}

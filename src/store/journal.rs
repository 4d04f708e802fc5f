//! The log of one generation, as its writer appends to it.

use std::sync::Arc;

use pspdb_format::log::{Entry, SEAL_BYTES};
use pspdb_format::manifest::Manifest;

use super::backlog::Backlog;
use super::generation::Folder;
use super::replay::Cursor;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::disk::Appender;

pub(super) struct Journal {
    pub manifest: Arc<Manifest>,
    /// The size of the manifest's segments.
    pub stored_bytes: u64,
    log: Box<dyn Appender>,
    path: std::path::PathBuf,
    cursor: Cursor,
    /// The last commit in the log.
    sequence: u64,
    /// The last commit that is known to be on disk, and the length of the log up to there.
    synced: (u64, u64),
    /// The log still ends as an earlier writer left it. A sync that failed since may have dropped
    /// that end without a trace, so no record may rest on it.
    inherited: bool,
    /// Once the disk has failed a write to the log, nobody knows what it holds.
    failure: Option<Error>,
}

impl Journal {
    fn new(
        folder: Folder,
        manifest: Manifest,
        log: Box<dyn Appender>,
        cursor: Cursor,
        sequence: u64,
    ) -> Self {
        Self {
            stored_bytes: manifest.segments().map(|segment| segment.bytes).sum(),
            inherited: sequence > manifest.facts.sequence,
            manifest: Arc::new(manifest),
            log,
            path: folder.log_path(cursor.generation),
            cursor,
            sequence,
            synced: (sequence, cursor.length),
            failure: None,
        }
    }

    /// Takes over a log that was read up to `cursor` and commit `sequence`, cutting off any torn tail.
    pub fn resume(
        folder: Folder,
        manifest: Manifest,
        cursor: Cursor,
        sequence: u64,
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
        let log = reopen().map_err(|cause| Error::io("write", &path, &cause))?;
        Ok(Self::new(folder, manifest, log, cursor, sequence))
    }

    /// Starts the log of a generation that is not in force yet. See [`Folder::stage`].
    pub fn stage(folder: Folder, manifest: Manifest) -> Result<Self> {
        let (log, length) = folder.stage(&manifest)?;
        let (sequence, version) = (manifest.facts.sequence, pspdb_format::VERSION);
        let cursor = Cursor::after_head(&manifest, version, length);
        Ok(Self::new(folder, manifest, log, cursor, sequence))
    }

    pub fn backlog(&self) -> &Backlog {
        &self.cursor.backlog
    }

    pub fn backlog_mut(&mut self) -> &mut Backlog {
        &mut self.cursor.backlog
    }

    pub fn check(&self) -> Result<()> {
        self.failure.as_ref().map_or(Ok(()), |cause| Err(Error::poisoned(Some(cause))))
    }

    /// Refuses all further writes.
    pub fn poison(&mut self, cause: &Error) {
        self.failure = Some(cause.clone());
    }

    /// Cuts the log back to `length`, if the disk allows, and refuses all further writes.
    fn fail(&mut self, cause: &std::io::Error, length: u64) -> Error {
        let mut cut = |length| self.log.truncate(length).and_then(|()| self.log.sync());
        let _ = cut(length).or_else(|_| cut(self.synced.1));
        self.failure.insert(Error::io("write", &self.path, cause)).clone()
    }

    fn write(&mut self, records: &[u8], sync: bool) -> Result<()> {
        if !records.is_empty() {
            self.log.append(records).map_err(|cause| self.fail(&cause, self.cursor.length))?;
        }
        if sync {
            // After a failed sync the system may show bytes that it will never write.
            self.log.sync().map_err(|cause| self.fail(&cause, self.synced.1))?;
        }
        self.cursor.length += records.len() as u64;
        self.cursor.backlog.add_log_bytes(records.len());
        Ok(())
    }

    /// Whether the log ends in a commit that an earlier writer may not have synced.
    /// Only a checkpoint can write that afresh without putting it at risk.
    pub fn is_doubtful(&self) -> bool {
        self.inherited && self.cursor.vouched < self.sequence
    }

    /// Whether an older release wrote the log, and so must be able to read all that is in it.
    pub fn is_outdated(&self) -> bool {
        self.cursor.version < pspdb_format::VERSION
    }

    pub fn has_commits(&self) -> bool {
        self.sequence > self.manifest.facts.sequence
    }

    fn encode(&self, sequence: u64, synced: u64, entry: Option<&Entry>) -> Result<Vec<u8>> {
        self.cursor.codec().encode(sequence, synced, entry).map_err(|cause| {
            Error::new(ErrorKind::TooLarge, format!("the batch cannot be logged: {cause}"))
        })
    }

    fn record(&mut self, entry: Option<&Entry>, sync: bool) -> Result<()> {
        if std::mem::take(&mut self.inherited) {
            // The log is not doubtful, so it ends in a seal, which is safe to write again.
            let length = self.cursor.length - SEAL_BYTES;
            self.log.truncate(length).map_err(|cause| self.fail(&cause, length))?;
            (self.cursor.length, self.synced.1) = (length, length);
            self.record(None, false)?;
        }
        let sequence = self.sequence + u64::from(entry.is_some());
        self.write(&self.encode(sequence, self.synced.0, entry)?, sync)?;
        (self.sequence, self.cursor.vouched) = (sequence, self.synced.0);
        if sync {
            self.synced = (sequence, self.cursor.length);
        }
        Ok(())
    }

    /// Logs a commit, and returns its sequence number. The log is neither doubtful nor outdated.
    pub fn commit(&mut self, entry: &Entry, sync: bool) -> Result<u64> {
        self.record(Some(entry), sync).map(|()| self.sequence)
    }

    /// Copies the next commits into a staged log, and syncs it. Nobody reads that log before it is
    /// in force, so each record can vouch for all before it.
    pub fn carry_over(&mut self, entries: &[Entry]) -> Result<()> {
        let mut records = Vec::new();
        for (last, entry) in (self.sequence..).zip(entries) {
            records.extend(self.encode(last + 1, last, Some(entry))?);
            (self.sequence, self.cursor.vouched) = (last + 1, last);
        }
        self.write(&records, true)?;
        self.synced = (self.sequence, self.cursor.length);
        Ok(())
    }

    pub fn sync(&mut self) -> Result<()> {
        self.check()?;
        if self.synced.0 < self.sequence {
            self.write(&[], true)?;
            self.synced = (self.sequence, self.cursor.length);
        }
        Ok(())
    }

    /// Vouches for the last commits, so that later damage to them is not taken for a torn tail.
    pub fn seal(&mut self) -> Result<()> {
        self.sync()?;
        let is_due = self.cursor.vouched < self.sequence && !self.is_doubtful();
        if is_due { self.record(None, true) } else { Ok(()) }
    }
}

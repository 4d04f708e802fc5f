//! The steps of one publication.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;
use std::sync::Arc;

use pspdb_format::log::Head;
use pspdb_format::manifest::{Manifest, SegmentRef};
use pspdb_format::name::{LOCK, MANIFEST, NEXT_MANIFEST, Name, PUBLISHED};

use super::site::Site;
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::query::Snapshot;
use crate::storage::column::{Segment, SegmentCache, Writer, format_error};
use crate::storage::disk::Os;
use crate::store::generation::after;
use crate::system::pool::{isolated, parallel};
use crate::system::tasks;

/// The segments that are on their way at once.
const AT_ONCE: usize = 8;

/// What [`Publisher::publish`](crate::Publisher::publish) did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Published {
    /// The number of the version, counted from 1 at each destination.
    pub version: u32,
    /// The segments that the destination did not have.
    pub segments_sent: u64,
    /// The bytes of those segments, of the manifest and of the list of segments.
    pub bytes_sent: u64,
    /// The bytes of all the version's segments.
    pub bytes: u64,
    /// The segments that no version that is kept needs, and that were removed.
    pub segments_removed: u64,
}

/// Refuses a destination with these files, unless it is empty or was published to.
pub(super) fn check_destination<'a>(
    place: &Path,
    names: impl Iterator<Item = &'a String> + Clone,
) -> Result<()> {
    let is_spare = |name: &String| [LOCK, NEXT_MANIFEST, "lost+found"].contains(&name.as_str());
    if names.clone().any(|name| name == PUBLISHED) || names.clone().all(is_spare) {
        return Ok(());
    }
    let why = "holds files that were not published there; choose an empty place";
    Err(Error::new(ErrorKind::Exists, format!("{} {why}", place.display())))
}

pub(super) struct Upload<'a> {
    pub site: &'a dyn Site,
    /// What messages call the site.
    pub place: &'a Path,
    pub monitor: &'a Monitor,
}

impl Upload<'_> {
    fn told<T>(&self, action: &str, name: &str, result: io::Result<T>) -> Result<T> {
        result.map_err(|cause| Error::io(action, &self.place.join(name), &cause))
    }

    fn write(&self, name: &str, bytes: &[u8]) -> Result<u64> {
        self.told("write", name, self.site.write(name, bytes)).map(|()| bytes.len() as u64)
    }

    fn decoded<T>(&self, name: &str, result: pspdb_format::Result<T>) -> Result<T> {
        result.map_err(|cause| format_error(&self.place.join(name), &cause))
    }

    fn current(&self) -> Result<Option<Manifest>> {
        match self.site.read(MANIFEST) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            read => {
                let bytes = self.told("read", MANIFEST, read)?;
                self.decoded(MANIFEST, Manifest::decode(&bytes)).map(Some)
            }
        }
    }

    /// Sends a segment unless the site has it, and says how many bytes that took.
    fn send(
        &self,
        segment: SegmentRef,
        source: &Arc<SegmentCache>,
        files: &HashMap<String, u64>,
    ) -> Result<u64> {
        let name = Name::Segment(segment.id).to_string();
        let is_there = files.get(&name) == Some(&segment.bytes);
        // Format version 1 numbered segments within their generation, so two stores share names.
        if is_there && Segment::new(source, segment).is_named_by_contents()? {
            return Ok(0);
        }
        Segment::new(source, segment).scan(|bytes| {
            let is_numbered = pspdb_format::version_of(bytes) == Ok(1);
            if !(is_numbered && files.contains_key(&name)) {
                self.write(&name, bytes)
            } else if self.told("read", &name, self.site.read(&name))? == bytes {
                Ok(0)
            } else {
                let path = self.place.join(&name);
                let why = "belongs to another store; compact this one, or publish it elsewhere";
                Err(Error::new(ErrorKind::Exists, format!("{} {why}", path.display())))
            }
        })
    }

    /// Removes the versions before the last `keep`, of which `current` is the newest, and the
    /// segments that no other lists. `files` were there before it. Says how many segments went.
    fn sweep(&self, current: &Manifest, keep: u32, files: &HashMap<String, u64>) -> Result<u64> {
        let mut needed: HashSet<u64> = current.segments().map(|segment| segment.id).collect();
        let ours = || files.keys().filter_map(|file| Some((file, Name::parse(file)?)));
        for (file, name) in ours() {
            let Name::Log(generation) = name else { continue };
            let is_kept = current.generation.checked_sub(generation).is_some_and(|age| age < keep);
            if generation != current.generation
                && (is_kept || !self.told("remove", file, self.site.retire(file))?)
            {
                let log = self.told("read", file, self.site.read(file))?;
                needed.extend(self.decoded(file, Head::decode(&log))?.0.segments);
            }
        }
        let is_garbage = |name: Name| match name {
            Name::Log(_) => false,
            Name::Segment(id) | Name::Unfinished(id) => !needed.contains(&id),
        };
        let garbage: Vec<String> =
            ours().filter(|file| is_garbage(file.1)).map(|file| file.0.clone()).collect();
        self.told("remove old segments from", "", self.site.remove(&garbage))?;
        Ok(garbage.len() as u64)
    }

    pub fn run(&self, snapshot: &Snapshot, keep: u32) -> Result<Published> {
        let files = self.told("list", "", self.site.list())?;
        check_destination(self.place, files.keys())?;
        if !files.contains_key(PUBLISHED) {
            self.write(PUBLISHED, &[])?;
        }
        let previous = self.current()?;
        let last = previous.as_ref().map_or(0, |manifest| manifest.generation);

        // What commits have changed since the last checkpoint becomes segments here first.
        let unusable = |cause| Error::io("write to", &std::env::temp_dir(), &cause);
        let (state, staging) = (snapshot.state(), tempfile::tempdir().map_err(unusable)?);
        let staged = SegmentCache::new(Arc::new(Os), staging.path(), state.cache.store, None);
        let mut manifest = parallel(|| state.write(&Writer::new(&staged, last)))?.manifest(last);
        let segments: HashMap<u64, SegmentRef> = manifest.segments().map(|s| (s.id, s)).collect();

        let stage = self.monitor.stage("publishing", segments.len() as u64);
        let send = |(&id, &segment): (&u64, &SegmentRef)| {
            let is_staged = staged.path(Name::Segment(id)).exists();
            let sent =
                self.send(segment, if is_staged { &staged } else { &state.cache }, &files)?;
            stage.advance(1).map(|()| sent)
        };
        let sent: Vec<u64> = isolated(AT_ONCE, || tasks::try_map(&segments, send))?;
        let mut bytes_sent = sent.iter().sum();

        if previous.as_ref() != Some(&manifest) {
            manifest.generation = after(last)?;
            let Manifest { store, generation, .. } = manifest;
            let log = Name::Log(generation).to_string();
            let head =
                Head { store, generation, segments: manifest.segments().map(|s| s.id).collect() };
            if self.current()? != previous {
                let why = "was published to meanwhile; let one publisher write to it at a time";
                return Err(Error::new(
                    ErrorKind::Locked,
                    format!("{} {why}", self.place.display()),
                ));
            }
            bytes_sent += self.write(&log, &self.decoded(&log, head.encode())?)?;
            bytes_sent += self.write(MANIFEST, &self.decoded(MANIFEST, manifest.encode())?)?;
        }
        Ok(Published {
            version: manifest.generation,
            segments_sent: sent.iter().filter(|&&bytes| bytes > 0).count() as u64,
            bytes_sent,
            bytes: segments.values().map(|segment| segment.bytes).sum(),
            segments_removed: self.sweep(&manifest, keep, &files)?,
        })
    }
}

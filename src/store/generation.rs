//! Generations: publishing one, holding one, and removing those that nobody holds.
//!
//! A generation is a manifest, its segments and its log. Whoever reads it holds a shared lock on
//! the log, a *lease*. The writer removes a log only under an exclusive lock, and segments only if
//! no remaining log names them.

use std::collections::HashSet;
use std::io::ErrorKind::{NotADirectory, NotFound, PermissionDenied, ResourceBusy};
use std::path::Path;

use pspdb_format::log::Head;
use pspdb_format::manifest::Manifest;
use pspdb_format::name::{MANIFEST, NEXT_MANIFEST, Name};

use crate::error::{Error, ErrorKind, Result};
use crate::storage::column::{Writer, format_error};
use crate::storage::disk::{Access, Appender, Disk, Lock, write_synced};

/// A store's directory on some disk.
#[derive(Clone, Copy)]
pub(super) struct Folder<'a> {
    pub disk: &'a dyn Disk,
    pub path: &'a Path,
}

impl Folder<'_> {
    pub fn log_path(self, generation: u32) -> std::path::PathBuf {
        self.path.join(Name::Log(generation).to_string())
    }

    pub fn sync(self) -> Result<()> {
        self.disk.sync(self.path).map_err(|cause| Error::io("sync", self.path, &cause))
    }

    /// Makes the directory's own name durable, unless its parent may not be read.
    pub fn sync_parent(self) -> Result<()> {
        let parent = self.path.parent().unwrap_or(self.path);
        match self.disk.sync(parent) {
            Err(cause) if cause.kind() == PermissionDenied => Ok(()),
            synced => synced.map_err(|cause| Error::io("sync", parent, &cause)),
        }
    }

    fn names(self) -> Result<Vec<Name>> {
        let names =
            self.disk.list(self.path).map_err(|cause| Error::io("list", self.path, &cause))?;
        Ok(names.iter().filter_map(|name| Name::parse(name)).collect())
    }

    /// A generation later than that of any log here.
    pub fn next_generation(self) -> Result<u32> {
        let generation = |name| if let Name::Log(generation) = name { generation } else { 0 };
        after(self.names()?.into_iter().map(generation).max().unwrap_or(0))
    }

    pub fn manifest(self) -> Result<Manifest> {
        let path = self.path.join(MANIFEST);
        let bytes = self.disk.read(&path, 0).map_err(|cause| match cause.kind() {
            NotFound | NotADirectory => {
                let message = format!(
                    "{} is not a store: {} is missing; make one with `pspdb build`",
                    self.path.display(),
                    path.display()
                );
                Error::new(ErrorKind::NotAStore, message)
            }
            _ => Error::io("read", &path, &cause),
        })?;
        Manifest::decode(&bytes).map_err(|cause| format_error(&path, &cause))
    }

    /// `None` if the log is gone or going.
    pub fn lease(self, generation: u32) -> Result<Option<Lock>> {
        let path = self.log_path(generation);
        match self.disk.try_lock(&path, Access::Shared) {
            Err(cause) if cause.kind() == NotFound => Ok(None),
            locked => locked.map_err(|cause| Error::io("lock", &path, &cause)),
        }
    }

    /// Makes all of a generation durable whose segments are written, but leaves the current one in
    /// force. Returns its log.
    pub fn stage(self, manifest: &Manifest) -> Result<(Box<dyn Appender>, u64)> {
        let (log, next) = (self.log_path(manifest.generation), self.path.join(NEXT_MANIFEST));
        let segments = manifest.segments().map(|segment| segment.id).collect();
        let head = Head { store: manifest.store, generation: manifest.generation, segments };
        let head = head.encode().map_err(|cause| format_error(&log, &cause))?;
        let log = write_synced(self.disk, &log, &head)?;
        write_synced(
            self.disk,
            &next,
            &manifest.encode().map_err(|cause| format_error(&next, &cause))?,
        )?;
        self.sync().map(|()| (log, head.len() as u64))
    }

    /// Puts the staged generation in force. After an error, either may be.
    pub fn switch(self) -> Result<()> {
        let path = self.path.join(MANIFEST);
        self.disk
            .rename(&self.path.join(NEXT_MANIFEST), &path)
            .map_err(|cause| Error::io("replace", &path, &cause))?;
        self.sync()
    }

    /// Removes the files of a generation that was never put in force. What stays is swept later.
    pub fn abandon(self, writer: &Writer) {
        writer.discard();
        let _ = self.disk.remove(&self.log_path(writer.generation));
        let _ = self.disk.remove(&self.path.join(NEXT_MANIFEST));
    }

    /// Fails unless every segment of `manifest` is among `names`. With `measure`, each must have
    /// its length too.
    fn check_segments(self, manifest: &Manifest, names: &[Name], measure: bool) -> Result<()> {
        let present: HashSet<&Name> = names.iter().collect();
        for segment in manifest.segments() {
            let name = Name::Segment(segment.id);
            let path = || self.path.join(name.to_string());
            if !present.contains(&name) {
                return Err(Error::damaged(format!("the segment {} is missing", path().display())));
            }
            if measure {
                let (path, expected) = (path(), segment.bytes);
                let found = self.disk.length(&path).map_err(|e| Error::io("read", &path, &e))?;
                if found != expected {
                    return Err(format_error(
                        &path,
                        &pspdb_format::Error::Length { expected, found },
                    ));
                }
            }
        }
        Ok(())
    }

    /// Fails unless the files of `manifest` are there, as they may not be after half a restore.
    /// If there are others, which a sweep would remove, it makes sure that they are whole.
    pub fn check_complete(self, manifest: &Manifest) -> Result<()> {
        let names = self.names()?;
        let own: HashSet<u64> = manifest.segments().map(|segment| segment.id).collect();
        self.check_segments(manifest, &names, names.len() > own.len() + 1)
    }

    /// Removes the files that neither `current`, which is durably in force, nor a held generation
    /// needs. Returns the generations that are still held. Only the writer may call this,
    /// and not while it prepares a generation.
    pub fn sweep(self, current: &Manifest) -> Result<Vec<u32>> {
        let names = self.names()?;
        self.check_segments(current, &names, false)?;
        let mut needed: HashSet<u64> = current.segments().map(|segment| segment.id).collect();
        let mut held = Vec::new();
        let remove = |path: &Path| match self.disk.remove(path) {
            // Windows keeps a file that someone has mapped. The next sweep tries again.
            Err(cause) if cause.kind() == ResourceBusy => Ok(()),
            removed => removed.map_err(|cause| Error::io("remove", path, &cause)),
        };
        for &name in &names {
            let Name::Log(generation) = name else { continue };
            if generation == current.generation {
                continue;
            }
            let path = self.log_path(generation);
            match self
                .disk
                .try_lock(&path, Access::Exclusive)
                .map_err(|cause| Error::io("lock", &path, &cause))?
            {
                Some(_lock) => remove(&path)?,
                None => {
                    let bytes = self
                        .disk
                        .read(&path, 0)
                        .map_err(|cause| Error::io("read", &path, &cause))?;
                    needed.extend(
                        Head::decode(&bytes)
                            .map_err(|cause| format_error(&path, &cause))?
                            .0
                            .segments,
                    );
                    held.push(generation);
                }
            }
        }
        let mut garbage = names.iter().filter(|name| match name {
            Name::Log(_) => false,
            Name::Segment(id) => !needed.contains(id),
            Name::Unfinished(_) => true,
        });
        garbage.try_for_each(|name| remove(&self.path.join(name.to_string())))?;
        Ok(held)
    }

    /// Whether anyone still holds an old generation.
    pub fn is_held(self, generation: u32) -> bool {
        matches!(self.disk.try_lock(&self.log_path(generation), Access::Exclusive), Ok(None))
    }
}

pub(super) fn after(generation: u32) -> Result<u32> {
    let exhausted = || {
        Error::new(
            ErrorKind::TooLarge,
            "the store has used up its generations; export it and build a new one",
        )
    };
    generation.checked_add(1).ok_or_else(exhausted)
}

//! Where a new store is written, so that it appears whole or not at all.
//!
//! A store at a new path is written to a sibling directory, which is then renamed. One that
//! replaces another is a new generation in the same directory, so that readers go on.

use std::io::ErrorKind::{AlreadyExists, NotADirectory, NotFound};
use std::path::{Path, PathBuf};

use pspdb_format::manifest::Manifest;
use pspdb_format::name::{LOCK, MANIFEST, NEXT_MANIFEST, Name, PUBLISHED};

use super::generation::Folder;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::address::Address;
use crate::storage::disk::{Disk, Lock};

/// Takes the writer's lock of a directory.
pub(super) fn lock(folder: Folder) -> Result<Lock> {
    let path = folder.path.join(LOCK);
    let locked = folder.disk.try_lock_directory(folder.path, &path);
    locked.map_err(|cause| Error::io("lock", &path, &cause))?.ok_or_else(|| {
        let message = format!(
            "{} is locked by another writer; wait for it, or open the store read-only",
            folder.path.display()
        );
        Error::new(ErrorKind::Locked, message)
    })
}

/// Refuses to write to a published copy, whose next version would undo that.
pub(super) fn refuse_published(folder: Folder) -> Result<()> {
    let mark = folder.path.join(PUBLISHED);
    match folder.disk.length(&mark) {
        Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => Ok(()),
        Err(cause) => Err(Error::io("read", &mark, &cause)),
        Ok(_) => {
            let why = "is a published copy; change the original, or a backup of this";
            Err(Error::new(ErrorKind::ReadOnly, format!("{} {why}", folder.path.display())))
        }
    }
}

pub(super) fn absolute(path: &Path) -> Result<PathBuf> {
    if let Some(address) = Address::of(path) {
        let why = "a store is written to a local folder; publish it from there";
        return Err(address.refusal(ErrorKind::Options, why));
    }
    std::path::absolute(path)
        .map(|path| path.components().collect())
        .map_err(|cause| Error::io("use the path", path, &cause))
}

fn is_ours(name: &str) -> bool {
    [LOCK, MANIFEST, NEXT_MANIFEST].contains(&name) || Name::parse(name).is_some()
}

fn exists(path: &Path, why: &str) -> Error {
    Error::new(ErrorKind::Exists, format!("{} {why}", path.display()))
}

/// Refuses to write to `path` unless it is free or, with `force`, a store. Says whether it exists.
pub(super) fn check(disk: &dyn Disk, path: &Path, force: bool) -> Result<bool> {
    let names = match disk.list(path) {
        Err(cause) if cause.kind() == NotFound => return Ok(false),
        Err(cause) if cause.kind() == NotADirectory => {
            return Err(exists(path, "is not a directory; choose another path"));
        }
        names => names.map_err(|cause| Error::io("list", path, &cause))?,
    };
    if names.iter().any(|name| name == PUBLISHED) {
        return Err(exists(path, "is a published copy; build elsewhere, and publish that"));
    }
    let is_store = names.iter().any(|name| Name::parse(name).is_some())
        || names.iter().all(|name| is_ours(name));
    match names.iter().any(|name| name != LOCK && name != "lost+found") {
        true if !is_store => {
            Err(exists(path, "is a directory with other files in it; choose another path"))
        }
        // Without a manifest, the files are what a build left when it died.
        true if !force && names.iter().any(|name| name == MANIFEST || !is_ours(name)) => {
            Err(exists(
                path,
                "is a store already; choose another path (only a build with --force replaces one)",
            ))
        }
        _ => Ok(true),
    }
}

fn clear(folder: Folder) -> std::io::Result<()> {
    let names = folder.disk.list(folder.path)?;
    names
        .iter()
        .filter(|name| is_ours(name) && *name != LOCK)
        .try_for_each(|name| folder.disk.remove(&folder.path.join(name)))
}

/// Has `write` put segments in the directory that it is given, where that generation is free,
/// and makes the manifest that it returns that of a store at the absolute `path`.
/// Returns the writer's lock of that store.
pub(super) fn create(
    disk: &dyn Disk,
    path: &Path,
    force: bool,
    write: impl FnOnce(&Path, u32) -> Result<Manifest>,
) -> Result<Lock> {
    if check(disk, path, force)? {
        let folder = Folder { disk, path };
        let lock = lock(folder)?;
        check(disk, path, force)?;
        let generation = folder.next_generation()?;
        let before = disk.list(path).map_err(|cause| Error::io("list", path, &cause))?;
        write(path, generation).and_then(|manifest| folder.stage(&manifest)).inspect_err(|_| {
            for name in disk
                .list(path)
                .unwrap_or_default()
                .iter()
                .filter(|name| is_ours(name) && !before.contains(name))
            {
                let _ = disk.remove(&path.join(name));
            }
        })?;
        return folder.switch().and_then(|()| folder.sync_parent()).map(|()| lock);
    }

    let staging = &path.with_file_name({
        let mut name = path.file_name().unwrap_or_default().to_owned();
        name.push(".building");
        name
    });
    match disk.create_directory(staging) {
        Err(cause) if cause.kind() == AlreadyExists => check(disk, staging, true).map(drop)?,
        created => created.map_err(|cause| Error::io("create", path, &cause))?,
    }
    let folder = Folder { disk, path: staging };
    let held = lock(folder)?;
    let fill = || {
        clear(folder).map_err(|cause| Error::io("clear", staging, &cause))?;
        folder.stage(&write(staging, 1)?)?;
        folder.switch()
    };
    let filled = fill();
    // Windows neither renames nor removes a directory in which a file is open.
    let held = if cfg!(windows) {
        drop(held);
        None
    } else {
        Some(held)
    };
    let rename = |()| disk.rename(staging, path).map_err(|cause| Error::io("create", path, &cause));
    filled.and_then(rename).inspect_err(|_| {
        // Where the lock was let go, another build may have taken the directory since.
        let Ok(again) = held.is_none().then(|| lock(folder)).transpose() else { return };
        let cleared = clear(folder);
        drop(again);
        let _ = cleared
            .and_then(|()| disk.remove(&staging.join(LOCK)))
            .and_then(|()| disk.remove_directory(staging));
    })?;
    let folder = Folder { disk, path };
    folder.sync_parent()?;
    held.map_or_else(|| lock(folder), Ok)
}

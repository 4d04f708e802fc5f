//! Publishes to a folder, which local readers may hold leases on as on any store.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use pspdb_format::name::{MANIFEST, NEXT_MANIFEST, Name};

use super::site::Site;
use super::upload::check_destination;
use crate::error::{Error, Result};
use crate::storage::disk::{Access, Disk, Lock, Os};
use crate::store::destination;
use crate::store::generation::Folder;

pub(super) struct LocalSite {
    path: PathBuf,
    _lock: Lock,
}

impl LocalSite {
    /// Creates the folder if need be, and locks out other publishers.
    pub fn new(path: &Path) -> Result<Self> {
        let path = destination::absolute(path)?;
        let folder = Folder { disk: &Os, path: &path };
        let names = std::fs::create_dir_all(&path).and_then(|()| Os.list(&path));
        let names = names.map_err(|cause| Error::io("create", &path, &cause))?;
        // This comes first, so that no lock file is left among someone else's files.
        check_destination(&path, names.iter())?;
        folder.sync_parent()?;
        Ok(Self { _lock: destination::lock(folder)?, path })
    }
}

impl Site for LocalSite {
    fn list(&self) -> io::Result<HashMap<String, u64>> {
        let measure = |name: String| Os.length(&self.path.join(&name)).map(|bytes| (name, bytes));
        Os.list(&self.path)?.into_iter().map(measure).collect()
    }

    fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        Os.read(&self.path.join(name), 0)
    }

    fn write(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let unfinished = self.path.join(match Name::parse(name) {
            Some(Name::Segment(id)) => Name::Unfinished(id).to_string(),
            _ => NEXT_MANIFEST.into(),
        });
        let sync_names = || if name == MANIFEST { Os.sync(&self.path) } else { Ok(()) };
        let write = || {
            let mut file = Os.create(&unfinished)?;
            file.append(bytes).and_then(|()| file.sync())?;
            drop(file);
            sync_names()?;
            Os.rename(&unfinished, &self.path.join(name))
        };
        write().inspect_err(|_| _ = Os.remove(&unfinished)).and_then(|()| sync_names())
    }

    fn retire(&self, log: &str) -> io::Result<bool> {
        let path = self.path.join(log);
        let lock = Os.try_lock(&path, Access::Exclusive)?;
        lock.map_or(Ok(false), |_lock| Os.remove(&path).map(|()| true))
    }

    fn remove(&self, names: &[String]) -> io::Result<()> {
        names.iter().try_for_each(|name| match Os.remove(&self.path.join(name)) {
            // Windows keeps a file that someone has mapped. The next publication tries again.
            Err(cause) if cause.kind() == ErrorKind::ResourceBusy => Ok(()),
            removed => removed,
        })
    }
}

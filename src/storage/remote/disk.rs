//! The files of a remote store, as a read-only disk.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use pspdb_format::manifest::SegmentRef;

use super::cache::Cache;
use super::client::Client;
use super::pieces::{Origin, Pieces};
use crate::error::{Error, Result};
use crate::storage::address::{Address, RemoteOptions};
use crate::storage::disk::{Access, Appender, Disk, Lock, Map, Scratch};

/// Only the last part of a path counts.
pub(crate) struct RemoteDisk {
    origin: Arc<Origin>,
    scratch: Scratch,
    cache_size: u64,
}

impl RemoteDisk {
    pub fn new(address: Address, options: &RemoteOptions) -> Result<Self> {
        let client = Client::new(address, &options.settings)?;
        let open = |directory: &Path| {
            Cache::new(directory, options.cache_size)
                .map_err(|cause| Error::io("make the cache", directory, &cause))
        };
        let cache = options.cache.as_deref().map(open).transpose()?;
        Ok(Self {
            origin: Arc::new(Origin { client, cache }),
            scratch: Scratch::new(options.cache.clone().unwrap_or_else(std::env::temp_dir)),
            cache_size: options.cache_size,
        })
    }
}

fn refused<T>() -> io::Result<T> {
    Err(io::Error::new(ErrorKind::ReadOnlyFilesystem, "a remote store can only be read"))
}

impl Disk for RemoteDisk {
    fn read(&self, path: &Path, offset: u64) -> io::Result<Vec<u8>> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut bytes = self.origin.client.read(&name)?;
        bytes.drain(..bytes.len().min(offset as usize));
        Ok(bytes)
    }

    fn length(&self, path: &Path) -> io::Result<u64> {
        self.read(path, 0).map(|bytes| bytes.len() as u64)
    }

    fn map(&self, _: &Path, store: u64, segment: SegmentRef) -> io::Result<Map> {
        let length = usize::try_from(segment.bytes).map_err(|_| ErrorKind::FileTooLarge)?;
        let region = self.scratch.region(length)?;
        Ok(Map::Scratch(region, Some(Box::new(Pieces::new(&self.origin, store, segment)))))
    }

    /// A server takes no leases. Its publisher keeps some old versions instead.
    fn try_lock(&self, _: &Path, access: Access) -> io::Result<Option<Lock>> {
        if access == Access::Shared { Ok(Some(Box::new(()))) } else { refused() }
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn is_crowded(&self) -> bool {
        self.scratch.bytes() > self.cache_size
    }

    fn sync(&self, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn free_space(&self, _: &Path) -> Option<u64> {
        None
    }

    fn list(&self, _: &Path) -> io::Result<Vec<String>> {
        Ok(self.origin.client.list()?.into_keys().collect())
    }

    fn create(&self, _: &Path) -> io::Result<Box<dyn Appender>> {
        refused()
    }

    fn reopen(&self, _: &Path) -> io::Result<Box<dyn Appender>> {
        refused()
    }

    fn rename(&self, _: &Path, _: &Path) -> io::Result<()> {
        refused()
    }

    fn remove(&self, _: &Path) -> io::Result<()> {
        refused()
    }

    fn create_directory(&self, _: &Path) -> io::Result<()> {
        refused()
    }

    fn remove_directory(&self, _: &Path) -> io::Result<()> {
        refused()
    }

    fn try_lock_directory(&self, _: &Path, _: &Path) -> io::Result<Option<Lock>> {
        refused()
    }
}

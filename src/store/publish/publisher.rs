//! The options of a publication.

use std::fmt;
use std::path::{Path, PathBuf};

use super::folder::LocalSite;
use super::site::Site;
use super::upload::{Published, Upload};
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::query::Snapshot;
use crate::storage::address::Address;

/// Publishes snapshots to a folder or, with the feature `remote`, to an `s3://` address. Readers
/// open that place, or the address of a web server that serves it, and see each new version on
/// [`refresh`](crate::Store::refresh).
///
/// ```
#[doc = doc_store!()]
/// let site = folder.path().join("www");
/// let first = pspdb::Publisher::new().publish(&store.snapshot(), &site)?;
/// let again = pspdb::Publisher::new().publish(&store.snapshot(), &site)?;
/// assert_eq!((first.version, again.bytes_sent), (1, 0));
/// let reader = pspdb::Store::open_read_only(&site)?;
/// assert_eq!(reader.snapshot().distance(1, 2)?, Some(4u32.into()));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Publisher {
    keep: Option<u32>,
    settings: Vec<(String, String)>,
    monitor: Monitor,
}

impl Publisher {
    /// One that keeps every version.
    pub fn new() -> Self {
        Self::default()
    }

    /// Removes all but the last so many versions, the new one included. A remote reader of a
    /// version that is gone gets an error for what it has not fetched yet, until it refreshes.
    pub fn keep(mut self, versions: u32) -> Self {
        self.keep = Some(versions);
        self
    }

    /// As [`OpenOptions::remote_option`](crate::OpenOptions::remote_option).
    pub fn remote_option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((name.into(), value.into()));
        self
    }

    /// Reports progress to `monitor`, which can also cancel the publication.
    pub fn monitor(mut self, monitor: Monitor) -> Self {
        self.monitor = monitor;
        self
    }

    #[cfg(feature = "remote")]
    fn bucket(&self, address: Address) -> Result<Box<dyn Site>> {
        let client = crate::storage::remote::Client::new(address, &self.settings)?;
        if !client.is_bucket() {
            let why = "a web server is only read; publish to the folder that it serves";
            return Err(address.refusal(ErrorKind::Options, why));
        }
        Ok(Box::new(client))
    }

    #[cfg(not(feature = "remote"))]
    fn bucket(&self, address: Address) -> Result<Box<dyn Site>> {
        Err(address.unsupported())
    }

    /// Makes `snapshot` the newest version at `destination`, which is empty or has been published
    /// to. Only the segments that are not there are sent, each checked on the way, and the manifest
    /// goes last. So after a failure readers see the version before, and the next call resumes.
    pub fn publish(&self, snapshot: &Snapshot, destination: impl AsRef<Path>) -> Result<Published> {
        if self.keep == Some(0) {
            return Err(Error::new(ErrorKind::Options, "at least one version must be kept"));
        }
        let destination = destination.as_ref();
        let (site, place): (Box<dyn Site>, PathBuf) = match Address::of(destination) {
            Some(address) => (self.bucket(address)?, address.shown()),
            None => (Box::new(LocalSite::new(destination)?), destination.into()),
        };
        let upload = Upload { site: &*site, place: &place, monitor: &self.monitor };
        upload.run(snapshot, self.keep.unwrap_or(u32::MAX))
    }
}

impl fmt::Debug for Publisher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Publisher").field("keep", &self.keep).finish_non_exhaustive()
    }
}

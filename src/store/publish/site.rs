//! What publishing needs of the place that it writes to.

use std::collections::HashMap;
use std::io;

pub(super) trait Site: Sync {
    /// The length of each file.
    fn list(&self) -> io::Result<HashMap<String, u64>>;
    fn read(&self, name: &str) -> io::Result<Vec<u8>>;
    /// Creates or replaces a file, whole or not at all. The manifest becomes durable only after
    /// all that was written before it.
    fn write(&self, name: &str, bytes: &[u8]) -> io::Result<()>;
    /// Removes a log unless a reader holds it, and says whether it did.
    fn retire(&self, log: &str) -> io::Result<bool>;
    fn remove(&self, names: &[String]) -> io::Result<()>;
}

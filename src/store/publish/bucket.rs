//! Publishes to a bucket.

use std::collections::HashMap;
use std::io;

use pspdb_format::name::Name;

use super::site::Site;
use crate::storage::remote::Client;

impl Site for Client {
    fn list(&self) -> io::Result<HashMap<String, u64>> {
        Client::list(self)
    }

    fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        Client::read(self, name)
    }

    fn write(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let is_segment = matches!(Name::parse(name), Some(Name::Segment(_)));
        Client::write(self, name, bytes.to_vec(), is_segment)
    }

    fn retire(&self, log: &str) -> io::Result<bool> {
        Client::remove(self, &[log.into()]).map(|()| true)
    }

    fn remove(&self, names: &[String]) -> io::Result<()> {
        Client::remove(self, names)
    }
}

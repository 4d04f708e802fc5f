//! Tells the address of a store in a bucket or on a web server from a local path.

use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind};

/// How to reach remote stores, and where to keep what is fetched from them.
#[derive(Clone)]
pub(crate) struct RemoteOptions {
    /// For the client, by name. They may be secret, so this type has no `Debug`.
    pub settings: Vec<(String, String)>,
    pub cache: Option<PathBuf>,
    pub cache_size: u64,
}

impl Default for RemoteOptions {
    fn default() -> Self {
        Self { settings: Vec::new(), cache: None, cache_size: 2 << 30 }
    }
}

/// A URL. It may hold credentials, so it has neither `Debug` nor `Display`.
#[derive(Clone, Copy)]
pub(crate) struct Address<'a> {
    pub text: &'a str,
}

impl<'a> Address<'a> {
    /// Any scheme counts, so that a mistyped one never becomes the name of a folder.
    pub fn of(path: &'a Path) -> Option<Self> {
        let text = path.to_str()?;
        let (scheme, _) = text.split_once("://")?;
        // One letter is a drive.
        (scheme.len() > 1 && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric()))
            .then_some(Self { text })
    }

    /// The URL without its user, password and query, as messages name it.
    pub fn shown(self) -> PathBuf {
        let (scheme, rest) = self.text.split_once("://").unwrap_or_default();
        // A password that was not escaped may hold any character, so the last `@` ends it, unless
        // that lies in a query.
        let (before, query) = rest.split_once('?').unwrap_or((rest, ""));
        let place = match query.contains('@') {
            true => "…",
            false => before.rsplit('@').next().unwrap_or_default(),
        };
        let place = place.split('#').next().unwrap_or_default();
        format!("{scheme}://{}", place.trim_end_matches('/')).into()
    }

    pub fn refusal(self, kind: ErrorKind, why: impl std::fmt::Display) -> Error {
        Error::new(kind, format!("cannot use {}: {why}", self.shown().display()))
    }

    #[cfg(not(feature = "remote"))]
    pub fn unsupported(self) -> Error {
        let why =
            "this build has no remote stores; turn on the `remote` feature of the pspdb crate";
        self.refusal(ErrorKind::Options, why)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_no_addresses_and_addresses_show_no_secret() {
        for path in ["roads.psp", "C://roads.psp", "./s3://bucket", "/data/http://x"] {
            assert!(Address::of(path.as_ref()).is_none(), "{path}");
        }
        for (text, shown) in [
            ("s3://bucket/roads/", "s3://bucket/roads"),
            ("https://me:secret@host:1/roads?token=secret#secret", "https://host:1/roads"),
            ("https://me:sec/r@et@host/roads", "https://host/roads"),
            ("https://me:sec?ret@host/roads", "https://…"),
        ] {
            assert_eq!(Address::of(text.as_ref()).unwrap().shown().to_str(), Some(shown));
        }
    }
}

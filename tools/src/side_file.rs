//! The files that go with a store, and how errors in them are placed.

use std::path::Path;

use anyhow::{Result, anyhow};
use pspdb::Snapshot;
use pspdb::files::Input;

/// A file that goes with a store, by the name that messages give it.
pub struct SideFile(String);

impl std::fmt::Display for SideFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl SideFile {
    pub fn open(path: &Path, snapshot: &Snapshot) -> Result<(Self, Input<'static>)> {
        Self::with_ids(path, !snapshot.has_names()?)
    }

    /// For a graph whose ids are all numbers, or are not.
    pub fn with_ids(path: &Path, are_numeric: bool) -> Result<(Self, Input<'static>)> {
        let input = Input::open(path)?.numeric_ids(are_numeric);
        let standard = path.as_os_str() == "-";
        let name = if standard { "standard input".into() } else { path.display().to_string() };
        Ok((Self(name), input))
    }

    /// Puts the file and the line in front of a message, in place of the library's row.
    #[cold]
    pub fn at(&self, line: u64, error: impl std::fmt::Display) -> anyhow::Error {
        let unit = match Path::new(&self.0).extension().and_then(|extension| extension.to_str()) {
            Some("parquet" | "geoparquet") => "row",
            Some("geojson" | "json") => "feature",
            _ => "line",
        };
        anyhow!("{}, {unit} {line}: {error:#}", self.0)
    }

    /// Places an error of the library, given the line of each row.
    pub fn place(&self, lines: &[u64], error: pspdb::Error) -> anyhow::Error {
        match error.row().and_then(|row| lines.get(row)) {
            Some(&line) => self.at(line, error),
            None => error.into(),
        }
    }
}

//! Turns what users write for a vertex, in arguments and in files, into the vertex.

use std::cell::Cell;
use std::path::Path;

use anyhow::{Result, anyhow};
use pspdb::files::Input;
use pspdb::{ErrorKind, Snapshot, VertexId};

/// The places whose moves are reported one by one.
const SHOWN: u64 = 10;

/// A file that goes with a store, by the name that messages give it.
pub struct SideFile(String);

impl SideFile {
    pub fn open(path: &Path, snapshot: &Snapshot) -> Result<(Self, Input<'static>)> {
        let input = Input::open(path)?.numeric_ids(!snapshot.has_names()?);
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

/// Looks up vertices, and tells how far each `@LON,LAT` moved.
#[derive(Default)]
pub struct Finder {
    snapped: Cell<u64>,
    /// The longest move, and its unit.
    farthest: Cell<(f64, &'static str)>,
}

impl Finder {
    /// The vertex nearest to `@LON,LAT`, unless one has that name. Any other id stays as it is.
    pub fn snap(&self, snapshot: &Snapshot, id: VertexId) -> Result<VertexId> {
        let Some([lon, lat]) = id.as_name().and_then(place) else { return Ok(id) };
        match snapshot.handle(&id) {
            Err(error) if error.kind() == ErrorKind::UnknownVertex => {}
            named => return Ok(named.map(|_| id)?),
        }
        let snap = snapshot.snap(lon, lat).map_err(|error| anyhow!("{id}: {error}"))?;
        let (moved, unit) = (snap.moved, if snap.in_metres { "m" } else { "units" });
        if self.snapped.replace(self.snapped.get() + 1) < SHOWN {
            note!("{id} moved {moved:.1} {unit} to vertex {}", crate::output::shown(&snap.id));
        }
        self.farthest.set((moved.max(self.farthest.get().0), unit));
        Ok(snap.id)
    }

    /// As [`snap`](Self::snap), for a vertex that must exist.
    pub fn find(&self, snapshot: &Snapshot, id: VertexId) -> Result<VertexId> {
        Ok(snapshot.id(self.snap(snapshot, id)?)?)
    }
}

impl Drop for Finder {
    fn drop(&mut self) {
        let (count, (moved, unit)) = (self.snapped.get(), self.farthest.get());
        if count > SHOWN {
            note!("{count} places moved to vertices in all, the farthest by {moved:.1} {unit}");
        }
    }
}

fn place(name: &str) -> Option<[f64; 2]> {
    let (lon, lat) = name.strip_prefix('@')?.split_once(',')?;
    Some([lon.trim().parse().ok()?, lat.trim().parse().ok()?])
}

//! The names of a store's files.

/// The file that says which segments and log make up the store.
pub const MANIFEST: &str = "MANIFEST";
/// A manifest before it is renamed into place.
pub const NEXT_MANIFEST: &str = "MANIFEST.next";
/// The empty file that the writer locks.
pub const LOCK: &str = "LOCK";
/// The empty file that marks a published copy of a store, which only publishing may change.
pub const PUBLISHED: &str = "PUBLISHED";

/// A file that only some generations of a store need. A writer removes those that it does not need,
/// so their endings are ones that no other program uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    /// The log of this generation.
    Log(u32),
    /// The segment with this id.
    Segment(u64),
    /// That segment while it is being written.
    Unfinished(u64),
}

impl Name {
    /// Reads a file name, if it is one that [`Name`] writes.
    pub fn parse(text: &str) -> Option<Self> {
        let name = match text.split_once('.')? {
            (digits, "psplog") => Self::Log(u32::from_str_radix(digits, 16).ok()?),
            (digits, "pspseg") => Self::Segment(u64::from_str_radix(digits, 16).ok()?),
            (digits, "psptmp") => Self::Unfinished(u64::from_str_radix(digits, 16).ok()?),
            _ => return None,
        };
        (name.to_string() == text).then_some(name)
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Log(generation) => write!(f, "{generation:08x}.psplog"),
            Self::Segment(id) => write!(f, "{id:016x}.pspseg"),
            Self::Unfinished(id) => write!(f, "{id:016x}.psptmp"),
        }
    }
}

//! What a search for places finds.

/// A place by its index, and a distance to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reached {
    pub distance: u64,
    pub place: u32,
}
